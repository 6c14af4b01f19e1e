"""Retiming, extra units, robust plans, the simulation of delays, and a repair."""

from functools import partial

import numpy as np
from railgraph import rakes, rotations
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from benches.flow_peers import TURNAROUND_S
from benches.harness import Case
from benches.rotations import WEEK_RULES, new_york_with_depots, week
from tests.support import real

TIME_LIMIT_S = 60
RAKE_TURNAROUND_S = 300
FEEDS = {
    "BART": ("bart_2018", "2018-05-29"),
    "Los Angeles": ("la_metro_rail_2022", "2022-10-11"),
    "Hyderabad": ("hyderabad_metro_2026", "2026-01-06"),
    "SEPTA": ("septa_rail_2018", "2018-08-21"),
    "New York": ("nyc_subway_2018", "2018-06-26"),
}


def feed_day(name):
    feed, date = FEEDS[name]
    return rakes.read(real(f"gtfs/{feed}.zip"), date=date, pool_by="type", through="none")


def by_railgraph(minutes, problem):
    rules = {"turnaround_s": RAKE_TURNAROUND_S, "shift_within_s": 60 * minutes}
    plan = rakes.solve(problem, time_limit_s=TIME_LIMIT_S, **rules)
    return plan.fleet, len(plan.shifts), plan.status == "optimal"


def plain_milp(minutes, problem):
    """A copy of each service for each minute, and at each station a stock of rakes from event to event."""
    count = len(problem.services)
    service, shift = np.divmod(np.arange(count * (2 * minutes + 1)), 2 * minutes + 1)
    later_s = 60 * (shift - minutes)
    places = (
        problem.pool[service] * len(problem.stations)
        + np.array([problem.destination, problem.origin])[:, service]
    )
    times_s = (
        np.array([problem.arrival_s + RAKE_TURNAROUND_S, problem.departure_s])[:, service] + later_s
    )
    events, event = np.unique(places.astype(np.int64) * 2**20 + times_s + 3600, return_inverse=True)
    is_first = np.append(True, np.diff(events // 2**20) > 0)
    copies = np.arange(len(service))
    gains = sparse.coo_array((np.repeat([1, -1], len(copies)), (event.ravel(), np.tile(copies, 2))))
    stock = sparse.eye_array(len(events)) - sparse.diags_array(1.0 * ~is_first[1:], offsets=1)
    once = sparse.coo_array(
        (np.ones(len(copies)), (service, copies)), (count, len(copies) + len(events))
    )
    found = milp(
        np.append(later_s != 0, (count + 1) * is_first),
        integrality=np.append(np.ones(len(copies)), is_first),
        bounds=Bounds(
            0, np.append(problem.departure_s[service] + later_s >= 0, np.full(len(events), np.inf))
        ),
        constraints=[
            LinearConstraint(sparse.hstack([gains, stock]), 0),
            LinearConstraint(once, 1, 1),
        ],
        options={"time_limit": TIME_LIMIT_S, "mip_rel_gap": 0},
    )
    return *divmod(round(found.fun), count + 1), found.status == 0


def retiming(name, minutes):
    return Case(
        f"retiming, {name}, within {minutes} min",
        partial(feed_day, name),
        partial(by_railgraph, minutes),
        {"plain MILP in HiGHS": partial(plain_milp, minutes)},
        agree=lambda ours, theirs: ours == theirs if theirs[2] else ours[:2] <= theirs[:2],
        slow=True,
        remark=lambda found: (
            f" ({found[0]} rakes, {found[1]} moved{', not proven' * (not found[2])})"
        ),
    )


def planned(name, **rules):
    return rotations.solve(week(name), **{"turnaround_s": TURNAROUND_S} | rules)


def robust(title, make, **rules):
    return Case(
        f"robust plan, {title}",
        make,
        partial(rotations.solve, robust=True, **rules),
        slow=True,
        remark=lambda plan: f" ({plan.knock_on_min:,.0f} min, {plan.status})",
    )


CLOSURE = [{"event": "closed", "station": "WOAK", "to": "EMBR", "start": "08:00", "end": "10:00"}]
CASES = [
    *(retiming(name, 2) for name in FEEDS if name != "New York"),
    retiming("New York", 1),
    Case(
        "retiming, BART's week with depots, within 2 min",
        partial(week, "bart"),
        partial(
            rotations.solve,
            turnaround_s=TURNAROUND_S,
            shift_within_s=120,
            time_limit_s=TIME_LIMIT_S,
        ),
        slow=True,
        remark=lambda plan: (
            f" ({plan.fleet} of at least {plan.bound} units, {len(plan.shifts)} moved)"
        ),
    ),
    Case(
        "units against empty running, New York's week",
        partial(week, "new-york"),
        partial(rotations.extra_units_study, **WEEK_RULES),
        remark=lambda rows: f" ({len(rows)} fleets)",
    ),
    robust("New York's week", partial(week, "new-york"), **WEEK_RULES),
    robust("New York's week with depots", new_york_with_depots, turnaround_s=TURNAROUND_S),
    Case(
        "1,000 simulated weeks of New York",
        partial(planned, "new-york", **WEEK_RULES),
        rotations.simulate,
    ),
    Case(
        "repair, BART's week with depots, a closure of 2 h",
        partial(planned, "bart"),
        lambda plan: rotations.repair(plan, CLOSURE, now="Tue 08:00").to_dict(),
        remark=lambda found: f" ({len(found['cancelled'])} cancelled, {found['status']})",
    ),
]
