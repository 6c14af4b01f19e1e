"""How far and how long each unit of a plan has run since its last visit."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from railgraph.base.arrays import Floats, sums
from railgraph.rotations.plan.cycles import Cycles
from railgraph.rotations.problem import run_metres


@dataclass(frozen=True, eq=False)
class SinceVisit:
    """By step, as its run begins. A rotation with no visit has NaN."""

    metres: Floats
    seconds: Floats

    @classmethod
    def of(cls, cycles: Cycles) -> Self:
        """Time counts from the end of a visit."""
        metres, seconds = added_since_visit(cycles)
        return cls(_since(cycles, metres), _since(cycles, seconds))


def added_since_visit(cycles: Cycles) -> tuple[Floats, Floats]:
    """By step, the metres and the seconds that count from the start of its run to that of the next."""
    metres = np.nan_to_num(cycles.empty_m, posinf=0) + run_metres(cycles.problem)[cycles.run]
    seconds = cycles.duration_s * ~cycles.is_visit + cycles.wait_s
    return metres.astype(float), seconds.astype(float)


def _since(cycles: Cycles, added: Floats) -> Floats:
    """The sum over the steps from the last visit before each on, round its rotation."""
    before = np.cumsum(added) - added
    visits = np.flatnonzero(cycles.is_visit)
    if not len(visits):
        return np.full(len(added), np.nan)
    first = np.searchsorted(visits, cycles.offsets[cycles.rotation])
    end = np.searchsorted(visits, cycles.offsets[cycles.rotation + 1])
    latest = np.searchsorted(visits, np.arange(len(added))) - 1
    wraps = latest < first
    visit = visits[np.where(wraps, end - 1, latest)]
    whole = sums(cycles.rotation, added, len(cycles.names))[cycles.rotation]
    return np.where(first < end, before - before[visit] + wraps * whole, np.nan)
