"""Reads the workshop slots, and makes more from opening hours."""

from collections import Counter
from dataclasses import fields, replace

import numpy as np

from railgraph.base.arrays import counted_off, ranges
from railgraph.base.validate import within_limit
from railgraph.io.cells import clock
from railgraph.io.frames import clocks, named
from railgraph.io.source import Source
from railgraph.io.table import Table
from railgraph.io.time_columns import earliest_date, read_periods
from railgraph.rotations.problem import Problem, with_side_tables
from railgraph.rotations.problem.side_tables import Slots
from railgraph.rotations.reading.dated import on_their_dates
from railgraph.rotations.reading.days import read_days
from railgraph.rotations.reading.depots import read_stations
from railgraph.rotations.reading.tasks import tasks_done
from railgraph.timetable.pool_names import PoolNames

_MOST_SLOTS = 100_000
_SLOTS = "there are {} slots in the period"
_MOST_TRACKS = 100
_MOST_MINUTES = 100_000


def with_slots(problem: Problem, listed: Source, by_hours: Source) -> Problem:
    """The problem with the tables ``slots`` and ``workshops``, if they are there."""
    more = ["days", "pool", "tasks"]
    slots = listed.optional("slots", ["slot", "station", "start", "end", "tracks"], more)
    hours = ["workshop", "station", "opens", "closes", "tracks", "visit_min"]
    workshops = by_hours.optional("workshops", hours, more)
    parts = []
    if len(slots):
        parts.append(_times(problem, slots, slots.ids("slot"), "start", "end"))
        within_limit(parts[0].runs_on.sum(), _MOST_SLOTS, _SLOTS, slots.name)
    if len(workshops):
        parts.append(_visits(problem, workshops))
    if not parts:
        return problem
    columns = {
        field.name: np.concatenate([getattr(part, field.name) for part in parts])
        for field in fields(Slots)[1:]
    }
    names = _numbered([name for part in parts for name in part.names])
    return with_side_tables(problem, slots=Slots(names, **columns))


def _times(problem: Problem, table: Table, names: tuple[str, ...], start: str, end: str) -> Slots:
    start_s, end_s = read_periods(table, start, end)
    table.refuse(
        end_s == start_s,
        end,
        lambda at: f"is also the {start}; for a whole day, write {clock(end_s[at] + 86_400)}",
    )
    runs_on = read_days(table, problem.days, problem.date)
    if (problem.date or problem.days >= 7) and (first := earliest_date(table, start, end)):
        shift_s, runs_on = on_their_dates(table, start, start_s, runs_on, first, problem.date)
        start_s = start_s - shift_s
        end_s = end_s - shift_s
    return Slots(
        names=names,
        station=read_stations(problem, table),
        start_s=start_s,
        end_s=end_s,
        tracks=table.integers("tracks", most=_MOST_TRACKS),
        runs_on=runs_on,
        pool=PoolNames(problem.pools).read(table),
        does=tasks_done(problem, table),
    )


def _visits(problem: Problem, table: Table) -> Slots:
    """From opening on, each visit starts as the one before it ends."""
    hours = _times(problem, table, tuple(table.texts("workshop")), "opens", "closes")
    minutes = table.numbers("visit_min", least=1, most=_MOST_MINUTES)
    visit_s = np.ceil(minutes * 60 - 1e-6).astype(np.int64)
    counts = (hours.end_s - hours.start_s) // visit_s
    table.refuse(counts == 0, "visit_min", "is longer than the workshop is open")
    days_open = np.maximum(hours.runs_on.sum(axis=1), 1)
    within_limit(counts @ days_open, _MOST_SLOTS, _SLOTS, table.name)
    row = counted_off(counts)
    start_s = hours.start_s[row] + ranges(0 * counts, counts) * visit_s[row]
    starts = zip(named(hours.names, row), clocks(start_s), strict=True)
    return replace(
        hours,
        names=tuple(f"{name} {time.removesuffix(':00')}" for name, time in starts),
        station=hours.station[row],
        start_s=start_s,
        end_s=start_s + visit_s[row],
        tracks=hours.tracks[row],
        runs_on=hours.runs_on[row],
        pool=hours.pool[row],
        does=hours.does[row],
    )


def _numbered(names: list[str]) -> tuple[str, ...]:
    """A workshop may have the same times in several rows, for other days or pools."""
    given = set(names)
    seen: Counter[str] = Counter()
    distinct = []
    for name in names:
        seen[name] += 1
        while seen[name] > 1 and f"{name} ({seen[name]})" in given:
            seen[name] += 1
        distinct.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return tuple(distinct)
