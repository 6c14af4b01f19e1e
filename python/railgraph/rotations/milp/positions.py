"""Maintenance in the MILP, as a resource flow that follows each unit from one visit to the next."""

import math
from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints, counted_off, ranges
from railgraph.base.columnar import Columnar
from railgraph.rotations.flow.successors import Successors
from railgraph.rotations.flow.visits import limits_of
from railgraph.rotations.milp.network import MultiCommodityNetwork
from railgraph.solving.compiled import Solution
from railgraph.solving.matrices import sum_by, used_rows
from railgraph.solving.program import Program


@dataclass(frozen=True, eq=False)
class _Resources(Columnar):
    """For each ``passing`` arc and ``resource`` that is limited on it: what is ``added``, and the limit."""

    passing: Ints
    resource: Ints
    added: Floats
    most: Floats


class Positions:
    """Each unit on a trip has a position. A *pass* is a connection from one position to another, for one unit.

    Only the networks that are ``followed`` have passes.
    """

    def __init__(
        self, program: Program, arcs: MultiCommodityNetwork, linking: cp.Variable, followed: Bools
    ) -> None:
        self._arcs = arcs
        connections = arcs.connections
        positions = arcs.trips.positions
        counts = (
            positions[connections.start]
            * positions[connections.end]
            * followed[arcs.connection_network]
        )
        self._connection = connection = counted_off(counts)
        tail, head = np.divmod(ranges(0 * counts, counts), positions[connections.end[connection]])
        first = np.cumsum(positions) - positions
        self._tail = first[connections.start[connection]] + tail
        self._head = first[connections.end[connection]] + head
        self._trip = counted_off(positions)
        self._in_service = (~arcs.trips.is_visit & followed[arcs.trip_network])[self._trip]
        self._passing = cp.Variable(len(connection), name="passing", integer=True, bounds=[0, None])
        program.declare(
            self._passing, lambda: arcs.pool_labels(arcs.connection_network[connection])
        )
        self._units_keep_their_positions(program, linking, np.flatnonzero(counts))
        resources = [self._resources(at) for at in np.flatnonzero(followed).tolist()]
        self._stretches_are_short(program, _Resources.concatenated(resources))

    def _units_keep_their_positions(
        self, program: Program, linking: cp.Variable, own: Ints
    ) -> None:
        """For each connection: its passes = its units. For each position: passes from it = passes to it ≤ 1."""
        by_connection = sum_by(self._connection, linking.size)[own] @ self._passing
        leaving = sum_by(self._tail, len(self._trip))
        coming = sum_by(self._head, len(self._trip))
        program.require("links are passed", by_connection == linking[own])
        program.require("seats are left", (leaving - coming) @ self._passing == 0)
        program.require("a seat takes one unit", leaving[self._in_service] @ self._passing <= 1)

    def _resources(self, network: int) -> _Resources:
        """Kilometres, hours and trips, as far as each is limited in this network."""
        arcs = self._arcs
        trips = arcs.networks[network].trips
        passes = np.flatnonzero(arcs.connection_network[self._connection] == network)
        connections = arcs.connections.take(self._connection[passes])
        before = arcs.trips.take(connections.start)
        most_m, most_s = limits_of(arcs.networks[network])
        # A rotation of next to no length needs a visit too.
        counts_trips = most_s == math.inf and (trips.metres[~trips.is_visit] < 10).any()
        longest = trips.positions[~trips.is_visit].sum() + 1
        limits = [
            ((before.metres + connections.metres) / 1000, most_m / 1000),
            ((before.duration_s * ~before.is_visit + connections.wait_s) / 3600, most_s / 3600),
            (np.ones(len(passes)), longest if counts_trips else math.inf),
        ]
        parts = []
        for resource, (added, most) in enumerate(limits):
            if most < math.inf:
                most = min(most, added.max(initial=0) * longest)
                each = np.ones(len(passes), int)
                parts.append(_Resources(passes, resource * each, added, most * each))
        return _Resources.concatenated(parts)

    def _stretches_are_short(self, program: Program, resources: _Resources) -> None:
        """For each pass: added ≤ its resource after ≤ most, if it is made, and else 0.

        For each position in service: the resource that leaves = the resource that comes + what is added.
        """
        before = program.declare(cp.Variable(len(resources), name="worn", bounds=[0, None]))
        made = self._passing[resources.passing]
        after = before + cp.multiply(resources.added, made)
        program.require("wear is within the limit", after <= cp.multiply(resources.most, made))
        positions = len(self._trip)
        size = positions * (resources.resource.max(initial=0) + 1)
        tail = self._tail[resources.passing]
        head = self._head[resources.passing]
        leaving = sum_by(resources.resource * positions + tail, size, self._in_service[tail])
        coming = sum_by(resources.resource * positions + head, size, self._in_service[head])
        rows = used_rows(leaving, coming)
        program.require("wear is carried on", leaving[rows] @ before == coming[rows] @ after)

    def successors(self, solution: Solution) -> Successors:
        """The rotations of a solution."""
        arcs = self._arcs
        made = counted_off(solution.counts(self._passing))
        connection = self._connection[made]
        trip = arcs.members[arcs.connections.start[connection]]
        pool = np.array([network.pools[0] for network in arcs.networks])[
            arcs.connection_network[connection]
        ]
        return Successors.matched(
            self._tail[made], self._head[made], trip, arcs.connections.depot[connection], pool
        )
