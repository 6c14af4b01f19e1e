"""Reads the vehicles' work from a TODS supplement."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from railgraph.base.arrays import Ints, ends_of_runs, positions, starts_of_runs
from railgraph.base.wording import counted, examples
from railgraph.errors import InputError
from railgraph.io.source import Source
from railgraph.io.table import Table
from railgraph.io.time_columns import read_times
from railgraph.rotations.problem import Problem, activities_of, runs_of, side_tables_of
from railgraph.rotations.tods import vocabulary
from railgraph.timetable.calendar import parse_date
from railgraph.timetable.runs import DAY_S
from railgraph.timetable.services import stations_named

NO_DATE = "TODS has dates, and this timetable has none; give its first in the table period"


@dataclass(frozen=True)
class Trip:
    """A service or a slot, which is its ``activity``; or else a move, by way of a ``depot`` or a ``charger``.

    The ``calendar`` of one of the timetable's own trips is blank.
    """

    start_s: int
    end_s: int
    activity: int = -1
    calendar: str = ""
    depot: int = -1
    charger: int = -1


class Vehicle(NamedTuple):
    """Its ``trips`` have their times in the period, and a run's is its ``activity``. A ``pool`` of -1 is not known."""

    name: str
    pool: int
    trips: list[Trip]


class _Ends(NamedTuple):
    start: str
    end: str
    start_s: int
    end_s: int


def is_tods(tables: Source) -> bool:
    """Whether these are the files of a supplement, and not a table of rotations."""
    has_files = "vehicle_assignments" in tables or "trips_supplement" in tables
    return has_files and "rotations" not in tables


