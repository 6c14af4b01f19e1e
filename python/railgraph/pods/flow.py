"""A flow of carriers, solved for priority first and cost second, or for their weighted sum."""

import math
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from railgraph.base.arrays import Floats, Ints
from railgraph.solving.milp import Limits, Program, Solution


class Flow:
    """By arc, the ``priority`` it handles and its ``cost``; and the rows that flows must satisfy."""

    def __init__(
        self,
        priority: Floats,
        cost: Floats,
        upper: Ints,
        rows: Sequence[tuple[Any, Literal["<=", "==", ">="], Any]],
    ) -> None:
        self.priority = priority
        self.cost = cost
        self.upper = upper
        self.rows = rows

    def solve(
        self, objective: Floats, least_priority: float, limits: Limits, *, relax: bool
    ) -> Solution:
        """Minimise over the flows that handle at least this much priority."""
        program = Program()
        flow = program.variables(objective, upper=self.upper, integer=True)
        for matrix, sense, side in self.rows:
            program.require({flow: matrix}, sense, side)
        if least_priority > 0:
            program.require({flow: self.priority[None]}, ">=", least_priority - 1e-6)
        return program.solve(
            limits, relax=relax, highs={"solver": "ipm"} if relax and flow.size > 5000 else {}
        )


def round_up(bound: float, coefficients: Floats) -> float:
    """A bound on a whole combination of these coefficients, raised to the next value it can take."""
    scaled = np.abs(coefficients) * 1000
    if (
        not math.isfinite(bound)
        or np.abs(scaled - scaled.round()).max(initial=0) > 1e-6
        or not scaled.any()
    ):
        return bound
    grain = np.gcd.reduce(scaled.round().astype(np.int64)) / 1000
    return math.ceil(bound / grain - 1e-4) * grain
