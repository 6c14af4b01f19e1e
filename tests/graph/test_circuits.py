import math

import networkx as nx
import numpy as np
import pytest
import rustworkx as rx
from hypothesis import given
from hypothesis import strategies as st
from railgraph import InputError, LimitError
from railgraph.graph import count_cycles, cycle_batches, simple_cycles

small = st.integers(0, 4)
# Tail, head, weight and label.
multigraphs = st.lists(
    st.tuples(st.integers(0, 5), st.integers(0, 5), small, small), min_size=1, max_size=18
).map(np.array)


def brute_force(arcs):
    paths = [[at] for at in range(len(arcs))]
    found = []
    while paths:
        path = paths.pop()
        start = arcs[path[0]][0]
        here = arcs[path[-1]][1]
        if here == start:
            found.append(path)
        elif here > start and here not in (arcs[at][0] for at in path):
            paths += [[*path, at] for at in range(len(arcs)) if arcs[at][0] == here]
    return sorted(found)


def diamonds(count):
    """Two ways from each multiple of 3 to the next."""
    return [
        (3 * n + a, 3 * n + b) for n in range(count) for a, b in [(0, 1), (0, 2), (1, 3), (2, 3)]
    ]


@given(multigraphs, st.none() | small, st.none() | st.integers(0, 9), st.none() | small)
def test_bounded_circuits_are_those_of_brute_force(rows, length, weight, labels):
    bounds = {
        "max_length": length,
        "weights": rows[:, 2],
        "max_weight": weight,
        "labels": rows[:, 3],
        "max_labels": labels,
    }
    most = [math.inf if bound is None else bound for bound in (length, weight, labels)]
    expected = [
        c
        for c in brute_force(rows.tolist())
        if np.less_equal([len(c), rows[c, 2].sum(), len(set(rows[c, 3]))], most).all()
    ]
    found = simple_cycles(rows[:, :2], arcs=True, **bounds).tolist()
    assert sorted(found) == expected
    assert count_cycles(rows[:, :2], **bounds) == len(expected)
    assert [
        c for batch in cycle_batches(rows[:, :2], 3, arcs=True, **bounds) for c in batch.tolist()
    ] == found
    assert simple_cycles(rows[:, :2], **bounds).tolist() == [rows[c, 0].tolist() for c in found]


@given(
    st.sets(st.tuples(st.integers(0, 7), st.integers(0, 7)), min_size=12, max_size=30).map(sorted)
)
def test_graphs_without_parallel_arcs_match_brute_force_in_any_batches(arcs):
    assert sorted(
        c for batch in cycle_batches(arcs, 2, arcs=True) for c in batch.tolist()
    ) == brute_force(arcs)


@pytest.mark.parametrize(("nodes", "arcs"), [(30, 75), (64, 130), (90, 170), (200, 280)])
def test_larger_graphs_agree_with_networkx(nodes, arcs):
    graph = nx.gnm_random_graph(nodes, arcs, 1, directed=True)
    for length in (None, 9):
        assert count_cycles(list(graph.edges), max_length=length) == sum(
            1 for _ in nx.simple_cycles(graph, length)
        )


def test_published_counts():
    """Johnson (1975) gives the sum over k of C(n, k) (k - 1)! for the complete digraph."""
    assert count_cycles(rx.generators.directed_complete_graph(9)) == 125_664


@pytest.mark.parametrize(
    "bounds",
    [
        {"max_length": 120},
        {"weights": [1] * 241, "max_weight": 120},
        {"labels": [0] * 240 + [1], "max_labels": 1},
        {"labels": range(241), "max_labels": 120},
        # Each bound can be met alone, but not both.
        {
            "weights": [1, 0, 0, 0] * 60 + [0],
            "max_weight": 30,
            "labels": [0, 1, 0, 1] * 60 + [0],
            "max_labels": 1,
        },
    ],
)
def test_a_chain_of_diamonds_without_a_result_ends(bounds):
    """There are 2^60 ways along it."""
    assert count_cycles([*diamonds(60), (180, 0)], **bounds) == 0


