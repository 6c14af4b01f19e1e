"""A week's flow network as an expert would build it, and LEMON and OR-Tools to solve it."""

import ctypes
import math
from dataclasses import dataclass
from functools import cache
from multiprocessing import get_context

import numpy as np
from railgraph import rotations
from railgraph.rotations.flow.instance import Instance
from railgraph.timetable.services import track_of

from benches.compiled import compiled

TURNAROUND_S = 180
# More than the empty metres of any of these plans. A safe weight would slow the peers down.
UNIT = 10**8
AMPLE = 10**5


@dataclass
class Listed:
    arcs: np.ndarray
    costs: np.ndarray
    upper: np.ndarray
    supplies: np.ndarray
    constant: int = 0


def timelines(problem):
    """The smallest exact network: units wait along each station's arrivals and along its departures,
    and only the last arrival that reaches a departure has an arc to it.
    """
    pool = Instance(problem, rotations.Settings(turnaround_s=TURNAROUND_S)).trips
    period = problem.days * 86_400
    count = len(pool)
    periods, arrival_s = np.divmod(pool.departure_s + pool.duration_s, period)
    stations = np.union1d(pool.origin, pool.destination)
    metres = track_of(problem).metres_among(0, stations)

    def in_order(where, times):
        return [np.flatnonzero(where == at)[np.argsort(times[where == at])] for at in stations]

    departures = in_order(pool.origin, pool.departure_s)
    parts = [
        (count + own, count + np.roll(own, -1), UNIT * (own == own[-1]))
        for own in departures
        if len(own)
    ]
    for start, arrivals in enumerate(in_order(pool.destination, arrival_s)):
        parts.append((arrivals[:-1], arrivals[1:], 0 * arrivals[1:]))
        for end, own in enumerate(departures):
            if len(arrivals) and len(own) and metres[start, end] < math.inf:
                way = int(metres[start, end])
                laps, ready_s = np.divmod(
                    arrival_s[arrivals] + max(TURNAROUND_S, -(-way * 9 // 100)), period
                )
                number = laps * len(own) + np.searchsorted(pool.departure_s[own], ready_s)
                last = np.append(number[1:] != number[:-1], True)
                laps, first = np.divmod(number[last], len(own))
                parts.append((arrivals[last], count + own[first], way + UNIT * laps))
    tails, heads, costs = map(np.concatenate, zip(*parts, strict=True))
    supplies = np.repeat([1, -1], count)
    upper = np.full(len(costs), AMPLE)
    return Listed(np.column_stack([tails, heads]), costs, upper, supplies, UNIT * periods.sum())


class Windows:
    """An exact network for a longest wait and depots. Its nodes are arrivals, departures, then others.

    Two overlapping blocks, each of a power of two departures, cover those within an arrival's wait at
    a station. A depot's chain has a node only where entries give way to exits, or exits to entries.
    """

    def __init__(self, problem, wait_s):
        self.trips = trips = Instance(problem, rotations.Settings(turnaround_s=TURNAROUND_S)).trips
        self.period = problem.days * 86_400
        self.count = len(trips)
        self.nodes = 2 * self.count
        self.parts = []
        ends = [trips.origin, trips.destination, problem.depot_station]
        stations = np.unique(np.concatenate(ends))
        self.origin, self.destination, depots = (np.searchsorted(stations, at) for at in ends)
        self.metres = track_of(problem).metres_among(0, stations)
        periods, self.arrival_s = np.divmod(trips.departure_s + trips.duration_s, self.period)
        for station in np.unique(self.origin):
            self._add_station(station, wait_s)
        for station, places in zip(depots, problem.places, strict=True):
            self._add_depot(station, places)
        tails, heads, costs, upper = map(np.concatenate, zip(*self.parts, strict=True))
        supplies = np.repeat([1, -1, 0], [self.count, self.count, self.nodes - 2 * self.count])
        arcs = np.column_stack([tails, heads])
        self.listed = Listed(arcs, costs, upper, supplies, UNIT * periods.sum())

    def _add(self, tails, heads, costs=0, upper=AMPLE):
        self.parts.append(np.broadcast_arrays(tails, heads, costs, upper))

    def _new(self, count):
        self.nodes += count
        return np.arange(self.nodes - count, self.nodes)

    def _ready(self, station):
        """The arrivals with a way there, its metres, and when they are ready."""
        arrivals = np.flatnonzero(self.metres[self.destination, station] < math.inf)
        way = self.metres[self.destination[arrivals], station].astype(int)
        running_s = np.maximum(TURNAROUND_S, -(-way * 9 // 100))
        return arrivals, way, self.arrival_s[arrivals] + running_s

    def _add_station(self, station, wait_s):
        own = np.flatnonzero(self.origin == station)
        own = own[np.argsort(self.trips.departure_s[own])]
        arrivals, way, ready_s = self._ready(station)
        offers = []
        for lap in (0, 1):
            times = self.trips.departure_s[own] + lap * self.period
            first = np.searchsorted(times, ready_s)
            end = np.searchsorted(times, self.arrival_s[arrivals] + wait_s, "right")
            offers.append(np.array([arrivals, way + lap * UNIT, first, end])[:, first < end])
        tails, costs, first, end = np.hstack(offers)
        level = np.log2(end - first).astype(int)
        blocks = self.count + own
        for each in range(level.max(initial=-1) + 1):
            if each:
                half = 2 ** (each - 1)
                halves, blocks = blocks, self._new(len(blocks) - half)
                self._add(blocks, halves[:-half])
                self._add(blocks, halves[half:])
            now = level == each
            self._add(tails[now], blocks[first[now]], costs[now])
            now &= end - first > 2**each
            self._add(tails[now], blocks[end[now] - 2**each], costs[now])

    def _add_depot(self, station, places):
        arrivals, way_in, ready_s = self._ready(station)
        departures = np.flatnonzero(self.metres[station, self.origin] < math.inf)
        way_out = self.metres[station, self.origin[departures]].astype(int)
        late, enters_s = np.divmod(ready_s, self.period)
        leaving_s = self.trips.departure_s[departures] + (-way_out * 9 // 100)
        early, leaves_s = np.divmod(leaving_s, self.period)
        times = np.union1d(enters_s, leaves_s)
        kind = np.isin(times, enters_s) + 2 * np.isin(times, leaves_s)
        number = np.cumsum(np.append(True, (kind[1:] != kind[:-1]) | (kind[1:] == 3))) - 1
        chain = self._new(number[-1] + 1)
        self._add(chain, np.roll(chain, -1), UNIT * (chain == chain[-1]), places)
        entered = chain[number[np.searchsorted(times, enters_s)]]
        left = chain[number[np.searchsorted(times, leaves_s)]]
        self._add(arrivals, entered, way_in + UNIT * late)
        self._add(left, self.count + departures, way_out - UNIT * early)


def by_ortools(listed):
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    solver = SimpleMinCostFlow()
    arcs = solver.add_arcs_with_capacity_and_unit_cost(*listed.arcs.T, listed.upper, listed.costs)
    solver.set_nodes_supplies(np.arange(len(listed.supplies)), listed.supplies)
    assert solver.solve() == solver.OPTIMAL
    solver.flows(arcs)
    return solver.optimal_cost() + listed.constant


@cache
def lemon():
    function = compiled("lemon", "liblemon-dev").least_cost
    function.restype = ctypes.c_int64
    function.argtypes = [ctypes.c_int64] * 2 + [np.ctypeslib.ndpointer(np.int64, flags="C")] * 5
    return function


def by_lemon(listed):
    arrays = (listed.arcs, listed.costs, listed.upper, listed.supplies, np.zeros_like(listed.costs))
    return lemon()(len(listed.supplies), len(listed.costs), *arrays) + listed.constant


def stopped_after(seconds, solver, listed):
    """The least cost, or ``None`` if the solver has none by then."""
    if solver is by_lemon:
        lemon()
    context = get_context("fork")
    answer, end = context.Pipe(duplex=False)
    process = context.Process(target=lambda: end.send(solver(listed)))
    process.start()
    cost = answer.recv() if answer.poll(seconds) else None
    process.kill()
    process.join()
    return cost
