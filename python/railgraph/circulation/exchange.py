"""Reads a circulation plan that a person made."""

from typing import Any, Unpack

import numpy as np

from railgraph.base.arrays import counted_off, positions
from railgraph.base.keywords import filled, forwards_to
from railgraph.circulation.empties import Empties
from railgraph.circulation.plan import Plan, composed
from railgraph.circulation.problem import Problem, SettingKeywords, Settings, leg_text
from railgraph.errors import InputError
from railgraph.io.source import Source
from railgraph.io.time_columns import read_times
from railgraph.lines.units import read_fleet, read_trains
from railgraph.results.report import noted


@forwards_to(Settings)
def read_plan(problem: Problem, source: Any, **settings: Unpack[SettingKeywords]) -> Plan:
    """Read a plan that someone else made or edited, so as to check it.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    source
        The table ``compositions``, by train and departure, and optionally ``fleet`` and
        ``empty_runs``. An empty run sets off where and when the train ``after`` arrives.
    **settings
        The rules and prices: any fields of :class:`Settings`.

    Returns
    -------
    Plan
        The plan with its objective worked out, and the status ``unchecked``.

    Examples
    --------
    >>> from railgraph import circulation, example
    >>> problem = circulation.read(example("intercity"), units=["long"])
    >>> plan = circulation.solve(problem)
    >>> circulation.read_plan(problem, plan.tables()).units == plan.units
    True
    """
    tables = Source(source, main="compositions")
    table = tables.table("compositions", ["train", "departure", "composition"])
    table.distinct("train", "departure")
    known = zip(problem.trains, problem.departure_s.tolist(), strict=True)
    trains = table.texts("train")
    (departures,) = read_times(table, "departure")
    legs = positions(zip(trains, departures.tolist(), strict=True), known)
    table.refuse(legs < 0, "train", "has no leg that departs then")
    absent = np.setdiff1d(np.arange(len(problem.trains)), legs)
    if len(absent):
        raise InputError(f"{leg_text(problem, absent[0])} has no row", table.name)
    counts = np.zeros((len(problem.trains), len(problem.units)), np.int64)
    for leg, train in zip(legs, read_trains(table, "composition", problem.units), strict=True):
        counts[leg] = np.bincount(np.array(train, int), minlength=len(problem.units))
    fleet = np.array(read_fleet(tables, problem.units)) if "fleet" in tables else None
    plan = composed(problem, filled(Settings, settings), counts, _empties(problem, tables), fleet)
    return noted(plan, tables.notes(of_plan=True))


def _empties(problem: Problem, tables: Source) -> Empties:
    table = tables.optional("empty_runs", ["after", "departure", "to", "composition"])
    known = zip(problem.trains, problem.arrival_s.tolist(), strict=True)
    (times,) = read_times(table, "departure")
    keys = zip(table.texts("after"), times.tolist(), strict=True)
    leg = positions(keys, known)
    table.refuse(leg < 0, "after", "has no leg that arrives as this run departs")
    to = table.lookup("to", problem.stations, "a station of the legs")
    table.refuse(to == problem.destination[leg], "to", "is where the run starts")
    trains = read_trains(table, "composition", problem.units)
    row = counted_off(np.array([len(train) for train in trains], int))
    unit = np.array([unit for train in trains for unit in train], int)
    return Empties.of_units(leg[row], to[row], unit, len(problem.units))
