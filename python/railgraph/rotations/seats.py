"""The part of the MILP that follows each unit from one visit to the next."""

import math

import numpy as np

from railgraph.base.arrays import Floats, Ints, counted_off, ranges
from railgraph.rotations.decode import Turns
from railgraph.rotations.network import Network
from railgraph.rotations.variables import Pool
from railgraph.rotations.visits import limits_of
from railgraph.solving.matrices import sum_by
from railgraph.solving.program import Program, Solution


def seats_of(network: Network) -> Ints:
    """By trip. The units in a slot share one seat, since they all start afresh."""
    return np.where(network.trips.is_visit, 1, network.trips.most)


class Seats:
    """Each unit on a trip has a seat. A *pass* is a link from one seat to another, for one unit."""

    def __init__(self, program: Program, pool: Pool) -> None:
        self._pool = pool
        links = pool.links
        trips = pool.network.trips
        seats = seats_of(pool.network)
        counts = seats[links.start] * seats[links.end]
        self._link = link = counted_off(counts)
        tail, head = np.divmod(ranges(0 * counts, counts), seats[links.end[link]])
        first = np.cumsum(seats) - seats
        self._tail = first[links.start[link]] + tail
        self._head = first[links.end[link]] + head
        self._in_service = np.flatnonzero(~trips.is_visit[counted_off(seats)])
        self._leaving = sum_by(self._tail, seats.sum())
        self._coming = sum_by(self._head, seats.sum())
        self._passing = program.integers("passing", len(link))
        self._units_keep_their_seats(program)

        own = trips.take(links.start[link])
        most_m, most_s = limits_of(pool.network)
        if most_m < math.inf:
            km = (own.metres + links.metres[link]) / 1000
            self._stretches_are_short(program, km, most_m / 1000)
        if most_s < math.inf:
            hours = (own.duration_s * ~own.is_visit + links.wait_s[link]) / 3600
            self._stretches_are_short(program, hours, most_s / 3600)
        if most_s == math.inf and (trips.metres[~trips.is_visit] < 10).any():
            # A rotation of next to no length needs a visit too.
            self._stretches_are_short(program, np.ones(len(link)), seats.sum() + 1)

    def _units_keep_their_seats(self, program: Program) -> None:
        """For each link: its passes = its units. For each seat: passes from it = passes to it ≤ 1."""
        by_link = sum_by(self._link, len(self._pool.links)) @ self._passing
        program.require("links are passed", by_link == self._pool.linking)
        program.require("seats are left", (self._leaving - self._coming) @ self._passing == 0)
        if len(self._in_service):
            taken = (self._leaving @ self._passing).take(self._in_service)
            program.require("a seat takes one unit", taken <= 1)

    def _stretches_are_short(self, program: Program, added: Floats, most: float) -> None:
        """For each pass: added ≤ its wear ≤ most, if it is made, and else 0.

        For each seat in service: the wear that leaves = the wear that comes + what is added.
        """
        earlier = program.variables("worn", len(added))
        wear = earlier + added * self._passing
        most = min(most, float(np.max(added, initial=0)) * (len(self._in_service) + 1))
        program.require("wear is within the limit", wear <= most * self._passing)
        if len(self._in_service):
            carried = self._leaving @ earlier - self._coming @ wear
            program.require("wear is carried on", carried.take(self._in_service) == 0)

    def turns(self, solution: Solution) -> Turns:
        """The rotations of a solution."""
        network = self._pool.network
        made = counted_off(solution.counts(self._passing))
        links = self._pool.links.take(self._link[made])
        trip = network.members[links.start]
        pool = np.full(len(made), network.pools[0])
        return Turns.matched(self._tail[made], self._head[made], trip, links.depot, pool)
