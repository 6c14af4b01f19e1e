from itertools import pairwise

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st
from railgraph import InputError, LimitError
from railgraph.graph import TimeSpace

station = st.integers(0, 3)
time = st.integers(0, 9)
windows = st.lists(st.tuples(station, st.integers(-1, 3), time, time), max_size=3)


def listed(graph, arcs=slice(None)):
    nodes = list(zip(graph.station.tolist(), graph.time.tolist(), strict=True))
    return sorted(
        (nodes[a], nodes[b], link)
        for (a, b), link in zip(graph.arcs[arcs].tolist(), graph.link[arcs].tolist(), strict=True)
    )


def usable(moves, window):
    """The moves on some path of the window, in the full graph with waits at every step."""
    origin, destination, earliest, latest = window
    full = nx.DiGraph(
        [move[:2] for move in moves] + [((s, t), (s, t + 1)) for s in range(4) for t in range(20)]
    )
    full.add_edges_from(((s, latest), "end") for s in range(4) if destination in (s, -1))
    ahead = nx.descendants(full, (origin, earliest)) | {(origin, earliest)}
    behind = nx.ancestors(full, "end")
    return sorted(move for move in moves if move[0] in ahead and move[1] in behind)


@given(st.lists(st.tuples(station, station, st.integers(1, 3)), max_size=7), windows)
def test_steps_are_pruned_to_what_the_windows_reach(links, windows):
    arguments = [link[:2] for link in links], [link[2] for link in links]
    moves = [
        ((a, t), (b, t + d), n)
        for n, (a, b, d) in [*enumerate(links), *((-1, (s, s, 1)) for s in range(4))]
        for t in range(10 - d)
    ]
    assert listed(TimeSpace.on_steps(*arguments, horizon=9, num_nodes=4)) == sorted(moves)
    graph = TimeSpace.on_steps(*arguments, horizon=9, num_nodes=4, windows=windows, by_window=True)
    expected = [usable(moves, window) for window in windows]
    assert [listed(graph, arcs) for arcs in graph.window_arcs] == expected
    assert listed(graph) == sorted(set().union(*expected))


@given(st.lists(st.tuples(station, station, time, st.integers(0, 3)), max_size=9), windows)
def test_events_are_pruned_to_what_the_windows_reach(trips, windows):
    moves = [((a, t), (b, t + d), n) for n, (a, b, t, d) in enumerate(trips)]
    columns = (
        [trip[:2] for trip in trips],
        [trip[2] for trip in trips],
        [trip[2] + trip[3] for trip in trips],
    )
    graph = TimeSpace.on_events(*columns, windows=windows, by_window=True)
    kept = set().union(*(usable(moves, window) for window in windows))
    events = sorted({node for move in kept for node in move[:2]})
    everything = sorted([*kept, *((a, b, -1) for a, b in pairwise(events) if a[0] == b[0])])
    assert listed(graph) == everything
    assert [listed(graph, arcs) for arcs in graph.window_arcs] == [
        usable(everything, window) for window in windows
    ]


def test_a_period_wraps_round_and_the_incidence_matrix_follows_the_arcs():
    graph = TimeSpace.on_events([(0, 1), (1, 0)], [2, 8], [5, 11], period=10)
    assert [move for move in listed(graph) if move[1][1] < move[0][1]] == [
        ((0, 2), (0, 1), -1),
        ((1, 8), (0, 1), 1),
        ((1, 8), (1, 5), -1),
    ]
    assert graph.incidence().toarray()[:, -1].tolist() == [1, 0, 0, -1]
    assert graph.to_rustworkx().nodes() == [(0, 1), (0, 2), (1, 5), (1, 8)]


def test_a_long_horizon_costs_nothing_outside_the_windows_and_is_refused_without_them():
    assert (
        len(
            TimeSpace.on_steps(
                [(0, 1)], [1], horizon=2 * 10**9, windows=[(0, 1, 10**9, 10**9 + 1)]
            ).arcs
        )
        == 1
    )
    with pytest.raises(LimitError, match="max_arcs"):
        TimeSpace.on_steps([(0, 1)], [1], horizon=2 * 10**9)
    for durations, window in [([0], None), ([1.5], None), ([1], [(5, 1, 0, 1)])]:
        with pytest.raises(InputError):
            TimeSpace.on_steps([(0, 1)], durations, horizon=5, windows=window)
