"""One day of a feed, as services between stations."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railgraph.base.arrays import Ints, counted_off, sums
from railgraph.base.wording import listing
from railgraph.errors import InputError
from railgraph.io.cells import clock
from railgraph.io.frames import named
from railgraph.io.gtfs.calls import Calls, read_calls, read_runs
from railgraph.io.gtfs.distances import Hops, hop_metres, least_hops
from railgraph.io.gtfs.routes import Routes
from railgraph.io.source import Source
from railgraph.io.table import Column, Table
from railgraph.timetable.calendar import Calendar
from railgraph.timetable.links import Track
from railgraph.timetable.services import FeedOrigin, Services
from railgraph.timetable.stations import Stops


@dataclass(frozen=True, eq=False)
class _Trips:
    """``trips.txt``, with each trip's route and mode, and the calls of those that matter."""

    table: Table
    ids: Sequence[str]
    route: Ints
    mode: Ints
    calls: Calls


@dataclass(frozen=True, eq=False)
class _Day:
    """The runs of a date: the ``trip`` of each, and its ``start``, or -1 where the calls give it."""

    date: dt.date
    trip: Ints
    start: Ints
    notes: list[str]


def from_feed(
    feed: Source, date: str | dt.date | None, routes: Routes, stops: Stops, encoding: str | None
) -> Services:
    """The chosen routes' trips on the date, or on the busiest day."""
    trips = _read_trips(feed, routes)
    calls = trips.calls
    day = _pick_day(feed, date, routes, trips)
    first, last = calls.times(day.trip)
    departure = np.where(day.start < 0, first, day.start)

    stop = calls.table.lookup("stop_id", stops.listed, "in stops.txt")
    station = stops.station[stop]
    hops = hop_metres(feed, trips.table, trips.route, calls, stop, stops.points)
    metres = sums(counted_off(calls.counts), hops, len(trips.ids))
    pool = Column.of(named(routes.pools, trips.route[day.trip]))
    track = _track(stops, least_hops(station, hops, calls, trips.mode), pool, trips.mode[day.trip])

    trip_ids = named(trips.ids, day.trip)
    services = _service_ids(trip_ids, day.start)
    # All runs of a frequency-based trip share its block_id, which so names no one train.
    block_ids = trips.table["block_id"]
    block = np.where(day.start < 0, block_ids.codes[day.trip], -1)
    return Services(
        services=tuple(services),
        stations=tuple(stops.ids),
        pools=tuple(pool.values),
        origin=station[calls.first(day.trip)],
        destination=station[calls.last(day.trip)],
        departure_s=departure,
        arrival_s=departure + last - first,
        km=metres[day.trip].round() / 1000,
        pool=pool.codes,
        blocks=tuple(named(block_ids.values, block)),
        links=track.links,
        link_m=track.metres,
        link_pool=track.pool,
        date=day.date,
        notes=tuple(day.notes),
        source=feed.path,
        _station_names=stops.names,
        _feed=FeedOrigin(dict(zip(services, trip_ids, strict=True)), encoding),
    )


def _read_trips(feed: Source, routes: Routes) -> _Trips:
    table = feed.table("trips", ["trip_id", "route_id", "service_id"], ["block_id", "shape_id"])
    ids = table.ids("trip_id")
    route = table.lookup("route_id", routes.ids, "in routes.txt")
    mode = np.array(routes.modes)[route]
    # Track counts even if only another day's or another route's trips of this mode run on it.
    calls = read_calls(feed, ids, np.isin(mode, mode[routes.chosen[route]]))
    return _Trips(table, ids, route, mode, calls)


def _pick_day(feed: Source, date: str | dt.date | None, routes: Routes, trips: _Trips) -> _Day:
    chosen = routes.chosen[trips.route]
    runnable = trips.calls.counts > 1
    trip, start = read_runs(feed, trips.ids, chosen & runnable)
    service = trips.table["service_id"]
    calendar = Calendar(feed, service.values)
    day = calendar.pick(date, np.bincount(service.codes[trip], minlength=len(service.values)))
    today = calendar.running(day.toordinal())[service.codes]
    notes = []
    if not date:
        notes.append(f"No date was given, so this is the busiest day, {day:%A} {day}.")
    if skipped := named(trips.ids, np.flatnonzero(today & chosen & ~runnable)):
        notes.append(f"Left out for having under two stops: trips {listing(skipped)}.")
    return _Day(day, trip[today[trip]], start[today[trip]], notes)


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
