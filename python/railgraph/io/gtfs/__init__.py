"""GTFS feeds: one day's trips in, blocks out."""