def test_diamonds_whose_way_back_is_taken_end_too():
    """From node 0 the chain's only short way back is through node 1, which is on the path."""
    chain = [(a + 1, b + 1) for a, b in diamonds(60)]
    arcs = [(0, 1), (1, 0), *chain, (181, 1), (181, 0)]
    weights = [0, 0, *[0] * 240, 2, 9]
    batch = next(cycle_batches(arcs, 2, weights=weights, max_weight=5))
    assert [circuit[0] for circuit in batch] == [0, 1]


def test_rustworkx_graphs_keep_their_indices_and_weights():
    graph = rx.PyDiGraph()
    graph.extend_from_weighted_edge_list([(0, 1, 1), (1, 2, 1), (2, 1, 1), (2, 1, 5), (2, 2, 9)])
    graph.remove_node(0)
    assert simple_cycles(graph, arcs=True).tolist() == [[1, 2], [1, 3], [4]]
    assert simple_cycles(graph, max_weight=2).tolist() == [[1, 2]]


def test_empty_and_deep_graphs():
    assert len(simple_cycles([])) == count_cycles(rx.PyDiGraph(), max_length=2) == 0
    ring = np.arange(300_000)
    assert simple_cycles(np.column_stack([ring, np.roll(ring, 1)])).lengths.tolist() == [300_000]


def test_limits_and_bad_bounds():
    graph = rx.generators.directed_complete_graph(4)
    assert len(simple_cycles(graph, max_cycles=20)) == 20
    with pytest.raises(LimitError, match="more than 19 circuits"):
        simple_cycles(graph, max_cycles=19)
    for bounds in (
        {"max_labels": 1},
        {"max_weight": 1, "weights": [-1] * 12},
        {"max_labels": 1, "labels": [0]},
    ):
        with pytest.raises(InputError):
            simple_cycles(graph, **bounds)


def ring_of_diamonds(count):
    return np.array(diamonds(count)) % (3 * count)


def test_the_length_of_all_circuits_is_limited_too():
    assert len(simple_cycles(ring_of_diamonds(10), max_entries=20 * 2**10)) == 2**10
    with pytest.raises(LimitError, match=r"20,?479 entries.*raise max_entries"):
        simple_cycles(ring_of_diamonds(10), max_entries=20 * 2**10 - 1)
    with pytest.raises(LimitError, match="lower size"):
        next(cycle_batches(ring_of_diamonds(10), 100, max_entries=1999))


@pytest.mark.parametrize("max_length", [6, 60, 200])
def test_a_bound_loses_no_circuit_where_dead_ends_are_blocked(max_length):
    """Most paths along a two-way chain lead nowhere; a ring at its end has the long circuits."""
    chain = diamonds(40)
    ring = (ring_of_diamonds(7) + 120).tolist()
    arcs = np.array([*chain, *(arc[::-1] for arc in chain), *ring])
    lengths = simple_cycles(arcs).lengths
    assert count_cycles(arcs, max_length=max_length) == (lengths <= max_length).sum()


@given(st.integers(0, 10**6), st.integers(5, 300), st.integers(0, 9))
def test_rings_with_chords_have_the_circuits_of_the_bounded_search(seed, nodes, chords):
    """Without bounds their stretches are joined into segments; with a bound they are not."""
    rng = np.random.default_rng(seed)
    ring = rng.permutation(nodes)
    arcs = np.concatenate(
        [np.column_stack([ring, np.roll(ring, 1)]), rng.integers(0, nodes, (chords, 2))]
    )
    for as_arcs in (False, True):
        joined = [each for batch in cycle_batches(arcs, 3, arcs=as_arcs) for each in batch.tolist()]
        assert sorted(joined) == sorted(
            simple_cycles(arcs, arcs=as_arcs, max_length=nodes).tolist()
        )
