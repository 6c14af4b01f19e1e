"""Retiming: moves services by whole minutes to save units, for ``rakes`` and ``rotations``."""
