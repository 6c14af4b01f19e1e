"""The results of the five papers, as railgraph computes them. ``make papers`` runs it."""
