"""What if services moved, there were a unit more, or trains ran late."""
