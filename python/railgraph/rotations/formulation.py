"""The rotations of all pools as one MILP on listed moves. Only depots tie the pools together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.io.frames import clocks, named
from railgraph.rotations.network import Moves, Network
from railgraph.rotations.problem import Problem, runs_of
from railgraph.solving.labels import Columns
from railgraph.solving.linear import Linear
from railgraph.solving.matrices import Matrix, entries, sum_by
from railgraph.solving.program import Program, Solution
from railgraph.timetable.runs import DAY_S


@dataclass(frozen=True, eq=False)
class Moments:
    """The times at which any pool may enter or leave each depot, in order."""

    depot: Ints
    time: Ints

    def __len__(self) -> int:
        return len(self.depot)

    def of(self, moves: Moves) -> Ints:
        """The moment of each move that has a depot."""
        return np.searchsorted(self.depot << 32 | self.time, moves.depot << 32 | moves.time)


@dataclass(frozen=True, eq=False)
class Pool:
    """A pool's variables: the units on each move and each trip, and waiting on from each
    departure and each moment in a depot.
    """

    network: Network
    moves: Moves
    moving: Linear
    coupled: Linear
    waiting: Linear | None
    stabled: Linear


@dataclass(frozen=True, eq=False)
class Formulation:
    """``costs`` are the units, the empty metres and the metres on trips; the objective is the first."""

    program: Program
    pools: Sequence[Pool]
    costs: Sequence[Linear]

    def flows(self, solution: Solution) -> list[tuple[Network, Moves]]:
        """Each pool's moves, with the units on them."""
        return [
            (pool.network, replace(pool.moves, units=solution.counts(pool.moving)))
            for pool in self.pools
        ]


def build(listed: Sequence[tuple[Network, Moves]]) -> Formulation:
    """The model on these moves of each pool."""
    program = Program()
    problem = listed[0][0].problem
    keys = [(moves.depot << 32 | moves.time)[moves.depot >= 0] for _, moves in listed]
    moments = Moments(*np.divmod(np.unique(np.concatenate(keys)), 2**32))
    pools = []
    for network, moves in listed:
        with program.scope(pool=problem.pools[network.pool]):
            pool = _variables(program, network, moves, moments)
            units_move_on(program, pool)
            trips_get_their_units(program, pool)
            depots_keep_their_units(program, pool, moments)
        pools.append(pool)
    depots_hold_their_places(program, problem, pools, moments)
    costs = [
        sum(each[1:], each[0])
        for each in zip(*(_costs(pool, moments) for pool in pools), strict=True)
    ]
    program.minimise(costs[0])
    return Formulation(program, pools, costs)


def units_move_on(program: Program, pool: Pool) -> None:
    """For each trip: the units on the moves from its end = its units."""
    moves = pool.moves
    leaving = sum_by(moves.start, len(pool.network), moves.start >= 0)
    rows = leaving @ pool.moving == pool.coupled
    program.require("units move on", rows, lambda: _trips(pool.network))


def trips_get_their_units(program: Program, pool: Pool) -> None:
    """For each trip: the units on the moves to it + those that waited = its units + those that wait on."""
    network = pool.network
    brought = sum_by(pool.moves.end, len(network), pool.moves.end >= 0) @ pool.moving
    if pool.waiting is not None:
        gained, _ = _ring(network.origin, network.departure_s)
        brought = brought + gained @ pool.waiting
    program.require("trips get their units", brought == pool.coupled, lambda: _trips(network))


def depots_keep_their_units(program: Program, pool: Pool, moments: Moments) -> None:
    """For each moment in a depot: the units before + those that enter = those that leave + those after."""
    moves = pool.moves
    entering = sum_by(moments.of(moves), len(moments), moves.end < 0)
    leaving = sum_by(moments.of(moves), len(moments), moves.start < 0)
    gained, _ = _ring(moments.depot, moments.time)
    rows = (entering - leaving) @ pool.moving + gained @ pool.stabled == 0
    program.require(
        "depots keep their units", rows, lambda: _moments(pool.network.problem, moments)
    )


def depots_hold_their_places(
    program: Program, problem: Problem, pools: Sequence[Pool], moments: Moments
) -> None:
    """For each moment in a depot: the units of all pools ≤ its places."""
    held = sum((pool.stabled for pool in pools[1:]), pools[0].stabled)
    rows = held <= problem.places[moments.depot]
    program.require("depots hold their places", rows, lambda: _moments(problem, moments))


def _variables(program: Program, network: Network, moves: Moves, moments: Moments) -> Pool:
    def trips() -> Columns:
        return _trips(network)

    def in_depots() -> Columns:
        return _moments(network.problem, moments)

    size = len(network)
    return Pool(
        network=network,
        moves=moves,
        moving=program.integers("moving", len(moves), lambda: _moves(network, moves)),
        coupled=program.variables("coupled", size, trips, least=network.least, most=network.most),
        waiting=program.variables("waiting", size, trips) if network.rings else None,
        stabled=program.variables("stabled", len(moments), in_depots),
    )


def _ring(place: Ints, time: Ints) -> tuple[Matrix, Ints]:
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


def _costs(pool: Pool, moments: Moments) -> tuple[Linear, Linear, Linear]:
    network = pool.network
    units = pool.moves.periods @ pool.moving + network.periods @ pool.coupled
    units = units + _ring(moments.depot, moments.time)[1] @ pool.stabled
    if pool.waiting is not None:
        units = units + _ring(network.origin, network.departure_s)[1] @ pool.waiting
    return units, pool.moves.metres @ pool.moving, network.metres @ pool.coupled


def _runs(problem: Problem, run: Ints, prefix: str = "") -> Columns:
    runs = runs_of(problem)
    return {
        f"{prefix}service": named(problem.services, np.append(runs.service, -1)[run]),
        f"{prefix}day": np.append(runs.day + 1, 0)[run],
    }


def _trips(network: Network) -> Columns:
    return _runs(network.problem, network.first)


def _moves(network: Network, moves: Moves) -> Columns:
    return {
        **_runs(network.problem, np.append(network.last, -1)[moves.start], "from_"),
        **_runs(network.problem, np.append(network.first, -1)[moves.end], "to_"),
        "depot": named(network.problem.depots, moves.depot),
        "km": moves.metres / 1000,
    }


def _moments(problem: Problem, moments: Moments) -> Columns:
    day, time = np.divmod(moments.time, DAY_S)
    return {"depot": named(problem.depots, moments.depot), "day": day + 1, "time": clocks(time)}
