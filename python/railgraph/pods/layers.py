"""The layers of the time-space graph that carriers flow through.

Layer 0 holds ready carriers, layer 1 those on an empty run, and layer 2 + r those with request r.
"""

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railgraph.base.arrays import Floats, Ints, counted_off, ranges
from railgraph.graph import TimeSpace
from railgraph.io.frames import named
from railgraph.pods.itineraries import Step
from railgraph.pods.timing import Timing
from railgraph.solving.labels import Columns

READY = 0
_EMPTY = 1
_LOADED = 2


class Points(NamedTuple):
    """Nodes of the layered graph, by column."""

    layer: Ints
    station: Ints
    time: Ints


class _Node(NamedTuple):
    layer: int
    station: int
    time: int


class Layers:
    """Arcs from ``tail`` to ``head``, each with its ``cost``.

    The first arcs load the requests ``loaded``, and the next unload the requests ``unloaded``.
    """

    def __init__(self, timing: Timing, max_arcs: int) -> None:
        self.timing = timing
        self._max_arcs = max_arcs
        self.loaded, pickup = timing.pickups()
        self.unloaded, delivery = self._deliveries()
        parts = [
            self._loading(pickup),
            self._unloading(delivery),
            self._carrying(),
            *self._without_a_pod(),
        ]
        tails, heads = np.split(np.concatenate(parts).T, 2)
        self.tail = Points(*tails)
        self.head = Points(*heads)
        self.moving = self.tail.station != self.head.station
        self.steps = self.head.time - self.tail.time
        self.cost: Floats = np.where(self.moving & (self.tail.layer == _EMPTY), self.steps, 0.0)
        lateness = np.append(
            timing.late_pickup_cost(self.loaded, pickup),
            timing.late_delivery_cost(self.unloaded, delivery),
        )
        self.cost[: len(lateness)] = lateness

    def __len__(self) -> int:
        return len(self.cost)

    def _deliveries(self) -> tuple[Ints, Ints]:
        """Every possible (request, delivery time)."""
        timing = self.timing
        earliest = timing.delivery(np.arange(len(timing.first)), timing.first)
        counts = np.where(timing.possible, timing.due - earliest + 1, 0)
        return counted_off(counts), ranges(earliest, counts)

    def _loading(self, pickup: Ints) -> Ints:
        station = self.timing.problem.origin[self.loaded]
        done = pickup + self.timing.load[self.loaded]
        return _rows(READY, station, pickup, _LOADED + self.loaded, station, done)

    def _unloading(self, delivery: Ints) -> Ints:
        station = self.timing.problem.destination[self.unloaded]
        begins = delivery - self.timing.unload[self.unloaded]
        ready = delivery + self.timing.settings.pause_steps
        return _rows(_LOADED + self.unloaded, station, begins, READY, station, ready)

    def _carrying(self) -> Ints:
        timing = self.timing
        earliest = timing.first + timing.load
        latest = timing.due - timing.unload
        windows = [timing.problem.origin, timing.problem.destination, earliest, latest]
        graph = self._expand(np.column_stack(windows), by_window=True)
        return _in_layer(graph, graph.window_arcs.values, _LOADED + graph.window_arcs.owners)

    def _without_a_pod(self) -> list[Ints]:
        """Waiting ready; running empty; setting out on an empty run; and the pause after one."""
        horizon = self.timing.horizon
        pause = self.timing.settings.pause_steps
        anywhere = _rows(np.unique(self.timing.problem.start), -1, 0, horizon)
        graph = self._expand(anywhere, by_window=False)
        waits = graph.link < 0
        # Ending an empty run and starting another is a wait, unless the pause is longer than a step.
        while_empty = ~waits | (pause > 1)
        station = graph.station
        time = graph.time
        return [
            _in_layer(graph, np.flatnonzero(waits), READY),
            _in_layer(graph, np.flatnonzero(while_empty), _EMPTY),
            _rows(READY, station, time, _EMPTY, station, time),
            _rows(_EMPTY, station, time, READY, station, time + pause)[time + pause <= horizon],
        ]

    def _expand(self, windows: Ints, by_window: bool) -> TimeSpace:
        problem = self.timing.problem
        return TimeSpace.on_steps(
            problem.links,
            problem.link_time,
            horizon=self.timing.horizon,
            windows=windows,
            by_window=by_window,
            num_nodes=len(problem.stations),
            max_arcs=self._max_arcs,
        )

    @cached_property
    def numbering(self) -> tuple[Points, Ints, Ints, Ints]:
        """The distinct nodes; and among them each arc's tail and head, and each carrier's start."""
        starts = _rows(READY, self.timing.problem.start, 0)
        ends = np.concatenate([np.column_stack(self.tail), np.column_stack(self.head), starts])
        nodes, number = np.unique(ends, axis=0, return_inverse=True)
        tail, head, start = np.split(number.ravel(), [len(self), 2 * len(self)])
        return Points(*nodes.T), tail, head, start

    def node_labels(self, nodes: Points) -> Columns:
        """Each node's state, request, station and time."""
        problem = self.timing.problem
        return {
            "state": named(["ready", "empty", "loaded"], np.minimum(nodes.layer, _LOADED)),
            "request": named(problem.requests, np.maximum(nodes.layer - _LOADED, -1)),
            "station": named(problem.stations, nodes.station),
            "time": nodes.time,
        }

    def labels(self) -> Columns:
        """What each arc does, with which request, where and when."""
        problem = self.timing.problem
        before = self.tail.layer
        after = self.head.layer
        actions = {
            "run": self.moving,
            "wait": before == after,
            "load": after >= _LOADED,
            "unload": before >= _LOADED,
            "set out": after == _EMPTY,
        }
        return {
            "action": np.select(list(actions.values()), list(actions), "pause").tolist(),
            "request": named(problem.requests, np.maximum(np.maximum(before, after) - _LOADED, -1)),
            "origin": named(problem.stations, self.tail.station),
            "destination": named(problem.stations, self.head.station),
            "start": self.tail.time,
            "end": self.head.time,
        }

    def itineraries(self, flow: Ints) -> list[list[Step]]:
        """Follow each carrier through a solution."""
        leaving = defaultdict(list)
        for arc in counted_off(flow).tolist():
            leaving[_node(self.tail, arc)].append(_node(self.head, arc))
        found = []
        for station in self.timing.problem.start.tolist():
            node = _Node(READY, station, 0)
            steps = []
            while node.layer != READY or node.time != self.timing.horizon:
                following = leaving[node].pop()
                if step := self._step(node, following):
                    steps.append(step)
                node = following
            found.append(steps)
        return found

    def _step(self, tail: _Node, head: _Node) -> Step | None:
        here = tail.station
        if here != head.station:
            request = max(tail.layer - _LOADED, -1)
            return Step("run", tail.time, head.time, here, head.station, request)
        if tail.layer < _LOADED <= head.layer:
            return Step("load", tail.time, head.time, here, here, head.layer - _LOADED)
        if head.layer < _LOADED <= tail.layer:
            done = tail.time + int(self.timing.unload[tail.layer - _LOADED])
            return Step("unload", tail.time, done, here, here, tail.layer - _LOADED)
        return None


def _node(points: Points, at: int) -> _Node:
    return _Node(int(points.layer[at]), int(points.station[at]), int(points.time[at]))


def _in_layer(graph: TimeSpace, arcs: Ints, layer: Ints | int) -> Ints:
    tail, head = graph.arcs[arcs].T
    return _rows(
        layer, graph.station[tail], graph.time[tail], layer, graph.station[head], graph.time[head]
    )


def _rows(*columns: Ints | int) -> Ints:
    return np.column_stack(np.broadcast_arrays(*columns)).astype(np.int64)
