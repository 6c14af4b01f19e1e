"""Divides the routes of a feed into networks: the connected components of those that share track."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.io.frames import named
from railgraph.io.gtfs.routes import Routes
from railgraph.timetable.pool_names import PART
from railgraph.timetable.sources.feed.day import Day
from railgraph.timetable.sources.feed.trips import Trips

Pair = tuple[int, int]


def find_networks(routes: Routes, trips: Trips, day: Day, station: Ints, linked: Ints) -> Ints:
    """For each route, the first that its trains can reach. ``station`` is by call.

    Routes of one mode share track if one calls at two stations that are consecutive on the other.
    A block, or one of the ``linked`` pairs of trips, that holds both shows it too.
    """
    modes = np.array(routes.modes)
    network = np.arange(len(modes))
    for mode in np.unique(modes[~routes.by_track]).tolist():
        undivided = (modes == mode) & ~routes.by_track
        network[undivided] = undivided.argmax()
    if not routes.by_track[trips.route].any():
        return network
    pairs = {
        *_on_shared_track(trips.route, day.timed.calls.offsets, station),
        *_in_shared_blocks(trips, day),
        *map(tuple, trips.route[linked].tolist()),
    }
    for one, other in pairs:
        if modes[one] == modes[other] and network[one] != network[other]:
            kept, joined = sorted(network[[one, other]])
            network[network == joined] = kept
    return network


def _on_shared_track(route: Ints, offsets: Ints, station: Ints) -> Iterator[Pair]:
    calls = station.astype(np.int32).tobytes()
    spans = pairwise((4 * offsets).tolist())
    each_trips = (calls[first:end] for first, end in spans)
    patterns = [
        (own_route, np.frombuffer(stations, np.int32).tolist())
        for own_route, stations in set(zip(route.tolist(), each_trips, strict=True))
    ]
    # By station, a bit for each pattern that calls there.
    callers: dict[int, int] = defaultdict(int)
    hops: set[tuple[int, int, int]] = set()
    for number, (own_route, stations) in enumerate(patterns):
        for each in stations:
            callers[each] |= 1 << number
        hops.update((own_route, start, end) for start, end in pairwise(stations) if start != end)
    sharers: dict[int, int] = defaultdict(int)
    for own_route, start, end in hops:
        sharers[own_route] |= callers[start] & callers[end]
    for own_route, bits in sharers.items():
        while bits:
            number = bits.bit_length() - 1
            bits ^= 1 << number
            yield own_route, patterns[number][0]


def _in_shared_blocks(trips: Trips, day: Day) -> Iterator[Pair]:
    """A block_id names one train only within a service, or on one date."""
    block = trips.table["block_id"].codes.astype(np.int64)
    has_block = trips.table.filled("block_id")
    if not has_block.any():
        return
    service = trips.table["service_id"].codes
    yield from _with_equal_keys((block << 32 | service)[has_block], trips.route[has_block])
    for running in day.on.T:
        trip = day.runs.trip[running & has_block[day.runs.trip]]
        yield from _with_equal_keys(block[trip], trips.route[trip])


def _with_equal_keys(keys: Ints, route: Ints) -> Iterable[Pair]:
    order = np.argsort(keys, kind="stable")
    route = route[order]
    differ = (np.diff(keys[order]) == 0) & (np.diff(route) != 0)
    return zip(route[:-1][differ].tolist(), route[1:][differ].tolist(), strict=True)


def pools_by_track(routes: Routes, network: Ints, planned: Ints) -> tuple[list[str], list[str]]:
    """Each route's pool, and a note. A type is divided only if its ``planned`` routes are."""
    pools = list(routes.pools)
    parts: dict[str, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for route in np.unique(planned).tolist():
        parts[routes.pools[route]][network[route]].append(route)
    described = []
    for whole, members in parts.items():
        if len(members) == 1 or not any(routes.by_track[own].any() for own in members.values()):
            continue
        for name, own in zip(_part_names(whole, routes, members), members.values(), strict=True):
            for route in own:
                pools[route] = name
            called = dict.fromkeys(named(routes.names, np.array(own)))
            described.append(f"{name}, with {', '.join(called)}" if len(called) > 1 else name)
    if not described:
        return pools, []
    return pools, [
        "Routes that share no track share no trains, so these are pools of their own: "
        f"{'; '.join(described)}. --pool-by type joins them."
    ]


def _part_names(whole: str, routes: Routes, networks: Iterable[int]) -> list[str]:
    """After each network's first route: its name, or its id where names do not tell them apart."""
    for labels in (routes.names, routes.ids):
        # A bar would read as a choice of pools.
        names = [f"{whole}{PART}{labels[first]}".replace("|", "-") for first in networks]
        if len(set(names)) == len(names):
            return names
    return [f"{name} {number}" for number, name in enumerate(names, 1)]
