"""Writes a plan back into a copy of its GTFS feed, as blocks."""
