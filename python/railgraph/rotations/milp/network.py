"""The multi-commodity network that the MILP is written on: the arcs of all pools, and their labels."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, TypeVar

import numpy as np

from railgraph.base.arrays import Ints, counted_off, ends_of_runs
from railgraph.base.columnar import Columnar
from railgraph.io.frames import clocks, named
from railgraph.rotations.flow.arcs import Connections, Moves
from railgraph.rotations.flow.instance import Trips
from railgraph.rotations.flow.network import PoolFlow, PoolNetwork
from railgraph.rotations.problem import Problem, runs_of, tasks_of
from railgraph.rotations.problem.pairs import pair_keys
from railgraph.solving.labels import Columns, crossed
from railgraph.solving.matrices import Matrix, entries
from railgraph.timetable.runs import DAY_S

_Arcs = TypeVar("_Arcs", bound=Moves)


@dataclass(frozen=True, eq=False)
class Listed:
    """The moves and the connections that a model may use in a network."""

    network: PoolNetwork
    moves: Moves
    connections: Connections

    @property
    def leaves_s(self) -> Ints:
        """When each connection leaves its depot, within the period."""
        return (self.connections.time + self.connections.stay_s) % self.network.instance.period_s


@dataclass(frozen=True, eq=False)
class Moments(Columnar):
    """The times at which any pool may enter or leave each depot, in order."""

    depot: Ints
    time: Ints

    @classmethod
    def of(cls, listed: Sequence[Listed]) -> Self:
        """Those of these moves and connections."""
        keys = []
        for each in listed:
            keys.append(pair_keys(each.moves.depot, each.moves.time))
            keys.append(pair_keys(each.connections.depot, each.connections.time))
            keys.append(pair_keys(each.connections.depot, each.leaves_s))
        distinct = np.unique(np.concatenate(keys))
        return cls(*np.divmod(distinct[distinct >= 0], 2**32))

    def at(self, depot: Ints, time: Ints) -> Ints:
        """The number of each of these moments that has a depot."""
        return np.searchsorted(pair_keys(self.depot, self.time), pair_keys(depot, time))

    def labels(self, problem: Problem) -> Columns:
        """As people read them."""
        day, time = np.divmod(self.time, DAY_S)
        return {"depot": named(problem.depots, self.depot), "day": day + 1, "time": clocks(time)}


class MultiCommodityNetwork:
    """The listed networks side by side, as one multi-commodity network.

    Its ``trips`` are those of each network in turn, so a trip that several pools may run stands
    once for each. The ``moves`` and ``connections`` count the trips in that order.
    """

    def __init__(self, listed: Sequence[Listed]) -> None:
        self.listed = listed
        self.networks = networks = [each.network for each in listed]
        self.instance = networks[0].instance
        self.moments = Moments.of(listed)
        self.trips = Trips.concatenated([network.trips for network in networks])
        self.members = np.concatenate([network.members for network in networks])
        self.optional = np.concatenate([network.optional for network in networks])
        self.first_trip = np.cumsum([0, *map(len, networks)])
        pairs = list(zip(listed, self.first_trip, strict=False))
        self.moves = Moves.concatenated([_shifted(each.moves, by) for each, by in pairs])
        self.connections = Connections.concatenated(
            [_shifted(each.connections, by) for each, by in pairs]
        )
        self.trip_network = counted_off(np.diff(self.first_trip))
        self.move_network = counted_off(np.array([len(each.moves) for each in listed]))
        self.connection_network = counted_off(np.array([len(each.connections) for each in listed]))
        # The trips from whose departure units may wait on for the next one at the station.
        has_rings = np.array([each.network.rings and len(each.moves) > 0 for each in listed])
        self.waits = np.flatnonzero(has_rings[self.trip_network])

    def depot_nodes(self, network: Ints, depot: Ints, time: Ints) -> Ints:
        """Each network has a node for each of the ``moments``. These are their numbers."""
        return network * len(self.moments) + self.moments.at(depot, time)

    @cached_property
    def depot_ring(self) -> tuple[Matrix, Ints]:
        """The :func:`ring` of all those nodes."""
        count = len(self.networks)
        network = np.repeat(np.arange(count), len(self.moments))
        depot = pair_keys(network, np.tile(self.moments.depot, count))
        return ring(depot, np.tile(self.moments.time, count))

    @cached_property
    def station_ring(self) -> tuple[Matrix, Ints]:
        """The :func:`ring` of the ``waits``."""
        station = pair_keys(self.trip_network, self.trips.origin)
        return ring(station[self.waits], self.trips.departure_s[self.waits])

    def flow(self, at: int, moving: Ints, linking: Ints) -> PoolFlow:
        """One network's moves and connections, given the units on those of all."""
        own = self.listed[at]
        moves = replace(own.moves, units=moving[self.move_network == at])
        return PoolFlow(
            own.network,
            moves,
            replace(own.connections, units=linking[self.connection_network == at]),
        )

    def pool_labels(self, network: Ints) -> Columns:
        """The pool of each of these networks."""
        return {"pool": named([each.name for each in self.networks], network)}

    def trip_labels(self, chosen: Ints | slice = slice(None)) -> Columns:
        """Each trip's pool and first run."""
        runs = run_labels(self.instance.problem, self.trips.first[chosen])
        return {**self.pool_labels(self.trip_network[chosen]), **runs}

    def depot_labels(self) -> Columns:
        """Each depot node's pool, depot and time."""
        pools = self.pool_labels(np.arange(len(self.networks)))
        return crossed(pools, self.moments.labels(self.instance.problem))

    def arc_labels(self, arcs: Moves, network: Ints) -> Columns:
        """For the moves or the connections: the pool, the runs and the depot that each joins, and its km."""
        problem = self.instance.problem
        return {
            **self.pool_labels(network),
            **run_labels(problem, np.append(self.trips.last, -1)[arcs.start], "from_"),
            **run_labels(problem, np.append(self.trips.first, -1)[arcs.end], "to_"),
            "depot": named(problem.depots, arcs.depot),
            "km": arcs.metres / 1000,
        }


def _shifted(arcs: _Arcs, by: int) -> _Arcs:
    start = np.where(arcs.start < 0, -1, arcs.start + by)
    return replace(arcs, start=start, end=np.where(arcs.end < 0, -1, arcs.end + by))


def ring(place: Ints, time: Ints) -> tuple[Matrix, Ints]:
    """For waiting on from each event to the next at its place: what each event gains by it, and
    how often it passes the period's end.
    """
    order = np.lexsort([time, place])
    first = np.searchsorted(place[order], place[order])
    is_last = ends_of_runs(place[order])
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
