"""The whole problem as a flow through layers of the time-space graph."""

from collections import defaultdict

import numpy as np

from railgraph.base.arrays import Floats, Ints, ranges
from railgraph.graph import TimeSpace
from railgraph.pods.flow import Flow
from railgraph.pods.plan import Step
from railgraph.pods.timing import Timing
from railgraph.solving.milp import entries

_READY = 0
_EMPTY = 1
_LOADED = 2


class Expansion(Flow):
    """Layer 0 holds ready carriers, layer 1 those on an empty run, and layer 2 + r request r.

    ``arcs`` has rows of (layer, station, time) for the tail and then for the head.
    """

    def __init__(self, timing: Timing, max_arcs: int) -> None:
        self.timing = timing
        problem = timing.problem
        settings = timing.settings
        horizon = timing.horizon
        size = len(problem.stations)
        pause = settings.pause_steps
        anywhere = [(station, -1, 0, horizon) for station in np.unique(problem.start)]
        own = np.column_stack(
            [
                problem.origin,
                problem.destination,
                timing.first + settings.load_steps,
                timing.due - settings.unload_steps,
            ]
        )
        free, loaded = (
            TimeSpace.on_steps(
                problem.links,
                problem.link_time,
                horizon=horizon,
                windows=w,
                by_window=w is own,
                num_nodes=size,
                max_arcs=max_arcs,
            )
            for w in (anywhere, own)
        )

        def layer(graph: TimeSpace, arcs: Ints, number: Ints | int) -> Ints:
            ends = [(number, graph.station[node], graph.time[node]) for node in graph.arcs[arcs].T]
            return _rows(*ends[0], *ends[1])

        request, pickup = timing.pickups()
        earliest = timing.delivery(np.arange(len(own)), timing.first)
        counts = np.where(timing.possible, timing.due - earliest + 1, 0)
        done = np.repeat(np.arange(len(own)), counts)
        delivery = ranges(earliest, counts)
        parts = [
            _rows(
                _READY,
                problem.origin[request],
                pickup,
                _LOADED + request,
                problem.origin[request],
                pickup + settings.load_steps,
            ),
            _rows(
                _LOADED + done,
                problem.destination[done],
                delivery - settings.unload_steps,
                _READY,
                problem.destination[done],
                delivery + pause,
            ),
            layer(loaded, loaded.window_arcs.values, _LOADED + loaded.window_arcs.owners),
            layer(free, np.flatnonzero(free.link < 0), _READY),
            layer(free, np.flatnonzero((free.link >= 0) | (pause > 1)), _EMPTY),
            _rows(_READY, free.station, free.time, _EMPTY, free.station, free.time),
            _rows(_EMPTY, free.station, free.time, _READY, free.station, free.time + pause)[
                free.time + pause <= horizon
            ],
        ]
        self.arcs = np.concatenate(parts)
        (kind, start, leaves, _, end, arrives) = self.arcs.T
        count = len(self.arcs)
        arc = np.arange(count)
        moving = start != end
        cost = (arrives - leaves) * (moving & (kind == _EMPTY)) * 1.0
        cost[: len(request) + len(done)] = np.append(
            timing.penalty(request, pickup, 1), timing.penalty(done, delivery, 3)
        )

        keys = np.concatenate([self.arcs[:, :3], self.arcs[:, 3:], _rows(_READY, problem.start, 0)])
        nodes, node = np.unique(keys, axis=0, return_inverse=True)
        tail, head, source = np.split(node.ravel(), [count, 2 * count])
        balance = entries(tail, arc, (len(nodes), count)) - entries(head, arc, (len(nodes), count))
        inner = (nodes[:, 0] != _READY) | (nodes[:, 2] < horizon)
        once = entries(request, arc[: len(request)], (len(own), count))
        slots = (size * (horizon + 1), count)
        stays = (arrives - leaves) * ~moving
        standing = entries(
            ranges(start * (horizon + 1) + leaves, stays), np.repeat(arc, stays), slots
        )
        super().__init__(
            problem.priority @ once,
            cost,
            np.full(count, len(problem.carriers)),
            [
                (balance[inner], "==", np.bincount(source, minlength=len(nodes))[inner]),
                (once, "<=", 1),
                (standing, "<=", np.repeat(problem.capacity, horizon + 1)),
                (
                    entries((start * (horizon + 1) + leaves)[moving], arc[moving], slots),
                    "<=",
                    settings.platoon,
                ),
                (
                    entries((end * (horizon + 1) + arrives)[moving], arc[moving], slots),
                    "<=",
                    settings.platoon,
                ),
            ],
        )

    def itineraries(self, x: Floats) -> list[list[Step]]:
        """Follow each carrier through a solution."""
        leaving = defaultdict(list)
        found = []
        for row in np.repeat(self.arcs, x.round().astype(int), axis=0).tolist():
            leaving[tuple(row[:3])].append(tuple(row[3:]))
        for station in self.timing.problem.start.tolist():
            node = (_READY, station, 0)
            steps = []
            while node[::2] != (_READY, self.timing.horizon):
                (kind, start, leaves) = node
                node = leaving[node].pop()
                if start != node[1]:
                    steps.append(
                        Step("run", leaves, node[2], start, node[1], max(kind - _LOADED, -1))
                    )
                elif kind < _LOADED <= node[0]:
                    steps.append(Step("load", leaves, node[2], start, start, node[0] - _LOADED))
                elif node[0] < _LOADED <= kind:
                    steps.append(
                        Step(
                            "unload",
                            leaves,
                            leaves + self.timing.settings.unload_steps,
                            start,
                            start,
                            kind - _LOADED,
                        )
                    )
            found.append(steps)
        return found


def _rows(*columns: Ints | int) -> Ints:
    return np.column_stack(np.broadcast_arrays(*columns)).astype(np.int64)
