"""One pool's trips as a minimum-cost circulation, which the network simplex in Rust solves."""

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from railgraph.base.arrays import Bools, Floats, Ints, starts_of_runs, sums
from railgraph.base.columnar import kernel_table
from railgraph.graph.private import Terms, WarmStart, Week
from railgraph.rotations.flow.arcs import Connections, Moves
from railgraph.rotations.flow.empty_runs import EmptyRuns
from railgraph.rotations.flow.instance import LONGEST, ConnectionRules, Instance
from railgraph.rotations.plan.certificate import Proof
from railgraph.rotations.problem import AMPLE_PLACES, side_tables_of
from railgraph.rotations.problem.rules import coupling_times_s
from railgraph.rotations.problem.unit_types import units_within
from railgraph.solving.parallel import spread

# For each depot, times and its free places from each on.
Room = Sequence[tuple[ArrayLike, ArrayLike]]


@dataclass(frozen=True, eq=False)
class ArcCosts:
    """In metres ridden along. By default a unit outweighs all empty running, and that all riding.

    ``visits`` is by trip what a unit earns in that slot, and ``crossings`` by two stations what
    it earns by going from one to the other. Earlier connections have connections of their own only if a
    ``change`` has a price.
    """

    cancelled: Floats | float = 0
    change: float = 0
    unit: float = 2.0**91
    metre: float = 2.0**44
    visits: Floats | float = 0
    crossings: Floats | None = None

    def equals(self, other: "ArcCosts") -> bool:
        """Whether all are the same."""
        return all(map(np.array_equal, vars(self).values(), vars(other).values()))


@dataclass(frozen=True, eq=False)
class PoolFlow:
    """The units on a network's moves and connections. The moves include others that looked promising.

    A connection takes no place in its depot, so the flow may overfill one. Each connection is for one of the
    ``connection_rules``, if the kernel found the flow.
    """

    network: "PoolNetwork"
    moves: Moves
    connections: Connections
    units: int = 0
    connection_rules: ConnectionRules | None = None
    proof: Proof | None = None
    warm_start: WarmStart | None = None

    @cached_property
    def carried(self) -> Ints:
        """By trip, its units."""
        size = len(self.network)
        leaving = self.moves.take(self.moves.start >= 0)
        linked = sums(self.connections.start, self.connections.units, size)
        return (sums(leaving.start, leaving.units, size) + linked).astype(np.int64)

    @cached_property
    def crossings(self) -> Ints:
        """Three rows: each station from which units go to another, that other, and how many."""
        both = (self.moves, self.connections)
        start, end, units = np.hstack([[*self.network.ends_of(it), it.units] for it in both])
        return np.array([start, end, units])[:, (start != end) & (units > 0)]

    @property
    def keeps(self) -> int:
        """The earlier connections on its connections."""
        return (
            int(np.minimum(self.connections.units, self.connection_rules.earlier).sum())
            if self.connection_rules
            else 0
        )

    @property
    def empty_m(self) -> int:
        """In all."""
        return int(
            self.moves.metres @ self.moves.units + self.connections.metres @ self.connections.units
        )

    @property
    def ridden_m(self) -> int:
        """Beyond what the runs need. One run of a chain may need more than another."""
        network = self.network
        needed_m = network.instance.needed_m[network.members]
        return int(np.maximum(self.carried * network.trips.metres - needed_m, 0).sum())

    @property
    def cancelled(self) -> float:
        """A run that has some of its units counts in part."""
        trips = self.network.trips
        lacking = np.maximum(trips.least - self.carried, 0)
        return float(trips.runs @ (lacking / np.maximum(trips.least, 1)))


