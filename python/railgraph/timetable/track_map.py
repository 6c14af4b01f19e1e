"""The track as a map shows it, and the lines that lie along it, from shortest paths."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np
import rustworkx as rx

from railgraph.base.arrays import Floats, Ints

# A hop is an express's if the stations between make it no more than this much longer.
_DETOUR = 1.3
_MOST_ENDS = 40
# The stations at which services start and end.
Ends = tuple[int, int]


def connected_parts(stations: int, hops: Ints) -> Ints:
    """For each station, the lowest that these hops connect it with."""
    graph: rx.PyGraph[None, None] = rx.PyGraph()
    graph.add_nodes_from([None] * stations)
    graph.add_edges_from_no_data([(start, end) for start, end in hops.tolist()])
    part = np.zeros(stations, np.int64)
    for members in rx.connected_components(graph):
        part[list(members)] = min(members)
    return part


class TrackMap:
    """Links both ways between neighbouring stations. A hop that only skips some is none."""

    def __init__(self, stations: int, hops: Ints, metres: Floats | Ints) -> None:
        self._graph: rx.PyGraph[None, float] = rx.PyGraph(multigraph=False)
        self._graph.add_nodes_from([None] * stations)
        self._paths: dict[int, Mapping[int, Sequence[int]]] = {}
        for length, (start, end) in sorted(zip(metres.tolist(), hops.tolist(), strict=True)):
            if start != end and not self._has_path_within(start, end, _DETOUR * length):
                self._graph.add_edge(start, end, max(float(length), 1))

    def _has_path_within(self, start: int, end: int, metres: float) -> bool:
        if self._graph.has_edge(start, end):
            return True
        found = rx.graph_dijkstra_shortest_path_lengths(self._graph, start, float, goal=end)
        return end in found and found[end] <= metres

    def links(self) -> list[tuple[int, int, float]]:
        """Each one's two stations and its metres."""
        return sorted(
            (min(a, b), max(a, b), metres) for a, b, metres in self._graph.weighted_edge_list()
        )

    def parts(self) -> Ints:
        """For each station, a number that it shares with all that it has track to."""
        return connected_parts(len(self._graph), np.array(self._graph.edge_list(), int))

    def has_rings(self) -> bool:
        """Whether some stations have more than one path between them."""
        return self._graph.num_edges() > len(self._graph) - rx.number_connected_components(
            self._graph
        )

    def is_end(self, station: int) -> bool:
        """Whether the track stops here."""
        return self._graph.degree(station) == 1

    def path(self, start: int, end: int) -> list[int]:
        """The stations of the shortest path, or none if there is no track."""
        if start == end:
            return [start]
        if start not in self._paths:
            self._paths[start] = rx.dijkstra_shortest_paths(self._graph, start, weight_fn=float)
        return list(self._paths[start][end]) if end in self._paths[start] else []

    def along(self, path: Sequence[int]) -> Floats:
        """The metres from the path's first station to each."""
        return np.cumsum([0.0, *(self._graph.get_edge_data(*link) for link in pairwise(path))])


@dataclass(frozen=True)
class Line:
    """``stations`` in order. ``place`` is the position among them of each that counts as on the line."""

    stations: list[int]
    place: Mapping[int, int]

    def holds(self, ends: Ends) -> bool:
        """Whether a service between these runs along the line."""
        start, end = (self.place.get(station) for station in ends)
        return start is not None and end is not None and start != end


def busiest_line(
    track: TrackMap,
    services: Mapping[Ends, int],
    beside: Mapping[int, Sequence[int]] | None = None,
    via: int | None = None,
) -> Line | None:
    """The path along which most of the services run, if any does.

    ``beside`` has, for a station, those that may stand in for it, nearest first.
    """
    uses: Counter[int] = Counter()
    for ends, count in services.items():
        uses.update(dict.fromkeys(ends, count))
    candidates = sorted(uses, key=lambda each: (not track.is_end(each), -uses[each], each))
    pairs = [*combinations(candidates[:_MOST_ENDS], 2), max(services, key=services.__getitem__)]
    best = None
    most = (1, 0)
    for start, end in pairs:
        line = _line(track.path(start, end), list(uses), beside or {})
        held = sum(count for ends, count in services.items() if line.holds(ends))
        if (held, len(line.stations)) > most and (via is None or via in line.place):
            best = line
            most = (held, len(line.stations))
    return best


def _line(path: list[int], others: Sequence[int], beside: Mapping[int, Sequence[int]]) -> Line:
    on_it = {station: at for at, station in enumerate(path)}
    place = dict(on_it)
    for station in others:
        near = [on_it[each] for each in beside.get(station, ()) if each in on_it]
        if near and station not in place:
            place[station] = near[0]
    return Line(path, place)
