"""One day of a feed, as services between stations."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module

import numpy as np

from railgraph.base.arrays import Bools, Ints, counted_off, ends_of_runs, starts_of_runs, sums
from railgraph.base.wording import counted
from railgraph.errors import InputError
from railgraph.io.cells import clock
from railgraph.io.files import prefetch_calls
from railgraph.io.frames import named
from railgraph.io.gtfs.distances import Hops, least_hops, measure
from railgraph.io.gtfs.frequencies import Runs
from railgraph.io.gtfs.routes import Routes, read_routes
from railgraph.io.gtfs.stated import Lengths, settle
from railgraph.io.names import Names
from railgraph.io.source import Source
from railgraph.io.table import Column
from railgraph.timetable.day import Day, Trips, read_day
from railgraph.timetable.linked import Pair, in_seat_transfers, through_blocks
from railgraph.timetable.links import Track
from railgraph.timetable.platforms import join_platforms
from railgraph.timetable.selection import Selection
from railgraph.timetable.services import FeedOrigin, Services
from railgraph.timetable.stations import Merges, Stops, read_stops
from railgraph.timetable.stopping import Stopping, from_calls
from railgraph.timetable.strays import find_strays, put_back


@dataclass(frozen=True, eq=False)
class FeedDays:
    """The services of some days; by service and day whether it runs; and those that run through.

    Only deriving needs all their calls, so ``stopping`` works them out on demand.
    """

    timetable: Services
    on: Bools
    through: list[Pair]
    stops: Stops
    routes: Routes
    stopping: Callable[[], Stopping]


def from_feed(
    feed: Source, selection: Selection, merge: Merges, encoding: str | None, days: int | None = None
) -> FeedDays:
    """The chosen routes' trips on so many days, or else on one working day."""
    prefetch_calls(feed.files)
    # NumPy loads this at its first `unique`. Now it costs nothing, as the calls are being unpacked.
    import_module("numpy.ma")
    routes = read_routes(
        feed, selection.routes, selection.route_types, selection.agencies, selection.pool_by
    )
    trips = Trips(feed, routes)
    stops = read_stops(feed, trips.rows.present("stop_id"), merge)
    day = _with_repeats_settled(read_day(feed, trips, stops, selection, days), trips, selection)
    trip = day.runs.trip
    calls = day.timed.calls
    stop = day.timed.stop
    first = stop[calls.first(trip)]
    last = stop[calls.last(trip)]
    route = np.tile(trips.route[trip], 2)
    stops, joined = join_platforms(stops, np.append(first, last), route, selection.merge_within_m)

    hops = _lengths(feed, trips, day, stops, selection.distance_unit)
    metres = sums(counted_off(calls.counts), hops.metres, len(trips.ids))
    pool = Column.of(named(routes.pools, trips.route[trip]))
    least = least_hops(stops.station[stop], hops.metres, calls, trips.mode)
    track = _track(stops, least, pool, trips.mode[trip])

    trip_ids = named(trips.ids, trip)
    services = _service_ids(trip_ids, day.runs.start)
    departure, arrival = _times(day)
    timetable = Services(
        services=tuple(services),
        stations=tuple(stops.ids),
        pools=tuple(pool.values),
        origin=stops.station[first],
        destination=stops.station[last],
        departure_s=departure,
        arrival_s=arrival,
        km=metres[trip].round() / 1000,
        pool=pool.codes,
        blocks=_blocks(trips, day.runs),
        links=track.links,
        link_m=track.metres,
        link_pool=track.pool,
        date=day.date,
        notes=(*day.notes, *joined, *hops.notes),
        source=feed.path,
        _names=_names(stops, routes, trips, trip, services),
        _station_of=stops.station,
        _feed=FeedOrigin(dict(zip(services, trip_ids, strict=True)), encoding),
    )
    timetable, through = _linked(feed, timetable, day, stops, selection.through)
    stopping = partial(from_calls, day, timetable, stops.station, hops.metres, trips.route)
    return FeedDays(timetable, day.on, through, stops, routes, stopping)


def _blocks(trips: Trips, runs: Runs) -> tuple[str, ...]:
    """All runs of a frequency-based trip share its block_id, which so names no one train."""
    block_ids = trips.table["block_id"]
    return tuple(named(block_ids.values, np.where(runs.start < 0, block_ids.codes[runs.trip], -1)))


def _names(stops: Stops, routes: Routes, trips: Trips, trip: Ints, services: list[str]) -> Names:
    numbers = zip(
        services, trips.table.take(trip).texts("trip_short_name", blank=True), strict=True
    )
    return replace(
        stops.known(),
        routes=dict(zip(services, named(routes.names, trips.route[trip]), strict=True)),
        numbers={service: number for service, number in numbers if number},
    )


