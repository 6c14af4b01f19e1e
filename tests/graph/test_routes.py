import math
from itertools import product

import networkx as nx
import numpy as np
import pytest
import rustworkx as rx
from hypothesis import given
from hypothesis import strategies as st
from railgraph import InputError, LimitError
from railgraph.graph import simple_routes
from railgraph.graph.private import cheapest_routes

node = st.integers(0, 5)
multigraphs = st.lists(
    st.tuples(node, node, st.integers(0, 6), st.integers(0, 9)), min_size=1, max_size=20
).map(np.array)
detours = st.sampled_from([1, 1.5, 3, math.inf])
PAIRS = list(product(range(6), repeat=2))


def allowed(rows, pair, detour):
    graph = nx.MultiDiGraph([(a, b, at) for at, (a, b, *_) in enumerate(rows.tolist())])
    graph.add_nodes_from(range(6))
    routes = [[edge[2] for edge in path] for path in nx.all_simple_edge_paths(graph, *pair)]
    shortest = min((rows[route, 2].sum() for route in routes), default=0)
    return [
        route for route in routes if detour == math.inf or rows[route, 2].sum() <= detour * shortest
    ]


@given(multigraphs, detours, st.none() | st.integers(1, 6))
def test_routes_are_those_of_networkx(rows, detour, k):
    found = simple_routes(rows[:, :2], PAIRS, rows[:, 2], detour=detour, k=k, num_nodes=6)
    for at, pair in enumerate(PAIRS):
        expected = allowed(rows, pair, detour)
        own = found.arcs[found.pair == at].tolist()
        assert (
            found.length[found.pair == at].tolist()
            == sorted(rows[route, 2].sum() for route in expected)[:k]
        )
        assert len(set(map(tuple, own))) == len(own)
        assert all(route in expected for route in own)
    assert (found.link_incidence() @ rows[:, 2]).tolist() == found.length.tolist()
    assert found.station_incidence().sum(axis=1).tolist() == (found.arcs.lengths + 1).tolist()


@given(multigraphs, detours)
def test_the_cheapest_route_keeps_within_the_detour(rows, detour):
    found = cheapest_routes(rows[:, :2], 6, np.array(PAIRS), rows[:, 2], rows[:, 3], detour)
    expected = {
        at: min(rows[r, 3].sum() for r in routes)
        for at, pair in enumerate(PAIRS)
        if (routes := allowed(rows, pair, detour))
    }
    assert (
        dict(zip(found.pair.tolist(), found.link_incidence() @ rows[:, 3], strict=True)) == expected
    )


def test_threads_change_nothing():
    arcs = rx.generators.directed_grid_graph(4, 4, bidirectional=True)
    pairs = list(product(range(16), repeat=2))
    one, many = (
        simple_routes(arcs, pairs, [1] * 48, k=7, threads=count).nodes.tolist() for count in (1, 5)
    )
    assert one == many


def test_a_dead_end_with_countless_paths_does_not_hold_up_the_search():
    mesh = [(a, b) for a, b in product(range(25), repeat=2) if a != b]
    assert simple_routes(
        [*mesh, (0, 25)], [(0, 25)], [1] * 600 + [50], detour=3
    ).nodes.tolist() == [[0, 25]]


def test_limits_and_bad_arguments():
    graph = rx.generators.directed_complete_graph(14)
    with pytest.raises(LimitError, match="more than 1000 routes"):
        simple_routes(graph, [(0, 1)], [1] * 182, detour=math.inf, max_routes=1000)
    for pairs, options in [([(0, 1)], {}), ([(0, 1)], {"detour": 0.5}), ([(0, 99)], {"k": 1})]:
        with pytest.raises(InputError):
            simple_routes(graph, pairs, [1] * 182, **options)
