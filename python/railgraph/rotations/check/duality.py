"""Verifies a lower bound by linear programming duality, without the kernel that found them.

Every cost is a triple of units, empty metres and metres ridden along, compared in that order. Each
trip has a potential at its departure and at its arrival, and some seconds in depots have a Lagrange
multiplier. If
no way from an arrival to a departure costs less, with its multipliers, than the potential rises, then by
duality no plan costs less than :func:`proven_bound`.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from railgraph.base.arrays import Ints, sums
from railgraph.rotations.check.rules import Rules
from railgraph.rotations.plan.certificate import Proof
from railgraph.rotations.problem import (
    Problem,
    activities_of,
    period_of,
    run_metres,
    run_units,
    runs_of,
)
from railgraph.rotations.problem.settings import Settings
from railgraph.timetable.services import track_of

Triple = tuple[int, int, int]
# Triples as single numbers in the same order; Python's integers where 64 bits are too few.
Scalars = NDArray[Any]


def proven_bound(problem: Problem, settings: Settings, proof: Proof) -> Triple | None:
    """What the pool's runs cost at least, even with the depots to itself; ``None`` if the proof is false."""
    dual = _Dual(problem, settings, proof)
    if (dual.scalar(proof.multipliers) < 0).any():
        return None
    stations = np.unique(dual.origin).tolist()
    if not all(map(dual.holds_directly, stations)):
        return None
    # Without a longest wait or a longest empty run, no way through a depot beats the direct one.
    detours_pay = dual.wait_s < np.inf or 0 < settings.max_deadhead_km < np.inf
    if detours_pay and not all(map(dual.holds_through, range(len(problem.depots)))):
        return None
    return dual.value()


