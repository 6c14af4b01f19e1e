"""What each unit of a plan has used of a resource, once its rotation has gone round often."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from railgraph.base.arrays import Floats
from railgraph.rotations.plan.cycles import Cycles
from railgraph.rotations.problem import side_tables_of
from railgraph.rotations.problem.resources import Resource, energy, since_task
from railgraph.rotations.problem.usage import Usage

# A rotation that adds no more than this each time round adds nothing.
_ROUNDING = 1e-5


@dataclass(frozen=True, eq=False)
class Consumption:
    """By step, what is ``used`` as its run begins, as that ends, and after each of its five stages;
    and the ``highest`` in all that time. A rotation that never gets back what it uses has NaN.
    """

    used: Floats
    highest: Floats

    @classmethod
    def of(cls, cycles: Cycles, resource: Resource) -> Self:
        """Whether or not its pool has a limit."""
        pieces = [
            resource.in_runs(cycles.pool, cycles.run),
            *resource.in_stages(cycles.pool, cycles.stages),
        ]
        whole = Usage.joined(pieces)
        used = [_at_the_start(cycles, whole)]
        for piece in pieces:
            used.append(piece.after(used[-1]))
        return cls(np.column_stack(used), whole.highest(used[0]))


def _at_the_start(cycles: Cycles, steps: Usage) -> Floats:
    """A prefix scan joins each step to all before it in its rotation, doubling their number each time."""
    at = np.arange(len(steps))
    first = cycles.offsets[cycles.rotation]
    for reach in 2 ** np.arange(int(np.diff(cycles.offsets).max() - 1).bit_length()):
        steps = steps.take(at - reach).then(steps).where(at - reach >= first, steps)
    rotations = steps.take(cycles.offsets[1:] - 1)
    begins = np.where(rotations.add > _ROUNDING, np.nan, rotations.floor)[cycles.rotation]
    return np.where(at == first, begins, steps.take(at - 1).after(begins))


@dataclass(frozen=True, eq=False)
class SinceVisit:
    """By step, as its run begins. A rotation with no visit has NaN."""

    metres: Floats
    seconds: Floats

    @classmethod
    def of(cls, cycles: Cycles, task: int | None = None) -> Self:
        """Since the end of a visit that does the task, or of any."""
        counters = since_task(cycles.problem, cycles.settings, task)
        metres, seconds = (Consumption.of(cycles, each).used[:, 0] for each in counters)
        return cls(np.where(np.isnan(seconds), np.nan, metres), seconds)


def battery_needed(cycles: Cycles) -> Floats:
    """By pool, the kWh of the smallest battery that gets through these rotations, with its reserve."""
    needed = np.zeros(len(cycles.problem.pools))
    highest = Consumption.of(cycles, energy(cycles.problem, cycles.settings)).highest
    np.fmax.at(needed, cycles.pool, highest)
    return needed + np.nan_to_num(side_tables_of(cycles.problem).batteries.reserve_kwh)
