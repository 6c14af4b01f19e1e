"""The day as a network in which units may also run empty.

Each leg has two nodes: its departure, and its arrival. A station's departures form one ring round
the day and its arrivals another, along which units wait. A unit *connects* from an arrival ring to
a departure ring: at the same station by turning round, and at another by an empty run. So it runs
empty at most once between two legs.
"""

import math
from dataclasses import dataclass

import numpy as np

from railgraph.base.arrays import Floats, Ints, ends_of_runs, starts_of_runs
from railgraph.circulation.cycle import Day
from railgraph.circulation.problem import Problem, Settings, empty_metres
from railgraph.errors import LimitError
from railgraph.timetable.rules import empty_run_s, ready_after_s, turnaround_s
from railgraph.timetable.runs import DAY_S

MAX_CONNECTIONS = 5_000_000


@dataclass(frozen=True, eq=False)
class Arcs:
    """Each passes the start of the day so many ``nights``."""

    tail: Ints
    head: Ints
    nights: Ints

    def __len__(self) -> int:
        return len(self.tail)

    @classmethod
    def joined(cls, *parts: "Arcs") -> "Arcs":
        """The parts end to end."""
        tail = np.concatenate([part.tail for part in parts])
        head = np.concatenate([part.head for part in parts])
        return cls(tail, head, np.concatenate([part.nights for part in parts]))


class DayNetwork:
    """Leg ``l`` departs at node ``l`` and arrives at node ``legs + l``.

    ``waiting`` has the arc that leaves each node. ``metres`` is by connection.
    """

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.problem = problem
        self.day = day = Day(problem, settings)
        self.legs = legs = len(problem.trains)
        nights, arrives = np.divmod(day.leaves + problem.arrival_s - problem.departure_s, DAY_S)
        self.station = np.append(problem.origin, problem.destination)
        self.time = np.append(day.leaves, arrives)
        self.running = Arcs(np.arange(legs), legs + np.arange(legs), nights)
        through = day.through
        self.staying = Arcs(
            legs + through.first, through.second, through.nights - nights[through.first]
        )
        # Ring by ring, the nodes in order of time.
        self.ring = 2 * self.station + (np.arange(2 * legs) >= legs)
        self.order = np.lexsort([self.time, self.ring])
        self.waiting = self._rings()
        self.connecting, self.metres = self._connections(settings)

    def _rings(self) -> Arcs:
        ring = self.ring[self.order]
        following = np.roll(self.order, -1)
        is_last = ends_of_runs(ring)
        following[is_last] = self.order[starts_of_runs(ring)]
        by_node = np.argsort(self.order)
        return Arcs(np.arange(len(ring)), following[by_node], is_last[by_node].astype(np.int64))

    def _connections(self, settings: Settings) -> tuple[Arcs, Floats]:
        """To each station in reach; of the arrivals that make the same departure, the last alone."""
        problem = self.problem
        metres = empty_metres(problem, settings)
        arrivals = self.order[self.order >= self.legs]
        departures = self.order[self.order < self.legs]
        counts = np.bincount(problem.origin, minlength=len(problem.stations))
        parts = []
        total = 0
        for end, leaving in enumerate(np.split(departures, np.cumsum(counts)[:-1])):
            tail = arrivals[metres[self.station[arrivals], end] < math.inf]
            if not len(tail) or not len(leaving):
                continue
            start = self.station[tail]
            empty_s = empty_run_s(settings, metres[start, end], start != end)
            ready = self.time[tail] + ready_after_s(turnaround_s(settings), empty_s)
            nights, time = np.divmod(ready, DAY_S)
            late, place = np.divmod(np.searchsorted(self.time[leaving], time), len(leaving))
            kept = ends_of_runs(start, nights + late, place)
            parts.append(Arcs(tail[kept], leaving[place[kept]], (nights + late)[kept]))
            total += len(parts[-1])
            if total > MAX_CONNECTIONS:
                raise LimitError(
                    f"there are over {MAX_CONNECTIONS:,} possible empty runs; lower max_deadhead_km"
                )
        none = np.zeros(0, np.int64)
        arcs = Arcs.joined(Arcs(none, none, none), *parts)
        return arcs, metres[self.station[arcs.tail], self.station[arcs.head]]

    def arcs(self) -> Arcs:
        """Those for ``running``, ``staying``, ``waiting`` and ``connecting``, in that order."""
        return Arcs.joined(self.running, self.staying, self.waiting, self.connecting)

    def split(self, by_arc: Ints) -> list[Ints]:
        """Values by :meth:`arcs`, as those four parts."""
        sizes = [len(self.running), len(self.staying), len(self.waiting)]
        return np.split(by_arc, np.cumsum(sizes))
