"""One day of a feed, as services between stations."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railgraph.base.arrays import Floats, Ints, sums
from railgraph.base.wording import listing
from railgraph.errors import InputError
from railgraph.io.cells import clock
from railgraph.io.frames import named
from railgraph.io.gtfs.calls import read_calls, read_runs
from railgraph.io.gtfs.distances import hop_metres, track_links
from railgraph.io.gtfs.routes import Routes
from railgraph.io.source import Source
from railgraph.io.table import Column
from railgraph.timetable.calendar import Calendar
from railgraph.timetable.stations import Stops


@dataclass(frozen=True)
class Day:
    """Services by column. Stations index the feed's stops; ``links`` are (pool, from, to, metres)."""

    date: dt.date
    services: list[str]
    trips: list[str]
    origin: Ints
    destination: Ints
    departure_s: Ints
    arrival_s: Ints
    metres: Floats
    pool: Column
    blocks: list[str]
    links: Ints
    notes: list[str]


def read_day(feed: Source, date: str | dt.date | None, routes: Routes, stops: Stops) -> Day:
    """The chosen routes' trips on the date, or on the busiest day."""
    trips = feed.table("trips", ["trip_id", "route_id", "service_id"], ["block_id", "shape_id"])
    ids = trips.ids("trip_id")
    route = trips.lookup("route_id", routes.ids, "in routes.txt")
    mode = np.array(routes.modes)[route]
    # Track counts even if only another day's or another route's trips of this mode run on it.
    calls = read_calls(feed, ids, np.isin(mode, mode[routes.chosen[route]]))
    runnable = np.diff(calls.offsets) > 1
    trip, start = read_runs(feed, ids, routes.chosen[route] & runnable)

    service = trips["service_id"]
    calendar = Calendar(feed, service.values)
    day = calendar.pick(date, np.bincount(service.codes[trip], minlength=len(service.values)))
    today = calendar.running(day.toordinal())[service.codes]
    trip, start = trip[today[trip]], start[today[trip]]
    notes = [] if date else [f"No date was given, so this is the busiest day, {day:%A} {day}."]
    if len(skipped := np.flatnonzero(today & routes.chosen[route] & ~runnable)):
        notes.append(f"Left out for having under two stops: trips {listing(named(ids, skipped))}.")

    first, last = calls.times(trip)
    departure = np.where(start < 0, first, start)
    stop = calls.table.lookup("stop_id", stops.ids[: len(stops.points)], "in stops.txt")
    station = stops.station[stop]
    hops = hop_metres(feed, trips, route, calls, stop, stops.points)
    metres = sums(np.repeat(np.arange(len(ids)), np.diff(calls.offsets)), hops, len(ids))
    pool = Column.of(named(routes.pools, route[trip]))
    track, lengths = track_links(station, hops, calls.offsets, mode)
    links = [
        np.column_stack([np.full(len(track), code), track[:, 1:], lengths])[
            np.isin(track[:, 0], mode[trip[pool.codes == code]])
        ]
        for code in range(len(pool.values))
    ]
    return Day(
        date=day,
        services=_service_ids(named(ids, trip), start),
        trips=named(ids, trip),
        origin=station[calls.offsets[trip]],
        destination=station[calls.offsets[trip + 1] - 1],
        departure_s=departure,
        arrival_s=departure + last - first,
        metres=metres[trip],
        pool=pool,
        # All runs of a frequency-based trip share its block_id, which so names no one train.
        blocks=named(
            trips["block_id"].values, np.where(start < 0, trips["block_id"].codes[trip], -1)
        ),
        links=np.concatenate(links),
        notes=notes,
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
