"""Reads a line plan."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from railgraph.base.arrays import Floats, Ints, positions
from railgraph.base.validate import names, whole
from railgraph.errors import InputError
from railgraph.io.names import Names, read_station_names
from railgraph.io.source import Columns, Input, opened
from railgraph.io.table import Table
from railgraph.lines.plan import (
    LinePlan,
    Stop,
    section_text,
    sections_of,
    with_scenarios,
    with_units,
)
from railgraph.lines.scenarios import read_probabilities
from railgraph.lines.units import read_unit_types
from railgraph.lines.weighing import OPERATING, SHORTAGE, read_weights

Lines = dict[str, tuple[Stop, ...]]


def read(
    source: Input,
    *,
    scenarios: int | None = None,
    units: Sequence[str] | None = None,
    columns: Columns = None,
    encoding: str | None = None,
) -> LinePlan:
    """Read a line plan with its unit types and its scenarios of demand.

    Parameters
    ----------
    source
        A folder, a workbook or a dict with the tables ``lines``, ``units`` and ``demand``, and
        optionally ``scenarios`` and ``weights``.
    scenarios
        Keep only the first so many scenarios.
    units
        Keep only these unit types.
    columns
        Which column each of your headings is, such as ``{"Abfahrt": "departure"}``. Give ``""`` to
        ignore a heading.
    encoding
        The code page of files that are not Unicode, such as ``"cp1252"``.

    Returns
    -------
    Problem
        The line plan. Its ``notes`` say what had to be assumed.

    Examples
    --------
    >>> from railgraph import example, fleet
    >>> problem = fleet.read(example("line-3500"), scenarios=1)
    >>> problem
    <LinePlan: 1 line, 4 unit types, 1 scenario>
    """
    tables = opened(source, encoding, columns=columns)
    of_stops = ["couples_toward", "couples_at", "max_carriages", "max_units", "headway_min"]
    stops = tables.table("lines", ["line", "station", "minutes"], [*of_stops, OPERATING, SHORTAGE])
    stock = tables.table(
        "units", ["unit", "seats", "carriages", "price"], ["family", "owned", OPERATING]
    )
    seats = tables.table("demand", ["line", "from", "to", "seats"], ["scenario"])
    lines, undecided = _lines(stops)
    known = read_station_names(tables)
    cases, demand = _demand(seats, lines, known)
    probability = read_probabilities(tables, cases)
    types = read_unit_types(stock)
    problem = LinePlan(
        lines=_toward_demand(lines, undecided, probability @ demand),
        units=types.names,
        seats=stock.numbers("seats", positive=True, most=1e5, counts=True),
        carriages=types.carriages,
        family=types.family,
        price=types.price,
        owned=stock.integers("owned", default=0, most=1e5),
        scenarios=cases,
        probability=probability,
        demand=demand,
        source=tables.path,
        _names=known,
        _headways_min=_headways(stops),
        _weights=read_weights(tables, stops, stock, lines),
        notes=tables.notes(),
    )
    if scenarios is not None:
        count = min(whole("scenarios", scenarios, least=1), len(cases))
        problem = with_scenarios(problem, np.arange(count))
    return problem if units is None else with_units(problem, names(units))


def _lines(table: Table) -> tuple[Lines, set[tuple[str, int]]]:
    """The lines, and the stops at which the direction of coupling is left open."""
    table.distinct("line", "station")
    stations = table.texts("station")
    toward = table.texts("couples_toward", blank=True)
    minutes = table.numbers("minutes", default=0, most=1e5)
    rear = table.choices("couples_at", ["front", "rear"], "front") == 1
    max_carriages = table.integers("max_carriages", default=0, least=1)
    max_units = table.integers("max_units", default=0, least=1)
    rows = defaultdict(list)
    for row, line in enumerate(table.texts("line")):
        rows[line].append(row)
    lines = {}
    undecided = set()
    for line, members in rows.items():
        route = [stations[row] for row in members]
        if len(route) < 2:
            raise table.error(members[0], "has only one station", "line")
        stops = []
        for at, row in enumerate(members):
            _refuse_minutes(table, row, minutes[row], first=at == 0)
            if toward[row] and (toward[row] not in route or toward[row] == route[at]):
                raise table.error(row, f"is not another station of line {line}", "couples_toward")
            if not toward[row] and 0 < at < len(route) - 1:
                undecided.add((line, at))
            stop = Stop(
                station=route[at],
                minutes=float(minutes[row]),
                couples_outward=toward[row] in route[at + 1 :],
                couples_at_rear=bool(rear[row]),
                max_carriages=float(max_carriages[row]) or math.inf,
                max_units=float(max_units[row]) or math.inf,
            )
            stops.append(stop)
        lines[line] = tuple(stops)
    return lines, undecided


def _headways(table: Table) -> dict[str, float]:
    """A line's headway may stand in any of its rows."""
    stated = table.take(table.filled("headway_min"))
    minutes = stated.numbers("headway_min", least=0.1, most=1e5).tolist()
    headways: dict[str, float] = {}
    for row, line in enumerate(stated.texts("line")):
        if headways.setdefault(line, minutes[row]) != minutes[row]:
            fault = f"differs from the {headways[line]:g} that line {line} has above"
            raise stated.error(row, fault, "headway_min")
    return headways


