"""What every plan is, how it is saved and loaded, and its report. Private."""
