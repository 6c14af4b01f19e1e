"""Pools that compete for the places of a depot.

Each pool alone, with the depots to itself, gives a bound. Plans come from letting the pools take
their places in turn, then from a MILP on the moves that were seen, and last from one on all moves,
which also tightens the bound.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railgraph.errors import LimitError, NoPlanError
from railgraph.rotations.cycles import Cycles, without_short_stays
from railgraph.rotations.decode import decode
from railgraph.rotations.formulation import Formulation, build
from railgraph.rotations.network import Moves, Network, Room
from railgraph.rotations.problem import run_metres, runs_of
from railgraph.rotations.proof import Triple
from railgraph.solving.limits import Limits, out_of_time, relative_gap
from railgraph.solving.program import Program, Solution

MAX_MOVES = 1_500_000
_MOST_ORDERS = 6


def cost_of(cycles: Cycles) -> Triple:
    """Units, empty metres and metres ridden along."""
    return int(cycles.units.sum()), int(cycles.empty_m.sum()), cycles.ridden_m


def fits(cycles: Cycles) -> bool:
    """Whether no depot is overfull."""
    places = cycles.problem.places.tolist()
    return all(cycles.depot_use(depot)[1].max() <= most for depot, most in enumerate(places))


@dataclass
class Search:
    """The ``best`` rotations so far, and a cost that none can beat."""

    bound: Triple
    best: Cycles | None = None

    def offer(self, cycles: Cycles) -> None:
        """Keep them if they are better."""
        if self.best is None or cost_of(cycles) < cost_of(self.best):
            self.best = cycles

    def has_settled(self, level: int) -> bool:
        """Whether the best meets the bound in this cost and the earlier ones."""
        return self.best is not None and cost_of(self.best)[: level + 1] <= self.bound[: level + 1]

    def raise_bound(self, level: int, value: int) -> None:
        """With the earlier costs at their bounds, this one is at least so much."""
        if self.best is not None and cost_of(self.best)[:level] == self.bound[:level]:
            value = min(value, cost_of(self.best)[level])
        units, empty_m, ridden_m = (*self.bound[:level], value, 0, 0)[:3]
        self.bound = max(self.bound, (units, empty_m, ridden_m))

    def is_closed(self, gap: float) -> bool:
        """Whether each of the three costs in turn is within the gap of its bound."""
        if self.best is None:
            return False
        for cost, bound in zip(cost_of(self.best), self.bound, strict=True):
            if cost != bound:
                return relative_gap(cost, bound) <= gap
        return True


def together(alone: Sequence[tuple[Network, Moves]], bound: Triple, limits: Limits) -> Search:
    """The best plan that is found in time, given each pool's own best moves and their cost."""
    search = Search(bound)
    networks = [network for network, _ in alone]
    seen = {network: [moves] for network, moves in alone}
    for order in _orders(networks)[:_MOST_ORDERS]:
        if search.is_closed(limits.gap) or limits.left <= 0:
            break
        _take_turns(order, search, seen)
    if search.is_closed(limits.gap):
        return search
    everything = _all_moves(networks)
    model = build([(network, Moves.union(seen[network])) for network in networks])
    among_seen = Search(bound, search.best)
    improve(model, model.program, among_seen, limits.part(0.4 if everything else 0.9))
    search.best = among_seen.best
    if everything and not search.is_closed(limits.gap):
        model = build(everything)
        last = improve(model, model.program, search, limits.part(0.95))
        if last and last.status == "infeasible" and search.best is None:
            raise NoPlanError("the depots are too small")
    if search.best is None:
        raise out_of_time() if limits.left <= 0 or everything else _too_large()
    return search


def _too_large() -> NoPlanError:
    return NoPlanError(
        "each pool has a plan alone, but none was found in which they share the depots, and there "
        f"are over {MAX_MOVES:,} moves to try; give the depots more places, or plan fewer days",
        proven=False,
    )


def _orders(networks: Sequence[Network]) -> list[Sequence[Network]]:
    """Each pool first in turn, and then the same backwards."""
    turned = [(*networks[at:], *networks[:at]) for at in range(len(networks))]
    return list(dict.fromkeys([*turned, *(order[::-1] for order in turned)]))


def _take_turns(order: Sequence[Network], search: Search, seen: dict[Network, list[Moves]]) -> None:
    flows: list[tuple[Network, Moves]] = []
    for network in order:
        flow = network.solve(_room_left(without_short_stays(decode(flows)))) if flows else None
        moves = flow.moves if flow else seen[network][0]
        seen[network].append(moves)
        if flow and flow.proof is None:
            return
        flows.append((network, moves))
    search.offer(without_short_stays(decode(flows)))


def _room_left(cycles: Cycles) -> Room:
    uses = map(cycles.depot_use, range(len(cycles.problem.depots)))
    by_depot = zip(uses, cycles.problem.places, strict=True)
    return [np.column_stack([times, places - held]) for (times, held), places in by_depot]


def _all_moves(networks: Sequence[Network]) -> list[tuple[Network, Moves]] | None:
    listed: list[tuple[Network, Moves]] = []
    try:
        for network in networks:
            left = MAX_MOVES - sum(len(moves) for _, moves in listed)
            listed.append((network, network.all_moves(left)))
    except LimitError:
        return None
    return listed


def improve(
    model: Formulation, program: Program, search: Search, limits: Limits
) -> Solution | None:
    """Minimise each cost in turn, holding the earlier ones, in the model's program or a changed one.

    The search's bound then holds for the model's moves. Returns the last solution that had a
    point, or else the first.
    """
    program = program.copy()
    problem = model.pools[0].network.problem
    needed = (0, 0, int(problem.units[runs_of(problem).service] @ run_metres(problem)))
    last = None
    for level, cost in enumerate(model.costs):
        if not search.has_settled(level):
            program.minimise(cost)
            solution = program.solve(limits.part(0.7, gap=0) if level == 0 else limits)
            last = solution if solution.found or last is None else last
            if solution.found:
                search.offer(decode(model.flows(solution)))
            if abs(solution.bound) < math.inf:
                # Costs are whole, and a solver's bound is good to a fraction.
                search.raise_bound(level, math.ceil(solution.bound - 0.01) - needed[level])
        if not search.has_settled(level):
            break
        program.require("held", cost <= search.bound[level] + needed[level] + 0.5)
    return last
