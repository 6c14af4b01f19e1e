"""Solves the linear relaxation by Benders cuts, with the box step method (Marsten and others, 1975).

A subproblem is quick only near the fleet at which it was last solved. So the fleet starts near the
best one without shunting, and moves within a box around the best so far.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from railgraph.base.arrays import Floats, Ints
from railgraph.fleet.benders.schedule import FEW, FIRST_BUDGET, SubproblemSchedule

_MOST_ROUNDS = 80
# Shunting saves about this share of the units.
_SAVED = 0.05
# The box's first radius, in each type, as a share of what the fleet costs.
_FIRST_RADIUS = 0.02
# With no units of a type, any price for them is optimal, and a high one makes a useless cut.
_FEWEST = 0.5
# As shares of the cost: a change in the cuts that is too small to matter, and the gap to reach.
_CALM = 0.001
_LEAST_GAP = 0.001


class Round(NamedTuple):
    """The ``best`` fleet so far, in fractions, and a ``bound`` on all."""

    best: Floats
    bound: float


def rounds(schedule: SubproblemSchedule) -> Iterator[Round]:
    """A few scenarios decide the fleet, so only those are asked until the cuts agree with them."""
    start = schedule.start
    cuts = schedule.cuts
    limits = schedule.limits
    everyone = np.arange(len(schedule.shares))
    centre = _first_fleet(schedule)
    few = _most_surprising(_solve(schedule, everyone, centre))
    yield Round(centre, start.bound)
    if not start.prices.any():
        return
    radius = 1 + _FIRST_RADIUS * (start.prices @ centre) / np.maximum(start.prices, 1e-9)
    gap = max(_LEAST_GAP, limits.gap / 5)
    is_calm = False
    for _ in range(_MOST_ROUNDS):
        anywhere = cuts.cheapest(limits, start.owned, start.most)
        nearby = cuts.cheapest(limits, centre - radius, centre + radius)
        if anywhere is None or nearby is None:
            return
        _, bound = anywhere
        fleet, _ = nearby
        yield Round(centre, bound)
        if cuts.cost(centre) - bound <= gap * bound:
            return
        asks_everyone = is_calm or len(few) == len(everyone)
        promised = cuts.cost(centre) - cuts.cost(fleet)
        surprise = _solve(schedule, everyone if asks_everyone else few, fleet)
        is_calm = not asks_everyone and surprise.sum() <= _CALM * cuts.cost(centre)
        if asks_everyone:
            few = np.union1d(few, _most_surprising(surprise))
            gained = cuts.cost(centre) - cuts.cost(fleet)
            is_at_the_edge = (np.abs(fleet - centre) > 0.99 * radius).any()
            if is_at_the_edge and gained > 0.5 * promised:
                radius = 2 * radius
            centre = fleet if gained > 0 else centre


def _first_fleet(schedule: SubproblemSchedule) -> Floats:
    start = schedule.start
    if not start.prices.any():
        return start.most
    limits = schedule.limits.part(0.2)
    fleet = start.unshunted.fleet(start.costs, schedule.shares, start.prices, start.owned, limits)
    fewer = (1 - _SAVED) * (start.fleet if fleet is None else fleet)
    return np.where(start.prices > 0, np.maximum(fewer, start.owned), start.most)


def _solve(schedule: SubproblemSchedule, asked: Ints, fleet: Floats) -> Floats:
    """By scenario, how much its new cut adds to the expected cost at this fleet."""
    before = schedule.cuts.estimates(fleet)
    budget = FIRST_BUDGET if len(asked) == len(schedule.shares) else FIRST_BUDGET // 10
    schedule.solve_all(asked, np.maximum(fleet, _FEWEST * (schedule.start.prices > 0)), budget)
    return schedule.shares * (schedule.cuts.estimates(fleet) - before)


def _most_surprising(surprise: Floats) -> Ints:
    return np.sort(np.argsort(-surprise, kind="stable")[:FEW])
