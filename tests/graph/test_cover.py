import pickle
from itertools import pairwise

import igraph
import networkx as nx
import numpy as np
import pytest
import rustworkx as rx
from hypothesis import given
from hypothesis import strategies as st
from railgraph import CycleError, InputError
from railgraph.graph import Paths, maximum_matching, path_cover
from scipy import sparse

arc_lists = st.lists(st.tuples(st.integers(0, 13), st.integers(0, 13)), max_size=45)


def matching_size(arcs, nodes):
    graph = igraph.Graph(2 * nodes, np.array(arcs, int).reshape(-1, 2) + np.array([0, nodes]))
    return len(graph.maximum_bipartite_matching([False] * nodes + [True] * nodes))


@given(arc_lists)
def test_matching_is_as_large_as_igraphs_and_proves_it(arcs):
    found = maximum_matching(arcs)
    pairs = [(left, right) for left, right in enumerate(found.partner) if right >= 0]
    assert set(pairs) <= set(arcs)
    assert len({right for _, right in pairs}) == len(found) == matching_size(arcs, 14)
    neighbours = {right for left, right in arcs if left in found.hall_set}
    assert len(found.hall_set) - len(neighbours) == len(found.partner) - len(found)


@pytest.mark.parametrize("degree", [1, 2, 3, 6])
def test_matching_agrees_with_igraph_on_large_random_graphs(degree):
    arcs = np.random.default_rng(degree).integers(0, 5000, (5000 * degree, 2))
    assert len(maximum_matching(arcs)) == matching_size(arcs, 5000)


@given(arc_lists, st.permutations(range(14)))
def test_cover_of_a_dag_is_minimum_and_proves_it(arcs, label):
    arcs = [(label[min(arc)], label[max(arc)]) for arc in arcs if arc[0] != arc[1]]
    cover = path_cover(arcs, 14)
    assert sorted(cover.values) == list(range(14))
    assert {arc for path in cover.tolist() for arc in pairwise(path)} <= set(arcs)
    assert len(cover) == 14 - matching_size(arcs, 14)
    assert len(cover) == len(cover.hall_set) - len({b for a, b in arcs if a in cover.hall_set})


@given(arc_lists)
def test_a_cycle_is_an_error_that_shows_it(arcs):
    if nx.is_directed_acyclic_graph(nx.DiGraph(arcs)):
        assert len(path_cover(arcs, 14)) >= 1
        return
    with pytest.raises(CycleError, match="->") as caught:
        path_cover(arcs)
    cycle = pickle.loads(pickle.dumps(caught.value)).cycle
    assert set(pairwise([*cycle, cycle[0]])) <= set(arcs)


def test_every_kind_of_graph_gives_the_same_cover():
    arcs = np.array([[0, 2], [0, 2], [1, 2], [2, 3]])
    digraph = rx.PyDiGraph()
    digraph.extend_from_edge_list([tuple(arc) for arc in arcs.tolist()])
    matrix = sparse.coo_array(([1, 1, 1, 1, 0], ([0, 0, 1, 2, 3], [2, 2, 2, 3, 0])))
    for graph in (
        arcs,
        np.asfortranarray(arcs),
        arcs.astype(np.uint8),
        digraph,
        matrix,
        matrix.tocsr(),
    ):
        assert path_cover(graph).tolist() in ([[0, 2, 3], [1]], [[0], [1, 2, 3]])


def test_removed_nodes_are_not_covered():
    graph = rx.generators.directed_path_graph(5)
    graph.remove_nodes_from([2, 4])
    cover = path_cover(graph)
    assert cover.tolist() == [[0, 1], [3]]
    assert 2 not in cover.hall_set


def test_empty_graphs_and_isolated_nodes():
    assert len(path_cover([])) == len(path_cover(rx.PyDiGraph())) == len(maximum_matching([])) == 0
    assert path_cover([], num_nodes=2).tolist() == [[0], [1]]


def test_a_deep_path_needs_no_stack():
    nodes = np.arange(500_000)[::-1]
    assert len(path_cover(np.column_stack([nodes[:-1], nodes[1:]]))) == 1


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        ([[0, -1]], "holds -1"),
        ([[0.5, 1]], "must hold integers"),
        ([[0, 1, 2]], r"shape \(m, 2\)"),
        ([[0, 2**40]], "outside"),
        ([[0, 7]], "num_nodes"),
        (rx.PyGraph(), "must be directed"),
        (sparse.csr_array((2, 3)), "square"),
    ],
)
def test_bad_graphs_are_refused(graph, message):
    with pytest.raises(InputError, match=message):
        path_cover(graph, 3)


def test_paths_index_like_a_sequence():
    paths = Paths.from_lists([[2, 0], [], [1, 1, 2]])
    assert paths[-1].tolist() == [1, 1, 2]
    assert paths[1:].tolist() == paths[[1, 2]].tolist() == [[], [1, 1, 2]]
    assert paths.incidence(4).toarray().tolist() == [[1, 0, 1, 0], [0, 0, 0, 0], [0, 2, 1, 0]]
    with pytest.raises(IndexError):
        paths[3]
