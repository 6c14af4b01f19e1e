"""The minimum-cost flow kernel on listed arcs, from nothing and from an earlier flow."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from railgraph.graph import min_cost_flow

from benches.flow_peers import UNIT, Listed, by_lemon, by_ortools
from benches.harness import Case
from benches.rotations import Week


def random_network(nodes, degree):
    """A few sources and sinks, random arcs, and a dear ring that makes sure of a flow."""
    rng = np.random.default_rng(0)
    ends = math.isqrt(nodes)
    supplies = rng.permutation(np.repeat([1000, -1000, 0], [ends, ends, nodes - 2 * ends]))
    ring = rng.permutation(nodes)
    arcs = np.concatenate(
        [rng.integers(0, nodes, (nodes * degree, 2)), np.column_stack([ring, np.roll(ring, 1)])]
    )
    costs = np.append(rng.integers(1, 10_000, nodes * degree), np.full(nodes, 10_000))
    upper = np.append(rng.integers(1, 1000, nodes * degree), np.full(nodes, 1000 * ends))
    return Listed(arcs, costs, upper, supplies)


def solved(listed, start=None):
    return min_cost_flow(
        listed.arcs, listed.supplies, listed.costs, upper=listed.upper, start=start
    )


def by_kernel(listed):
    return solved(listed).cost + listed.constant


def with_other_costs(make):
    """One cost in a hundred changes by up to half, apart from the price of a unit; and the old flow."""
    listed = make()
    rng = np.random.default_rng(0)
    share = rng.uniform(-0.5, 0.5, len(listed.costs)) * (rng.random(len(listed.costs)) < 0.01)
    costs = listed.costs + (share * (listed.costs % UNIT)).astype(int)
    return replace(listed, costs=costs), solved(listed)


GRAPHS = {
    "New York's week": lambda: Week("new-york").listed,
    "SEPTA's week": lambda: Week("septa").listed,
    "random, 32,768 nodes of degree 9": partial(random_network, 32_768, 8),
    "random, 4,096 nodes of degree 65": partial(random_network, 4096, 64),
}
PEERS = {"LEMON": by_lemon, "OR-Tools": by_ortools}

# OR-Tools takes a minute for New York's week, which the rotations show.
CASES = [
    Case(
        f"min-cost flow, {name}", make, by_kernel, {"LEMON": by_lemon} if "York" in name else PEERS
    )
    for name, make in GRAPHS.items()
]
CASES += [
    Case(
        f"min-cost flow again, {name}",
        partial(with_other_costs, make),
        lambda data: solved(*data).cost,
        {"a fresh solve": lambda data: solved(data[0]).cost},
    )
    for name, make in GRAPHS.items()
]
