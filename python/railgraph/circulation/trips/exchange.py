"""Reads a trip-based plan from its tables."""

from typing import Any

from railgraph.circulation.trips.plan import Plan, priced
from railgraph.circulation.trips.problem import Problem, Settings, Timetable
from railgraph.errors import InputError
from railgraph.io.source import Input, Source
from railgraph.lines.reader import find_sections
from railgraph.lines.units import read_fleet, read_trains


def read_plan(problem: Problem, source: Input, **settings: Any) -> Plan:
    """Read a plan to check, from the tables ``fleet`` and ``compositions``."""
    tables = Source(source)
    rules = Settings(**settings)
    keys = ["scenario", "trip", "line", "from", "to"]
    line = rules._alone(problem)
    table = tables.table("compositions", [*keys, "composition"])
    shape = len(line.scenarios), Timetable(line, rules).trips, len(line.sections)
    table.distinct(*keys)
    columns = (
        table.lookup("scenario", line.scenarios, "a scenario"),
        table.integers("trip", least=1, most=shape[1]) - 1,
        find_sections(table, line.lines),
    )
    rows = dict(
        zip(zip(*columns, strict=True), read_trains(table, "composition", line.units), strict=True)
    )
    if len(rows) < shape[0] * shape[1] * shape[2]:
        raise InputError(
            f"each scenario needs a row for every section of trips 1 to {shape[1]}", table.name
        )
    trains = [
        [[rows[case, trip, at] for at in range(shape[2])] for trip in range(shape[1])]
        for case in range(shape[0])
    ]
    return priced(problem, rules, read_fleet(tables, line.units), trains)
