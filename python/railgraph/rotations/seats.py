"""The part of the MILP that follows each unit from one visit to the next."""

import math
from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints, counted_off, ranges
from railgraph.base.columnar import Columnar
from railgraph.rotations.decode import Turns
from railgraph.rotations.variables import Arcs
from railgraph.rotations.visits import limits_of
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


class Seats:
    """Each unit on a trip has a seat. A *pass* is a link from one seat to another, for one unit.

    Only the networks that are ``followed`` have passes.
    """

    def __init__(self, program: Program, arcs: Arcs, linking: cp.Variable, followed: Bools) -> None:
        self._arcs = arcs
        links = arcs.links
        seats = arcs.trips.seats
        counts = seats[links.start] * seats[links.end] * followed[arcs.link_network]
        self._link = link = counted_off(counts)
        tail, head = np.divmod(ranges(0 * counts, counts), seats[links.end[link]])
        first = np.cumsum(seats) - seats
        self._tail = first[links.start[link]] + tail
        self._head = first[links.end[link]] + head
        self._trip = counted_off(seats)
        self._in_service = (~arcs.trips.is_visit & followed[arcs.trip_network])[self._trip]
        self._passing = cp.Variable(len(link), name="passing", integer=True, bounds=[0, None])
        program.declare(self._passing, lambda: arcs.pool_labels(arcs.link_network[link]))
        self._units_keep_their_seats(program, linking, np.flatnonzero(counts))
        resources = [self._resources(at) for at in np.flatnonzero(followed).tolist()]
        self._stretches_are_short(program, _Resources.concatenated(resources))

    def _units_keep_their_seats(self, program: Program, linking: cp.Variable, own: Ints) -> None:
        """For each link: its passes = its units. For each seat: passes from it = passes to it ≤ 1."""
        by_link = sum_by(self._link, linking.size)[own] @ self._passing
        leaving = sum_by(self._tail, len(self._trip))
        coming = sum_by(self._head, len(self._trip))
        program.require("links are passed", by_link == linking[own])
        program.require("seats are left", (leaving - coming) @ self._passing == 0)
        program.require("a seat takes one unit", leaving[self._in_service] @ self._passing <= 1)

    def _resources(self, network: int) -> _Resources:
        """Kilometres, hours and trips, as far as each is limited in this network."""
        arcs = self._arcs
        trips = arcs.networks[network].trips
        passes = np.flatnonzero(arcs.link_network[self._link] == network)
        links = arcs.links.take(self._link[passes])
        before = arcs.trips.take(links.start)
        most_m, most_s = limits_of(arcs.networks[network])
        # A rotation of next to no length needs a visit too.
        counts_trips = most_s == math.inf and (trips.metres[~trips.is_visit] < 10).any()
        longest = trips.seats[~trips.is_visit].sum() + 1
        limits = [
            ((before.metres + links.metres) / 1000, most_m / 1000),
            ((before.duration_s * ~before.is_visit + links.wait_s) / 3600, most_s / 3600),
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
        """For each pass: added ≤ its wear ≤ most, if it is made, and else 0.

        For each seat in service: the wear that leaves = the wear that comes + what is added.
        """
        before = program.declare(cp.Variable(len(resources), name="worn", bounds=[0, None]))
        made = self._passing[resources.passing]
        wear = before + cp.multiply(resources.added, made)
        program.require("wear is within the limit", wear <= cp.multiply(resources.most, made))
        seats = len(self._trip)
        size = seats * (resources.resource.max(initial=0) + 1)
        tail = self._tail[resources.passing]
        head = self._head[resources.passing]
        leaving = sum_by(resources.resource * seats + tail, size, self._in_service[tail])
        coming = sum_by(resources.resource * seats + head, size, self._in_service[head])
        rows = used_rows(leaving, coming)
        program.require("wear is carried on", leaving[rows] @ before == coming[rows] @ wear)

    def turns(self, solution: Solution) -> Turns:
        """The rotations of a solution."""
        arcs = self._arcs
        made = counted_off(solution.counts(self._passing))
        link = self._link[made]
        trip = arcs.members[arcs.links.start[link]]
        pool = np.array([network.pools[0] for network in arcs.networks])[arcs.link_network[link]]
        return Turns.matched(self._tail[made], self._head[made], trip, arcs.links.depot[link], pool)
