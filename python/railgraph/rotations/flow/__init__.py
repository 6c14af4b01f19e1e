"""Rotations as minimum-cost flows, and the Lagrangian bounds that such flows give."""
