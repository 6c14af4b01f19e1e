"""What stands above the planners, because it needs more than one of them. Private."""
