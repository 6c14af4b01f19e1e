"""Resource-constrained shortest paths beside Boost, and rotations with batteries and several tasks."""

import ctypes
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
import polars as pl
from railgraph import graph, rotations

from benches.compiled import compiled
from benches.formations import HOME_RULES, as_tables
from benches.harness import Case
from benches.rotations import WEEK_RULES, units_and_km, week
from tests.support import table


@dataclass
class Constrained:
    """The path leads from the first node to the last. In an acyclic graph, arcs lead to higher nodes."""

    arcs: np.ndarray
    costs: np.ndarray
    uses: np.ndarray
    upper: np.ndarray
    is_acyclic: bool


def duties(trips, resources):
    """Pricing a day's duty: trips earn their duals and use energy, a long wait may charge, and km add up."""
    rng = np.random.default_rng(0)
    departure = np.sort(rng.integers(300, 1320, trips))
    km = rng.integers(20, 90, trips)
    start, end = rng.uniform(0, 40, (2, trips, 2))
    empty_km = np.linalg.norm(end[:, None] - start, axis=2).round()
    wait = departure - (departure + km)[:, None] - empty_km
    tail, head = np.nonzero((wait >= 0) & (wait <= 60))
    charged = wait[tail, head] * 2 * (rng.random(trips) < 0.3)[tail]
    every = np.arange(trips)
    ends = [
        np.r_[0 * every, tail + 1, every + 1],
        np.r_[every + 1, head + 1, 0 * every + trips + 1],
    ]
    dual = km * rng.uniform(0.2, 1.2, trips)
    costs = np.r_[-dual, empty_km[tail, head] - dual[head], 0 * every]
    run_km = np.r_[km, empty_km[tail, head] + km[head], 0 * every]
    energy = run_km - np.r_[0 * every, charged, 0 * every]
    uses = np.column_stack([energy, run_km][:resources])
    return Constrained(np.column_stack(ends), costs, uses, np.array([300.0, 600])[:resources], True)


def grid(side, resources):
    """Two-way links with random costs and uses. A limit is what a way across uses on average, less a tenth."""
    rng = np.random.default_rng(0)
    nodes = np.arange(side * side).reshape(side, side)
    tail = np.r_[nodes[:-1].ravel(), nodes[:, :-1].ravel()]
    head = np.r_[nodes[1:].ravel(), nodes[:, 1:].ravel()]
    arcs = np.column_stack([np.r_[tail, head], np.r_[head, tail]])
    costs = rng.integers(1, 100, len(arcs)).astype(float)
    uses = rng.integers(1, 100, (len(arcs), resources)).astype(float)
    return Constrained(arcs, costs, uses, np.full(resources, 90.0 * (side - 1)), False)


def by_kernel(data):
    found = graph.resource_constrained_paths(
        data.arcs, 0, data.arcs.max(), data.uses, data.upper, costs=data.costs
    )
    return len(found), found.cost[0]


@cache
def boost():
    function = compiled("boost", "libboost-graph-dev").pareto_paths
    function.restype = ctypes.c_int64
    arrays = [np.ctypeslib.ndpointer(kind, flags="C") for kind in (np.int64, *[float] * 4)]
    function.argtypes = [ctypes.c_int64] * 4 + arrays
    return function


def by_boost(data):
    least = np.full(1, np.inf)
    sizes = (data.arcs.max() + 1, *data.uses.shape, data.is_acyclic)
    return boost()(*sizes, data.arcs, data.costs, data.uses, data.upper, least), least[0]


def paths(name, make):
    return Case(
        f"resource-constrained paths, {name}",
        make,
        by_kernel,
        {"Boost": by_boost},
        quick="Boost",
        prepare=lambda _: boost(),
    )


def batteries(name, time_limit_s):
    return Case(
        f"batteries, {name}",
        partial(as_tables, f"evsp/{name}.txt.gz"),
        partial(rotations.solve, time_limit_s=time_limit_s, **HOME_RULES),
        slow=True,
        remark=units_and_km,
    )


def with_cleaning():
    """BART's week, with a synthetic wash of 15 tracks each night beside each of three workshops."""
    tables = week("bart").tables()
    washes = [
        (f"wash {at}", at, "02:00:00", "03:00:00", 15, "cleaning")
        for at in ("RICH", "CONC", "DALY")
    ]
    more = pl.DataFrame(table("slot station start end tracks tasks", *washes))
    slots = pl.concat([tables["slots"], more], how="diagonal_relaxed")
    tasks = table("task every_days", ("cleaning", 2))
    return rotations.read(tables | {"slots": slots, "tasks": tasks})


CASES = [
    paths("duties of 500 trips, a battery", partial(duties, 500, 1)),
    paths("duties of 200 trips, a battery and km", partial(duties, 200, 2)),
    paths("30×30 grid, one resource", partial(grid, 30, 1)),
    paths("14×14 grid, two resources", partial(grid, 14, 2)),
    *(batteries(name, 120) for name in ("D2_S4_C100_01", "D2_S4_C100_03", "D4_S8_C100_06")),
    batteries("D4_S8_C200_11", 20),
    batteries("D4_S8_C500_11", 120),
    Case(
        "maintenance and cleaning, bart-week",
        with_cleaning,
        partial(rotations.solve, maintenance_km=4500, time_limit_s=60, **WEEK_RULES),
        slow=True,
        remark=units_and_km,
    ),
]
