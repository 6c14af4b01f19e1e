"""The variables of the MILP for one network, and what they cost."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.io.frames import clocks, named
from railgraph.rotations.connections import pair_keys
from railgraph.rotations.moves import Links, Moves
from railgraph.rotations.network import Flow, Network
from railgraph.rotations.problem import Problem, runs_of, tasks_of
from railgraph.solving.labels import Columns
from railgraph.solving.linear import Linear
from railgraph.solving.matrices import Matrix, entries
from railgraph.solving.program import Program, Solution
from railgraph.timetable.runs import DAY_S


@dataclass(frozen=True, eq=False)
class Listed:
    """The moves and the links that a model may use in a network."""

    network: Network
    moves: Moves
    links: Links

    @property
    def leaves_s(self) -> Ints:
        """When each link leaves its depot, within the period."""
        return (self.links.time + self.links.stay_s) % self.network.instance.period_s


@dataclass(frozen=True, eq=False)
class Moments:
    """The times at which any pool may enter or leave each depot, in order."""

    depot: Ints
    time: Ints

    def __len__(self) -> int:
        return len(self.depot)

    @classmethod
    def of(cls, listed: Sequence[Listed]) -> Self:
        """Those of these moves and links."""
        keys = []
        for each in listed:
            keys.append(pair_keys(each.moves.depot, each.moves.time))
            keys.append(pair_keys(each.links.depot, each.links.time))
            keys.append(pair_keys(each.links.depot, each.leaves_s))
        distinct = np.unique(np.concatenate(keys))
        return cls(*np.divmod(distinct[distinct >= 0], 2**32))

    def at(self, depot: Ints, time: Ints) -> Ints:
        """The number of each of these moments that has a depot."""
        return np.searchsorted(pair_keys(self.depot, self.time), pair_keys(depot, time))

    def labels(self, problem: Problem) -> Columns:
        """As people read them."""
        day, time = np.divmod(self.time, DAY_S)
        return {"depot": named(problem.depots, self.depot), "day": day + 1, "time": clocks(time)}


@dataclass(frozen=True, eq=False)
class Pool(Listed):
    """The units on each move, link and trip, and waiting on from each departure and each moment in
    a depot. ``takes`` says whether the pool runs each optional trip.
    """

    moving: Linear
    linking: Linear
    coupled: Linear
    takes: Linear
    waiting: Linear | None
    stabled: Linear
    moments: Moments

    @classmethod
    def added_to(cls, program: Program, listed: Listed, moments: Moments) -> Self:
        """New variables."""
        network = listed.network
        moves = listed.moves
        links = listed.links
        size = len(network)
        least = np.where(network.optional, 0, network.trips.least)

        def trips() -> Columns:
            return trip_labels(network)

        return cls(
            network=network,
            moves=moves,
            links=links,
            moving=program.integers("moving", len(moves), lambda: _labels(network, moves)),
            linking=program.integers("linking", len(links), lambda: _labels(network, links)),
            coupled=program.variables("coupled", size, trips, least=least, most=network.trips.most),
            takes=program.some_integers("takes", network.optional, trips),
            waiting=program.variables("waiting", size, trips) if network.rings else None,
            stabled=program.variables(
                "stabled", len(moments), lambda: moments.labels(network.problem)
            ),
            moments=moments,
        )

    @property
    def units(self) -> Linear:
        """How many pass the period's end."""
        trips = self.network.trips
        units = self.moves.periods @ self.moving + self.links.periods @ self.linking
        units = units + self.network.periods @ self.coupled
        units = units + ring(self.moments.depot, self.moments.time)[1] @ self.stabled
        if self.waiting is not None:
            units = units + ring(trips.origin, trips.departure_s)[1] @ self.waiting
        return units

    @property
    def empty_m(self) -> Linear:
        """In all."""
        return self.moves.metres @ self.moving + self.links.metres @ self.linking

    @property
    def ridden_m(self) -> Linear:
        """Beyond what the runs need."""
        network = self.network
        needed_m = network.instance.needed_m[network.members]
        needed = needed_m @ self.takes + needed_m[~network.optional].sum()
        return network.trips.metres @ self.coupled - needed

    def flow(self, solution: Solution) -> Flow:
        """The moves and the links, with the units on them."""
        moves = replace(self.moves, units=solution.counts(self.moving))
        return Flow(self.network, moves, replace(self.links, units=solution.counts(self.linking)))


def ring(place: Ints, time: Ints) -> tuple[Matrix, Ints]:
    """For waiting on from each event to the next at its place: what each event gains by it, and
    how often it passes the period's end.
    """
    order = np.lexsort([time, place])
    first = np.searchsorted(place[order], place[order])
    is_last = np.append(first[1:] != first[:-1], True)[: len(order)]
    following = order[np.where(is_last, first, np.arange(len(order)) + 1)]
    shape = (len(order), len(order))
    periods = np.zeros(len(order), int)
    periods[order[is_last]] = 1
    return entries(following, order, shape) - entries(order, order, shape), periods


def run_labels(problem: Problem, run: Ints, prefix: str = "") -> Columns:
    """A slot stands as a service, and -1 as nothing."""
    runs = runs_of(problem)
    return {
        f"{prefix}service": named(tasks_of(problem).names, np.append(runs.task, -1)[run]),
        f"{prefix}day": np.append(runs.day + 1, 0)[run],
    }


def trip_labels(network: Network) -> Columns:
    """By their first runs."""
    return run_labels(network.problem, network.trips.first)


def _labels(network: Network, moves: Moves) -> Columns:
    return {
        **run_labels(network.problem, np.append(network.trips.last, -1)[moves.start], "from_"),
        **run_labels(network.problem, np.append(network.trips.first, -1)[moves.end], "to_"),
        "depot": named(network.problem.depots, moves.depot),
        "km": moves.metres / 1000,
    }
