"""Resource-constrained shortest paths, against a search through every state."""

import math

import numpy as np
import pytest
import rustworkx as rx
from hypothesis import given
from hypothesis import strategies as st
from railgraph import InputError, LimitError, graph
from scipy import sparse


@st.composite
def cases(draw):
    """A graph with cycles has no negative costs."""
    nodes = draw(st.integers(1, 6))
    node = st.integers(0, nodes - 1)
    arcs = draw(st.lists(st.tuples(node, node), max_size=16))
    is_acyclic = draw(st.booleans())
    arcs = [tuple(sorted(arc)) for arc in arcs if arc[0] != arc[1]] if is_acyclic else arcs
    width = draw(st.integers(0, 3))

    def table(rows, cells):
        size = rows * width
        return np.reshape(draw(st.lists(cells, min_size=size, max_size=size)), (rows, width))

    return {
        "graph": np.reshape(arcs, (-1, 2)).astype(int),
        "source": draw(st.sampled_from([0, 0, nodes - 1])),
        "target": draw(st.sampled_from([nodes - 1, nodes // 2])),
        "uses": table(len(arcs), st.sampled_from([0, 1, 2, 3, 5, -2, -math.inf])),
        "upper": table(nodes, st.sampled_from([2, 6, 6, 9])),
        "lower": table(nodes, st.sampled_from([0, 0, 0, 3])),
        "costs": [draw(st.integers(-5 * is_acyclic, 9)) for _ in arcs],
        "num_nodes": nodes,
    }


def along(case, used, arc):
    head = case["graph"][arc, 1]
    after = np.maximum(np.add(used, case["uses"][arc]), case["lower"][head])
    return tuple(after) if (after <= case["upper"][head]).all() else None


def pareto(case):
    source = case["source"]
    is_open = (case["lower"][source] <= case["upper"][source]).all()
    least = {(source, tuple(case["lower"][source])): 0} if is_open else {}
    waiting = list(least)
    while waiting:
        node, used = waiting.pop()
        for arc in np.flatnonzero(case["graph"][:, 0] == node):
            state = (case["graph"][arc, 1], along(case, used, arc))
            cost = least[node, used] + case["costs"][arc]
            if state[1] is not None and cost < least.get(state, math.inf):
                least[state] = cost
                waiting.append(state)
    labels = {(cost, *used) for (node, used), cost in least.items() if node == case["target"]}
    return sorted(
        it for it in labels if sum(np.less_equal(other, it).all() for other in labels) == 1
    )


@given(cases())
def test_the_paths_are_those_that_no_other_dominates(case):
    found = graph.resource_constrained_paths(**case)
    assert sorted(zip(found.cost, *found.used.T, strict=True)) == pareto(case)
    assert (np.diff(found.cost) >= 0).all()
    for arcs, nodes, cost, used in zip(
        found.arcs, found.nodes, found.cost, found.used, strict=True
    ):
        assert (nodes[0], nodes[-1]) == (case["source"], case["target"])
        assert case["graph"][arcs].tolist() == np.column_stack([nodes[:-1], nodes[1:]]).tolist()
        state = tuple(case["lower"][case["source"]])
        for arc in arcs:
            state = along(case, state, arc)
        assert (state, np.take(case["costs"], arcs).sum()) == (tuple(used), cost)


def test_threads_do_not_change_the_result():
    random = np.random.default_rng(0)
    arcs = random.integers(300, size=(3000, 2))
    given_case = (arcs, 0, 1, random.integers(1, 30, (3000, 2)), 120)
    costs = random.integers(-2, 30, 3000)
    one, four = (
        graph.resource_constrained_paths(*given_case, costs=costs, threads=n) for n in (1, 4)
    )
    assert len(one) > 3
    assert one.arcs.tolist() == four.arcs.tolist()


def test_a_sum_that_just_keeps_the_limit_is_allowed():
    assert (
        len(graph.resource_constrained_paths([(0, 1), (1, 2)], 0, 2, [0.1, 0.2], 0.3, costs=1)) == 1
    )


def test_graphs_bring_their_own_costs_and_numbers():
    digraph = rx.PyDiGraph()
    digraph.extend_from_weighted_edge_list([(0, 2, 1.0), (0, 1, 2.0), (1, 2, 3.0)])
    digraph.remove_edge(0, 2)
    assert graph.resource_constrained_paths(digraph, 0, 2, [1, 1], 5).arcs.tolist() == [[1, 2]]
    matrix = sparse.csr_array([[0, 2, 9], [0, 0, 3], [0, 0, 0]])
    assert graph.resource_constrained_paths(
        matrix, 0, 2, [3, 1, 3], [[5], [5], [5]]
    ).cost.tolist() == [9]


def test_a_cycle_that_pays_for_ever_is_refused():
    with pytest.raises(LimitError, match=r"more than 1,?000 labels.*a cycle"):
        graph.resource_constrained_paths(
            [(0, 0), (0, 1)], 0, 1, [0, 0], 1, costs=-1, max_labels=1000
        )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"target": 2}, "the target is node 2"),
        ({"costs": None}, "needs costs"),
        ({"costs": [math.nan]}, "costs cannot hold nan"),
        ({"uses": [1, 2]}, "a row for each of 1 arcs"),
        ({"uses": [[1] * 9]}, "at most 8 resources"),
        ({"upper": [1, 2, 3]}, "upper must fit"),
    ],
)
def test_bad_input_is_named(change, message):
    sound = {"source": 0, "target": 1, "uses": [1], "upper": 5, "costs": [1]}
    with pytest.raises(InputError, match=message):
        graph.resource_constrained_paths([(0, 1)], **sound | change)
