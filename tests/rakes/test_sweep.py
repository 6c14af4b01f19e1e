import math
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from hypothesis import given
from railgraph import InputError, LimitError, example, rakes

from tests.rakes import reference
from tests.support import fewer

GRID = {
    "turnaround_s": [0, 120],
    "max_wait_s": [60, 300, 900, math.inf],
    "max_deadhead_km": [0, 1, math.inf],
    "deadhead_speed_kmh": [17, math.inf],
}


@pytest.fixture(scope="module")
def suburban():
    return rakes.read(example("suburban"))


@pytest.fixture(scope="module")
def study(suburban):
    return rakes.sweep(
        suburban,
        max_wait_s=[600, 1200, 2400, 3600, math.inf],
        max_deadhead_km=[0, 10, 30],
        deadhead_speed_kmh=[30, 60, math.inf],
    )


@fewer
@given(reference.problems())
def test_each_rows_plan_passes_check_and_has_its_objectives(problem):
    result = rakes.sweep(problem, **GRID)
    for row in result.rows().iter_rows(named=True):
        plan = result.plan(row["row"])
        assert rakes.check(problem, plan) == []
        assert plan.objectives == pytest.approx({key: row[key] for key in plan.objectives})


@given(reference.problems())
def test_loosening_a_bound_never_raises_the_fleet(problem):
    rows = rakes.sweep(problem, **GRID).rows()
    looseness = rows.select(*GRID).to_numpy() * [-1, 1, 1, 1]
    fleet = rows["fleet"].to_numpy()
    looser = (looseness[:, None] >= looseness).all(axis=2)
    assert (fleet[:, None] <= fleet)[looser].all()


def test_the_default_grid_has_the_papers_size():
    rows = rakes.sweep(reference.larger(1, 20)).rows()
    assert (len(rows), rows["front"].count()) == (44_352, 40_320)


def test_threads_and_executors_change_nothing():
    problem = reference.larger(2)
    heard = []
    grid = GRID | {"deadhead_speed_kmh": range(5, 40, 5)}
    alone = rakes.sweep(
        problem, threads=1, progress=lambda *done: heard.append(done), **grid
    ).rows()
    assert heard[-1][0] == heard[-1][1]
    assert alone.equals(rakes.sweep(problem, threads=5, **grid).rows())
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        assert alone.equals(rakes.sweep(problem, executor=pool, **grid).rows())


def test_fronts_peel_off_the_undominated_rows(study):
    rows = study.rows().drop_nulls("front")
    points = rows.select(study.objectives).to_numpy()
    expected = np.zeros(len(rows), int)
    dominates = (points[:, None] <= points).all(axis=2) & (points[:, None] < points).any(axis=2)
    while (rest := expected == 0).any():
        expected[rest & ~dominates[rest].any(axis=0)] = expected.max() + 1
    assert rows["front"].to_list() == expected.tolist()
    assert study.fronts()["fleet"].to_list() == [
        points[expected == n + 1, 0].min() for n in range(expected.max())
    ]


def test_clusters_keep_within_their_tolerance(study):
    widths = {
        "fleet": 5,
        "longest_wait_s": 900,
        "longest_deadhead_km": 5,
        "services_std": 0.5,
        "km_std": 20,
    }
    exact = study.clusters()
    loose = study.clusters(widths)
    assert len(loose) < len(exact) == study.rows().drop_nulls("front").n_unique(study.objectives)
    members = study.rows(widths).join(loose, on="cluster")
    for name, width in widths.items():
        assert (members[name] - members[f"{name}_right"]).abs().max() <= width + 1e-9


def test_comparison_counts_the_rows_that_beat_a_plan(study, suburban):
    plan = rakes.solve(suburban, turnaround_s=900, max_deadhead_km=40, fast=True)
    counts = study.compare(plan)
    rows = study.rows().drop_nulls("front")
    assert len(counts) == 31
    for names, count in counts.select("objectives", "rows").iter_rows():
        better = np.all(
            [rows[name] < plan.objectives[name] - 1e-7 for name in names.split()], axis=0
        )
        assert count == better.sum() == len(study.beating(plan, names.split()))
    assert counts["rows"][0] > 0


@pytest.mark.parametrize(
    ("grid", "error", "message"),
    [
        ({"max_wait_s": []}, InputError, "empty: max_wait_s"),
        ({"turnaround_s": [600], "max_wait_s": [60, 300]}, InputError, "contradictory"),
        ({"deadhead_speed_kmh": [0]}, InputError, "above 0"),
        ({"max_wait_s": range(9999)}, LimitError, "max_combinations"),
    ],
)
def test_bad_grids_are_refused(suburban, grid, error, message):
    with pytest.raises(error, match=message):
        rakes.sweep(suburban, **grid)
