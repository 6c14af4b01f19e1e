"""Reads one or more days of a GTFS feed, as services between stations."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints, counted_off, sums
from railgraph.io.files import prefetch_calls
from railgraph.io.frames import named
from railgraph.io.gtfs.distances import Hops, least_hops
from railgraph.io.gtfs.frequencies import TripStarts
from railgraph.io.gtfs.routes import Routes, read_routes
from railgraph.io.gtfs.shapes import read_shapes
from railgraph.io.names import Names
from railgraph.io.source import Source
from railgraph.io.table import Column
from railgraph.timetable.continuations import are_among, possible_pairs
from railgraph.timetable.links import Track
from railgraph.timetable.platforms import join_platforms
from railgraph.timetable.services import FeedOrigin, Services
from railgraph.timetable.sources.feed.day import Day, read_day
from railgraph.timetable.sources.feed.feed_info import read_feed_info
from railgraph.timetable.sources.feed.lengths import hop_lengths
from railgraph.timetable.sources.feed.linked import linked_trips, through_services
from railgraph.timetable.sources.feed.networks import find_networks, pools_by_track
from railgraph.timetable.sources.feed.repeats import with_repeats_settled
from railgraph.timetable.sources.feed.stopping import Stopping, from_calls, timing_points
from railgraph.timetable.sources.feed.trips import Trips
from railgraph.timetable.sources.selection import Selection
from railgraph.timetable.stations import Merges, Stops, read_stops
from railgraph.timetable.timing_points import TimingPoints

_SUPPLEMENTED = ("trips", "stop_times", "stops", "routes", "calendar", "calendar_dates")


@dataclass(frozen=True, eq=False)
class FeedDays:
    """The services of some days; by service and day whether it runs; and the pairs that run through.

    The pairs of one service and one ``group`` are the parts of a train that splits.

    Few callers need all their calls, so ``stopping`` works them out on demand.
    """

    timetable: Services
    on: Bools
    through: Ints
    group: Ints
    stops: Stops
    routes: Routes
    stopping: Callable[[], Stopping]


def from_feed(
    feed: Source, selection: Selection, merge: Merges, encoding: str | None, days: int | None = None
) -> FeedDays:
    """The chosen routes' trips on so many days, or else on one working day."""
    _start_loading(feed)
    routes = read_routes(
        feed, selection.routes, selection.route_types, selection.agencies, selection.pool_by
    )
    trips = Trips(feed, routes, selection)
    # These need no calls, so they are read while those are still being unpacked.
    info = read_feed_info(feed)
    shapes = read_shapes(feed, trips.table.present("shape_id"))
    linked, of_links = linked_trips(feed, trips)
    stops = read_stops(feed, trips.rows.present("stop_id"), merge)
    day = read_day(feed, info, trips, stops, selection, days)
    day = with_repeats_settled(day, trips, selection)
    trip = day.runs.trip
    calls = day.timed.calls
    stop = day.timed.stop
    first = stop[calls.first(trip)]
    last = stop[calls.last(trip)]
    route = np.tile(trips.route[trip], 2)
    stops, joined = join_platforms(stops, np.append(first, last), route, selection.merge_within_m)

    hops = hop_lengths(shapes, trips, day, stops, selection.distance_unit)
    metres = sums(counted_off(calls.counts), hops.metres, len(trips.ids))
    pool, track, of_pools = _pools(routes, trips, day, stops, hops.metres, linked)

    services = day.runs.ids(trips.ids)
    departure, arrival = day.times()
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
        notes=(*day.notes, *joined, *hops.notes, *_supplements(feed)),
        source=feed.path,
        _names=_names(stops, routes, trips, trip, services),
        _station_of=stops.station,
        _feed=FeedOrigin(dict(zip(services, named(trips.ids, trip), strict=True)), encoding),
    )
    through, group, of_through = _through(timetable, trips, day, stops, linked, selection.through)
    notes = (*timetable.notes, *of_pools, *of_links, *of_through)
    of_calls = (day, timetable, stops.station, hops.metres, trips.route)
    points = TimingPoints(partial(timing_points, *of_calls))
    timetable = replace(timetable, notes=notes, _timing_points=points)
    stopping = partial(from_calls, feed, *of_calls)
    return FeedDays(timetable, day.on, through, group, stops, routes, stopping)


def _through(
    timetable: Services, trips: Trips, day: Day, stops: Stops, linked: Ints, kinds: str
) -> tuple[Ints, Ints, list[str]]:
    """The pairs of services that run through, their groups, and notes."""
    by_links, by_blocks, notes = through_services(timetable, trips, day, stops, linked, kinds)
    pairs, of_pairs = possible_pairs(timetable, day.on, np.concatenate([by_links, by_blocks]))
    # Only links say that a train splits. Each of a block's pairs is for other days.
    group = np.where(are_among(pairs, by_links), -1, np.arange(len(pairs)))
    return pairs, group, [*notes, *of_pairs]


def _start_loading(feed: Source) -> None:
    prefetch_calls(feed.files)
    # NumPy loads this at its first `unique`. Now it costs nothing, as the calls are being unpacked.
    import_module("numpy.ma")


def _supplements(feed: Source) -> list[str]:
    """A note on the files of the Transit Operational Data Standard that would change the timetable."""
    files = [f"{name}_supplement.txt" for name in _SUPPLEMENTED if f"{name}_supplement" in feed]
    if not files:
        return []
    return [
        f"The feed's TODS supplements are not read: {', '.join(files)}. "
        "The plan is for its public trips alone, without those that they add, change or delete."
    ]


def _blocks(trips: Trips, runs: TripStarts) -> tuple[str, ...]:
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


def _pools(
    routes: Routes, trips: Trips, day: Day, stops: Stops, metres: Floats, linked: Ints
) -> tuple[Column, Track, list[str]]:
    """Each run's pool, the track of the pools, and a note if a type is divided."""
    station = stops.station[day.timed.stop]
    route = trips.route[day.runs.trip]
    network = find_networks(routes, trips, day, station, linked)
    pools, notes = pools_by_track(routes, network, route)
    pool = Column.of(named(pools, route))
    hops = least_hops(station, metres, day.timed.calls, network[trips.route])
    return pool, _track(stops, hops, pool, network[route]), notes


def _track(stops: Stops, hops: Hops, pool: Column, network: Ints) -> Track:
    """Each pool may use the hops of its services' networks, both ways."""
    networks = (network[pool.codes == code] for code in range(len(pool.values)))
    owner, hop = np.nonzero([np.isin(hops.network, own) for own in networks])
    ends = hops.ends[hop]
    return Track(
        stations=len(stops.ids),
        links=np.concatenate([ends, ends[:, ::-1]]),
        metres=np.tile(hops.metres[hop], 2),
        pool=np.tile(owner, 2),
    )
