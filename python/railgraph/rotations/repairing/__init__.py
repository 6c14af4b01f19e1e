"""Repairs a plan after a disruption, from now until the units are to be back on it."""
