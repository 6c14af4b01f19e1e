"""A timetable with the days, the units and the through runs of its services."""

import datetime as dt
from contextlib import nullcontext, suppress
from dataclasses import replace

import numpy as np

from railgraph.base.arrays import Bools, Ints
from railgraph.base.validate import whole, within_limit
from railgraph.base.wording import counted
from railgraph.errors import InputError
from railgraph.io.source import Source
from railgraph.io.table import Table
from railgraph.io.time_columns import earliest_date
from railgraph.rotations.problem import (
    MAX_RUNS,
    Problem,
    activities_of,
    run_text,
    runs_of,
    through_of,
)
from railgraph.rotations.problem.runs import MOST_UNITS
from railgraph.rotations.problem.side_tables import SideTables
from railgraph.rotations.reading.dated import on_their_dates
from railgraph.rotations.reading.days import read_days
from railgraph.rotations.reading.formations import COLUMNS, with_needs, with_room_for_parts
from railgraph.rotations.reading.pools import PoolSets, with_pools
from railgraph.timetable.calendar import MAX_DAYS, parse_date
from railgraph.timetable.continuations import BOTH, are_among, within_reach
from railgraph.timetable.pool_names import EITHER
from railgraph.timetable.runs import DAY_S, SMALL_HOURS_S
from railgraph.timetable.services import Services, as_kind
from railgraph.timetable.sources.feed import FeedDays
from railgraph.timetable.sources.tables import find_services, from_services, refuse_impossible_links
from railgraph.timetable.stations import Merges


def period_length(days: object) -> int:
    """The number of days, if it is within the limit."""
    count = whole("days", days, least=1)
    within_limit(count, MAX_DAYS, "the period has {} days")
    return count


def from_own_tables(
    tables: Source, pools: Source, merge: Merges, day_starts_s: float | None, days: int | None
) -> Problem:
    """The problem with its pools, and no other side table. The table ``period`` stands in for a number of days."""
    stated, date = _read_period(tables)
    services = find_services(tables, ["days", "units", "max_units", *COLUMNS])
    if date and days not in (None, stated):
        raise InputError(f"these tables are for {stated} days from {date}, not for {days}")
    sets = PoolSets(services, pools)
    timetable = from_services(tables, sets.services, merge, day_starts_s, timed=True)
    listed = _read_through(services, timetable)
    through = listed[:, :2]
    if sets.keep_to_their_track(timetable, through):
        timetable = from_services(tables, sets.services, merge, day_starts_s, timed=True)
    timetable, runs_on = _on_days(services, replace(timetable, date=date), days or stated)
    _check_size(runs_on, timetable.date, services.name)
    units = services.integers("units", default=1, least=1, most=MOST_UNITS)
    most = services.integers("max_units", default=0, least=1, most=MOST_UNITS)
    most = np.where(services.filled("max_units"), most, units)
    services.refuse(most < units, "max_units", lambda at: f"is less than the units, {units[at]}")
    refuse_impossible_links(services, replace(timetable, pool=sets.pool_set), through)
    through, notes = within_reach(timetable, through)
    timetable = replace(timetable, notes=(*timetable.notes, *notes))
    group = listed[are_among(listed[:, :2], through), 2]
    problem = sets.added_to(_problem(timetable, runs_on, units, most, through, group))
    problem = with_needs(with_pools(problem, pools), services)
    problem = with_room_for_parts(problem, ~services.filled("max_units"))
    _refuse_clashes(problem, services)
    return problem


def _refuse_clashes(problem: Problem, services: Table) -> None:
    """Seats that no train can offer are not bad input: solving says what would do."""
    runs = runs_of(problem)
    activities = activities_of(problem)
    is_too_short = np.isin(
        runs.first, runs.first[(activities.fewest > activities.most)[runs.activity]]
    )
    clashing = np.isin(
        np.arange(len(services)), runs.activity[(runs.least > runs.most) & ~is_too_short]
    )
    fault = "stays on the same units, but no number of them suits all the services"
    services.refuse(clashing & services.filled("continues_as"), "continues_as", fault)
    services.refuse(
        clashing & services.filled("max_units"), "max_units", "is too few for the trains that join"
    )


