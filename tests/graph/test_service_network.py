from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st
from railgraph import LimitError, example, fleet
from railgraph.graph import Compositions, ServiceNetwork
from railgraph.lines.expansion import Expansion


@given(
    st.lists(st.tuples(st.integers(1, 5), st.sampled_from("ab")), min_size=1, max_size=3),
    st.integers(1, 9),
    st.integers(1, 4),
)
def test_compositions_are_all_orders_within_the_limits(units, carriages, most):
    found = Compositions(*zip(*units, strict=True), max_carriages=carriages, max_units=most)
    every = (
        list(train) for size in range(most + 1) for train in product(range(len(units)), repeat=size)
    )
    trains = found.tolist()
    assert trains == [
        t
        for t in every
        if sum(units[u][0] for u in t) <= carriages and len({units[u][1] for u in t}) <= 1
    ]
    assert [trains[at] for at in found.reversed] == [train[::-1] for train in trains]
    assert all(trains[whole] == trains[front] + trains[rear] for whole, front, rear in found.splits)
    assert len(found.splits) == sum(len(train) + 1 for train in trains)


def test_the_papers_21_compositions_are_22_without_the_unit_limit():
    assert [
        len(Compositions([4, 6, 3, 4], list("VVII"), max_units=most)) - 1 for most in (3, 9)
    ] == [21, 22]
    with pytest.raises(LimitError):
        Compositions([1] * 9, max_carriages=99, max_units=9)


@given(
    st.lists(
        st.lists(st.integers(0, 4), min_size=2, max_size=4, unique=True), min_size=1, max_size=3
    ),
    st.randoms(),
)
def test_each_line_is_a_ring_and_shunting_joins_a_stations_nodes(lines, random):
    stops = sum(map(len, lines))
    network = ServiceNetwork(lines, [10] * stops, [random.random() < 0.5 for _ in range(stops)])
    for number, line in enumerate(lines):
        assert network.station[network.line == number].tolist() == line + line[::-1]
    role = network.role
    station = network.station
    nodes = range(2 * stops)
    expected = [
        [a, b]
        for a, b in product(nodes, nodes)
        if (role[a], role[b], station[a]) == ("uncoupling", "coupling", station[b])
    ]
    assert network.arcs[network.kind == "shunting"].tolist() == expected
    assert network.to_rustworkx().num_edges() == 2 * stops + len(expected)
    assert len(network.circulations(1)) >= len(lines)


@pytest.mark.parametrize(
    ("mirrored", "coupled", "kept"), [(False, [1, 0], [0]), (True, [0, 1], [1])]
)
def test_units_join_at_the_front_and_leave_from_the_rear(mirrored, coupled, kept):
    network = ServiceNetwork([[0, 1, 2]], [0, 5, 5], [0, 1, 0])
    trains = Compositions([1, 1], max_units=2)
    changes = [
        (n, *trains[[a, b, m]].tolist())
        for n, a, b, _, m in network.changes(trains, mirrored=[mirrored] * 6)
    ]
    assert (1, [0], coupled, [1]) in changes
    assert [
        leaving
        for node, arriving, leaving, moved in changes
        if (node, arriving) == (4, [0, 1]) and moved
    ] == [kept]
    assert (3, [0, 1], [1, 0], []) in changes


def test_the_circulations_of_five_lines():
    graph = Expansion(fleet.read(example("dutch-5-lines")), fleet.Settings(), "all", False).graph
    assert [len(graph.circulations(lines)) for lines in (1, 2, 3)] == [29, 152, 970]
