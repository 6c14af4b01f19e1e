"""Minimum-cost flows against networkx, and their proofs."""

import math

import networkx as nx
import numpy as np
import pytest
import rustworkx as rx
from hypothesis import given
from hypothesis import strategies as st
from railgraph import InputError
from railgraph.graph import min_cost_flow
from scipy import sparse

NODES = 6
NODE = st.integers(0, NODES - 1)
# Tail, head, cost, lower bound, and how far the upper is above it.
ARCS = st.tuples(
    NODE, NODE, st.integers(-9, 20), st.sampled_from([0, 0, 0, 1, -2]), st.integers(0, 6)
)


def by_networkx(rows, supplies):
    graph = nx.MultiDiGraph()
    demands = -supplies
    for tail, head, cost, lower, span in rows.tolist():
        graph.add_edge(tail, head, weight=cost, capacity=span)
        demands[tail] += lower
        demands[head] -= lower
    graph.add_nodes_from((node, {"demand": int(amount)}) for node, amount in enumerate(demands))
    try:
        return nx.network_simplex(graph)[0] + rows[:, 2] @ rows[:, 3]
    except nx.NetworkXUnfeasible:
        return None


@given(st.lists(ARCS, min_size=8, max_size=30), st.lists(st.tuples(NODE, NODE), max_size=5))
def test_the_cost_is_that_of_networkx_and_either_answer_is_proven(rows, shipments):
    rows = np.array(rows)
    tail, head, cost, lower, span = rows.T
    supplies = np.zeros(NODES, int)
    for source, sink in shipments:
        supplies[source] += 1
        supplies[sink] -= 1
    flow = min_cost_flow(rows[:, :2], supplies, cost, lower=lower, upper=lower + span)
    assert flow.cost == by_networkx(rows, supplies)
    if flow.feasible:
        sent = np.bincount(tail, flow.flows, NODES) - np.bincount(head, flow.flows, NODES)
        assert sent.tolist() == supplies.tolist()
        reduced = cost + flow.potentials[tail] - flow.potentials[head]
        assert (flow.flows >= np.where(reduced < 0, lower + span, lower)).all()
        assert (flow.flows <= np.where(reduced > 0, lower, lower + span)).all()
    else:
        leaves = np.isin(tail, flow.cut) & ~np.isin(head, flow.cut)
        enters = np.isin(head, flow.cut) & ~np.isin(tail, flow.cut)
        assert supplies[flow.cut].sum() > (lower + span)[leaves].sum() - lower[enters].sum()


def test_every_form_of_graph():
    arcs = [(0, 1, 1), (1, 2, 1), (0, 2, 5)]
    graph = rx.PyDiGraph()
    graph.extend_from_weighted_edge_list(arcs)
    tails, heads, costs = np.array(arcs).T
    matrix = sparse.coo_array((costs.astype(float), (tails, heads)), shape=(3, 3))
    for each in (graph, matrix):
        flow = min_cost_flow(each, {0: 3, 2: -3}, upper=[2, math.inf, math.inf])
        assert (flow.flows.tolist(), flow.cost) == ([2, 2, 1], 9)
    assert min_cost_flow(np.zeros((0, 2), int)).cost == 0
    assert min_cost_flow([[0, 1]], [0, 1, -1], 1).cut.tolist() == [1]


def test_large_numbers_are_exact():
    assert (
        min_cost_flow([[0, 1]] * 2, [1, -1], [2**62 + 1, 2**62], upper=[math.inf, 9]).cost == 2**62
    )
    assert min_cost_flow([[0, 1]], [2**55 + 1, -(2**55) - 1], 3).cost == 3 * (2**55 + 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"supplies": [4, -4], "costs": 2**62}, "the cost would overflow"),
        ({"costs": 2**63}, "costs must hold whole numbers of 64 bits"),
        ({"costs": np.array([2**63, 0], np.uint64)}, "costs must hold whole numbers of 64 bits"),
        ({"costs": 1.5}, "costs must hold whole numbers"),
        ({"costs": [1, math.nan]}, "costs must hold whole numbers"),
        ({"costs": [1, 2, 3]}, "costs must have 2 entries"),
        ({"costs": [1, -2]}, "there is no least cost"),
        ({"costs": 1, "supplies": [1, 0]}, "add up to 1, not 0"),
        ({"costs": 1, "supplies": {0: 1, 7: -1}}, "node 7"),
        ({"costs": 1, "lower": 2, "upper": 1}, "upper bound below its lower"),
        ({}, "needs costs"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        min_cost_flow([[0, 1], [1, 0]], **arguments)
