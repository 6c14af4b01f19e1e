"""The links between stations: how they are read, and the shortest paths along them by Dijkstra's algorithm."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints, starts_of_runs
from railgraph.base.validate import within_limit
from railgraph.io.frames import named
from railgraph.io.table import Table
from railgraph.timetable.pool_names import PoolNames

LINK_COLUMNS = ("from", "to", "km")
LONGEST_KM = 100_000
_MOST_MINUTES = 100_000
# Distances are found from so many stations at a time, which bounds their memory.
_BATCH = 256
# With no more stations, all distances that were found are kept.
_KEPT_STATIONS = 2000
# In metres: what a second, and a metre with no wire, count for where ways are equally short.
_TIES = (1e-6, 1e-10)
# An express's hop and the links that it skips differ by so many metres each through rounding alone.
_ROUNDING_M = 1


@dataclass(frozen=True, eq=False)
class StationGraph:
    """Stations, and directed ``links`` between them, each with the ``row`` that gave it."""

    stations: tuple[str, ...]
    links: Ints
    row: Ints


def read_network(stations: Table, links: Table, max_stations: int) -> StationGraph:
    """The stations that are listed, or else those that the links name, and the links both paths."""
    if len(stations):
        ids = stations.ids("station")
    else:
        pairs = zip(links.texts("from"), links.texts("to"), strict=True)
        ids = tuple(dict.fromkeys(station for pair in pairs for station in pair))
    within_limit(len(ids), max_stations, "there are {} stations", links.name)
    links.distinct("from", "to")
    start = links.lookup("from", ids, "a station")
    end = links.lookup("to", ids, "a station")
    links.refuse(start == end, "to", "is also where the link starts")
    return StationGraph(ids, *both_ways(start, end))


def both_ways(start: Ints, end: Ints, pool: Ints | None = None) -> tuple[Ints, Ints]:
    """Directed (from, to) pairs, and the row of each. A way back may have a row of its own."""
    owners = [0] * len(start) if pool is None else pool.tolist()
    there = set(zip(start.tolist(), end.tolist(), owners, strict=True))
    back = zip(end.tolist(), start.tolist(), owners, strict=True)
    unlisted = np.flatnonzero([link not in there for link in back])
    ends = np.column_stack([start, end]).astype(np.int64)
    return np.concatenate([ends, ends[unlisted, ::-1]]), np.append(np.arange(len(ends)), unlisted)


def link_ends(
    stations: Sequence[str], links: Ints, first: str = "from", second: str = "to"
) -> dict[str, list[str]]:
    """Pairs of stations as two columns of a table."""
    start, end = links.T
    return {first: named(stations, start), second: named(stations, end)}


def shortest_distances(
    stations: int,
    links: Ints,
    lengths: Ints | Floats,
    sources: Ints | None = None,
    reach: float = math.inf,
) -> Floats:
    """From each source, by default each station, to every station; infinity beyond the reach.

    No two links may have the same ends.
    """
    from scipy.sparse import csgraph, csr_array

    start, end = links.T.astype(np.int32)
    graph = csr_array((lengths.astype(float), (start, end)), shape=(stations, stations))
    return csgraph.dijkstra(graph, indices=sources, limit=reach)


def _least_sums(
    stations: int, links: Ints, lengths: Ints | Floats, sources: Ints, reach: float = math.inf
) -> Floats:
    """The same, where links may have the same ends."""
    by_length = np.argsort(lengths, kind="stable")
    keys = links[by_length].astype(np.int64) @ np.array([stations, 1])
    shortest = by_length[np.unique(keys, return_index=True)[1]]
    return shortest_distances(stations, links[shortest], lengths[shortest], sources, reach)


@dataclass(frozen=True, eq=False)
class Batch:
    """Some ``members`` of a list of stations, and for each its ``row`` among distinct ``sources``."""

    sources: Ints
    members: Bools
    row: Ints


def batches(stations: Ints) -> Iterator[Batch]:
    """Split a list of stations, with repeats, into batches of few distinct ones."""
    sources, row = np.unique(stations, return_inverse=True)
    for first in range(0, len(sources), _BATCH):
        members = (row >= first) & (row < first + _BATCH)
        yield Batch(sources[first : first + _BATCH], members, row[members] - first)


@dataclass(frozen=True, eq=False)
class Track:
    """Directed ``links`` among so many ``stations``. A link of ``pool`` -1 serves every pool.

    If any link has a running time of its own, ``seconds`` has them, with NaN for the others. If any
    is ``wired``, that says which.
    """

    stations: int
    links: Ints
    metres: Ints
    pool: Ints
    seconds: Floats | None = None
    wired: Bools | None = None
    # By pool, or -1 for those that have no links of their own, and then by source.
    _found: dict[int, Floats] = field(default_factory=dict)

    def distances(self, pool: int, sources: Ints, reach_m: float = math.inf) -> Floats:
        """Metres along the pool's track from each source to every station, or infinity."""
        usable = (self.pool == pool) | (self.pool < 0)
        if self.stations > _KEPT_STATIONS or reach_m < math.inf:
            return _least_sums(
                self.stations, self.links[usable], self.metres[usable], sources, reach_m
            )
        owner = pool if (self.pool == pool).any() else -1
        if owner not in self._found:
            self._found[owner] = np.full((self.stations,) * 2, np.nan)
        found = self._found[owner]
        if len(new := np.unique(sources[np.isnan(found[sources, 0] + found[sources, -1])])):
            found[new] = _least_sums(self.stations, self.links[usable], self.metres[usable], new)
        return found[sources]

    def metres_between(self, pool: Ints, start: Ints, end: Ints) -> Floats:
        """Metres along the track for each (pool, start, end), or infinity."""
        apart = start != end
        metres = np.where(apart, np.inf, 0.0)
        if not len(self.links):
            return metres
        for each in np.unique(pool[apart]).tolist():
            asked = np.flatnonzero((pool == each) & apart)
            for batch in batches(start[asked]):
                now = asked[batch.members]
                metres[now] = self.distances(each, batch.sources)[batch.row, end[now]]
        return metres

    def link_seconds(self, speed_kmh: float) -> Floats:
        """Each link's own running time, or else that at this speed."""
        by_speed = self.metres * 3.6 / speed_kmh
        if self.seconds is None:
            return by_speed
        return np.where(np.isnan(self.seconds), by_speed, self.seconds)

    def seconds_between(self, pool: Ints, start: Ints, end: Ints, speed_kmh: float) -> Floats:
        """For each (pool, start, end), the running time of the quickest among the shortest ways.

        A link that has no time of its own is run at this speed.
        """
        link_s = self.link_seconds(speed_kmh)
        seconds = np.zeros(len(start))
        asked = np.flatnonzero(start != end)
        asked = asked[np.lexsort([start[asked], pool[asked]])]
        for own in np.split(asked, np.flatnonzero(starts_of_runs(pool[asked], start[asked])))[1:]:
            source = start[own[:1]]
            metres = self.distances(pool[own[0]], source)[0]
            is_usable = (self.pool == pool[own[0]]) | (self.pool < 0)
            is_tight = metres[self.links[:, 0]] + self.metres == metres[self.links[:, 1]]
            on_the_way = is_usable & is_tight
            seconds[own] = _least_sums(
                self.stations, self.links[on_the_way], link_s[on_the_way], source
            )[0, end[own]]
        return seconds

    def wired_sections(self, pool: Ints, start: Ints, end: Ints) -> Floats:
        """For each (pool, start, end), a row with the sections of its shortest way, as shares of it.

        A section with no wire is negative, and zeros fill the row. Where there is no way, or none of
        any length, it counts as one such section.
        """
        if self.wired is None:
            return np.full((len(start), 1), -1.0)
        keys = (pool.astype(np.int64) * self.stations + start) * self.stations + end
        _, first, way = np.unique(keys, return_index=True, return_inverse=True)
        sections = np.zeros((len(first), 1))
        for each in np.unique(pool).tolist():
            asked = np.flatnonzero(pool[first] == each)
            for batch in batches(start[first[asked]]):
                now = asked[batch.members]
                own = self._sections_backward(each, batch, end[first[now]], self.wired)
                sections = np.pad(sections, [(0, 0), (0, max(own.shape[1] - sections.shape[1], 0))])
                sections[now, : own.shape[1]] = own
        sections[~sections.any(axis=1), 0] = -1
        return (sections / np.abs(sections).sum(axis=1, keepdims=True))[way, ::-1]

    def ways(self, pool: Ints, start: Ints, end: Ints) -> list[list[int]]:
        """For each (pool, start, end), the links of its shortest way in order; none if there is no track."""
        ways: list[list[int]] = [[] for _ in start]
        for each in np.unique(pool).tolist() if len(self.links) else ():
            asked = np.flatnonzero(pool == each)
            for batch in batches(start[asked]):
                now = asked[batch.members]
                for going, taken in self._links_backward(each, batch, end[now]):
                    for at, link in zip(now[going].tolist(), taken.tolist(), strict=True):
                        ways[at].append(link)
        return [way[::-1] for way in ways]

    def _links_backward(self, pool: int, batch: Batch, end: Ints) -> Iterator[tuple[Ints, Ints]]:
        """Link by link from the ends back: the ways that go on, and the link that each takes.

        Of equally short ways it takes the quickest, or that with most wire, or else with most stations.
        """
        from scipy.sparse import csgraph, csr_array

        link_s = 0 if self.seconds is None else np.nan_to_num(self.seconds)
        unwired_m = 0 if self.wired is None else self.metres * ~self.wired
        is_plain = self.seconds is None and self.wired is None
        metres = np.maximum(self.metres - _ROUNDING_M * is_plain, 0)
        lengths = metres + _TIES[0] * link_s + _TIES[1] * (1 + unwired_m)
        usable = np.flatnonzero((self.pool == pool) | (self.pool < 0))
        usable = usable[np.argsort(lengths[usable], kind="stable")]
        keys, shortest = np.unique(self.links[usable] @ [self.stations, 1], return_index=True)
        link = usable[shortest]
        graph = csr_array(
            (lengths[link], tuple(self.links[link].T.astype(np.int32))), (self.stations,) * 2
        )
        _, before = csgraph.dijkstra(graph, indices=batch.sources, return_predecessors=True)
        at = end.copy()
        while len(going := np.flatnonzero(before[batch.row, at] >= 0)):
            tail = before[batch.row[going], at[going]].astype(np.int64)
            yield going, link[np.searchsorted(keys, tail * self.stations + at[going])]
            at[going] = tail

    def _sections_backward(self, pool: int, batch: Batch, end: Ints, wired: Bools) -> Floats:
        """Their metres, from the end back."""
        sections = np.zeros((len(end), 1))
        column = np.zeros(len(end), int)
        for going, taken in self._links_backward(pool, batch, end):
            metres = np.where(wired[taken], 1, -1) * self.metres[taken]
            column[going] += sections[going, column[going]] * metres < 0
            if column.max() == sections.shape[1]:
                sections = np.pad(sections, [(0, 0), (0, 1)])
            sections[going, column[going]] += metres
        return sections

    def on_shortest_ways(self, start: Ints, end: Ints) -> Bools:
        """By pair of stations and link, whether it is on a shortest way between them, over any pool's links."""
        for_all = replace(self, pool=np.full(len(self.pool), -1), _found={})
        back = replace(for_all, links=self.links[:, ::-1], _found={})
        if not len(start) or not len(self.links):
            return np.zeros((len(start), len(self.links)), bool)
        tail, head = self.links.T
        from_start = for_all.distances(-1, start)
        length = from_start[np.arange(len(start)), end][:, None]
        by_link = from_start[:, tail] + self.metres + back.distances(-1, end)[:, head]
        return (by_link == length) & np.isfinite(length)

    def metres_among(self, pool: int, stations: Ints) -> Floats:
        """The metres of the pool's shortest path from each of these stations to each, or infinity."""
        metres = np.where(np.eye(len(stations), dtype=bool), 0.0, np.inf)
        for batch in batches(stations) if len(self.links) else ():
            metres[batch.members] = self.distances(pool, batch.sources)[:, stations][batch.row]
        return metres