class _Dual:
    def __init__(self, problem: Problem, settings: Settings, proof: Proof) -> None:
        self.problem = problem
        self.proof = proof
        self.period = period_of(problem)
        rules = Rules(problem, settings)
        self.wait_s = rules.longest_wait_s
        activities = activities_of(problem)
        runs = runs_of(problem)
        first, last = runs.chains()
        self.in_pool = (activities.pool_set[runs.activity] == proof.pool) & ~runs.is_visit
        own = self.in_pool[first]
        self.first = first[own]
        origin = activities.origin[runs.activity[self.first]]
        destination = activities.destination[runs.activity[last[own]]]
        stations = np.unique(np.concatenate([origin, destination, problem.depot_station]))
        self.origin = np.searchsorted(stations, origin)
        self.depot_station = np.searchsorted(stations, problem.depot_station)
        self.turnarounds_s = rules.turnaround_s(proof.pool, stations)
        metres = track_of(problem).metres_among(proof.pool, stations)
        self.allowed = rules.allows(metres)
        self.seconds = rules.empty_s(proof.pool, stations[:, None], stations, metres)
        self.metres = np.where(self.allowed, metres, 0).astype(np.int64)
        self.departure_s = runs.departure_s[self.first] % self.period
        ends_s = rules.arrival_s + runs.later_s
        duration_s = ends_s[last[own]] - runs.departure_s[self.first]
        self.laps, arrival_s = np.divmod(self.departure_s + duration_s, self.period)
        self._weigh()
        self.at_departure = self.scalar(proof.potentials[:, 0])
        # Arrivals go by station and time, which makes searching for them quick.
        order = np.lexsort([arrival_s, destination])
        self.destination = np.searchsorted(stations, destination[order])
        self.arrival_s = arrival_s[order]
        self.at_arrival = self.scalar(proof.potentials[order, 1])

    def _weigh(self) -> None:
        """Each weight is more than the parts below it can differ by, in any one inequality."""
        spread = 2 * np.abs(self.proof.potentials).max(axis=(0, 1))
        units, metres, ridden = (spread + 4 * np.abs(self.proof.multipliers).sum(axis=0)).tolist()
        self.metre = ridden + 1
        self.unit = (metres + 2 * int(self.metres.max()) + 1) * self.metre
        laps = (2 * int(self.seconds.max()) + int(self.turnarounds_s.max())) // self.period + 5
        self.kind = np.int64 if 4 * laps * (units + 2) * self.unit < 2**63 else object

    def scalar(self, triples: Ints) -> Scalars:
        units, metres, ridden = triples.astype(self.kind).T
        return units * self.unit + metres * self.metre + ridden

    def _to(self, station: int) -> tuple[Ints, Ints, Scalars]:
        """The arrivals that have a way there, when they are ready, and their potential with its cost."""
        trips = np.flatnonzero(self.allowed[self.destination, station])
        start = self.destination[trips]
        ready_s = self.arrival_s[trips] + np.maximum(
            self.seconds[start, station], self.turnarounds_s[start]
        )
        cost = self.metres[start, station].astype(self.kind) * self.metre
        return trips, ready_s, self.at_arrival[trips] + cost

    def holds_directly(self, station: int) -> bool:
        """Whether no departure there has a higher potential than what reaches it in time."""
        trips, ready_s, offered = self._to(station)
        own = self.origin == station
        latest_s = None
        if self.wait_s < np.inf:
            latest_s = np.minimum(
                self.arrival_s[trips] + int(self.wait_s), ready_s + self.period - 1
            )
        asks = _Asks(self.departure_s[own], self.at_departure[own], self.unit, self.period)
        return asks.are_met(offered, ready_s, latest_s)

    def holds_through(self, depot: int) -> bool:
        """The same for all ways through a depot."""
        station = self.depot_station[depot]
        own = np.flatnonzero(self.proof.depot == depot)
        own = own[np.argsort(self.proof.second[own])]
        paid = np.cumsum(np.roll(np.append(self.scalar(self.proof.multipliers[own]), 0), 1))
        lap = self.unit + paid[-1]

        def standing(until_s: Ints) -> Scalars:
            laps, time = np.divmod(until_s, self.period)
            return (
                laps.astype(self.kind) * lap + paid[np.searchsorted(self.proof.second[own], time)]
            )

        served = np.flatnonzero(self.allowed[station, self.origin])
        end = self.origin[served]
        early, leaves_s = np.divmod(
            self.departure_s[served] - self.seconds[station, end], self.period
        )
        empty_run = (
            self.metres[station, end].astype(self.kind) * self.metre
            - early.astype(self.kind) * self.unit
        )
        asks = _Asks(
            leaves_s, self.at_departure[served] - empty_run - standing(leaves_s), lap, self.period
        )
        _, ready_s, offered = self._to(station)
        on_the_way = (ready_s // self.period).astype(self.kind) * self.unit
        enters_s = ready_s % self.period
        return asks.are_met(offered + on_the_way - standing(enters_s), enters_s, None)

    def value(self) -> Triple:
        runs = runs_of(self.problem)
        by_run = run_metres(self.problem)
        own = np.zeros((len(self.first), 3), np.int64)
        own[:, 0] = self.laps
        own[:, 2] = sums(runs.first, by_run, len(runs))[self.first]
        each = own + self.proof.potentials[:, 0] - self.proof.potentials[:, 1]
        leading = each[np.arange(len(each)), (each != 0).argmax(axis=1)]
        units = np.where(leading < 0, runs.most[self.first], runs.least[self.first])
        total = units @ each - self.problem.places[self.proof.depot] @ self.proof.multipliers
        needed = (run_units(self.problem) * self.in_pool) @ by_run
        return int(total[0]), int(total[1]), int(total[2] - needed)


class _Asks:
    """Values at times of the period, which come again in each later period, lower by a ``lap``."""

    def __init__(self, times: Ints, values: Scalars, lap: int, period: int) -> None:
        order = np.argsort(times)
        self.times = np.append(times[order], times[order] + period)
        self.values = np.append(values[order], values[order] - lap)
        self.lap = lap
        self.period = period

    def are_met(self, offered: Scalars, earliest_s: Ints, latest_s: Ints | None) -> bool:
        """Whether each offer is at least every value in its window, which is under a period long."""
        if not len(self.times):
            return True
        laps = earliest_s // self.period
        offered = offered + laps.astype(self.values.dtype) * self.lap
        first = np.searchsorted(self.times, earliest_s - laps * self.period)
        if latest_s is None:
            return bool((offered >= np.maximum.accumulate(self.values[::-1])[::-1][first]).all())
        end = np.searchsorted(self.times, latest_s - laps * self.period, "right")
        # Two runs whose length is a power of two cover any window.
        highest = self.values
        length = 1
        while (end - first >= length).any():
            now = (end - first >= length) & (end - first < 2 * length)
            if (offered[now] < np.maximum(highest[first[now]], highest[end[now] - length])).any():
                return False
            highest = np.maximum(highest[:-length], highest[length:])
            length *= 2
        return True
