"""A day's services with all their calls, and what follows from them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.io.names import Finder, Names, names_of
from railgraph.io.table import Column
from railgraph.timetable.platforms import join_on_the_way
from railgraph.timetable.services import Services, stations_of
from railgraph.timetable.sources.feed import FeedDays
from railgraph.timetable.sources.feed.stopping import Stopping, timed
from railgraph.timetable.track_map import TrackMap

# Where no distance is known, a running time stands for one at this speed.
_GUESSED_M_PER_S = 40 / 3.6
PEAK_HOURS = 2


@dataclass(frozen=True, eq=False)
class Pattern:
    """The ``services`` of a route that call at the same ``stations``, with their usual times.

    ``seconds`` count from the first departure to each departure, and to the last arrival.
    """

    route: int
    stations: list[int]
    services: Ints
    seconds: Floats


class Railway:
    """Stations are those of the timetable; ``station_of`` joins the platforms on the way too."""

    def __init__(
        self, timetable: Services, stopping: Stopping, station_of: Ints, notes: Sequence[str] = ()
    ) -> None:
        self.timetable = timetable
        self.names = names_of(timetable)
        self.ids = timetable.stations
        self.station_of = station_of
        self.stopping = replace(stopping, station=station_of[stopping.station])
        self.origin = station_of[timetable.origin]
        self.destination = station_of[timetable.destination]
        self.notes = list(notes)
        # By route, what --routes takes for it, if that is not its name.
        self.route_ids: Sequence[str] = ()

    @classmethod
    def of_feed(cls, feed: FeedDays, timetable: Services, within_m: float) -> Self:
        """``timetable`` is the feed's, with its services in their order."""
        stopping = feed.stopping()
        patterns = [(each.route, each.stations) for each in _patterns(stopping)]
        station_of, notes = join_on_the_way(feed.stops, patterns, within_m)
        railway = cls(timetable, stopping, station_of, notes)
        railway.route_ids = feed.routes.ids
        return railway

    @classmethod
    def of_timetable(cls, timetable: Services) -> Self:
        """Without a feed, each service is taken to call all along its shortest way."""
        track = TrackMap(len(timetable.stations), timetable.links, timetable.link_m)
        ends = list(zip(timetable.origin.tolist(), timetable.destination.tolist(), strict=True))
        ways = {pair: track.path(*pair) for pair in set(ends)}
        lengths = {pair: np.diff(track.along(way), prepend=0) for pair, way in ways.items()}
        stations = []
        metres = []
        for pair, km in zip(ends, timetable.km.tolist(), strict=True):
            has_way = len(ways[pair]) > 1
            stations.append(ways[pair] if has_way else list(pair))
            metres.append(lengths[pair] if has_way else np.array([0, 1000 * km]))
        routes = names_of(timetable).routes
        route = Column.of(routes.get(service, "") for service in timetable.services).codes
        counts = np.array([len(each) for each in stations])
        blank = np.full((2, counts.sum()), np.nan)
        stopping = timed(
            timetable, route, counts, np.concatenate(stations), np.concatenate(metres), blank
        )
        return cls(timetable, stopping, stations_of(timetable))

    @cached_property
    def patterns(self) -> list[Pattern]:
        """Those with the most services first."""
        return _patterns(self.stopping)

    def route_name(self, service: int) -> str:
        """That of a service's route, if it has one."""
        return self.names.routes.get(self.timetable.services[service], "")

    def route_labels(self) -> list[str]:
        """Each route as --routes takes it, with its name."""
        named = {each.route: self.route_name(each.services[0]) for each in self.patterns}
        ids = {
            route: self.route_ids[route] if self.route_ids else name
            for route, name in named.items()
        }
        return sorted(
            f"{ids[at]} ({name})" if ids[at] != name else name for at, name in named.items()
        )

    @cached_property
    def track(self) -> TrackMap:
        """Of all these services together."""
        hops = self.hop_metres
        return TrackMap(len(self.ids), np.array(list(hops)), np.array(list(hops.values())))

    @cached_property
    def hop_metres(self) -> dict[tuple[int, int], float]:
        """The least between two stations, the lower first, that some service runs non-stop."""
        shortest: dict[tuple[int, int], float] = {}
        guessed = 0
        for pattern in self.patterns:
            first = self.stopping.offsets[pattern.services[0]]
            stated = self.stopping.metres[first + 1 : first + len(pattern.stations)]
            guessed += np.isnan(stated).sum()
            metres = np.where(np.isnan(stated), np.diff(pattern.seconds) * _GUESSED_M_PER_S, stated)
            for hop, length in zip(
                pairwise(pattern.stations), metres.round().tolist(), strict=True
            ):
                key = (min(hop), max(hop))
                shortest[key] = min(length, shortest.get(key, length))
        if guessed:
            self.notes.append(
                "Some distances are unknown, and follow from running times at 40 km/h."
            )
        return shortest

    @cached_property
    def link_seconds(self) -> dict[tuple[int, int], float]:
        """By link and direction, the running time that most services have, stop included."""
        seconds: dict[tuple[int, int], float] = {}
        hops = (
            (self.track.path(*hop), took)
            for pattern in self.patterns
            for hop, took in zip(pairwise(pattern.stations), np.diff(pattern.seconds), strict=True)
        )
        # A hop of one link knows best; an express's time is shared out by distance.
        for way, took in sorted(hops, key=lambda each: len(each[0]) > 2):
            along = self.track.along(way)
            for link, metres in zip(pairwise(way), np.diff(along), strict=True):
                seconds.setdefault(link, float(took * metres / along[-1]))
        return {(end, start): took for (start, end), took in seconds.items()} | seconds

    @cached_property
    def served(self) -> list[int]:
        """The stations at which some service calls."""
        return np.flatnonzero(np.bincount(self.stopping.station)).tolist()

    def open_to_riders(self) -> tuple[set[int], set[int]]:
        """The stations at which some service lets riders on, and those at which one lets them off."""
        stopping = self.stopping
        closed = stopping.closed()
        boarding, alighting = (set(stopping.station[~each].tolist()) for each in closed.T)
        return boarding, alighting

    @cached_property
    def turning(self) -> Counter[int]:
        """By station, the services that start or end there."""
        return Counter(np.append(self.origin, self.destination).tolist())

    @cached_property
    def peak_start_s(self) -> int:
        """The quarter of an hour from which the most services depart within ``PEAK_HOURS``."""
        departures = np.sort(self.timetable.departure_s)
        starts = np.unique(departures // 900 * 900)
        counts = np.searchsorted(departures, starts + 3600 * PEAK_HOURS) - np.searchsorted(
            departures, starts
        )
        return int(starts[counts.argmax()])

    @cached_property
    def in_peak(self) -> Bools:
        """Which services depart then."""
        since_s = self.timetable.departure_s - self.peak_start_s
        return (since_s >= 0) & (since_s < 3600 * PEAK_HOURS)

    @cached_property
    def known_stops(self) -> list[str]:
        """The ids of the served stations, and of their platforms."""
        stops = np.flatnonzero(np.isin(self.station_of, self.served))
        return [self.ids[stop] for stop in stops.tolist()]

    @cached_property
    def finder(self) -> Finder:
        """Finds a served station by its id or its name."""
        return Finder("station", (self.ids[at] for at in self.served), self.names.stations)

    def find(self, text: str) -> int:
        """The station that a flag means."""
        if text in self.known_stops:
            return int(self.station_of[self.ids.index(text)])
        return self.ids.index(self.finder.one(text))

    def label(self, station: int) -> str:
        """A station's name and id."""
        return self.names.station(self.ids[station])

    def station_columns(self, stations: Iterable[int]) -> dict[str, list[object]]:
        """Their ids, names and coordinates."""
        ids = [self.ids[station] for station in stations]
        return {"station": list(ids), **self.names.station_columns(ids)}


class PoolStations:
    """Ids for the planners that know no pools. Where pools share a station, each has its own."""

    def __init__(self, railway: Railway) -> None:
        self._railway = railway
        pools = defaultdict(set)
        for pattern in railway.patterns:
            for station in pattern.stations:
                pools[station].add(self.pool_of(pattern))
        self._shared = {station for station, own in pools.items() if len(own) > 1}
        self._used: dict[str, str] = {}

    def pool_of(self, pattern: Pattern) -> int:
        """A route's services are all of one pool."""
        return int(self._railway.timetable.pool[pattern.services[0]])

    def id(self, station: int, pool: int) -> str:
        """The station's id for this pool."""
        plain = self._railway.ids[station]
        own = f"{plain} {self._railway.timetable.pools[pool]}".strip()
        chosen = own if station in self._shared else plain
        self._used[chosen] = plain
        return chosen

    def columns(self) -> dict[str, list[object]]:
        """The table ``stations``, of the ids that were asked for."""
        names: Names = self._railway.names
        return {"station": list(self._used), **names.station_columns(list(self._used.values()))}

    def remarks(self) -> list[str]:
        """What the README must say of them."""
        if all(own == plain for own, plain in self._used.items()):
            return []
        return [
            "Trains of different pools share some stations, but not their track. Each pool has such a "
            "station under an id of its own; --pool-by none makes them one."
        ]


def _patterns(stopping: Stopping) -> list[Pattern]:
    alike = defaultdict(list)
    spans = pairwise(stopping.offsets.tolist())
    for service, (route, (first, end)) in enumerate(
        zip(stopping.route.tolist(), spans, strict=True)
    ):
        alike[route, stopping.station[first:end].tobytes()].append(service)
    patterns = []
    for (route, _), services in sorted(alike.items(), key=lambda each: -len(each[1])):
        first, end = stopping.offsets[services[0] : services[0] + 2]
        calls = stopping.offsets[services, None] + np.arange(end - first)
        times = stopping.departure_s[calls]
        seconds = np.sort(times - times[:, :1], axis=0)[len(services) // 2].astype(float)
        stations = stopping.station[first:end].tolist()
        patterns.append(Pattern(route, stations, np.array(services), seconds))
    return patterns