def _refuse_minutes(table: Table, row: int, minutes: float, first: bool) -> None:
    if first and minutes > 0:
        fault = "is at the line's first station; minutes count from the row before"
        raise table.error(row, fault, "minutes")
    if not first and minutes == 0:
        raise table.error(row, "must be above 0", "minutes")


def find_sections(table: Table, lines: Lines) -> Ints:
    """The section that each row's ``line``, ``from`` and ``to`` name."""
    table.lookup("line", list(lines), "a line of the line plan")
    keys = list(zip(table.texts("line"), table.texts("from"), table.texts("to"), strict=True))
    section = positions(keys, [(each.line, each.start, each.end) for each in sections_of(lines)])

    def message(at: int) -> str:
        line, start, end = keys[at]
        return f"line {line} has no section from {start} to {end}"

    table.refuse(section < 0, None, message)
    return section


def _demand(table: Table, lines: Lines, known: Names) -> tuple[tuple[str, ...], Floats]:
    section = find_sections(table, lines)
    sections = list(sections_of(lines))
    table.distinct("scenario", "line", "from", "to")
    has_scenarios = table.filled("scenario").any()
    cases = tuple(dict.fromkeys(table.texts("scenario"))) if has_scenarios else ("",)
    demand = np.full((len(cases), len(sections)), math.nan)
    demand[table.find("scenario", cases), section] = table.numbers("seats", most=1e6, counts=True)
    cases = tuple(case or "base" for case in cases)
    if np.isnan(demand).any():
        case, at = np.argwhere(np.isnan(demand))[0]
        missing = section_text(sections[at], known)
        raise InputError(f'scenario "{cases[case]}" has no demand for {missing}', table.name)
    return cases, demand


def _toward_demand(lines: Lines, undecided: set[tuple[str, int]], mean: Floats) -> Lines:
    """Left open, trains couple toward the neighbour whose section has the higher mean demand."""
    # By line and station, the demand both ways on the section before it.
    load: dict[tuple[str, str], float] = defaultdict(float)
    for section, seats in zip(sections_of(lines), mean, strict=True):
        load[section.line, section.stop.station] += seats
    decided = {line: list(stops) for line, stops in lines.items()}
    for line, at in undecided:
        stop = lines[line][at]
        busier_outward = load[line, lines[line][at + 1].station] >= load[line, stop.station]
        decided[line][at] = replace(stop, couples_outward=bool(busier_outward))
    return {line: tuple(stops) for line, stops in decided.items()}
