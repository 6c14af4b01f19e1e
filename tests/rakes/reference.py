"""Random timetables, and the rules and optimum worked out the slow way."""

import math
from itertools import product

import numpy as np
from hypothesis import strategies as st
from railgraph import rakes
from scipy.optimize import linear_sum_assignment

from tests.support import table

stations = st.sampled_from("ABCD")
bounds = st.fixed_dictionaries(
    {
        "turnaround_s": st.sampled_from([0, 0, 60, 120]),
        "max_wait_s": st.sampled_from([120, 300, 900, math.inf]),
        "max_deadhead_km": st.sampled_from([0, 1, 2.5, math.inf]),
        "deadhead_speed_kmh": st.sampled_from([17, 60, math.inf]),
        "deadhead_allowance_s": st.sampled_from([0, 0, 45]),
    }
)


@st.composite
def problems(draw, most=16):
    minutes = st.integers(0, 20) | st.integers(0, 2)
    trip = st.tuples(
        stations, stations, minutes, st.integers(0, 4), st.sampled_from("pppq"), st.integers(1, 9)
    )
    trips = draw(st.lists(trip, min_size=1, max_size=most))
    links = draw(
        st.dictionaries(st.tuples(stations, stations), st.sampled_from([0, 0.5, 1, 2]), max_size=6)
    )
    rows = [
        (f"s{n}", a, b, 60 * t, 60 * (t + d), pool, km)
        for n, (a, b, t, d, pool, km) in enumerate(trips)
    ]
    return rakes.read(
        {
            "services": table("service origin destination departure arrival pool km", *rows),
            "links": table("from to km", *((*ends, km) for ends, km in links.items())),
        }
    )


def larger(seed, count=400):
    rng = np.random.default_rng(seed)
    start = rng.integers(0, 40_000, count)
    columns = (
        range(count),
        rng.integers(0, 7, count),
        rng.integers(0, 8, count),
        start,
        start + rng.integers(1, 3000, count),
    )
    return rakes.read(
        {
            "services": table(
                "service origin destination departure arrival", *zip(*columns, strict=True)
            ),
            "links": table(
                "from to km",
                *((n, rng.integers(n), rng.integers(100, 2500) / 1000) for n in range(1, 8)),
            ),
        }
    )


def links(problem, **settings):
    """(wait, metres) for each pair of services that may be linked."""
    rules = rakes.Settings(**settings)
    size = len(problem.stations)
    far = np.where(np.eye(size), 0, math.inf)
    for (a, b), metres in zip(problem.links, problem.link_m, strict=True):
        far[a, b] = min(far[a, b], metres)
    for via in range(size):
        far = np.minimum(far, far[:, [via]] + far[via])
    found = {}
    for i, j in product(range(len(problem.services)), repeat=2):
        here = problem.destination[i]
        there = problem.origin[j]
        wait = problem.departure_s[j] - problem.arrival_s[i]
        metres = far[here, there]
        if (
            problem.pool[i] == problem.pool[j]
            and (problem.departure_s[i] < problem.arrival_s[j] or i < j)
            and rules.turnaround_s <= wait <= rules.max_wait_s
            and math.inf > metres <= rules.max_deadhead_km * 1000
            and (
                here == there
                or wait + 1e-9
                >= metres * 3.6 / rules.deadhead_speed_kmh + rules.deadhead_allowance_s
            )
        ):
            found[i, j] = int(wait), int(metres)
    return found


def optimum(count, arcs):
    """The least (fleet, metres, wait), as one assignment problem."""
    cost = np.zeros((count, count))
    per_metre = 1 + count * max((wait for wait, _ in arcs.values()), default=0)
    per_rake = per_metre * (1 + count * max((metres for _, metres in arcs.values()), default=0))
    for arc, (wait, metres) in arcs.items():
        cost[arc] = metres * per_metre + wait - per_rake
    used = [arcs[arc] for arc in zip(*linear_sum_assignment(cost), strict=True) if arc in arcs]
    return count - len(used), sum(metres for _, metres in used), sum(wait for wait, _ in used)
