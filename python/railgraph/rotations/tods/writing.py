"""The files of a TODS supplement."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from railgraph.io.cells import clock, tidy
from railgraph.io.gtfs.editor import Editor
from railgraph.io.gtfs.records import Row
from railgraph.io.names import names_of
from railgraph.io.source import Source
from railgraph.io.write import csv_bytes
from railgraph.rotations.plan import Plan, diagrams_of
from railgraph.rotations.plan.operations.working import Working
from railgraph.rotations.plan.tables import unit_names
from railgraph.rotations.tods import vocabulary
from railgraph.rotations.tods.trips import Journey, Place, Trip, blocks_of, trips_of
from railgraph.timetable.export.blocks import fresh_name, shifted_call
from railgraph.timetable.export.references import end_times, in_sequence
from railgraph.timetable.services import stations_of

_CLOSED = {"pickup_type": "1", "drop_off_type": "1"}


def supplement(plan: Plan, feed: Source, trips: Sequence[str]) -> dict[str, bytes]:
    """By file name, for services that are runs of these trips."""
    writer = _Writer(plan, Editor(feed), trips)
    return {
        f"{name}.txt": _to_bytes(vocabulary.COLUMNS[name], rows)
        for name, rows in writer.files().items()
    }


def _to_bytes(header: str, rows: Sequence[Row]) -> bytes:
    columns = list(dict.fromkeys([*header.split(), *(name for row in rows for name in row)]))
    return csv_bytes([columns, *([row.get(name, "") for name in columns] for row in rows)])


class _Ids:
    """Gives out ids that neither the feed nor the supplement has."""

    def __init__(self, column: str, rows: Iterable[Row]) -> None:
        self._taken = {tidy(row.get(column, "")) for row in rows}

    def fresh(self, name: str) -> str:
        name = fresh_name(name, self._taken)
        self._taken.add(name)
        return name


class _Writer:
    def __init__(self, plan: Plan, feed: Editor, trip_of: Sequence[str]) -> None:
        self._working = Working(diagrams_of(plan))
        self._problem = problem = self._working.cycles.problem
        assert problem.date, "it was asked for"
        self._date = problem.date
        self._feed = feed
        trips = {row.get("trip_id", ""): row for row in feed.rows("trips")}
        calls = defaultdict(list)
        for call in feed.rows("stop_times"):
            calls[call.get("trip_id", "")].append(call)
        planned = {trip: in_sequence(calls[trip]) for trip in set(trip_of)}
        self._originals = [trips[trip] for trip in trip_of]
        self._calls = [planned[trip] for trip in trip_of]
        self._trip_ids = _Ids(
            "trip_id", [*trips.values(), *({"trip_id": it} for it in problem.services)]
        )
        self._block_ids = _Ids("block_id", (row for it, row in trips.items() if it not in planned))
        self._service_ids = _Ids(
            "service_id", [*feed.rows("calendar"), *feed.rows("calendar_dates")]
        )
        stop_ids = _Ids("stop_id", feed.rows("stops"))
        self._depots = [stop_ids.fresh(depot) for depot in problem.depots]
        self._route = _Ids("route_id", feed.rows("routes")).fresh(vocabulary.ROUTE)
        station_of = dict(zip(problem.stations, stations_of(problem).tolist(), strict=True))
        stops = sorted({call.get("stop_id", "") for own in planned.values() for call in own})
        self._platforms = {station_of.get(stop): stop for stop in reversed(stops)}
        self._calendars: dict[tuple[int, ...], str] = {}
        self._rows: dict[str, list[Row]] = {name: [] for name in vocabulary.COLUMNS}

    def files(self) -> dict[str, list[Row]]:
        rows = self._rows
        rows["routes_supplement"] = [self._non_revenue_route()]
        rows["stops_supplement"] = list(self._depot_stops())
        cycles = self._working.cycles
        units = unit_names(cycles)
        pools = cycles.unit_pool.tolist()
        for unit, pool in zip(units, pools, strict=True):
            label = f"{self._problem.pools[pool]} {unit}".strip()
            rows["vehicles"].append({"vehicle_id": unit, "vehicle_label": label})
        assignments = set()
        for block in blocks_of(trips_of(self._working)):
            name = self._block_ids.fresh(block[0].diagrams[min(block[0].diagrams)])
            for trip in block:
                calendar = self._add(trip, name)
                assignments |= {(day, calendar, name, unit) for day, unit in trip.units.items()}
        rows["vehicle_assignments"] = [
            {
                "date": self._day(day),
                "service_id": calendar,
                "block_id": name,
                "vehicle_id": units[unit],
            }
            for day, calendar, name, unit in sorted(assignments)
        ]
        # Each run of a trip with frequencies has become a trip of its own.
        pairs = zip(self._problem.services, self._originals, strict=True)
        replaced = sorted({row["trip_id"] for service, row in pairs if service != row["trip_id"]})
        rows["trips_supplement"] += [{"trip_id": trip, "TODS_delete": "1"} for trip in replaced]
        return rows

    def _day(self, day: int) -> str:
        return f"{self._date + dt.timedelta(day):%Y%m%d}"

    def _non_revenue_route(self) -> Row:
        planned = self._originals[0].get("route_id")
        like = next(row for row in self._feed.rows("routes") if row.get("route_id") == planned)
        return {
            "route_id": self._route,
            "route_long_name": "Not in service",
            **{name: tidy(like.get(name, "")) for name in ("agency_id", "route_type")},
        }

    def _depot_stops(self) -> Iterator[Row]:
        """Each lies at its station."""
        problem = self._problem
        points = names_of(problem).points
        for at, station in enumerate(problem.depot_station.tolist()):
            latitude, longitude = points.get(problem.stations[station], ("", ""))
            yield {
                "stop_id": self._depots[at],
                "stop_name": problem.depots[at],
                "stop_lat": str(latitude),
                "stop_lon": str(longitude),
                "TODS_location_type": vocabulary.DEPOT,
            }

    def _add(self, trip: Trip, block: str) -> str:
        """Returns the trip's ``service_id``."""
        journey = trip.journey
        if journey.service >= 0 and not trip.copy:
            return self._add_service(journey, block)
        if journey.service >= 0:
            name = f"{self._problem.services[journey.service]}{vocabulary.COPY_MARK}{trip.copy + 1}"
            number = tidy(self._originals[journey.service].get("trip_short_name", ""))
            calls = [call | _CLOSED for call in self._own_calls(journey)]
        else:
            number = journey.name
            name = number or journey.kind
            name += f"{vocabulary.COPY_MARK}{trip.copy + 1}" * bool(trip.copy and number)
            calls = list(self._calls_between(journey))
        is_copy = trip.copy and number and journey.kind != vocabulary.SERVICING
        row = {
            "trip_id": self._trip_ids.fresh(
                name if number or not journey.kind else f"{name}-{block}"
            ),
            "route_id": self._route,
            "service_id": self._calendar(tuple(sorted(trip.units))),
            "trip_short_name": number,
            "block_id": block,
            "TODS_trip_type": vocabulary.COUPLED if is_copy or not journey.kind else journey.kind,
        }
        self._append(row, calls)
        return row["service_id"]

    def _add_service(self, journey: Journey, block: str) -> str:
        original = self._originals[journey.service]
        name = self._problem.services[journey.service]
        row = {"trip_id": name, "block_id": block}
        if name != original["trip_id"]:
            self._append(_tidied(original) | row, self._own_calls(journey))
        elif journey.start_s != end_times(self._calls[journey.service])[0]:
            self._append(row, self._own_calls(journey))
        else:
            self._append(row, [])
        return original["service_id"]

    def _append(self, trip: Row, calls: Sequence[Row]) -> None:
        self._rows["trips_supplement"].append(trip)
        self._rows["stop_times_supplement"] += [it | {"trip_id": trip["trip_id"]} for it in calls]

    def _own_calls(self, journey: Journey) -> list[Row]:
        """A service's, at the times of the plan."""
        calls = self._calls[journey.service]
        shift_s = journey.start_s - end_times(calls)[0]
        return [_tidied(shifted_call(call, shift_s)) for call in calls]

    def _calls_between(self, journey: Journey) -> Iterator[Row]:
        via = [(self._platforms.get(station), time_s) for station, time_s in journey.via]
        calls = [
            (self._stop(journey.start, -1), journey.start_s),
            *((stop, time_s) for stop, time_s in via if stop),
            (self._stop(journey.end, 0), journey.end_s),
        ]
        for at, (stop, time_s) in enumerate(calls, 1):
            times = dict.fromkeys(("arrival_time", "departure_time"), clock(time_s))
            yield {"stop_sequence": str(at), "stop_id": stop, **times, **_CLOSED}

    def _stop(self, place: Place, call: int) -> str:
        """A train that comes off a service, or goes onto one, is at that call of it."""
        if place.depot >= 0:
            return self._depots[place.depot]
        if place.service >= 0:
            return self._calls[place.service][call]["stop_id"]
        return self._platforms.get(place.station, self._problem.stations[place.station])

    def _calendar(self, days: tuple[int, ...]) -> str:
        if days not in self._calendars:
            name = self._service_ids.fresh(f"railgraph-{len(self._calendars) + 1}")
            self._calendars[days] = name
            self._rows["calendar_dates_supplement"] += [
                {"service_id": name, "date": self._day(day), "exception_type": "1"} for day in days
            ]
        return self._calendars[days]


def _tidied(row: Row) -> Row:
    return {name: tidy(text) for name, text in row.items() if tidy(text)}
