"""Circuits, and the fleet planner beside the plain model."""

from functools import partial
from itertools import combinations

import numpy as np
import rustworkx as rx
from railgraph import example, fleet
from railgraph.graph import simple_cycles
from railgraph.lines.expansion import Expansion

from benches.harness import Case, same_count


def both_forms(arcs):
    """The peers get their own graphs ready-made; only the listing is timed."""
    import igraph

    arcs = np.array(arcs)
    graph = rx.PyDiGraph()
    graph.extend_from_edge_list([*map(tuple, arcs.tolist())])
    return arcs, graph, igraph.Graph(edges=arcs.tolist(), directed=True)


def ring(nodes, chords):
    """A one-way ring, with chords that each skip a few nodes."""
    graph = rx.generators.directed_cycle_graph(nodes)
    starts = np.linspace(0, nodes, chords, endpoint=False).astype(int).tolist()
    graph.add_edges_from_no_data([(start, (start + 3 + start % 5) % nodes) for start in starts])
    return graph


GRAPHS = {
    "complete digraph on 10 nodes": lambda: rx.generators.directed_complete_graph(10),
    "two-way 5×6 grid": lambda: rx.generators.directed_grid_graph(5, 6, bidirectional=True),
    "random, 60 nodes and 155 arcs": lambda: rx.directed_gnm_random_graph(60, 155, seed=1),
    "random, 200 nodes and 345 arcs": lambda: rx.directed_gnm_random_graph(200, 345, seed=1),
    "random, 200 nodes and 375 arcs": lambda: rx.directed_gnm_random_graph(200, 375, seed=1),
    "ring of 50 with 20 chords": partial(ring, 50, 20),
    "ring of 200 with 16 chords": partial(ring, 200, 16),
    "ring of 3,000 with 12 chords": partial(ring, 3000, 12),
}


def network():
    return Expansion(fleet.read(example("dutch-16-lines")), fleet.Settings(), "all", False).graph


def subset_loop(network):
    """Algorithm 1 of the paper."""
    graph = network.to_rustworkx()
    found = set()
    for node in graph.node_indices():
        graph[node] = node
    for lines in combinations(range(network.line.max() + 1), 3):
        part = graph.subgraph(np.flatnonzero(np.isin(network.line, lines)).tolist())
        names = part.nodes()
        for cycle in rx.simple_cycles(part):
            nodes = [names[at] for at in cycle]
            first = nodes.index(min(nodes))
            found.add((*nodes[first:], *nodes[:first]))
    return len(found)


def proof(plan):
    return f" ({plan.objective:.1f}, gap {plan.gap:.2%})"


def bounds_hold(one, other):
    return one.bound <= other.objective + 1e-4 and other.bound <= one.objective + 1e-4


CASES = [
    Case(
        f"circuits, {name}",
        lambda make=make: both_forms(list(make().edge_list())),
        lambda graph: simple_cycles(graph[0]),
        {
            "rustworkx": lambda graph: len(list(rx.simple_cycles(graph[1]))),
            "igraph": lambda graph: len(graph[2].simple_cycles()),
        },
        agree=same_count,
        quick="igraph",
    )
    for name, make in GRAPHS.items()
]
CASES += [
    Case(
        "circulations, 16 lines, 3 at most",
        network,
        lambda graph: len(graph.circulations(3)),
        {"subset loop on rustworkx": subset_loop},
    )
]
CASES += [
    Case(
        f"fleet, {lines} lines, to 0.1%",
        partial(fleet.read, example(f"dutch-{lines}-lines")),
        partial(fleet.solve, gap=0.001, time_limit_s=60),
        {"plain model, stopped": partial(fleet.solve, gap=0.001, time_limit_s=60, method="plain")},
        agree=bounds_hold,
        slow=True,
        remark=proof,
    )
    for lines in (5, 16)
]
CASES += [
    Case(
        "fleet, 5 lines, 3 a circulation, to 0.1%",
        partial(fleet.read, example("dutch-5-lines")),
        partial(fleet.solve, gap=0.001, max_lines=3, time_limit_s=60),
        slow=True,
        remark=proof,
    )
]
CASES += [
    Case(
        f"fleet, 5 lines, 3 scenarios, {name}, to 0%",
        partial(fleet.read, example("dutch-5-lines"), scenarios=3),
        partial(fleet.solve, gap=0, **settings),
        {"plain model": partial(fleet.solve, gap=0, method="plain", **settings)},
        agree=bounds_hold,
        slow=True,
    )
    for name, settings in {"circulations": {}, "flow": {"model": "flow"}}.items()
]
CASES += [
    Case(
        f"fleet, 16 lines, {name}, to 1%",
        partial(fleet.read, example("dutch-16-lines")),
        partial(fleet.solve, gap=0.01, time_limit_s=90, **settings),
        slow=True,
        remark=proof,
    )
    for name, settings in {
        "flow": {"model": "flow"},
        "a shortage cost of 0.01": {"shortage_cost": 0.01},
    }.items()
]
