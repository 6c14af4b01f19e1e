"""The user's own demand, as trips between stations and as passengers on each train."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from railgraph.base.arrays import Floats, counted_off, sums
from railgraph.base.wording import counted
from railgraph.deriving.railway import PEAK_HOURS, Railway
from railgraph.errors import InputError
from railgraph.io.demand import read_demand
from railgraph.io.headers import MissingColumnError
from railgraph.io.names import Finder
from railgraph.io.source import Source
from railgraph.io.table import Table

# By origin and destination, the passengers in the busiest hour.
Trips = dict[tuple[int, int], float]


class Demand:
    """There are ``trips``, or by service the most ``aboard`` with NaN for none; or neither."""

    def __init__(self, railway: Railway) -> None:
        self.railway = railway
        self.trips: Trips | None = None
        self.aboard: Floats | None = None
        self.remarks: list[str] = []

    def read_matrix(self, tables: Source, matrix_rows: str | None) -> None:
        """An origin-destination table, as a list or a matrix."""
        railway = self.railway
        served = {railway.ids[station] for station in railway.served}
        names = {stop: name for stop, name in railway.names.stations.items() if stop in served}
        table, rows = read_demand(tables, railway.known_stops, names, matrix_rows)
        table.distinct("origin", "destination")
        pairs = zip(
            self._stations(table, "origin"), self._stations(table, "destination"), strict=True
        )
        trips: Trips = defaultdict(float)
        for pair, passengers in zip(pairs, _passengers(table).tolist(), strict=True):
            trips[pair] += passengers
        form = f"a matrix whose rows are the {rows}" if rows else "a list"
        self.remarks += [
            f"Demand is from {table.name}, {form}, taken as the busiest hour's.",
            *tables.notes(),
        ]
        self._keep_possible(trips, table.name)

    def read_counts(self, tables: Source) -> None:
        """Passengers by train, or else entries by station."""
        try:
            with tables.trial():
                tables.table("counts", ["service", "passengers"])
        except MissingColumnError:
            self._read_entries(tables)
        else:
            self._read_trains(tables.table("counts", ["service", "passengers"]))
        self.remarks += tables.notes()

    def _read_trains(self, table: Table) -> None:
        services = self.railway.timetable.services
        table = Finder("service", services, self.railway.names.numbers).resolved(table, "service")
        passengers = _passengers(table)
        service = table.find("service", services)
        if (service < 0).all():
            table.lookup("service", services, "a trip or a train number of this day")
        if (service < 0).any():
            first = table.error(int(service.argmin()), "is the first", "service")
            self.remarks.append(
                f"{counted((service < 0).sum(), 'count is', 'counts are')} of no train of this day; {first}."
            )
        self.aboard = np.full(len(services), np.nan)
        np.fmax.at(self.aboard, service[service >= 0], passengers[service >= 0])
        self.remarks.append(f"Each train needs as many seats as its highest count in {table.name}.")

    def _read_entries(self, tables: Source) -> None:
        try:
            table = tables.table("counts", ["station", "passengers"])
        except MissingColumnError as error:
            message = f"{error.message}. Counts have passengers, and either service or station"
            raise InputError(message, error.file, error.row) from None
        table = self.railway.finder.resolved(table, "station")
        station = np.array(self._stations(table, "station"))
        entries = sums(station, _passengers(table), len(self.railway.ids))
        part = self.railway.track.parts()
        elsewhere = sums(part, entries, len(part))[part] - entries
        used = np.flatnonzero(entries).tolist()
        trips = {
            (start, end): float(entries[start] * entries[end] / elsewhere[start])
            for start in used
            for end in used
            if start != end and part[start] == part[end]
        }
        self.remarks.append(
            f"{table.name} is taken as the entries in the busiest hour. They go to the other "
            "stations in proportion to the entries there."
        )
        self._keep_possible(trips, table.name)

    def _stations(self, table: Table, column: str) -> list[int]:
        railway = self.railway
        # Names have become ids by now, and serve only to suggest one.
        known = [
            *railway.known_stops,
            *(railway.names.name(railway.ids[at]) for at in railway.served),
        ]
        table.lookup(column, known, "a station at which these trains call")
        return railway.station_of[table.find(column, railway.ids)].tolist()

    def _keep_possible(self, trips: Trips, name: str) -> None:
        part = self.railway.track.parts()
        self.trips = {
            (start, end): passengers
            for (start, end), passengers in trips.items()
            if passengers and start != end and part[start] == part[end]
        }
        if not self.trips:
            raise InputError("it has no passenger between two stations that have track", name)
        if (lost := sum(trips.values()) - sum(self.trips.values())) > 1e-6:
            self.remarks.append(
                f"{lost:,.0f} passengers end where they start, or where no track leads, and are left out."
            )

    def between_stations(self, planner: str) -> Trips | None:
        """For the planners that have no trains."""
        if self.aboard is not None:
            raise InputError(
                f"{planner} has no trains to count on; give counts by station, or a matrix"
            )
        return self.trips

    def on_hops(self) -> Floats:
        """By call, the seats that the train needs on its way there; NaN where nothing is known."""
        stopping = self.railway.stopping
        if self.aboard is not None:
            return self.aboard[counted_off(np.diff(stopping.offsets))]
        seats = np.full(len(stopping.station), np.nan)
        if self.trips is None:
            return seats
        per_train = self._per_train(self.trips)
        for pattern in self.railway.patterns:
            needs = [
                max((per_train.get(link, 0) for link in self._links(hop)), default=0)
                for hop in pairwise(pattern.stations)
            ]
            calls = stopping.offsets[pattern.services, None] + np.arange(len(pattern.stations))
            seats[calls] = np.ceil([0, *needs])
        self.remarks.append(
            "Passengers take the shortest way, and share themselves evenly among the trains that pass "
            "in the peak. Trains at other times are given the same load."
        )
        return seats

    def _links(self, stations: Sequence[int]) -> list[tuple[int, int]]:
        ways = (self.railway.track.path(*hop) for hop in pairwise(stations))
        return [link for way in ways for link in pairwise(way)]

    def _per_train(self, trips: Trips) -> dict[tuple[int, int], float]:
        """By link and direction."""
        trains: Counter[tuple[int, int]] = Counter()
        for pattern in self.railway.patterns:
            in_peak = int(self.railway.in_peak[pattern.services].sum())
            trains.update(dict.fromkeys(self._links(pattern.stations), in_peak))
        loads: dict[tuple[int, int], float] = defaultdict(float)
        for pair, passengers in trips.items():
            for link in self._links(pair):
                loads[link] += passengers
        return {link: load / max(trains[link] / PEAK_HOURS, 1) for link, load in loads.items()}


def _passengers(table: Table) -> Floats:
    return table.numbers("passengers", most=1e7, counts=True)
