"""Judges compositions from the timetable alone, by running it for several days."""

from __future__ import annotations

import math
from collections import defaultdict
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.circulation.problem import DAY_S, Problem, Settings
from railgraph.results.result import Violation

if TYPE_CHECKING:
    from railgraph.circulation.plan import Plan


def check(problem: Problem, plan: Plan) -> list[Violation]:
    """Every rule that the plan breaks under its own settings; none if it is sound."""
    if (problem.trains, problem.units) != (plan.problem.trains, plan.problem.units):
        return [Violation("coverage", "the plan is for other legs or unit types")]
    settings = plan.settings
    counts = plan._counts
    found = []
    for leg, units in enumerate(counts):
        where = problem._leg(leg)
        if len({family for family, count in zip(problem.family, units, strict=True) if count}) != 1:
            found.append(
                Violation(
                    "composition", f"{where} {'mixes families' if units.any() else 'has no unit'}"
                )
            )
        if units @ problem.carriages > settings.max_carriages or units.sum() > (
            settings.max_units or math.inf
        ):
            found.append(Violation("length", f"{where} is too long"))
        for name, seats, wanted in zip(
            problem.classes, units @ problem.seats, problem.demand[leg], strict=True
        ):
            if seats < wanted:
                found.append(Violation("seats", f"{where} has {seats:g} {name} for {wanted:g}"))
    drift = np.zeros((len(problem.stations), len(problem.units)), np.int64)
    np.add.at(drift, problem.destination, counts)
    np.subtract.at(drift, problem.origin, counts)
    for station, unit in np.argwhere(drift):
        found.append(
            Violation(
                "balance",
                f"{problem.stations[station]} ends the day with "
                f"{drift[station, unit]:+} {problem.units[unit]}",
            )
        )
    for name, needed, have in zip(
        problem.units, _units_needed(problem, settings, counts), plan._fleet, strict=True
    ):
        if needed > have and not drift.any():
            found.append(
                Violation("fleet", f"{needed} units {name} are needed, and the fleet has {have}")
            )
    if not math.isclose(problem.price @ plan._fleet, plan.objective, abs_tol=1e-6):
        found.append(
            Violation(
                "objective",
                f"the fleet costs {problem.price @ plan._fleet:g}, not {plan.objective:g}",
            )
        )
    return found


def _units_needed(problem: Problem, settings: Settings, counts: Ints) -> Ints:
    """Start with no units, and buy one whenever a leg finds none, until the days repeat."""
    turn = math.ceil(settings.turnaround_s)
    by_train = defaultdict(list)
    for leg in np.argsort(problem.departure_s):
        by_train[problem.trains[leg]].append(leg)
    taken = counts.copy()
    returned = counts.copy()
    for first, second in (pair for legs in by_train.values() for pair in pairwise(legs)):
        if (
            problem.destination[first] == problem.origin[second]
            and 0 <= problem.departure_s[second] - problem.arrival_s[first] < turn
        ):
            returned[first] -= np.minimum(counts[first], counts[second])
            taken[second] -= np.minimum(counts[first], counts[second])
    days = (
        DAY_S
        * np.arange(3 + (problem.arrival_s.max() + turn - problem.departure_s.min()) // DAY_S)[
            :, None
        ]
    )
    times = np.append(problem.arrival_s + turn + days, problem.departure_s + days)
    stations = np.append(
        np.tile(problem.destination, len(days)), np.tile(problem.origin, len(days))
    )
    changes = np.concatenate([np.tile(returned, (len(days), 1)), np.tile(-taken, (len(days), 1))])
    order = np.argsort(times, kind="stable")
    stocks = (
        changes[order[stations[order] == at]].cumsum(axis=0) for at in range(len(problem.stations))
    )
    return -np.sum([stock.min(axis=0, initial=0) for stock in stocks], axis=0)
