from collections import Counter
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st
from railgraph import InputError, NoPlanError, deadhead, example

from tests.deadhead.reference import all_routes
from tests.support import edited, fewer, rules, table

FOLDER = example("chongqing-line-3")
LINE = deadhead.read(FOLDER)
station = st.integers(0, 4)
minutes = st.sampled_from([2, 5, 10])


@st.composite
def tiny(draw, most=4):
    way = st.sampled_from(["up", "down"])
    due = st.none() | st.integers(20_000, 22_000)
    rows = {
        "depots": draw(
            st.lists(
                st.tuples(station, minutes, minutes, st.integers(0, 400)), min_size=1, max_size=2
            )
        ),
        "switches": draw(
            st.lists(
                st.tuples(station, way | st.just("both"), minutes, st.integers(0, 300)), max_size=2
            )
        ),
        "services": draw(
            st.lists(
                st.tuples(station, way, st.sampled_from([4, 6]), due), min_size=1, max_size=most
            )
        ),
    }
    headers = {
        "depots": "depot station same_direction_headway_min both_directions_headway_min exit_m",
        "switches": "switch station turns_to headway_min turn_m",
        "services": "service origin direction carriages departure",
    }
    rows["switches"] += [(0, "up", 5, 900), (4, "down", 5, 900)]
    places = [
        (d, length, draw(st.integers(1, most)))
        for d in range(len(rows["depots"]))
        for length in (4, 6)
    ]
    tables = {
        name: table(headers[name], *((n, *row) for n, row in enumerate(own)))
        for name, own in rows.items()
    }
    return deadhead.read(
        tables
        | {
            "stations": table("station position_m", *((n, 900 * n) for n in range(5))),
            "storage": table("depot carriages places", *places),
        }
    )


