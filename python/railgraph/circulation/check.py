"""Checks compositions from the timetable alone, by following the stock through a day."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.circulation.empties import Empties
from railgraph.circulation.plan import Plan, stock_of
from railgraph.circulation.problem import Problem, Settings, leg_text
from railgraph.io.names import station_label
from railgraph.results.result import Violation, misstated
from railgraph.timetable.runs import DAY_S


def check(problem: Problem, plan: Plan) -> list[Violation]:
    """Check a plan against the input alone, under the plan's own settings.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    plan
        A plan from :func:`solve`, :func:`read_plan` or :func:`railgraph.load`.

    Returns
    -------
    list of Violation
        Every breach of a rule. The list is empty if the plan is sound.

    Examples
    --------
    >>> from railgraph import circulation, example
    >>> problem = circulation.read(example("intercity"), units=["long"])
    >>> plan = circulation.solve(problem)
    >>> circulation.check(problem, plan)
    []
    """
    if (problem.trains, problem.units) != (plan.problem.trains, plan.problem.units):
        return [Violation("coverage", "the plan is for other legs or unit types")]
    counts = stock_of(plan).counts
    fleet = list(plan.units.values())
    found = list(_compositions(problem, plan.settings, counts))
    empties = stock_of(plan).empties
    # Where the stock drifts, no fleet is enough.
    drift = [
        *_empty_runs(problem, plan.settings, counts, empties),
        *_balance(problem, counts, empties),
    ]
    found += drift or _fleet(problem, plan.settings, counts, empties, fleet)
    price = float(problem.price @ fleet)
    return found + misstated(plan, price, "the fleet costs", 1e-9)


def _compositions(problem: Problem, settings: Settings, counts: Ints) -> Iterator[Violation]:
    for leg, units in enumerate(counts):
        where = leg_text(problem, leg)
        families = {problem.family[unit] for unit in np.flatnonzero(units)}
        if len(families) != 1:
            fault = "mixes families" if families else "has no unit"
            yield Violation("composition", f"{where} {fault}")
        too_many = settings.max_units is not None and units.sum() > settings.max_units
        if too_many or units @ problem.carriages > settings.max_carriages:
            yield Violation("length", f"{where} is too long")
        offered = units @ problem.seats
        for name, seats, wanted in zip(problem.classes, offered, problem.demand[leg], strict=True):
            if seats < wanted:
                yield Violation("seats", f"{where} has {seats:g} {name} for {wanted:g}")


def _empty_runs(
    problem: Problem, settings: Settings, counts: Ints, empties: Empties
) -> Iterator[Violation]:
    for leg in np.flatnonzero((empties.after_legs(len(counts)) > counts).any(axis=1)).tolist():
        yield Violation(
            "empty_run", f"more units run empty after {leg_text(problem, leg)} than it has"
        )
    most_km = settings.max_deadhead_km
    for leg, to, km in zip(empties.leg, empties.to, empties.metres(problem) / 1000, strict=True):
        if km > most_km + 1e-9 or km == math.inf or not most_km:
            run = f"the empty run to {station_label(problem, to)} after {leg_text(problem, leg)}"
            fault = f"is {km:g} km, over {most_km:g} km" if km < math.inf else "has no track"
            yield Violation("max_deadhead", f"{run} {fault}")


def _balance(problem: Problem, counts: Ints, empties: Empties) -> Iterator[Violation]:
    drift = np.zeros((len(problem.stations), len(problem.units)), np.int64)
    np.add.at(drift, problem.destination, counts)
    np.subtract.at(drift, problem.origin, counts)
    np.add.at(drift, empties.to, empties.units)
    np.subtract.at(drift, problem.destination[empties.leg], empties.units)
    for station, unit in np.argwhere(drift):
        units = f"{drift[station, unit]:+} {problem.units[unit]}"
        yield Violation("balance", f"{station_label(problem, station)} ends the day with {units}")


def _fleet(
    problem: Problem, settings: Settings, counts: Ints, empties: Empties, fleet: list[int]
) -> Iterator[Violation]:
    needed = _units_needed(problem, settings, counts, empties)
    for name, count, have in zip(problem.units, needed, fleet, strict=True):
        if count > have:
            yield Violation("fleet", f"{count} units {name} are needed, and the fleet has {have}")


def _short_stops(problem: Problem, turnaround_s: int) -> Iterator[tuple[int, int]]:
    """Consecutive legs of a train with too little time between them to turn round."""
    by_train = defaultdict(list)
    for leg in np.argsort(problem.departure_s).tolist():
        by_train[problem.trains[leg]].append(leg)
    for legs in by_train.values():
        for first, second in pairwise(legs):
            stop_s = problem.departure_s[second] - problem.arrival_s[first]
            if problem.destination[first] == problem.origin[second] and 0 <= stop_s < turnaround_s:
                yield first, second


def _units_needed(problem: Problem, settings: Settings, counts: Ints, empties: Empties) -> Ints:
    """The units away from the stations at midnight, and those that each station starts with."""
    taken = counts.copy()
    returned = counts - empties.after_legs(len(counts))
    turnaround_s = math.ceil(settings.turnaround_s)
    for first, second in _short_stops(problem, turnaround_s):
        stay_on = np.minimum(returned[first], counts[second])
        returned[first] -= stay_on
        taken[second] -= stay_on
    running_s = empties.metres(problem) * 3.6 / settings.deadhead_speed_kmh
    away_s = np.maximum(np.ceil(running_s + settings.deadhead_allowance_s - 1e-6), turnaround_s)
    ready_s = np.append(problem.arrival_s + turnaround_s, problem.arrival_s[empties.leg] + away_s)
    returned = np.concatenate([returned, empties.units])
    ready_day, ready_time = np.divmod(ready_s, DAY_S)
    leaving_day, leaving_time = np.divmod(problem.departure_s, DAY_S)
    # Every unit taken is returned, so this counts each once for each midnight in between.
    needed = (ready_day @ returned - leaving_day @ taken).astype(np.int64)
    stations = np.concatenate([problem.destination, empties.to, problem.origin])
    changes = np.concatenate([returned, -taken])
    order = np.argsort(np.append(ready_time, leaving_time), kind="stable")
    for station in range(len(problem.stations)):
        stock = changes[order[stations[order] == station]].cumsum(axis=0)
        needed -= stock.min(axis=0, initial=0)
    return needed