def _lengths(feed: Source, trips: Trips, day: Day, stops: Stops, unit: str | None) -> Lengths:
    """Each call's hop, measured again if some stop proves to be far from its place."""
    timed = day.timed
    call_route = np.repeat(trips.route, timed.calls.counts)
    measured = measure(feed, trips.table, timed.calls, timed.stop, stops.points)
    hops = settle(timed.stated, measured, timed.stop, call_route, unit, stops.label)
    strays = find_strays(timed, day.runs.trip, hops.metres, measured.straight, stops.points)
    if not len(strays):
        return hops
    stops, note = put_back(stops, timed, strays)
    measured = measure(feed, trips.table, timed.calls, timed.stop, stops.points)
    hops = settle(timed.stated, measured, timed.stop, call_route, unit, stops.label)
    return replace(hops, notes=[note, *hops.notes])


def _times(day: Day) -> tuple[Ints, Ints]:
    """Each run's departure and arrival."""
    first = day.timed.departure[day.runs.trip]
    last = day.timed.arrival[day.runs.trip]
    departure = np.where(day.runs.start < 0, first, day.runs.start)
    return departure, departure + last - first


def _with_repeats_settled(day: Day, trips: Trips, selection: Selection) -> Day:
    """The day with a note on the runs that repeat another, and without them if so asked."""
    repeated, original = _repeats(day)
    repeats = np.flatnonzero(repeated.any(axis=1))
    if not len(repeats):
        return day
    pair = np.array([repeats[0], original[repeats[0]]])
    again, first = _service_ids(named(trips.ids, day.runs.trip[pair]), day.runs.start[pair])
    count = counted(len(repeats), "trip has", "trips have")
    found = f"{count} the stops and times of another, as {again} has of {first}"
    if not selection.drop_repeats:
        note = f"{found}. Each gets a train; --drop-repeats leaves them out."
        return replace(day, notes=[*day.notes, note])
    on = day.on & ~repeated
    kept = on.any(axis=1)
    runs = Runs(day.runs.trip[kept], day.runs.start[kept])
    return replace(day, runs=runs, on=on[kept], notes=[*day.notes, f"{found}. They are left out."])


def _repeats(day: Day) -> tuple[Bools, Ints]:
    """By run, the days on which an earlier one has its stops, departure and arrival, and which."""
    calls = day.timed.calls
    stop = day.timed.stop
    trip = day.runs.trip
    keys = np.array([stop[calls.first(trip)], *_times(day)])
    order = np.lexsort(keys)
    in_order = keys[:, order]
    alone = starts_of_runs(*in_order) & ends_of_runs(*in_order)
    suspects = np.sort(order[~alone])
    alike = defaultdict(list)
    for run in suspects.tolist():
        own_stops = stop[calls.offsets[trip[run]] : calls.offsets[trip[run] + 1]]
        alike[keys[:, run].tobytes(), own_stops.tobytes()].append(run)
    original = np.full(len(trip), -1)
    repeated = np.zeros_like(day.on)
    for runs in alike.values():
        for at, run in enumerate(runs[1:], 1):
            shared = day.on[runs[:at]] & day.on[run]
            repeated[run] = shared.any(axis=0)
            original[run] = runs[shared.any(axis=1).argmax()]
    return repeated, original


def _linked(
    feed: Source, timetable: Services, day: Day, stops: Stops, through: str
) -> tuple[Services, list[Pair]]:
    if through == "none":
        return timetable, []
    pairs, notes = in_seat_transfers(feed, timetable)
    if through == "blocks":
        calls = day.timed.calls
        station = stops.station[day.timed.stop]
        came_from = station[calls.last(day.runs.trip) - 1]
        goes_to = station[calls.first(day.runs.trip) + 1]
        for running in day.on.T:
            pairs += through_blocks(timetable, running, came_from, goes_to)
    return replace(timetable, notes=(*timetable.notes, *notes)), pairs


def _track(stops: Stops, hops: Hops, pool: Column, mode: Ints) -> Track:
    """Each pool may use the hops of its services' modes, both ways."""
    modes = (mode[pool.codes == code] for code in range(len(pool.values)))
    owner, hop = np.nonzero([np.isin(hops.mode, own) for own in modes])
    ends = hops.ends[hop]
    return Track(
        stations=len(stops.ids),
        links=np.concatenate([ends, ends[:, ::-1]]),
        metres=np.tile(hops.metres[hop], 2),
        pool=np.tile(owner, 2),
    )


def _service_ids(trips: Sequence[str], start: Ints) -> list[str]:
    ids = [
        trip if time < 0 else f"{trip}@{clock(time)}"
        for trip, time in zip(trips, start.tolist(), strict=True)
    ]
    if len(set(ids)) < len(ids):
        raise InputError(
            "a trip_id is also the name of a run of a frequency-based trip", "trips.txt"
        )
    return ids
