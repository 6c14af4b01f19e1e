"""The engine on a bare graph, against brute force and the whole MILP."""

import gzip
import math
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import event, given
from hypothesis import strategies as st
from railgraph import CycleError, InputError, NoPlanError, rotations
from railgraph.rotations import engine

from tests.support import real


@st.composite
def graphs(draw):
    """By arc its cost, and the vehicles. Trips follow each other in the order of their numbers."""
    vehicles = draw(st.lists(st.integers(0, 3), min_size=1, max_size=3))
    nodes = len(vehicles) + draw(st.integers(1, 5))
    unit = draw(st.sampled_from([1, 0.37]))
    costs = {}
    for tail, head in product(range(nodes), repeat=2):
        is_possible = max(tail, head) >= len(vehicles) and (tail < head or head < len(vehicles))
        if is_possible and (draw(st.integers(0, 4)) or (tail, head) == (0, nodes - 1)):
            costs[tail, head] = unit * draw(st.integers(0, 30))
    return costs, vehicles


def cost_of(paths, costs):
    return sum(costs.get(arc, math.inf) for path in paths for arc in pairwise([*path, path[0]]))


def least(costs, vehicles):
    """Each trip in turn begins a path, or goes on with one."""
    covers = [[]]
    for trip in range(len(vehicles), max(map(max, costs)) + 1):
        longer = [
            [*paths[:at], [*path, trip], *paths[at + 1 :]]
            for paths in covers
            for at, path in enumerate(paths)
        ]
        covers = longer + [
            [*paths, [depot, trip]]
            for paths in covers
            for depot, most in enumerate(vehicles)
            if sum(path[0] == depot for path in paths) < most
        ]
    return min((cost_of(paths, costs) for paths in covers), default=math.inf)


@given(graphs())
def test_tiny_graphs_match_brute_force(graph):
    costs, vehicles = graph
    best = least(costs, vehicles)
    try:
        cover = rotations.multi_depot_cover(list(costs), list(costs.values()), vehicles, gap=0)
    except NoPlanError as error:
        event("no cover")
        assert (error.proven, best) == (True, math.inf)  # noqa: PT017
        return
    assert cover.cost == cover.bound == pytest.approx(best)
    assert (cost_of(cover.paths.tolist(), costs), cover.status) == (pytest.approx(best), "optimal")


def timetable(seed, trips=60, depots=3):
    """Synthetic trips between points of a square, in the manner of the field's benchmarks."""
    rng = np.random.default_rng(seed)
    homes = rng.uniform(0, 60, (depots, 2))
    starts, ends = (np.vstack([homes, rng.uniform(0, 60, (trips, 2))]) for _ in range(2))
    leaves = np.append(np.full(depots, math.inf), rng.uniform(0, 600, trips))
    arrives = np.append(np.full(depots, -math.inf), leaves[depots:] + rng.uniform(20, 60, trips))
    apart = np.linalg.norm(ends[:, None] - starts, axis=2)
    is_arc = arrives[:, None] + apart <= leaves
    costs = (10 * apart + 1000 * (np.arange(len(starts)) < depots)[:, None]).round()
    return np.argwhere(is_arc), costs[is_arc], [trips] * depots


@pytest.mark.parametrize("seed", range(3))
def test_dives_and_branches_alone_stay_either_side_of_the_optimum(seed, monkeypatch):
    best = rotations.multi_depot_cover(*timetable(seed), gap=0)
    monkeypatch.setattr(engine, "_FEW_COLUMNS", 0)
    cover = rotations.multi_depot_cover(*timetable(seed), gap=0.01)
    assert best.status == cover.status == "optimal"
    assert cover.bound <= best.cost <= cover.cost


def test_a_published_optimum_lies_between_the_bound_and_the_cost():
    text = gzip.decompress(real("benchmarks/mdvsp/m4n500s1.inp.gz").read_bytes())
    depots, trips, *numbers = map(int, text.split())
    matrix = np.reshape(numbers[depots:], (depots + trips, -1))
    cover = rotations.multi_depot_cover(
        np.argwhere(matrix >= 0), matrix[matrix >= 0], numbers[:depots], gap=2e-4
    )
    assert cover.bound <= 1_241_618 <= cover.cost <= 1.0002 * cover.bound


def test_parallel_arcs_and_those_between_depots_are_defined():
    cover = rotations.multi_depot_cover([(0, 1), (0, 2), (0, 2), (2, 0)], [0, 5, 3, 1], [1, 1])
    assert (cover.paths.tolist(), cover.cost) == ([[0, 2]], 4)
    assert rotations.multi_depot_cover([], [], [2]).paths.tolist() == []


@pytest.mark.parametrize(
    ("arcs", "costs", "vehicles", "error", "message"),
    [
        ([(0, 1), (1, 2), (2, 1), (2, 0)], [1] * 4, [1], CycleError, "cycle"),
        ([(0, 1), (1, 0)], [1], [1], InputError, "costs must have 2 entries"),
        ([(0, 1), (1, 0)], [1, -1], [1], InputError, "not negative"),
        ([(0, 1), (1, 0)], [1, 1], [], InputError, "an entry for each depot"),
        ([(0, 2), (2, 0)], [1, 1], [1], NoPlanError, "no arc leads to node 1"),
        ([(0, 2), (2, 1)], [1, 1], [1, 1], NoPlanError, "cannot"),
    ],
)
def test_what_has_no_cover_is_refused(arcs, costs, vehicles, error, message):
    with pytest.raises(error, match=message):
        rotations.multi_depot_cover(arcs, costs, vehicles)
