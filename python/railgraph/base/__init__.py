"""What every layer uses: array types, checks on arguments, and wording. Private."""
