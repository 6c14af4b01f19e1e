"""Rotations: weeks with and without depots, maintenance, replanning and regular days."""

import math
from functools import cached_property, partial

import numpy as np
import polars as pl
from railgraph import rotations
from railgraph.io.frames import clocks

from benches.flow_peers import (
    TURNAROUND_S,
    UNIT,
    Windows,
    by_lemon,
    by_ortools,
    stopped_after,
    timelines,
)
from benches.harness import Case
from tests.support import real

WAIT_S = 3600
# The peers are stopped after this on New York's week with depots.
PATIENCE_S = 60
WEEK_RULES = {"turnaround_s": TURNAROUND_S, "max_wait_s": math.inf}
DAY_RULES = {"turnaround_s": 300, "deadhead_speed_kmh": 50, "deadhead_allowance_s": 600}


def week(name, days=7):
    return rotations.read(real(f"rotations/{name}-week"), days=days)


def new_york_with_depots(days=7):
    """Sixteen synthetic depots of 35 places."""
    depots = pl.read_csv(real("rotations/new-york-depots.csv"), infer_schema=False)
    return rotations.read(week("new-york", days).tables() | {"depots": depots}, days=days)


class Week:
    """The peers' network is built once, outside their time, and not where railgraph runs alone."""

    def __init__(self, name, days=7):
        has_depots = name == "new-york with depots"
        self.problem = new_york_with_depots(days) if has_depots else week(name, days)

    @cached_property
    def listed(self):
        return timelines(self.problem)

    @cached_property
    def windows(self):
        return Windows(self.problem, WAIT_S).listed


def planned(data, max_wait_s=math.inf):
    plan = rotations.solve(data.problem, turnaround_s=TURNAROUND_S, max_wait_s=max_wait_s)
    return plan.fleet * UNIT + round(plan.deadhead_km * 1000)


def units_and_km(plan):
    km = f"{plan.deadhead_km:,.0f} of at least {plan.deadhead_bound_km:,.0f} km"
    return f" ({plan.fleet} of at least {plan.bound} units; {km})"


def maintained(name, km, time_limit_s):
    days = 7 if name.endswith("week") else 1
    rules = WEEK_RULES if days == 7 else DAY_RULES
    return Case(
        f"maintenance, {name}",
        lambda: rotations.read(real(f"rotations/{name}"), days=days),
        partial(rotations.solve, maintenance_km=km, time_limit_s=time_limit_s, **rules),
        slow=True,
        remark=units_and_km,
    )


def ten_changes(make):
    """A week and its plan, with four services shifted, three added and three dropped."""
    problem = make()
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


def with_depots(title, name, **options):
    def peer(solver):
        return lambda data: stopped_after(PATIENCE_S, solver, data.windows)

    return Case(
        f"rotations, {title} with depots",
        partial(Week, name),
        partial(planned, max_wait_s=WAIT_S),
        {"LEMON": peer(by_lemon), "OR-Tools": peer(by_ortools)},
        agree=lambda ours, theirs: theirs in (ours, None),
        pair=(None, partial(Week, name, 70)),
        remark=lambda cost: "" if cost else " (stopped)",
        prepare=lambda data: data.windows,
        **options,
    )


def replanning(title, make):
    return Case(
        f"replanning, {title} with depots",
        partial(ten_changes, make),
        replanned,
        remark=lambda plan: f" ({plan.changed_connections} changes, {plan.status})",
    )


CASES = [
    Case(
        "rotations, New York's week",
        partial(Week, "new-york"),
        planned,
        {"OR-Tools": lambda data: by_ortools(data.listed)},
        pair=(None, partial(Week, "new-york", 70)),
        slow=True,
        prepare=lambda data: data.listed,
    ),
    Case(
        "rotations, New York's week, beside LEMON",
        partial(Week, "new-york"),
        planned,
        {"LEMON": lambda data: by_lemon(data.listed)},
        prepare=lambda data: data.listed,
    ),
    with_depots("BART's week", "bart"),
    with_depots("New York's week", "new-york with depots", slow=True),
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
    replanning("BART's week", partial(week, "bart")),
    replanning("New York's week", new_york_with_depots),
    Case(
        "regular days, BART's week",
        partial(week, "bart"),
        partial(rotations.solve, regular=True, **WEEK_RULES),
        slow=True,
        remark=lambda plan: (
            f" ({plan.to_dict()['regularity_before']:.1%} to {plan.regularity:.1%})"
        ),
    ),
]
