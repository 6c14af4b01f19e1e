"""Calls that solve several times and return a table."""
