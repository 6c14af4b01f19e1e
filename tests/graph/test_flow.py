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


@given(st.lists(ARCS, min_size=8, max_size=30), st.lists(ARCS, max_size=6), st.randoms())
def test_a_start_from_other_arcs_gives_the_cost_of_networkx(before, added, random):
    def solved(rows, start=None):
        _, _, cost, lower, span = rows.T
        bounds = {"lower": lower, "upper": lower + span}
        return min_cost_flow(rows[:, :2], costs=cost, num_nodes=NODES, start=start, **bounds)

    start = solved(np.array(before))
    kept = random.sample(before, len(before) - 2)
    for rows in map(np.array, (before + added, kept + added)):
        rows[0, 2] = random.randint(-9, 20)
        assert solved(rows, start).cost == by_networkx(rows, np.zeros(NODES, int))


def test_a_start_that_is_still_cheapest_is_kept_wherever_its_arcs_have_moved():
    """Either way from 0 to 3 is as cheap, so only the start can say which it is to be."""
    arcs = np.array([(0, 1), (1, 3), (0, 2), (2, 3), (0, 2)])
    for costs in ([1, 1, 1, 9, 1], [9, 1, 1, 1, 9], [9, 1, 9, 1, 1]):
        start = min_cost_flow(arcs, {0: 1, 3: -1}, costs)
        moved = np.array([(4, 0), *arcs[[3, 2, 1, 4, 0]]])
        again = min_cost_flow(moved, {0: 1, 3: -1}, 1, start=start)
        assert again.flows.tolist() == [0, *start.flows[[3, 2, 1, 4, 0]]]


def test_a_start_must_be_a_flow_and_may_be_one_that_was_not_found():
    with pytest.raises(InputError, match="start must be a Flow, not list"):
        min_cost_flow([[0, 1]], [1, -1], 1, start=[1])
    none = min_cost_flow([[0, 1]], [1, -1], 1, upper=0)
    assert min_cost_flow([[0, 1]], [1, -1], 1, start=none).cost == 1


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