class Supplement:
    """``shifts`` are the seconds by which it moves services, by id."""

    def __init__(self, problem: Problem, tables: Source) -> None:
        self._problem = problem
        self._tables = tables = tables.as_feed()
        if problem.date is None:
            raise InputError(NO_DATE)
        self.notes: list[str] = []
        self._ends = self._read_ends()
        moved = ((name, self._ends.get(name)) for name in problem.services)
        departures = problem.departure_s.tolist()
        self.shifts = {
            name: ends.start_s - departure_s
            for (name, ends), departure_s in zip(moved, departures, strict=True)
            if ends and ends.start_s != departure_s
        }
        routes = tables.optional("routes_supplement", ["route_id"], None).texts("route_id")
        self.is_ours = any(route.startswith(vocabulary.ROUTE) for route in routes)

    def _read_ends(self) -> dict[str, _Ends]:
        """Of the trips whose calls it gives. One whose first call it leaves as it is has none."""
        times = ["arrival_time", "departure_time"]
        calls = self._tables.optional(
            "stop_times_supplement", ["trip_id", "stop_sequence"], ["stop_id", *times]
        )
        calls = calls.take(np.lexsort([calls.numbers("stop_sequence"), calls["trip_id"].codes]))
        first = calls.take(starts_of_runs(calls["trip_id"].codes))
        last = calls.take(ends_of_runs(calls["trip_id"].codes))
        start_s, end_s = (np.maximum(*read_times(it, *times, blank=True)) for it in (first, last))
        stops = (first.texts("stop_id", blank=True), last.texts("stop_id", blank=True))
        ends = map(_Ends, *stops, start_s.tolist(), end_s.tolist())
        origins = self._origins(first)
        pairs = zip(first.texts("trip_id"), ends, origins, strict=True)
        return {trip: own for trip, own, is_first in pairs if own.start_s >= 0 and is_first}

    def _origins(self, first: Table) -> list[bool]:
        """Whether each of these calls is where its service begins, or is of no service."""
        problem = self._problem
        service = first.find("trip_id", problem.services)
        station = stations_named(problem, first.texts("stop_id", blank=True))
        return ((service < 0) | (station == problem.origin[service])).tolist()

    def vehicles(self) -> list[Vehicle]:
        """All, with their work in the period."""
        problem = self._problem
        table = self._tables.table(
            "vehicle_assignments", ["date", "block_id", "vehicle_id"], ["service_id"]
        )
        day = self._days(table)
        is_within = (day >= 0) & (day < problem.days)
        if not is_within.any():
            raise InputError(f"none of its dates is in the period from {problem.date}", table.name)
        table = table.take(is_within)
        blocks = self._blocks()
        table.lookup("block_id", list(blocks), "the block of any trip")
        number = runs_of(problem).number
        made: defaultdict[str, dict[tuple[int, int, str], Trip]] = defaultdict(dict)
        columns = [
            table.texts("block_id"),
            table.texts("vehicle_id"),
            table.texts("service_id", blank=True),
        ]
        for on, block, vehicle, calendar in zip(day[is_within].tolist(), *columns, strict=True):
            for at, trip in enumerate(blocks[block]):
                run = int(number[trip.activity, on]) if trip.activity >= 0 else -1
                is_of_the_day = not trip.calendar or calendar in ("", trip.calendar)
                if is_of_the_day and (run >= 0 or trip.activity < 0):
                    times_s = {
                        "start_s": trip.start_s + DAY_S * on,
                        "end_s": trip.end_s + DAY_S * on,
                    }
                    made[vehicle][on, at, block] = replace(trip, activity=run, **times_s)
        self._note_the_unmade(blocks, {key[1:] for own in made.values() for key in own})
        pools = self._pools()
        names = dict.fromkeys([*pools, *made])
        return [Vehicle(name, pools.get(name, -1), list(made[name].values())) for name in names]

    def _note_the_unmade(self, blocks: dict[str, list[Trip]], made: set[tuple[int, str]]) -> None:
        """``made`` has the place in its block, and the block, of each trip that some vehicle makes."""
        assigned = {block for _, block in made}
        unmade = [
            block
            for block in sorted(assigned)
            for at, trip in enumerate(blocks[block])
            if trip.calendar and (at, block) not in made
        ]
        if unmade:
            self.notes.append(
                f"No vehicle is assigned with the service_id of {counted(len(unmade), 'added trip')}; "
                f'the first is in the block "{unmade[0]}".'
            )

    def _days(self, table: Table) -> Ints:
        """Each row's, from the first of the period."""
        assert self._problem.date, "it was asked for"
        days = []
        for code, text in enumerate(table["date"].values):
            try:
                days.append((parse_date(text) - self._problem.date).days)
            except InputError:
                days.append(-1)
                table.refuse(table["date"].codes == code, "date", "is not a date; write 20180626")
        return np.array(days)[table["date"].codes]

    def _pools(self) -> dict[str, int]:
        """By vehicle, where its label is a pool and its id."""
        table = self._tables.optional("vehicles", ["vehicle_id"], ["vehicle_label"])
        names = table.texts("vehicle_id")
        labels = zip(names, table.texts("vehicle_label", blank=True), strict=True)
        pools = positions(
            (label.removesuffix(name).strip() for name, label in labels), self._problem.pools
        )
        return dict(zip(names, pools.tolist(), strict=True))

    def _blocks(self) -> dict[str, list[Trip]]:
        """The feed's, with the supplement's changes."""
        problem = self._problem
        more = ["service_id", "block_id", "trip_short_name", "tods_trip_type", "tods_delete"]
        table = self._tables.optional("trips_supplement", ["trip_id"], more)
        columns = [table.texts("trip_id"), *(table.texts(name, blank=True) for name in more)]
        services = {name: at for at, name in enumerate(problem.services)}
        block_of = list(problem.blocks)
        depots = self._depots()
        blocks = defaultdict(list)
        for row, (name, calendar, block, number, kind, deletes) in enumerate(
            zip(*columns, strict=True)
        ):
            original = name.rpartition(vocabulary.COPY_MARK)[0]
            if name in services:
                block_of[services[name]] = (
                    "" if deletes == "1" else block or block_of[services[name]]
                )
            elif kind == vocabulary.COUPLED and original in services:
                blocks[block].append(self._run(services[original], calendar))
            elif kind == vocabulary.SERVICING:
                if number not in problem.slots:
                    raise table.error(row, "is not a slot", "trip_short_name")
                blocks[block].append(
                    self._run(len(services) + problem.slots.index(number), calendar)
                )
            elif name in self._ends:
                blocks[block].append(self._move(self._ends[name], kind, calendar, depots))
            elif kind and deletes != "1":
                raise table.error(row, "has no calls in stop_times_supplement", "trip_id")
            else:
                # Such as a trip of a route that is not planned.
                blocks.setdefault(block, [])
        for service, block in enumerate(block_of):
            blocks[block].append(self._run(service, ""))
        return blocks

    def _run(self, activity: int, calendar: str) -> Trip:
        activities = activities_of(self._problem)
        is_service = activity < len(self._problem.services)
        shift_s = self.shifts.get(activities.names[activity], 0) * is_service
        start_s, end_s = (
            int(it[activity]) + shift_s for it in (activities.departure_s, activities.arrival_s)
        )
        return Trip(start_s, end_s, activity, calendar)

    def _move(self, ends: _Ends, kind: str, calendar: str, depots: dict[str, int]) -> Trip:
        problem = self._problem
        depot = max(depots.get(ends.start, -1), depots.get(ends.end, -1))
        charger = -1
        if kind == vocabulary.CHARGING and (depot >= 0 or ends.end in problem.stations):
            at_a_stop = depot < 0
            station = (
                stations_named(problem, [ends.end]) if at_a_stop else problem.depot_station[[depot]]
            )
            charger = int(side_tables_of(problem).chargers.at(station)[0])
        return Trip(ends.start_s, ends.end_s, -1, calendar, depot, charger)

    def _depots(self) -> dict[str, int]:
        """By stop, the depot that has its name or its id."""
        table = self._tables.optional(
            "stops_supplement", ["stop_id"], ["stop_name", "tods_location_type"]
        )
        by_name = table.find("stop_name", self._problem.depots)
        depot = np.where(by_name < 0, table.find("stop_id", self._problem.depots), by_name)
        if unknown := table.take((depot < 0) & table.filled("tods_location_type")).texts("stop_id"):
            self.notes.append(
                f"Units are not taken to stay at {counted(len(unknown), 'place')} of the supplement that "
                f"the table of depots lacks: {examples(unknown)}."
            )
        return dict(zip(table.texts("stop_id"), depot.tolist(), strict=True))
