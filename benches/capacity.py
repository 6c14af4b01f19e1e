"""Routes between pairs, and the capacity planner."""

from functools import partial
from itertools import pairwise

import numpy as np
import rustworkx as rx
from railgraph import capacity, example
from railgraph.graph import simple_routes

from benches.harness import Case, same_count
from tests.support import real, table

# igraph's k shortest paths are timed on every 20th pair.
SAMPLE = 20


def columns(name, kind):
    return np.loadtxt(real(f"networks/{name}_{kind}.txt"), int, delimiter=",", skiprows=1)


def network(name, step=1):
    import igraph

    links = columns(name, "links") - [1, 1, 0]
    graph = rx.PyDiGraph()
    graph.extend_from_weighted_edge_list([*map(tuple, links.tolist())])
    pairs = columns(name, "demand")[::step, :2] - 1
    return (
        links[:, :2].copy(),
        pairs,
        links[:, 2].astype(float),
        graph,
        igraph.Graph(edges=links[:, :2].tolist(), directed=True),
    )


def within_three(data, paths_from):
    """The peers list all simple paths from an origin at once; those too long are then dropped."""
    arcs, pairs, lengths, graph, _ = data
    km = dict(zip(map(tuple, arcs.tolist()), lengths.tolist(), strict=True))
    wanted = set(map(tuple, pairs.tolist()))
    shortest = rx.digraph_floyd_warshall_numpy(graph, float).tolist()
    paths = (
        path
        for origin in range(graph.num_nodes())
        for path in paths_from(data, origin)
        if (origin, path[-1]) in wanted
    )
    return sum(
        sum(map(km.get, pairwise(path))) <= 3 * shortest[path[0]][path[-1]] for path in paths
    )


def k_shortest(data):
    _, pairs, lengths, _, graph = data
    weights = lengths.tolist()
    found = (
        graph.get_k_shortest_paths(a, b, 10, weights=weights, output="epath")
        for a, b in pairs[::SAMPLE].tolist()
    )
    return [lengths[path].sum() for paths in found for path in paths]


def mumford():
    return capacity.read(
        {
            "links": table("from to km", *columns("mumford3", "links")),
            "demand": table("origin destination passengers", *columns("mumford3", "demand")),
        }
    )


CASES = [
    Case(
        "routes, Mandl, detour 3",
        partial(network, "mandl1"),
        lambda data: simple_routes(*data[:3], detour=3),
        {
            "igraph": partial(
                within_three, paths_from=lambda data, origin: data[4].get_all_simple_paths(origin)
            ),
            "rustworkx": partial(
                within_three,
                paths_from=lambda data, origin: (
                    p
                    for to in range(15)
                    if to != origin
                    for p in rx.all_simple_paths(data[3], origin, to)
                ),
            ),
        },
        agree=same_count,
        quick="igraph",
    ),
    Case(
        "routes, Mumford 3, 10 shortest",
        partial(network, "mumford3"),
        lambda data: simple_routes(*data[:3], k=10),
        {"igraph": k_shortest},
        agree=lambda ours, theirs: ours.length[ours.pair % SAMPLE == 0].tolist() == theirs,
        peer_factor=SAMPLE,
        pair=(partial(network, "mumford3", 10), None),
    ),
]
CASES += [
    Case(
        f"capacity, {name}",
        make,
        partial(capacity.solve, **options),
        remark=lambda plan: f" (gap {plan.gap:.2%})",
        pair=pair,
    )
    for name, make, options, pair in [
        (
            "North Holland",
            partial(capacity.read, example("north-holland")),
            {},
            None,
        ),
        (
            "North Holland, whole tracks",
            partial(capacity.read, example("north-holland")),
            {"whole_tracks": True},
            None,
        ),
        (
            "17-node grid",
            capacity.grid_network,
            {},
            (None, partial(capacity.grid_network, trips=340_000)),
        ),
        ("17-node ring-radial", capacity.ring_radial_network, {}, None),
        ("Mumford 3", mumford, {"gap": 0.01}, None),
    ]
]
