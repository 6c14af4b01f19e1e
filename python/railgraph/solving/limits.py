"""When a solve may stop."""

from __future__ import annotations

import math
import time
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import TypedDict

from railgraph.base.durations import Duration
from railgraph.base.validate import number
from railgraph.base.wording import listing
from railgraph.errors import InputError, NoPlanError
from railgraph.solving import interrupt, stopping

TIME_LIMIT_S = 300.0
GAP = 1e-4
# A kernel that has nothing to give before it is done may run so much longer.
_GRACE_S = 0.5


class SolverKeywords(TypedDict, total=False):
    """The arguments of every ``solve`` that calls a solver."""

    time_limit_s: Duration | None
    gap: float
    solver: str


@dataclass(frozen=True)
class Limits:
    """The deadline is wall-clock time, so that other machines can keep it."""

    deadline: float
    gap: float
    solver: str

    @classmethod
    def start(cls, time_limit_s: Duration | None, gap: float, solver: str) -> Limits:
        """Check the caller's arguments and start the clock."""
        allowed = math.inf if time_limit_s is None else time_limit_s
        seconds = number("time_limit_s", allowed, positive=True, endless=True)
        return cls(time.time() + seconds, number("gap", gap, most=1), _installed(solver))

    @property
    def left(self) -> float:
        """Seconds until the deadline; none once Ctrl-C is pressed."""
        return 0.0 if interrupt.pressed() else self.deadline - time.time()

    @property
    def seconds(self) -> float:
        """The time left, as solvers take it."""
        return min(max(self.left, 0.01), 1e6)

    def enforced(self) -> AbstractContextManager[None]:
        """Kernels within raise :class:`~stopping.StoppedError` soon after the deadline or Ctrl-C."""
        return stopping.when(
            lambda: max(time.time() - self.deadline, interrupt.seconds_ago()) > _GRACE_S
        )

    def part(
        self, share: float = 1, *, most_s: float = math.inf, gap: float | None = None
    ) -> Limits:
        """Limits for a step that may take this share of the time left."""
        deadline = time.time() + min(self.left * share, most_s)
        return Limits(deadline, self.gap if gap is None else gap, self.solver)


def _installed(solver: str) -> str:
    name = str(solver).upper()
    if name == "HIGHS":
        return name
    from cvxpy.reductions.solvers.defines import INSTALLED_MI_SOLVERS

    if name not in INSTALLED_MI_SOLVERS:
        installed = listing(INSTALLED_MI_SOLVERS)
        raise InputError(f'"{solver}" is not an installed MILP solver; cvxpy has {installed}')
    return name


def relative_gap(objective: float, bound: float) -> float:
    """How far apart the two are, as a share of the larger."""
    return abs(objective - bound) / max(abs(objective), abs(bound), 1e-12)


def out_of_time() -> NoPlanError:
    """The error for a search that ended without a plan and without a proof that there is none."""
    return NoPlanError("no plan was found within the time limit; allow more time", proven=False)