class PoolNetwork:
    """The ``members`` of an instance's trips, for one pool, or for several as if they were one.

    The ``optional`` ones may be left out. Only a ``strict`` network heeds forbidden connections,
    and even that not those through a depot. With ``rings``, units may wait for any time, and a move
    leads only to the first departure that they reach.
    """

    def __init__(
        self,
        instance: Instance,
        pools: Ints,
        members: Bools,
        optional: Bools | None = None,
        *,
        strict: bool = False,
    ) -> None:
        self.instance = instance
        self.problem = instance.problem
        self.settings = instance.settings
        self.pools = pools
        self.members = np.flatnonzero(members)
        self.trips = instance.trips.take(members)
        self.optional = np.zeros(len(self), bool) if optional is None else optional[members]
        self.empty_runs = EmptyRuns(instance, pools, self.trips)
        if (
            instance.has_short_cuts
            and side_tables_of(self.problem).batteries.are_fitted[pools].any()
        ):
            self.empty_runs.take_in_detours()
        self.connection_rules = self._own(instance.connection_rules, members)
        self._forbidden = self.connection_rules.take(self.connection_rules.forbidden & strict)
        wait_s = self.empty_runs.longest_wait_s
        self._uses_depots = wait_s < math.inf or instance.has_detours
        self.rings = not self._uses_depots and not len(self._forbidden)
        self._wait_s = None if self.rings else int(min(wait_s, LONGEST))

    def __len__(self) -> int:
        return len(self.members)

    def _own(self, connection_rules: ConnectionRules, members: Bools) -> ConnectionRules:
        own = connection_rules.take(members[connection_rules.start] & members[connection_rules.end])
        start, end = np.searchsorted(self.members, [own.start, own.end])
        return replace(own, start=start, end=end)

    def with_optional(self, optional: Bools) -> "PoolNetwork":
        """The same, where these of its trips may be left out."""
        other = copy.copy(self)
        other.optional = optional
        return other

    def parts(self) -> list["PoolNetwork"]:
        """If it needs visits, its parts between which no unit can go and return; else itself."""
        if not self.instance.needs_visits[self.pools].all():
            return [self]
        part = self.empty_runs.joined(by_empty_runs=True)[self.empty_runs.origin]
        parts = []
        for each in np.unique(part[~self.trips.is_visit]):
            members, optional = np.zeros((2, len(self.instance.trips)), bool)
            members[self.members] = part == each
            optional[self.members] = self.optional
            strict = bool(len(self._forbidden))
            parts.append(PoolNetwork(self.instance, self.pools, members, optional, strict=strict))
        return parts

    @cached_property
    def regions(self) -> Ints:
        """By station, a number that it shares with all those that trips join it to."""
        return self.empty_runs.joined(by_empty_runs=False)

    def ends_of(self, moves: Moves) -> tuple[Ints, Ints]:
        """The station at which each begins, and that at which it ends."""
        depot = np.append(self.empty_runs.depots, 0)[moves.depot]
        return (
            np.where(moves.start < 0, depot, self.empty_runs.destination[moves.start]),
            np.where(moves.end < 0, depot, self.empty_runs.origin[moves.end]),
        )

    @property
    def name(self) -> str:
        """That of its pool."""
        return " and ".join(self.problem.pools[pool] for pool in self.pools)

    @property
    def periods(self) -> Ints:
        """How often the period ends during each trip."""
        return (self.trips.departure_s + self.trips.duration_s) // self.instance.period_s

    @cached_property
    def ruled(self) -> tuple[Connections, Ints]:
        """Every connection for the required and the earlier connections, and the rule of each."""
        connection_rules = self.connection_rules
        asked = np.flatnonzero(
            (connection_rules.required + connection_rules.earlier > 0) & ~connection_rules.forbidden
        )
        connections, pair = self.empty_runs.connections(
            connection_rules.start[asked], connection_rules.end[asked]
        )
        # A unit that comes a period late has not made a required connection.
        counts = (connections.wait_s < self.instance.period_s) | (
            connection_rules.required[asked[pair]] == 0
        )
        return connections.take(counts), asked[pair[counts]]

    def best_connections(self, *, with_earlier: bool) -> tuple[Connections, ConnectionRules]:
        """For each rule the connection with the fewest units, if it can be through the earlier depot.

        Without earlier ones it counts the fewest metres of any, so that bounds hold at all prices.
        """
        connections, rule = self.ruled
        moved = (connections.depot != self.connection_rules.depot[rule]) & with_earlier
        order = np.lexsort([connections.metres, moved, connections.periods, rule])
        best = order[starts_of_runs(rule[order])]
        best = best[with_earlier | (self.connection_rules.required[rule[best]] > 0)]
        if not with_earlier:
            fewest_m = np.full(len(self.connection_rules), connections.metres.max(initial=0))
            np.minimum.at(fewest_m, rule, connections.metres)
            connections = replace(connections, metres=fewest_m[rule])
        return connections.take(best), self.connection_rules.take(rule[best])

    def _places(self, *, ample: bool) -> Ints:
        """By depot, the most units of these pools that it holds."""
        side_tables = side_tables_of(self.problem)
        shortest_m = np.fmin.reduce(side_tables.unit_types.length_m[self.pools])
        places = np.minimum(
            self.problem.places, units_within(side_tables.depots.length_m, shortest_m)
        )
        takes = side_tables.depots.takes[:, self.pools].any(axis=1)
        return (np.where(ample, AMPLE_PLACES, places) * takes).astype(np.int64)

    def _week(self, room: Room | None) -> Week:
        if room is None:
            # A unit with the best empty runs of several pools would stay longer than any real one.
            # So would one that is coupled in no time.
            is_longer = self.empty_runs.differ or any(coupling_times_s(self.settings))
            room = [([0], [each]) for each in self._places(ample=is_longer)]
        stations = self.empty_runs.depots.tolist()
        depots = [
            (at, kernel_table(time=times, places=free))
            for at, (times, free) in zip(stations, room, strict=True)
        ]
        # To the kernel a slot needs its tracks, but may do without.
        least = np.where(self.trips.is_visit, self.trips.most, self.trips.least)
        trips = replace(self.trips, least=least)
        return Week(
            trips.for_kernel(self.empty_runs.stations),
            self.empty_runs.for_kernel(),
            depots if self._uses_depots else [],
            self.instance.period_s,
            self.empty_runs.turnarounds_s.astype(np.uint32),
            self._wait_s,
        )

    def _terms(
        self,
        costs: ArcCosts,
        connections: Connections,
        connection_rules: ConnectionRules,
    ) -> Terms:
        trips = self.trips
        per_unit = costs.cancelled * trips.runs / np.maximum(trips.least, 1)
        rewards = np.where(trips.is_visit, costs.visits, np.where(self.optional, per_unit, np.nan))
        most = np.maximum(connection_rules.required, connection_rules.earlier)
        most = np.where(connection_rules.is_tied, trips.most[connection_rules.start], most)
        forbidden = np.column_stack([self._forbidden.start, self._forbidden.end])
        earned = np.full(len(connections), float(costs.change))
        if costs.crossings is not None:
            earned += costs.crossings[self.ends_of(connections)]
        return Terms(
            unit=costs.unit,
            metre=costs.metre,
            rewards=rewards,
            crossings=[] if costs.crossings is None else list(costs.crossings),
            connections=kernel_table(
                **vars(connections), least=connection_rules.required, most=most, reward=earned
            ),
            forbidden=np.unique(forbidden, axis=0).astype(np.uint32),
        )

    def solve(
        self,
        costs: ArcCosts | None = None,
        *,
        room: Room | None = None,
        connections: tuple[Connections, ConnectionRules] | None = None,
        start: WarmStart | None = None,
    ) -> PoolFlow | None:
        """The best flow, if there is one, with the depots to itself or in the ``room`` that is left."""
        arc_costs = costs or ArcCosts()
        own, connection_rules = connections or self.best_connections(
            with_earlier=arc_costs.change > 0
        )
        if connection_rules.required.sum() < self.connection_rules.required.sum():
            return None
        terms = self._terms(arc_costs, own, connection_rules)
        found = self._week(room).solve(terms, start)
        if found is None:
            return None
        is_plain = costs is None and not len(own) and not len(self._forbidden) and room is None
        proof = Proof(
            pool=int(self.pools[0]),
            potentials=found.potentials.reshape(-1, 2, 3),
            depot=found.full["depot"],
            second=found.full["time"],
            multipliers=found.multipliers.reshape(-1, 3),
        )
        return PoolFlow(
            network=self,
            moves=Moves.of(found.moves),
            connections=replace(own, units=found.connected.astype(np.int64)),
            units=found.units,
            connection_rules=connection_rules,
            proof=proof if is_plain else None,
            warm_start=found.warm_start,
        )


def solve_all(chosen: Sequence[PoolNetwork]) -> list[PoolFlow | None]:
    """The best flow of each, on all cores."""
    return spread(PoolNetwork.solve, chosen, None)


def networks(instance: Instance, pool: Ints) -> list[PoolNetwork]:
    """One for each pool that has services. ``pool`` is by trip who runs it, or -1 for nobody."""
    trips = instance.trips
    found = []
    for own in np.unique(pool[~trips.is_visit & (pool >= 0)])[:, None]:
        members = np.where(trips.is_visit, instance.open_to(own), pool == own)
        found += PoolNetwork(instance, own, members).parts()
    return found


def relaxed(
    instance: Instance, *, cancels: bool = False, strict: bool = False
) -> list[PoolNetwork]:
    """Networks that hold every plan: pools that may run the same service count as one."""
    optional = instance.may_cancel & cancels
    return [
        part
        for pools in instance.families
        for part in PoolNetwork(
            instance, pools, instance.open_to(pools), optional, strict=strict
        ).parts()
    ]
