"""Rotations, and the minimum-cost flow kernel on listed arcs."""

import ctypes
import math
import subprocess
import tempfile
from dataclasses import dataclass
from functools import cache, cached_property, partial
from pathlib import Path

import numpy as np
import pytest
from railgraph import rotations
from railgraph.graph import min_cost_flow
from railgraph.io.frames import clocks
from railgraph.rotations.flow.instance import Instance
from railgraph.timetable.services import track_of

from benches.harness import Case
from tests.support import real

TURNAROUND_S = 180
# More than the empty metres of any of these plans. A safe weight would slow the peers down.
UNIT = 10**8
AMPLE = 10**5
WEEK_RULES = {"turnaround_s": TURNAROUND_S, "max_wait_s": math.inf}
DAY_RULES = {"turnaround_s": 300, "deadhead_speed_kmh": 50, "deadhead_allowance_s": 600}


@dataclass
class Listed:
    arcs: np.ndarray
    costs: np.ndarray
    upper: np.ndarray
    supplies: np.ndarray
    constant: int = 0


def timelines(problem):
    """The smallest exact network: units wait along each station's arrivals and along its departures,
    and only the last arrival that reaches a departure has an arc to it.
    """
    pool = Instance(problem, rotations.Settings(turnaround_s=TURNAROUND_S)).trips
    period = problem.days * 86_400
    count = len(pool)
    periods, arrival_s = np.divmod(pool.departure_s + pool.duration_s, period)
    stations = np.union1d(pool.origin, pool.destination)
    metres = track_of(problem).metres_among(0, stations)

    def in_order(where, times):
        return [np.flatnonzero(where == at)[np.argsort(times[where == at])] for at in stations]

    departures = in_order(pool.origin, pool.departure_s)
    parts = [
        (count + own, count + np.roll(own, -1), UNIT * (own == own[-1]))
        for own in departures
        if len(own)
    ]
    for start, arrivals in enumerate(in_order(pool.destination, arrival_s)):
        parts.append((arrivals[:-1], arrivals[1:], 0 * arrivals[1:]))
        for end, own in enumerate(departures):
            if len(arrivals) and len(own) and metres[start, end] < math.inf:
                way = int(metres[start, end])
                laps, ready_s = np.divmod(
                    arrival_s[arrivals] + max(TURNAROUND_S, -(-way * 9 // 100)), period
                )
                number = laps * len(own) + np.searchsorted(pool.departure_s[own], ready_s)
                last = np.append(number[1:] != number[:-1], True)
                laps, first = np.divmod(number[last], len(own))
                parts.append((arrivals[last], count + own[first], way + UNIT * laps))
    tails, heads, costs = map(np.concatenate, zip(*parts, strict=True))
    supplies = np.repeat([1, -1], count)
    upper = np.full(len(costs), AMPLE)
    return Listed(np.column_stack([tails, heads]), costs, upper, supplies, UNIT * periods.sum())


def random_network(nodes, degree):
    """A few sources and sinks, random arcs, and a dear ring that makes sure of a flow."""
    rng = np.random.default_rng(0)
    ends = math.isqrt(nodes)
    supplies = rng.permutation(np.repeat([1000, -1000, 0], [ends, ends, nodes - 2 * ends]))
    ring = rng.permutation(nodes)
    arcs = np.concatenate(
        [rng.integers(0, nodes, (nodes * degree, 2)), np.column_stack([ring, np.roll(ring, 1)])]
    )
    costs = np.append(rng.integers(1, 10_000, nodes * degree), np.full(nodes, 10_000))
    upper = np.append(rng.integers(1, 1000, nodes * degree), np.full(nodes, 1000 * ends))
    return Listed(arcs, costs, upper, supplies)


def by_kernel(listed):
    return (
        min_cost_flow(listed.arcs, listed.supplies, listed.costs, upper=listed.upper).cost
        + listed.constant
    )


def by_ortools(listed):
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    solver = SimpleMinCostFlow()
    arcs = solver.add_arcs_with_capacity_and_unit_cost(*listed.arcs.T, listed.upper, listed.costs)
    solver.set_nodes_supplies(np.arange(len(listed.supplies)), listed.supplies)
    assert solver.solve() == solver.OPTIMAL
    solver.flows(arcs)
    return solver.optimal_cost() + listed.constant


@cache
def lemon():
    library = Path(tempfile.mkdtemp()) / "lemon.so"
    source = Path(__file__).with_name("lemon.cpp")
    flags = ["-O3", "-march=native", "-DNDEBUG", "-shared", "-fPIC"]
    if subprocess.run(["g++", *flags, source, "-o", library], capture_output=True).returncode:
        pytest.skip("LEMON's headers are missing; on Debian, install liblemon-dev")
    function = ctypes.CDLL(str(library)).least_cost
    function.restype = ctypes.c_int64
    function.argtypes = [ctypes.c_int64] * 2 + [np.ctypeslib.ndpointer(np.int64, flags="C")] * 5
    return function


def by_lemon(listed):
    arrays = (listed.arcs, listed.costs, listed.upper, listed.supplies, np.zeros_like(listed.costs))
    return lemon()(len(listed.supplies), len(listed.costs), *arrays) + listed.constant


def week(name, days=7):
    return rotations.read(real(f"rotations/{name}-week"), days=days)


class Week:
    """The peers' network is built once, outside their time, and not where railgraph runs alone."""

    def __init__(self, name, days=7):
        self.problem = week(name, days)

    @cached_property
    def listed(self):
        return timelines(self.problem)


def new_york_with_depots():
    """Sixteen synthetic depots of 35 places, at the busiest terminals."""
    data = Week("new-york")
    tables = data.problem.tables()
    busiest = tables["services"]["origin"].value_counts().sort("count", "origin")["origin"][-16:]
    depots = {"depot": busiest, "station": busiest, "places": [35] * 16}
    data.problem = rotations.read(tables | {"depots": depots})
    return data


def planned(data, max_wait_s=math.inf):
    plan = rotations.solve(data.problem, turnaround_s=TURNAROUND_S, max_wait_s=max_wait_s)
    return plan.fleet * UNIT + round(plan.deadhead_km * 1000)


def maintained(name, km, time_limit_s):
    days = 7 if name.endswith("week") else 1
    rules = WEEK_RULES if days == 7 else DAY_RULES
    return Case(
        f"maintenance, {name}",
        lambda: rotations.read(real(f"rotations/{name}"), days=days),
        partial(rotations.solve, maintenance_km=km, time_limit_s=time_limit_s, **rules),
        slow=True,
        remark=lambda plan: (
            f" ({plan.fleet} of at least {plan.bound} units; "
            f"{plan.deadhead_km:,.0f} of at least {plan.deadhead_bound_km:,.0f} km)"
        ),
    )


def ten_changes():
    """BART's week and its plan, with four services shifted, three added and three dropped."""
    problem = week("bart")
    tables = problem.tables()
    rows = tables["services"].to_dicts()
    rng = np.random.default_rng(0)
    chosen = rng.choice(len(rows), 10, replace=False).tolist()
    for number, at in enumerate(chosen[:7]):
        shift_s = 60 * rng.choice([-20, -10, -5, 5, 10, 20])
        times = clocks(np.array([problem.departure_s[at], problem.arrival_s[at]]) + shift_s)
        name = rows[at]["service"] if number < 4 else f"added {number}"
        rows.append(rows[at] | {"service": name, "departure": times[0], "arrival": times[1]})
    rows = [row for at, row in enumerate(rows) if at not in chosen[:4] + chosen[7:]]
    previous = rotations.solve(problem, turnaround_s=TURNAROUND_S)
    return rotations.read(tables | {"services": rows}), previous


def replanned(data):
    problem, previous = data
    return rotations.solve(problem, previous=previous, turnaround_s=TURNAROUND_S)


def flow_cases(name, make, peers=("LEMON", "OR-Tools")):
    solvers = {"LEMON": by_lemon, "OR-Tools": by_ortools}
    return [
        Case(
            f"min-cost flow, {name}, beside {peer}",
            make,
            by_kernel,
            {peer: solvers[peer]},
        )
        for peer in peers
    ]


CASES = [
    Case(
        "rotations, New York's week",
        partial(Week, "new-york"),
        planned,
        {"OR-Tools": lambda data: by_ortools(data.listed)},
        pair=(None, partial(Week, "new-york", 70)),
        slow=True,
    ),
    Case(
        "rotations, New York's week, beside LEMON",
        partial(Week, "new-york"),
        planned,
        {"LEMON": lambda data: by_lemon(data.listed)},
    ),
    Case(
        "rotations, BART's week with depots",
        partial(Week, "bart"),
        partial(planned, max_wait_s=3600),
    ),
    Case(
        "rotations, New York's week with depots",
        new_york_with_depots,
        partial(planned, max_wait_s=3600),
        slow=True,
    ),
    maintained(
        "caltrain-maintenance",
        2800,
        10,
    ),
    maintained(
        "caltrain-two-pools-maintenance",
        2400,
        10,
    ),
    maintained(
        "bart-maintenance",
        4500,
        10,
    ),
    maintained(
        "septa-maintenance",
        4500,
        10,
    ),
    maintained(
        "bart-week",
        4500,
        60,
    ),
    maintained(
        "new-york-week",
        5000,
        120,
    ),
    Case(
        "replanning, BART's week with depots",
        ten_changes,
        replanned,
        remark=lambda plan: f" ({plan.changed_connections} changes, {plan.status})",
    ),
    Case(
        "regular days, BART's week",
        partial(week, "bart"),
        partial(rotations.solve, regular=True, **WEEK_RULES),
        slow=True,
        remark=lambda plan: (
            f" ({plan.to_dict()['regularity_before']:.1%} to {plan.regularity:.1%})"
        ),
    ),
    *flow_cases("New York's week", lambda: Week("new-york").listed, ["LEMON"]),
    *flow_cases("SEPTA's week", lambda: Week("septa").listed),
    *flow_cases("random, 32,768 nodes of degree 9", partial(random_network, 32_768, 8)),
    *flow_cases("random, 4,096 nodes of degree 65", partial(random_network, 4096, 64)),
]
