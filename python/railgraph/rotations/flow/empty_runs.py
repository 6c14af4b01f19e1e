"""The shortest empty runs between the stations at which trips end, and the connections that they allow."""

from functools import cached_property

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.base.columnar import kernel_table
from railgraph.base.validate import within_limit
from railgraph.rotations.flow.arcs import Connections
from railgraph.rotations.flow.instance import LONGEST, Instance, Trips
from railgraph.rotations.problem import runs_of, side_tables_of
from railgraph.rotations.problem.rules import coupling_times_s, longest_wait_s
from railgraph.rotations.problem.timing import Legs, legs_of
from railgraph.timetable.rules import first_wait_s, is_within_reach, ready_after_s
from railgraph.timetable.services import track_of

MAX_TERMINALS = 4000


class EmptyRuns:
    """Between the ``stations`` of some trips, the depots and the chargers. Pools that ``differ`` get the
    best of each.
    """

    def __init__(self, instance: Instance, pools: Ints, trips: Trips) -> None:
        problem = instance.problem
        settings = instance.settings
        self._instance = instance
        self._trips = trips
        chargers = side_tables_of(problem).chargers.station
        ends = [trips.origin, trips.destination, problem.depot_station, chargers]
        self.stations = stations = np.unique(np.concatenate(ends))
        within_limit(len(stations), MAX_TERMINALS, "a pool's services end at {} stations")
        self.origin = np.searchsorted(stations, trips.origin)
        self.destination = np.searchsorted(stations, trips.destination)
        self.depots = np.searchsorted(stations, problem.depot_station)
        self.chargers = np.searchsorted(stations, chargers)
        self.legs = [self._legs(pool) for pool in pools.tolist()]
        shape = (len(stations), len(stations))
        by_pool = [legs.metres.reshape(shape) for legs in self.legs]
        self.shortest_m: Floats = np.min(by_pool, axis=0)
        seconds = [np.where(np.isfinite(it.metres), it.seconds, LONGEST) for it in self.legs]
        self.seconds = np.min(seconds, axis=0).reshape(shape) * np.isfinite(self.shortest_m)
        in_range = np.maximum(self.shortest_m, self.seconds) < LONGEST
        self.allowed = is_within_reach(settings, self.shortest_m) & in_range
        self.metres = np.where(self.allowed, self.shortest_m, 0).astype(np.int64)
        turning_s = [legs.turning_s[:: len(stations)] for legs in self.legs]
        self.turnarounds_s: Ints = np.min(turning_s, axis=0)
        alike = np.equal(by_pool, self.shortest_m).all() and not np.ptp(turning_s, axis=0).any()
        self.differ = not alike or bool(np.ptp(seconds, axis=0).any())

    def take_in_detours(self) -> None:
        """Let the straight way be allowed wherever one by a charger is, and be as quick."""
        seconds = np.where(self.allowed, self.seconds, LONGEST)
        quickest = seconds
        for charger in self.chargers.tolist():
            quickest = np.minimum(quickest, seconds[:, [charger]] + seconds[charger])
        self.differ |= bool((quickest < seconds).any())
        self.allowed = quickest < LONGEST
        self.seconds = quickest * self.allowed
        self.metres = np.where(self.allowed, self.shortest_m, 0).astype(np.int64)

    def _legs(self, pool: int) -> Legs:
        """From each station to each, row by row."""
        problem = self._instance.problem
        count = len(self.stations)
        ends = (np.repeat(self.stations, count), np.tile(self.stations, count))
        metres = track_of(problem).metres_among(pool, self.stations).ravel()
        return legs_of(problem, self._instance.settings, np.full(count**2, pool), *ends, metres)

    @cached_property
    def longest_wait_s(self) -> float:
        """From an arrival to a departure. No unit outside a depot waits longer, whatever its stations allow."""
        instance = self._instance
        own_s = side_tables_of(instance.problem).stations.max_wait_s[self.stations]
        general_s = longest_wait_s(instance.problem, instance.settings)
        if np.isnan(own_s).all():
            return general_s
        handling_s = sum(coupling_times_s(instance.settings)) * self._trips.most.max()
        running_s = max(it.seconds.max() for it in self.legs) * (2 if len(self.chargers) else 1)
        return max(general_s, np.nanmax(own_s) + running_s + handling_s)

    def for_kernel(self) -> dict[str, Ints]:
        """From each station to each, with -1 metres where none is allowed."""
        metres = np.where(self.allowed, self.metres, -1)
        return kernel_table(metres=metres.ravel(), seconds=self.seconds.ravel())

    def joined(self, *, by_empty_runs: bool) -> Ints:
        """By station, a number that it shares with those that trips lead to, or empty runs too."""
        from scipy.sparse import csgraph, csr_array

        joined = self.allowed & by_empty_runs
        joined[self.origin, self.destination] = True
        if not by_empty_runs:
            joined |= joined.T
        return csgraph.connected_components(csr_array(joined), connection="strong")[1]

    def connections(self, start: Ints, end: Ints) -> tuple[Connections, Ints]:
        """Every connection between these pairs of trips, and the pair of each.

        A pair that can go straight has no other connection, unless a depot could be better.
        """
        straight, possible = self._through(start, end, np.full(len(start), -1))
        rest = np.flatnonzero(~possible | (not self._instance.is_simple))
        depots = len(self.depots)
        pair = np.append(np.flatnonzero(possible), np.repeat(rest, depots))
        depot = np.append(straight.depot[possible], np.tile(np.arange(depots), len(rest)))
        connections, possible = self._through(start[pair], end[pair], depot)
        return connections.take(possible), pair[possible]

    def go_straight(self, start: Ints, end: Ints) -> Bools:
        """Which of these pairs of trips need no depot between them."""
        return self._through(start, end, np.full(len(start), -1))[1]

    def _through(self, start: Ints, end: Ints, depot: Ints) -> tuple[Connections, Bools]:
        """The connections through these depots, or straight for -1, and which are allowed."""
        trips = self._trips
        period_s = self._instance.period_s
        here = self.destination[start]
        there = self.origin[end]
        between = np.where(depot < 0, there, np.append(self.depots, 0)[depot])
        ready_s = ready_after_s(self.turnarounds_s[here], self.seconds[here, between])
        is_tied = runs_of(self._instance.problem).is_tied(trips.last[start], trips.first[end])
        needed_s = (ready_s + self.seconds[between, there]) * ~is_tied
        arrival_s = (trips.departure_s + trips.duration_s)[start] % period_s
        wait_s = first_wait_s(arrival_s, needed_s, trips.departure_s[end], period_s)
        connections = Connections(
            start=start,
            end=end,
            depot=depot,
            time=(arrival_s + ready_s) % period_s,
            metres=(self.metres[here, between] + self.metres[between, there]) * ~is_tied,
            periods=(arrival_s + wait_s) // period_s,
            units=np.zeros(len(start), int),
            stay_s=wait_s - needed_s,
            wait_s=wait_s,
        )
        has_track = self.allowed[here, between] & self.allowed[between, there]
        is_in_time = (depot >= 0) | (wait_s <= self.longest_wait_s)
        return connections, np.where(is_tied, depot < 0, has_track & is_in_time)
