"""The three models that the search uses, and how it solves one level by level."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from railgraph.errors import LimitError
from railgraph.rotations.connections import pair_keys
from railgraph.rotations.decode import Turns
from railgraph.rotations.formulation import Formulation, build
from railgraph.rotations.goal import Level, Standing
from railgraph.rotations.instance import Instance
from railgraph.rotations.moves import Moves
from railgraph.rotations.network import Flow, Network
from railgraph.rotations.problem import tasks_of
from railgraph.rotations.seats import seats_of
from railgraph.rotations.variables import Listed
from railgraph.solving.limits import Limits
from railgraph.solving.program import Program, Solution

MAX_MOVES = 1_500_000


def _networks(instance: Instance, *, strict: bool) -> list[Network]:
    """Each pool with all that it may run."""
    trips = instance.trips
    has_choice = tasks_of(instance.problem).pool_sets.sum(axis=1)[trips.pool_set] > 1
    optional = has_choice & ~trips.is_visit | instance.may_cancel
    return [
        part
        for pool in np.concatenate(instance.families)[:, None]
        for part in Network(instance, pool, instance.open_to(pool), optional, strict=strict).parts()
    ]


def on_seen_moves(instance: Instance, flows: Sequence[Flow]) -> Formulation:
    """The model on the moves of these flows. Its bound holds for nothing more."""
    listed = []
    for network in _networks(instance, strict=False):
        alike = [flow for flow in flows if np.array_equal(flow.network.pools, network.pools)]
        moves = [_within(network, flow) for flow in alike if flow.network.rings == network.rings]
        listed.append(Listed(network, Moves.union([Moves.none(), *moves]), network.wished[0]))
    return build(listed)


def _within(network: Network, flow: Flow) -> Moves:
    """Another network's moves, as far as this one has their trips."""
    number = np.full(len(network.instance.trips), -2)
    number[network.members] = np.arange(len(network))
    number = np.append(number[flow.network.members], -1)
    moves = replace(flow.moves, start=number[flow.moves.start], end=number[flow.moves.end])
    return moves.take((moves.start > -2) & (moves.end > -2))


def on_all_moves(instance: Instance, limit: int) -> Formulation:
    """A :class:`LimitError` if there are more than so many."""
    listed: list[Listed] = []
    for network in _networks(instance, strict=True):
        left = limit - sum(len(each.moves) for each in listed)
        try:
            listed.append(Listed(network, network.all_moves(left), network.wished[0]))
        except LimitError:
            raise LimitError(f"more than {limit:,} moves between runs") from None
    return build(listed)


def on_all_links(instance: Instance, limit: int) -> Formulation:
    """The model that holds every rule. A :class:`LimitError` if it may have more than so many links."""
    networks = _networks(instance, strict=False)
    pairs = sum(int(seats_of(network).sum()) ** 2 for network in networks)
    if pairs * max(len(instance.problem.depots), 1) > limit:
        raise LimitError(f"more than {limit:,} ways from one unit on a run to the next")
    listed = []
    for network in networks:
        start, end = np.divmod(np.arange(len(network) ** 2), len(network))
        barred = network.wishes.take(network.wishes.forbidden)
        allowed = ~np.isin(pair_keys(start, end), pair_keys(barred.start, barred.end))
        links, _ = network.ways.links(start[allowed], end[allowed])
        listed.append(Listed(network, Moves.none(), links))
    return build(listed, by_unit=True)


def descend(
    model: Formulation,
    program: Program,
    levels: Sequence[Level],
    standing: Standing,
    accept: Callable[[Turns], object],
    limits: Limits,
    *,
    proves: bool,
) -> Solution | None:
    """Minimise each level in turn, holding the earlier ones, in the model's program or a changed one.

    Only a model that holds every plan ``proves`` bounds. Returns the last solution that had a
    point, or else the first.
    """
    last = None
    for level in levels:
        if standing.has_settled(level):
            continue
        caps = standing.caps(level)
        held = program.copy()
        held.minimise(model.costs[level])
        for earlier, cap in caps.items():
            held.require("held", model.costs[earlier] <= cap + 0.5)
        is_count = level not in ("empty", "ridden")
        solution = held.solve(
            limits.part(0.7, gap=0) if is_count and level != levels[-1] else limits
        )
        last = solution if solution.found or last is None else last
        if proves and abs(solution.bound) < math.inf:
            # Costs are whole, and a solver's bound is good to a fraction.
            bound = min(solution.bound, solution.objective) if solution.found else solution.bound
            standing.prove(caps, level, math.ceil(bound - 0.01 - 1e-9 * abs(bound)))
        if solution.found:
            accept(model.turns(solution))
        if not solution.found or limits.left <= 0:
            break
    return last
