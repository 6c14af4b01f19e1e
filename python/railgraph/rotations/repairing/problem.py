"""What has happened, and what follows from it for each run and each unit."""

from dataclasses import dataclass
from functools import cached_property

from railgraph.base.arrays import Bools, Ints
from railgraph.base.columnar import Columnar
from railgraph.rotations.plan.cycles import Cycles
from railgraph.rotations.problem import moment_text, run_text
from railgraph.rotations.repairing.closures import Closure
from railgraph.rotations.repairing.dated import DatedRuns, DatedSteps

# Why a run is not made, whatever the units do.
CAUSES = ("given", "closure", "its time has passed")
GIVEN, CLOSED, MISSED = range(len(CAUSES))


@dataclass(frozen=True, eq=False)
class Positions(Columnar):
    """By unit. It is at a ``station``, or will be next, and there in a ``depot`` or -1.

    It has stood ``since_s``, may move from ``free_s`` on, and may take a run there from ``ready_s`` on.
    ``step`` is the dated step of the plan that it has begun last, and ``run`` the dated run that it is
    on or comes from, or -1. One that ``has_failed`` does no more work.
    """

    pool: Ints
    station: Ints
    depot: Ints
    since_s: Ints
    free_s: Ints
    ready_s: Ints
    step: Ints
    run: Ints
    has_failed: Bools


@dataclass(frozen=True, eq=False)
class Situation:
    """The plan's ``cycles`` at ``now_s``. From ``back_by_s`` on, all runs are to be as planned.

    By dated run: its actual times; whether it ``has_left``; and the ``cause`` for which it is not made, or -1.
    """

    cycles: Cycles
    now_s: int
    back_by_s: int
    runs: DatedRuns
    steps: DatedSteps
    departure_s: Ints
    arrival_s: Ints
    has_left: Bools
    cause: Ints
    positions: Positions
    closures: tuple[Closure, ...]

    @cached_property
    def is_later(self) -> Bools:
        """By dated run, whether it leaves once all is to be as planned."""
        return self.runs.departure_s >= self.back_by_s

    @cached_property
    def is_open(self) -> Bools:
        """By dated run, whether the repair decides if it is made, and by which units."""
        return ~self.has_left & ~self.is_later & (self.cause < 0)

    @cached_property
    def returns(self) -> DatedSteps:
        """The plan's steps from before that time to after it. Each unit has one."""
        return self.steps.take(~self.is_later[self.steps.run] & self.is_later[self.steps.next])

    def run_text(self, run: int) -> str:
        """As in ``S12 on Monday``."""
        return run_text(self.cycles.problem, self.runs.run[run])

    def moment_text(self, seconds: int) -> str:
        """As in ``02:00 on Sunday``."""
        return moment_text(self.cycles.problem, seconds)
