"""A plan as those who run it see it: diagrams, empty trains, movements and the drivers' work."""
