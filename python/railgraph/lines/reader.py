"""Reads a line plan."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from railgraph.base.arrays import Floats, Ints
from railgraph.base.validate import names, whole
from railgraph.errors import InputError
from railgraph.io.source import Input, Source
from railgraph.io.table import Table
from railgraph.lines.plan import LinePlan, Stop, sections_of
from railgraph.lines.scenarios import read_probabilities
from railgraph.lines.units import unit_names

Lines = dict[str, tuple[Stop, ...]]


def read(
    source: Input,
    *,
    scenarios: int | None = None,
    units: Sequence[str] | None = None,
    encoding: str | None = None,
) -> LinePlan:
    """Read the tables ``lines``, ``units``, ``demand`` and optionally ``scenarios``.

    Parameters
    ----------
    source
        A folder, a workbook or a dict of tables.
    scenarios, units
        Keep only the first so many scenarios, and only these unit types.
    encoding
        The code page of files that are not Unicode.
    """
    tables = Source(source, encoding)
    stops = tables.table(
        "lines",
        ["line", "station", "minutes"],
        ["couples_toward", "couples_at", "max_carriages", "max_units"],
    )
    stock = tables.table("units", ["unit", "seats", "carriages", "price"], ["family", "owned"])
    seats = tables.table("demand", ["line", "from", "to", "seats"], ["scenario"])
    lines, undecided = _lines(stops)
    cases, demand = _demand(seats, lines)
    probability = read_probabilities(tables, cases)
    problem = LinePlan(
        lines=_toward_demand(lines, undecided, probability @ demand),
        units=unit_names(stock),
        seats=stock.numbers("seats", positive=True, most=1e5),
        carriages=stock.integers("carriages", least=1, most=1000),
        family=tuple(stock.texts("family", blank=True)),
        price=stock.numbers("price"),
        owned=stock.integers("owned", default=0, most=1e5),
        scenarios=cases,
        probability=probability,
        demand=demand,
        source=tables.path,
    )
    if scenarios is not None:
        problem = problem._with_scenarios(
            np.arange(min(whole("scenarios", scenarios, least=1), len(cases)))
        )
    return problem if units is None else problem._with_units(names(units))


def _lines(table: Table) -> tuple[Lines, set[tuple[str, int]]]:
    """The lines, and the stops at which the direction of coupling is left open."""
    table.distinct("line", "station")
    stations = table.texts("station")
    toward = table.texts("couples_toward", blank=True)
    minutes = table.numbers("minutes", default=0, most=1e5)
    rear = table.choices("couples_at", ["front", "rear"], "front") == 1
    limits = [table.integers(name, default=0, least=1) for name in ("max_carriages", "max_units")]
    rows: dict[str, list[int]] = {}
    for row, line in enumerate(table.texts("line")):
        rows.setdefault(line, []).append(row)
    lines = {}
    undecided = set()
    for line, members in rows.items():
        route = [stations[row] for row in members]
        stops = []
        if len(route) < 2:
            raise table.error(members[0], "has only one station", "line")
        for at, row in enumerate(members):
            if (minutes[row] > 0) != (at > 0):
                problem = (
                    "must be above 0"
                    if at
                    else "is at the line's first station; minutes count from the row before"
                )
                raise table.error(row, problem, "minutes")
            if toward[row] and (toward[row] not in route or toward[row] == route[at]):
                raise table.error(row, f"is not another station of line {line}", "couples_toward")
            if not toward[row] and 0 < at < len(route) - 1:
                undecided.add((line, at))
            outward = bool(toward[row]) and route.index(toward[row]) > at
            most = [float(limit[row]) or math.inf for limit in limits]
            stops.append(Stop(route[at], float(minutes[row]), outward, bool(rear[row]), *most))
        lines[line] = tuple(stops)
    return lines, undecided


def find_sections(table: Table, lines: Lines) -> Ints:
    """The section that each row's ``line``, ``from`` and ``to`` name."""
    table.lookup("line", list(lines), "a line of the line plan")
    index = {(each.line, each.start, each.end): at for at, each in enumerate(sections_of(lines))}
    keys = list(zip(*map(table.texts, ("line", "from", "to")), strict=True))
    section = np.array([index.get(key, -1) for key in keys], int)
    table.refuse(
        section < 0, None, lambda at: "line {} has no section from {} to {}".format(*keys[at])
    )
    return section


def _demand(table: Table, lines: Lines) -> tuple[tuple[str, ...], Floats]:
    section = find_sections(table, lines)
    sections = list(sections_of(lines))
    table.distinct("scenario", "line", "from", "to")
    cases = (
        tuple(dict.fromkeys(table.texts("scenario"))) if table.filled("scenario").any() else ("",)
    )
    demand = np.full((len(cases), len(sections)), math.nan)
    demand[table.find("scenario", cases), section] = table.numbers("seats", most=1e6)
    cases = tuple(case or "base" for case in cases)
    for case, at in np.argwhere(np.isnan(demand))[:1]:
        missing = f"line {sections[at].line} from {sections[at].start} to {sections[at].end}"
        raise InputError(f'scenario "{cases[case]}" has no demand for {missing}', table.name)
    return cases, demand


def _toward_demand(lines: Lines, undecided: set[tuple[str, int]], mean: Floats) -> Lines:
    """Left open, trains couple toward the neighbour whose section has the higher mean demand."""
    load: dict[tuple[str, str], float] = {}
    for section, seats in zip(sections_of(lines), mean, strict=True):
        load[section.line, section.stop.station] = (
            load.get((section.line, section.stop.station), 0) + seats
        )
    return {
        line: tuple(
            replace(
                stop,
                couples_outward=bool(load[line, stops[at + 1].station] >= load[line, stop.station]),
            )
            if (line, at) in undecided
            else stop
            for at, stop in enumerate(stops)
        )
        for line, stops in lines.items()
    }
