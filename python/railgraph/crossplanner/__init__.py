"""What needs more than one planner, and so stands above them. Private."""
