"""Line plans, which the fleet planner and the trip-based benchmark share. Private."""