def read_track(
    table: Table, stops: Sequence[str], pools: Sequence[str], station: Ints | None = None
) -> Track:
    """The table ``links``, both paths. Where stops are joined, ``station`` has that of each."""
    start = table.lookup("from", stops, "a station")
    end = table.lookup("to", stops, "a station")
    metres = (table.numbers("km", most=LONGEST_KM) * 1000).round().astype(np.int64)
    row: Ints = np.arange(len(table))
    pool = np.full(len(table), -1)
    if "pool" in table.columns:
        table.distinct("from", "to", "pool")
        names = PoolNames(pools)
        row, name = names.read_several(table)
        kept, pool = names.by_pool(name, start[row], end[row])
        row = row[kept]
    if station is not None:
        start = station[start]
        end = station[end]
    links, listed = both_ways(start[row], end[row], pool)
    apart = links[:, 0] != links[:, 1]
    kept = listed[apart]
    seconds = table.numbers("minutes", default=math.nan, most=_MOST_MINUTES)[row[kept]] * 60
    own_s = None if np.isnan(seconds).all() else seconds
    wired = table.yes_or_no("wired", default=False)[row[kept]]
    has_wire = wired if wired.any() else None
    return Track(len(stops), links[apart], metres[row[kept]], pool[kept], own_s, has_wire)
