"""The three sets of arcs that the MILP is written on: some moves, all moves, or all connections."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from railgraph.errors import LimitError
from railgraph.rotations.flow.arcs import Moves
from railgraph.rotations.flow.instance import Instance
from railgraph.rotations.flow.network import PoolFlow, PoolNetwork
from railgraph.rotations.milp.network import Listed
from railgraph.rotations.problem import tasks_of
from railgraph.rotations.problem.pairs import pair_keys

MAX_MOVES = 1_500_000


def _networks(instance: Instance, *, strict: bool) -> list[PoolNetwork]:
    """Each pool with all that it may run."""
    trips = instance.trips
    has_choice = tasks_of(instance.problem).pool_sets.sum(axis=1)[trips.pool_set] > 1
    optional = has_choice & ~trips.is_visit | instance.may_cancel
    return [
        part
        for pool in np.concatenate(instance.families)[:, None]
        for part in PoolNetwork(
            instance, pool, instance.open_to(pool), optional, strict=strict
        ).parts()
    ]


def seen_moves(instance: Instance, flows: Sequence[PoolFlow]) -> list[Listed]:
    """The moves of these flows. A bound on them holds for nothing more."""
    listed = []
    for network in _networks(instance, strict=False):
        alike = [flow for flow in flows if np.array_equal(flow.network.pools, network.pools)]
        moves = [_within(network, flow) for flow in alike if flow.network.rings == network.rings]
        listed.append(Listed(network, Moves.union([Moves.none(), *moves]), network.ruled[0]))
    return listed


def _within(network: PoolNetwork, flow: PoolFlow) -> Moves:
    """Another network's moves, as far as this one has their trips."""
    number = np.full(len(network.instance.trips), -2)
    number[network.members] = np.arange(len(network))
    number = np.append(number[flow.network.members], -1)
    moves = replace(flow.moves, start=number[flow.moves.start], end=number[flow.moves.end])
    return moves.take((moves.start > -2) & (moves.end > -2))


def all_moves(instance: Instance, limit: int) -> list[Listed]:
    """A :class:`LimitError` if there are more than so many."""
    listed: list[Listed] = []
    for network in _networks(instance, strict=True):
        left = limit - sum(len(each.moves) for each in listed)
        try:
            listed.append(Listed(network, network.all_moves(left), network.ruled[0]))
        except LimitError:
            raise LimitError(f"more than {limit:,} moves between runs") from None
    return listed


def all_connections(instance: Instance, limit: int) -> list[Listed]:
    """With these the model holds every rule. A :class:`LimitError` if there may be more than so many connections."""
    networks = _networks(instance, strict=False)
    pairs = sum(int(network.trips.positions.sum()) ** 2 for network in networks)
    if pairs * max(len(instance.problem.depots), 1) > limit:
        raise LimitError(f"more than {limit:,} connections from one unit on a run to the next")
    listed = []
    for network in networks:
        start, end = np.divmod(np.arange(len(network) ** 2), len(network))
        barred = network.connection_rules.take(network.connection_rules.forbidden)
        allowed = ~np.isin(pair_keys(start, end), pair_keys(barred.start, barred.end))
        connections, _ = network.empty_runs.connections(start[allowed], end[allowed])
        listed.append(Listed(network, Moves.none(), connections))
    return listed