def brute_force(problem, period):
    routes = all_routes(
        [(900 * s.origin, s.direction, s.carriages) for s in problem.services],
        [(900 * d.station, *d.exit_m, 6) for d in problem.depots],
        [
            (900 * k.station, k.turn_m, k.turns_to != "down", k.turns_to != "up")
            for k in problem.switches
        ],
    )
    totals = []
    for choice in product(
        *([route for route in routes if route[0] == at] for at in range(len(problem.services)))
    ):
        used = Counter()
        for at, d, k, _ in choice:
            depot = problem.depots[d]
            service = problem.services[at]
            used[
                "way",
                d,
                service.direction ^ (k >= 0),
                period // depot.same_direction_headway_min + 1,
            ] += 1
            used["all", d, period // depot.both_directions_headway_min + 1] += 1
            used["turn", k, period // problem.switches[k].headway_min + 1] += k >= 0
            used["places", d, sum(count for _, count in depot.free)] += 1
            used["long", d, depot.free[1][1]] += service.carriages == 6
        totals += [sum(route[3] for route in choice)] * all(
            count <= key[-1] for key, count in used.items()
        )
    return min(totals, default=None)


@given(tiny(), st.sampled_from([5, 10, 30]))
def test_tiny_cases_match_brute_force(problem, period):
    if (best := brute_force(problem, period)) is None:
        with pytest.raises(NoPlanError, match="is short by"):
            deadhead.solve(problem, period_s=60 * period)
    else:
        assert deadhead.solve(problem, period_s=60 * period, reroute=False).objective == best


@fewer
@given(tiny(10), st.sampled_from([30, 120, 400]))
def test_timetables_pass_the_check_and_rerouting_never_adds_lateness(problem, headway):
    try:
        kept, free = (
            deadhead.solve(
                problem, period_s=7200, start_s=19_800, line_headway_s=headway, reroute=flag
            )
            for flag in (False, True)
        )
    except NoPlanError:
        return
    assert deadhead.check(problem, kept) == deadhead.check(problem, free) == []
    assert sum(free.late.values()) <= sum(kept.late.values())
    assert free.objective >= kept.objective == free.bound


@pytest.mark.parametrize(
    ("settings", "metres"),
    [
        ({}, 444_697),
        ({"open": ["k3"]}, 398_585),
        ({"open": ["k2", "k3"]}, 385_082),
        ({"open": ["k6", "k8"]}, 444_697),
        *(
            ({"period_s": 60 * p}, m)
            for p, m in [(54, 497_464), (63, 438_243), (72, 437_229), (81, 437_229)]
        ),
        *(({"max_switches": n}, m) for n, m in enumerate([464_059, 417_947, 398_585, 385_082], 2)),
        *(
            ({"max_switches": n, "period_s": 60 * p}, m)
            for n, m in enumerate([449_123, 403_011, 389_508, 376_600], 2)
            for p in (84, 90)
        ),
    ],
)
def test_chongqing_to_the_metre(settings, metres):
    plan = deadhead.solve(LINE, timetable=False, **settings)
    assert (plan.status, plan.objective, plan.bound) == ("optimal", metres, metres)


def test_the_dispatchers_plan_is_scored_service_by_service():
    theirs = deadhead.read_plan(LINE, FOLDER / "dispatcher-plan.csv")
    ours = deadhead.solve(LINE)
    assert (theirs.objective, deadhead.check(LINE, theirs)) == (473_379, [])
    assert ours.compare(theirs)["saving_m"].sum() == 473_379 - 444_697
    assert "depot d1: all departures" in ours.to_dict()["binding"]


def test_the_front_is_complete_and_weights_find_only_its_hull():
    front = deadhead.front_study(LINE, period_s=3840, max_switches=3)
    grid = [(n, p) for n in (2, 3) for p in range(54, 65)]
    points = {
        (
            deadhead.solve(LINE, max_switches=n, period_s=60 * p, timetable=False).objective,
            2000 * n + 50 * p,
        )
        for n, p in grid
    }
    undominated = {
        a for a in points if not any(b != a and b[0] <= a[0] and b[1] <= a[1] for b in points)
    }
    assert set(front.select("objective", "operating_cost").rows()) == undominated
    options = {"max_switches": 5, "timetable": False}
    found = [deadhead.compromise(LINE, weight, **options).objective for weight in (0, 0.5, 1)]
    assert found == [576_526, 464_059, 385_082]


def test_the_sensitivity_studies():
    opened = dict(deadhead.switches_study(LINE).select("opened", "objective").rows())
    assert (len(opened), opened[None], opened["k2,k3"]) == (16, 444_697, 385_082)
    assert deadhead.period_study(LINE, [3060, 3240]).select("status", "objective").rows() == [
        ("infeasible", None),
        ("optimal", 497_464),
    ]


@pytest.mark.parametrize(
    ("source", "settings", "message"),
    [
        (FOLDER, {"period_s": 3060}, r"depot d\d is short by 1 .*lengthen the period to 54 min"),
        (
            FOLDER,
            {"close": ["k1"]},
            r"no route reaches service 2 \(up from s1\).*enough to open k1",
        ),
        (FOLDER, {"max_switches": 1}, r"allow 2 switches \(k1, k10\)"),
        (edited(LINE, "services", 0, carriages=9), {}, "no depot has a free place for 9 carriages"),
        (edited(LINE, "storage", 0, places=10), {}, "short by .* on places"),
    ],
)
def test_no_plan_is_explained(source, settings, message):
    with pytest.raises(NoPlanError, match=message):
        deadhead.solve(deadhead.read(source), **settings)


def test_a_late_train_is_reported_with_its_cause_or_rerouted():
    hopeless = deadhead.solve(
        deadhead.read(edited(LINE, "services", 0, departure="05:40")), start_s=19_800
    )
    assert "takes longer than there is" in hopeless.to_dict()["late"][0]["cause"]
    tables = {
        "stations": table(
            "station position_m run_s", ("A", 0, None), ("B", 1000, 900), ("C", 5000, 60)
        ),
        "depots": table(
            "depot station same_direction_headway_min both_directions_headway_min exit_m",
            ("near", "A", 2, 2, 0),
            ("far", "C", 2, 2, 0),
        ),
        "switches": table("switch station turns_to headway_min turn_m", ("k", "B", "up", 2, 0)),
        "services": table("service origin direction departure", ("1", "B", "up", "05:35")),
    }
    kept, moved = (
        deadhead.solve(deadhead.read(tables), start_s=19_800, reroute=flag)
        for flag in (False, True)
    )
    assert (kept.late, moved.late, moved.objective, moved.status) == (
        {"1": 600},
        {},
        4000,
        "feasible",
    )


def test_check_notices_broken_routes_and_times():
    import polars as pl

    tables = deadhead.solve(LINE).tables()

    def broken(times=None, routes=tables["routes"], **settings):
        return rules(
            deadhead.check(
                LINE, deadhead.read_plan(LINE, {"routes": routes, "times": times}, **settings)
            )
        )

    assert broken(tables["times"]) == set()
    assert broken(period_s=600) == {"depot_capacity", "switch_capacity"}
    assert broken(close=["k1"], max_switches=2) == {"switch", "max_switches"}
    assert broken(routes=tables["routes"].with_columns(depot=pl.lit("d2"))) >= {"storage", "route"}
    assert broken(tables["times"], speed_kmh=30) == {"running_time"}
    assert broken(tables["times"], line_headway_s=500) == {"line_headway"}
    assert broken(tables["times"].with_columns(time=pl.lit("06:00"))) >= {
        "depot_headway",
        "switch_headway",
    }
    assert broken(tables["times"][:-1]) == {"timetable"}
    # Service 26 has the farthest origin; hours later it meets the trains that wait on its way.
    late = pl.when(service="26").then(pl.col("time").str.replace("^0", "1")).otherwise("time")
    assert broken(tables["times"].with_columns(time=late)) == {"overtaking"}


@pytest.mark.parametrize(
    ("name", "cells", "message"),
    [
        ("services", {"origin": "s99"}, 'services, row 2: origin "s99" is not a station'),
        ("services", {"direction": "north"}, "must be one of up, down"),
        ("stations", {"position_m": 0}, "is not beyond the station before"),
        ("switches", {"headway_min": 0}, "must be above 0"),
    ],
)
def test_bad_input_names_the_row(name, cells, message):
    with pytest.raises(InputError, match=message):
        deadhead.read(edited(LINE, name, 1, **cells))


def test_a_barred_switch_cannot_be_opened():
    with pytest.raises(InputError, match="k4 is barred"):
        deadhead.solve(LINE, open=["k4"])


def test_each_switch_has_its_own_opening_cost():
    tables = {
        "stations": table("station position_m", ("A", 0), ("B", 1000), ("C", 2000), ("D", 3000)),
        "depots": table(
            "depot station same_direction_headway_min both_directions_headway_min exit_m",
            ("home", "D", 2, 2, 0),
        ),
        "switches": table(
            "switch station turns_to headway_min turn_m opening_cost",
            ("far", "A", "up", 2, 0, 10.5),
            ("useless", "B", "up", 2, 0, 9000),
            ("near", "C", "up", 2, 0, None),
        ),
        "services": table("service origin direction", ("1", "C", "up")),
    }
    problem = deadhead.read(tables)
    front = deadhead.front_study(problem).select("switches", "objective", "operating_cost")
    assert front.rows() == [("far", 5000, 10.5), ("near", 1000, 2000)]
    thrifty = deadhead.compromise(problem, 0.1)
    assert (thrifty.switches, thrifty.operating_cost) == (["far"], 10.5)
    assert deadhead.read(problem.tables()).switches == problem.switches
    dearer = deadhead.read(edited(problem, "switches", 0, opening_cost=11))
    assert rules(deadhead.check(dearer, thrifty)) == {"operating_cost"}
