"""Reads the time now, and the table of what has happened."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from railgraph.base.arrays import Bools, Ints
from railgraph.base.validate import within_limit
from railgraph.errors import InputError
from railgraph.io.cells import parse_time
from railgraph.io.parse import no_rows
from railgraph.io.source import Source
from railgraph.io.table import Table
from railgraph.io.time_columns import read_times
from railgraph.rotations.plan.cycles import Cycles
from railgraph.rotations.plan.tables import unit_names
from railgraph.rotations.problem import Problem, period_of, runs_of
from railgraph.rotations.reading.days import day_number, read_day
from railgraph.rotations.reading.depots import read_stations
from railgraph.rotations.repairing.closures import Closure
from railgraph.timetable.runs import DAY_S
from railgraph.timetable.services import track_of

KINDS = ("at", "on", "failed", "late", "cancelled", "closed")
AT, ON, FAILED, LATE, CANCELLED, CLOSED = range(len(KINDS))
_COLUMNS = ("unit", "service", "day", "minutes", "station", "to", "depot", "start", "end")
# By kind, the columns that it needs and those that it may have.
_TAKES = (
    ("unit", "station depot end"),
    ("unit service", "day"),
    ("unit", "station depot end"),
    ("service minutes", "day"),
    ("service", "day"),
    ("station end", "to day start"),
)
_MOST_CLOSURES = 50
# A run is the one that is meant until so long after it was to arrive.
_RECENT_S = 3 * 3600


def moment_s(problem: Problem, name: str, given: object, after_s: int | None = None) -> int:
    """A time such as ``Tue 08:30``. ``after_s`` another, it is the next such time, and needs no day."""
    found = re.fullmatch(r"(?:(?:day )?(\S+?),? )?(\S+)", " ".join(str(given).casefold().split()))
    time_s = parse_time(found[2]) if found else None
    day = day_number(problem, found[1]) if found and found[1] else "1"
    if found is None or time_s is None or not (day.isdecimal() and 1 <= int(day) <= problem.days):
        form = "Tue 08:30" if problem.days == 7 else "08:30" if problem.days == 1 else "1 08:30"
        raise InputError(
            f'{name} "{given}" is not a time of the plan\'s period; write it as "{form}"'
        )
    if after_s is None and not found[1] and problem.days > 1:
        raise InputError(f'{name} "{given}" needs its day before it, by name or by number from 1')
    seconds = (int(day) - 1) * DAY_S + time_s
    repeats_s = period_of(problem) if found[1] else DAY_S
    return (
        seconds % period_of(problem)
        if after_s is None
        else after_s + 1 + (seconds - after_s - 1) % repeats_s
    )


@dataclass(frozen=True, eq=False)
class Events:
    """By row of the ``table``, with -1 for what it does not say. Its ``run`` is planned to leave at ``departure_s``."""

    table: Table
    kind: Ints
    unit: Ints
    run: Ints
    departure_s: Ints
    late_s: Ints
    station: Ints
    depot: Ints
    end_s: Ints
    closures: tuple[Closure, ...]
    notes: tuple[str, ...]


def read_events(cycles: Cycles, source: Any, now_s: int) -> Events:
    """There may be none."""
    problem = cycles.problem
    has_none = source is None or (isinstance(source, list | dict) and not source)
    tables = Source({} if has_none else source, main="events")
    table = no_rows("events", ["event"])
    if not has_none:
        table = tables.table("events", ["event"], _COLUMNS, empty=True)
    kind = table.choices("event", KINDS)
    _refuse_stray_columns(table, kind)
    names_a_place = table.filled("station") | table.filled("depot")
    table.refuse((kind == AT) & ~names_a_place, "unit", "needs a station or a depot")
    table.refuse(
        table.filled("station") & table.filled("depot"), "depot", "cannot be given beside a station"
    )
    table.take(table.filled("unit")).distinct("unit")

    day = np.full(len(table), -1)
    day[table.filled("day")] = read_day(problem, table.take(table.filled("day")))
    late_s = np.ceil(60 * table.numbers("minutes", default=0, most=999)).astype(np.int64)
    run, departure_s = _runs(problem, table, day, now_s - late_s)
    station, other = (_stations(problem, table, name) for name in ("station", "to"))
    start_s, end_s = _spans(problem, table, day, now_s)
    closed = np.flatnonzero(kind == CLOSED)
    within_limit(len(closed), _MOST_CLOSURES, "there are {} closures", table.name)
    other = np.where(other < 0, station, other)
    has_way = track_of(problem).on_shortest_ways(station[closed], other[closed]).any(axis=1)
    table.take(closed).refuse(
        ~has_way & (station != other)[closed], "to", "has no links to the other end"
    )
    return Events(
        table=table,
        kind=kind,
        unit=table.lookup("unit", unit_names(cycles), "a unit of the plan", blank=True),
        run=run,
        departure_s=departure_s,
        late_s=late_s,
        station=station,
        depot=table.lookup("depot", problem.depots, "a depot", blank=True),
        end_s=end_s,
        closures=tuple(Closure((station[at], other[at]), start_s[at], end_s[at]) for at in closed),
        notes=tables.notes(of_plan=True),
    )


def _refuse_stray_columns(table: Table, kind: Ints) -> None:
    for at, (needed, optional) in enumerate(_TAKES):
        for column in _COLUMNS:
            if column in needed.split():
                table.refuse((kind == at) & ~table.filled(column), column, "")
            elif column not in optional.split():
                table.refuse(
                    (kind == at) & table.filled(column),
                    column,
                    f'is not for the event "{KINDS[at]}"',
                )


def _stations(problem: Problem, table: Table, column: str) -> Ints:
    station = np.full(len(table), -1)
    station[table.filled(column)] = read_stations(problem, table.take(table.filled(column)), column)
    return station


def _runs(problem: Problem, table: Table, day: Ints, since_s: Ints) -> tuple[Ints, Ints]:
    """Each row's run and its departure: the first, on its day if it gives one, that is not long past."""
    runs = runs_of(problem)
    period_s = period_of(problem)
    service = table.lookup("service", problem.services, "in the timetable", blank=True)
    by_day = runs.number[service]
    is_meant: Bools = (by_day >= 0) & (
        (day[:, None] < 0) | (day[:, None] == np.arange(problem.days))
    )
    table.refuse((service >= 0) & ~is_meant.any(axis=1), "service", "does not run on that day")
    # A day that is named is meant for as long as half the period allows.
    earliest_s = since_s - np.where(
        day < 0, _RECENT_S, max(min(period_s // 2 - DAY_S, DAY_S), _RECENT_S)
    )
    laps = -((runs.arrival_s[by_day] - earliest_s[:, None]) // period_s)
    departure_s = np.where(
        is_meant, runs.departure_s[by_day] + laps * period_s, np.iinfo(np.int64).max
    )
    rows = np.arange(len(table))
    first = departure_s.argmin(axis=1)
    return np.where(service < 0, -1, by_day[rows, first]), np.where(
        service < 0, -1, departure_s[rows, first]
    )


def _spans(problem: Problem, table: Table, day: Ints, now_s: int) -> tuple[Ints, Ints]:
    """A blank start is now. Without a day, a span is the next of its kind that has not ended."""
    start_s, end_s = read_times(table, "start", "end", blank=True)
    has_start = start_s >= 0
    length_s = np.where(end_s > start_s, end_s - start_s, (end_s - start_s) % DAY_S)
    table.refuse(has_start & (length_s == 0), "end", "is also the start")
    repeats_s = np.where(day < 0, DAY_S, period_of(problem))
    ends_s = np.maximum(day, 0) * DAY_S + np.where(has_start, start_s + length_s, end_s)
    is_long = ~has_start & (day < 0) & (end_s >= DAY_S)
    ends_s = np.where(
        is_long, now_s // DAY_S * DAY_S + end_s, now_s + 1 + (ends_s - now_s - 1) % repeats_s
    )
    return np.where(has_start, ends_s - length_s, now_s), np.where(end_s < 0, -1, ends_s)
