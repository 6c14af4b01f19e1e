"""Reads a line plan. The fleet planner reads the same, so the reader is in ``lines``."""

from railgraph.lines.reader import read

__all__ = ["read"]