def _on_days(services: Table, timetable: Services, days: int) -> tuple[Services, Bools]:
    """The timetable with the date of its first day, if it shows one; and by service and day whether it runs.

    Rows with dates run once each, unless all are of one day and its small hours: that day repeats.
    """
    has_days = services.filled("days").any()
    is_one_day = timetable.departure_s.max() < DAY_S + SMALL_HOURS_S
    first = None
    # A day that repeats can do without its date, if that could be two.
    with suppress(InputError) if is_one_day else nullcontext():
        first = earliest_date(services, "departure", "arrival")
    start = timetable.date
    if first is None or is_one_day:
        # A period of whole weeks has every weekday, wherever it starts.
        start = start or (first if days % 7 and not has_days else None)
        return replace(timetable, date=start), read_days(services, days, start)
    if not has_days:
        start = start or first
        day = (timetable.departure_s - SMALL_HOURS_S) // DAY_S + (first - start).days
        needed = (timetable.departure_s.max() // DAY_S) + (first - start).days + 1
        fault = f"is past the period's {counted(days, 'day')}; --days {needed} takes in all"
        services.refuse(day >= days, "departure", fault)
        services.note(f"each service runs once, on its own date; day 1 is {start:%A} {start}.")
    runs_on = read_days(services, days, start)
    shift_s, runs_on = on_their_dates(
        services, "departure", timetable.departure_s, runs_on, first, start
    )
    departure_s = timetable.departure_s - shift_s
    arrival_s = timetable.arrival_s - shift_s
    return replace(timetable, date=start, departure_s=departure_s, arrival_s=arrival_s), runs_on


def from_days(feed: FeedDays) -> Problem:
    """The problem of a feed, without its depots."""
    timetable = feed.timetable
    _check_size(feed.on, timetable.date, str(timetable.source))
    one = np.ones(len(timetable.services), int)
    problem = _problem(timetable, feed.on, one, one, feed.through, feed.group)
    return with_room_for_parts(problem, one > 0)


def _problem(
    timetable: Services, runs_on: Bools, units: Ints, most: Ints, through: Ints, group: Ints
) -> Problem:
    none = np.zeros(0, int)
    problem = as_kind(
        Problem,
        timetable,
        days=runs_on.shape[1],
        runs_on=runs_on,
        units=units,
        max_units=most,
        depots=(),
        depot_station=none,
        places=none,
        _through=through,
        _through_group=group,
        _side_tables=SideTables.none(timetable, runs_on.shape[1]),
    )
    runs = runs_of(problem)
    pairs, _ = through_of(problem).runs(runs.number)
    broken = pairs[(runs.following[pairs[:, 0]] != pairs[:, 1]) & ~runs.is_tied(*pairs.T)]
    if not len(broken):
        return problem
    first, second = (run_text(problem, run) for run in broken[0])
    note = (
        f"{counted(len(broken), 'through run is', 'through runs are')} not kept, "
        f"as the train goes on as another or never ends; the first is from {first} to {second}."
    )
    return replace(problem, notes=(*problem.notes, note))


def _check_size(runs_on: Bools, date: dt.date | None, name: str) -> None:
    count = np.count_nonzero(runs_on)
    days = runs_on.shape[1]
    within_limit(count, MAX_RUNS, f"there are {{}} runs in {days} days", name)
    if not count:
        start = f"{date:%A} {date}" if date else "Monday"
        raise InputError(f"no service runs in the {counted(days, 'day')} from {start}", name)


def _read_period(tables: Source) -> tuple[int, dt.date | None]:
    table = tables.optional("period", ["days"], ["date"])
    if not len(table):
        return 7, None
    if len(table) > 1:
        raise table.error(1, "there can be only one period")
    days = int(table.integers("days", least=1, most=MAX_DAYS)[0])
    (text,) = table.texts("date", blank=True)
    try:
        return days, parse_date(text) if text else None
    except InputError:
        raise table.error(0, "is not a date; write 2018-06-26", "date") from None


def _read_through(services: Table, timetable: Services) -> Ints:
    """Rows of a service, one that it continues as, and a number that the parts of one train share."""
    rows = np.flatnonzero(services.filled("continues_as")).tolist()
    index = {name: at for at, name in enumerate(timetable.services)} if rows else {}

    def split(text: str, mark: str) -> list[str]:
        return [text] if text in index else [piece.strip() for piece in text.split(mark)]

    listed: dict[tuple[int, int], int] = {}
    for row in rows:
        for group, parts in enumerate(split(services["continues_as"].text(row), EITHER)):
            for name in split(parts, BOTH):
                if name not in index:
                    raise services.error(row, "is not a service", "continues_as")
                listed.setdefault((row, index[name]), group)
    return np.array([(*pair, group) for pair, group in listed.items()], int).reshape(-1, 3)
