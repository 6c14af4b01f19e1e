"""Reads a fleet plan from its tables."""

from collections import defaultdict
from typing import Any

from railgraph.errors import InputError
from railgraph.fleet.plan import Circulation, Operation, Plan, Shunt, priced
from railgraph.fleet.problem import Problem, Settings
from railgraph.io.source import Input, Source
from railgraph.lines.reader import find_sections
from railgraph.lines.units import read_fleet, read_trains

_SECTION = ("scenario", "line", "from", "to")


def read_plan(problem: Problem, source: Input, **settings: Any) -> Plan:
    """Read a plan to check, from the tables ``fleet``, ``compositions``, ``shunting`` and ``circulations``."""
    tables = Source(source)
    scenarios = problem.scenarios
    table = tables.table("compositions", [*_SECTION, "composition"])
    table.distinct(*_SECTION)
    keys = zip(
        table.lookup("scenario", scenarios, "a scenario"),
        find_sections(table, problem.lines),
        strict=True,
    )
    trains = dict(zip(keys, read_trains(table, "composition", problem.units), strict=True))

    table = tables.optional(
        "shunting", ["scenario", "station", "from_line", "to_line", "composition"]
    )
    shunts = defaultdict(list)
    table.texts("composition")
    moves = map(
        Shunt,
        *map(table.texts, ("station", "from_line", "to_line")),
        read_trains(table, "composition", problem.units),
    )
    for scenario, move in zip(
        table.lookup("scenario", scenarios, "a scenario"), moves, strict=True
    ):
        shunts[scenario].append(move)

    table = tables.optional("circulations", [*_SECTION, "circulation", "unit", "units"])
    routes: dict[int, dict[tuple[str, int, int], list[int]]] = defaultdict(
        lambda: defaultdict(list)
    )
    columns = (
        table.texts("circulation"),
        table.lookup("unit", problem.units, "a unit type").tolist(),
        table.integers("units").tolist(),
    )
    for scenario, section, key in zip(
        table.lookup("scenario", scenarios, "a scenario").tolist(),
        find_sections(table, problem.lines).tolist(),
        zip(*columns, strict=True),
        strict=True,
    ):
        routes[scenario][key].append(section)

    operations = []
    sections = problem.sections
    for at, name in enumerate(scenarios):
        if absent := [each for number, each in enumerate(sections) if (at, number) not in trains]:
            raise InputError(
                f'scenario "{name}" has no row for line {absent[0].line} '
                f"from {absent[0].start} to {absent[0].end}",
                "compositions",
            )
        circulations = tuple(
            Circulation(unit, tuple(route), units) for (_, unit, units), route in routes[at].items()
        )
        operations.append(
            Operation(
                tuple(trains[at, n] for n in range(len(sections))), tuple(shunts[at]), circulations
            )
        )
    return priced(
        problem, Settings(**settings), read_fleet(tables, problem.units), tuple(operations)
    )
