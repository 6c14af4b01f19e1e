"""The decisions of a repair: what each unit does from now on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from railgraph.base.arrays import Bools, Ints
from railgraph.base.columnar import Columnar
from railgraph.rotations.repairing.problem import MISSED, Situation


@dataclass(frozen=True, eq=False)
class Moves(Columnar):
    """Unit by unit and in order: it goes from a dated ``run``, or from its position for -1, to the ``next``.

    It sets off at ``leaves_s``, and waits at a ``station`` or in a ``depot`` there. If so, it ``enters_s``
    that and ``exits_s`` it at these times. Where the next is -1, it stays there and is off the plan.
    """

    unit: Ints
    run: Ints
    next: Ints
    station: Ints
    depot: Ints
    leaves_s: Ints
    enters_s: Ints
    exits_s: Ints
    metres: Ints
    is_long: Bools


@dataclass(frozen=True, eq=False)
class Decisions:
    """The ``moves``, and the number of ``changes``: connections, and ways into depots and out of them, that are new."""

    situation: Situation
    moves: Moves
    changes: int

    @cached_property
    def carried(self) -> Ints:
        """By dated run, the units that go to it."""
        following = self.moves.next
        return np.bincount(following[following >= 0], minlength=len(self.situation.runs))

    @property
    def cancelled(self) -> Ints:
        """The dated runs of services that were yet to leave, and do not."""
        situation = self.situation
        is_ahead = (
            (situation.cause >= 0)
            & (situation.cause != MISSED)
            & (situation.runs.departure_s >= situation.now_s)
        )
        return np.flatnonzero(
            (is_ahead | (situation.is_open & (self.carried == 0))) & ~situation.runs.is_visit
        )

    @cached_property
    def takes_over(self) -> Ints:
        """By unit, the one whose work it does once all is to be as planned, which may be itself; or -1."""
        situation = self.situation
        returns = situation.returns
        pool = situation.positions.pool
        last = self.moves.take((self.moves.next >= 0) & situation.is_later[self.moves.next])
        found = np.full(len(pool), -1)
        wanted = set(zip(returns.unit.tolist(), returns.next.tolist(), strict=True))
        arrivals = list(zip(last.unit.tolist(), last.next.tolist(), strict=True))
        for unit, _ in wanted.intersection(arrivals):
            found[unit] = unit
        left = sorted(wanted.difference(arrivals))
        for unit, run in arrivals:
            alike = (each for each in left if each[1] == run and pool[each[0]] == pool[unit])
            if found[unit] < 0 and (taken := next(alike, None)):
                left.remove(taken)
                found[unit] = taken[0]
        return found

    @property
    def off_plan(self) -> Ints:
        """The units that have no planned work from then on."""
        return np.flatnonzero(self.takes_over < 0)

    @property
    def unmanned(self) -> Ints:
        """The units of the plan whose work no unit does from then on."""
        return np.setdiff1d(np.arange(len(self.takes_over)), self.takes_over)
