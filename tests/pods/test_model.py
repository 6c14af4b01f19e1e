import csv
import math
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from railgraph import InputError, LimitError, example, pods
from railgraph.pods.annealing import Annealing, rank
from railgraph.pods.flow import Objective
from railgraph.pods.formulation import Formulation
from railgraph.pods.itineraries import Itineraries
from railgraph.pods.layers import Layers
from railgraph.pods.plan import followed, itineraries_of
from railgraph.pods.relaxation import Relaxation
from railgraph.pods.timing import Timing
from railgraph.solving.limits import Limits

from tests.support import edited, fewer, fewest, rules, table

FOUR = pods.read(example("pods-four-stations"))
REQUEST = (
    "request origin destination pickup_from pickup_until delivery_from delivery_until priority"
)
variants = st.fixed_dictionaries(
    {
        "load_steps": st.sampled_from([1, 1, 0]),
        "unload_steps": st.sampled_from([1, 1, 0]),
        "pause_steps": st.sampled_from([1, 1, 0, 2]),
        "platoon": st.sampled_from([1, 1, 2]),
        "max_late_steps": st.sampled_from([0, 0, 2]),
        "lateness_cost": st.just(0.5),
    }
).filter(lambda each: each["load_steps"] + each["unload_steps"] + each["pause_steps"])


def line(capacities, starts, *requests, times=(1, 1), columns=None):
    return pods.read(
        {
            "stations": table("station capacity", *enumerate(capacities)),
            "links": table("from to time", (0, 1, times[0]), (1, 2, times[1])),
            "carriers": table("carrier station", *enumerate(starts)),
            "requests": table(REQUEST, *((n, *row) for n, row in enumerate(requests)))
            | (columns or {}),
        }
    )


@st.composite
def tight(draw):
    station = st.integers(0, 2)
    small = st.integers(0, 2)
    starts = draw(st.tuples(station, station))
    rows = draw(
        st.lists(
            st.tuples(
                station,
                station,
                st.integers(0, 4),
                small,
                st.integers(1, 4),
                small,
                st.integers(1, 2),
            ),
            min_size=1,
            max_size=3,
        )
    )
    requests = [(a, b, t, t + w, t + d, t + d + 1 + v, p) for a, b, t, w, d, v, p in rows]
    return line(
        [max(starts.count(at), draw(st.sampled_from([1, 1, 0, 2]))) for at in range(3)],
        starts,
        *requests,
        times=draw(st.tuples(*[st.integers(1, 2)] * 2)),
        columns={
            name: [draw(st.sampled_from([None, None, 1, 2])) for _ in rows]
            for name in ("load_steps", "unload_steps")
        },
    )


@cache
def own_steps(problem, rules, request):
    row = problem.tables()["requests"].row(request, named=True)
    names = ("load_steps", "unload_steps")
    return [getattr(rules, name) if row.get(name) is None else row[name] for name in names]


def choices(problem, rules, time, carrier, taken=()):
    """What a carrier (station, cargo, mode, busy until) can do in one step: (carrier, taken, cost, leaves)."""
    station, cargo, mode, until = carrier
    yield carrier, taken, 0, None
    if until > time:
        return
    for (a, b), steps in zip(problem.links.tolist(), problem.link_time.tolist(), strict=True):
        if a == station:
            yield (b, cargo, "moving", time + steps), taken, steps * (cargo < 0), a
    follow = [((station, -1, "ready", time + rules.pause_steps), (), 0)] * (
        mode == "arrived" and cargo < 0
    )
    for r, (opens, closes, due_from, due) in enumerate(problem.windows.tolist()):
        load, unload = own_steps(problem, rules, r)
        end = time + unload
        late = rules.max_late_steps
        if (
            (cargo, mode, station) == (-1, "ready", problem.origin[r])
            and opens <= time <= closes + late
            and r not in taken
        ):
            follow.append(((station, r, "ready", time + load), (r,), max(time - closes, 0)))
        if (cargo, station) == (r, problem.destination[r]) and due_from <= end <= due + late:
            follow.append(((station, -1, "ready", end + rules.pause_steps), (), max(end - due, 0)))
    for state, more, steps in follow:
        for after, loads, cost, leaves in choices(problem, rules, time, state, taken + more):
            yield after, loads, cost + steps * rules.lateness_cost, leaves


def brute_force(problem, rules):
    """The most priority and then the least cost, over all joint states step by step."""
    states = {(tuple((at, -1, "ready", 0) for at in problem.start.tolist()), frozenset()): 0}
    for time in range(problem.windows.max() + rules.max_late_steps + 7):
        following = {}
        for (carriers, done), so_far in states.items():
            entering = Counter(c[0] for c in carriers if c[2:] == ("moving", time))
            now = [
                (
                    at,
                    cargo,
                    "arrived" if (mode, until) == ("moving", time) else mode,
                    until * (until > time),
                )
                for at, cargo, mode, until in carriers
            ]
            for both in product(*(choices(problem, rules, time, carrier) for carrier in now)):
                after, loads, costs, leaves = zip(*both, strict=True)
                taken = [*done, *loads[0], *loads[1]]
                standing = Counter(c[0] for c in after if c[2] != "moving")
                crowd = max(
                    [
                        0,
                        *entering.values(),
                        *Counter(at for at in leaves if at is not None).values(),
                    ]
                )
                if (
                    len(set(taken)) == len(taken)
                    and crowd <= rules.platoon
                    and all(n <= problem.capacity[at] for at, n in standing.items())
                ):
                    key = tuple(sorted(after)), frozenset(taken)
                    following[key] = min(following.get(key, math.inf), so_far + sum(costs))
        states = following
    ends = [
        (problem.priority[list(done)].sum(), cost)
        for (carriers, done), cost in states.items()
        if all(c[1] < 0 and c[2] != "moving" for c in carriers)
    ]
    return max(ends, key=lambda end: (end[0], -end[1])), ends


@fewest
@given(tight(), variants)
def test_tiny_cases_with_tight_stations_match_brute_force(problem, settings):
    best, ends = brute_force(problem, pods.Settings(**settings))
    plan = pods.solve(problem, **settings)
    assert (plan.status, plan.objective, itineraries_of(plan).cost) == ("optimal", *best)
    weighted = pods.solve(problem, rejection_cost=1.5, **settings)
    assert (
        weighted.objective
        == weighted.bound
        == min(1.5 * (problem.priority.sum() - value) + cost for value, cost in ends)
    )


@fewer
@given(tight(), variants)
def test_the_whole_model_decodes_to_a_sound_plan_and_the_relaxations_bound_it(problem, settings):
    timing = Timing(problem, pods.Settings(**settings))
    limits = Limits.start(None, 0, "HIGHS")
    fine = Relaxation(timing)
    whole = Formulation(Layers(timing, 10**6))
    objective = Objective(per_priority=99, per_cost=1)
    coarsest = Relaxation(timing, coarse=True).solve(objective, limits, relax=False)
    relaxed = fine.solve(objective, limits, relax=False)
    exact = whole.solve(objective, limits, relax=False)
    steps = whole.layers.itineraries(exact.whole_point(1e-5))
    itineraries = Itineraries(problem, timing.settings, steps)
    assert pods.check(problem, followed(itineraries)) == []
    assert coarsest.objective - 1e-6 <= relaxed.objective <= exact.objective + 1e-6
    assert exact.objective == pytest.approx(itineraries.cost - 99 * itineraries.priority)
    flow = relaxed.whole_point(1e-5)
    assert sum(map(len, fine.sequences(flow))) == flow[fine.request >= 0].sum()


def test_the_study_of_starts_meets_all_30_rows():
    with (example("pods-four-stations") / "expected.csv").open() as file:
        expected = [
            (r["carriers_at"].replace(" ", ","), int(r["handled"]), int(r["empty_time"]), "optimal")
            for r in csv.DictReader(file)
        ]
    assert (
        pods.starts_study(FOUR, [2, 3])
        .select("carriers_at", "handled", "empty_time", "status")
        .rows()
        == expected
    )


def test_rejections_say_what_rules_them_out_and_settings_lift_that():
    twins = line(
        [2, 2, 2],
        [0, 0],
        *[(0, 1, 0, 0, 3, 3, 1)] * 2,
        (0, 2, 0, 0, 3, 3, 1),
        (2, 1, 0, 0, 3, 3, 1),
    )
    assert sorted(pods.solve(twins).rejected.values()) == ["carrier", "slot", "windows"]
    assert pods.solve(twins, platoon=2).handled == 2
    soft = pods.solve(twins, max_late_steps=1)
    assert (soft.handled, soft.late_steps) == (2, 1)
    assert set(pods.solve(FOUR, rejection_cost=0.1).rejected.values()) == {"cost"}


def test_a_carrier_runs_empty_to_make_room():
    plan = pods.solve(line([1, 1, 1], [0, 1], (0, 1, 0, 0, 3, 3, 1)))
    assert (plan.handled, plan.tables()["relocations"]["carrier"].to_list()) == (1, ["1"])


def days_on_end(days):
    """North Holland's first 40 requests again and again, with five carriers."""
    one = pods.read(example("pods-north-holland"))
    columns = {
        name: np.tile(getattr(one, name)[:40], days)
        for name in ("origin", "destination", "priority")
    }
    return replace(
        one,
        carriers=one.carriers[:5],
        start=one.start[:5],
        requests=tuple(map(str, range(40 * days))),
        windows=np.concatenate([one.windows[:40] + 130 * day for day in range(days)]),
        **columns,
    )


@pytest.mark.parametrize("settings", [{}, {"max_late_steps": 3, "pause_steps": 0}])
def test_annealing_slices_of_time_keeps_every_rule_and_repeats_itself(settings):
    problem = days_on_end(4)
    limits = Limits.start(None, 0, "HIGHS")

    def annealed():
        annealing = Annealing(Timing(problem, pods.Settings(**settings)), limits)
        first = annealing.best
        annealing.improve(limits, insistent=True, enough=-annealing.worth * (first.priority + 2))
        assert rank(annealing.best) < rank(first)
        return followed(annealing.best)

    plan = annealed()
    assert pods.check(problem, plan) == []
    assert plan.tables()["itineraries"].equals(annealed().tables()["itineraries"])


def test_a_short_time_limit_gives_a_checked_plan_and_a_bound_that_holds():
    problem = pods.read(example("pods-north-holland"))
    plan = pods.solve(problem, time_limit_s=2)
    assert pods.check(problem, plan) == []
    assert 0 < plan.handled <= 99 <= plan.bound


def test_check_notices_each_kind_of_breach():
    steps = pods.solve(FOUR).tables()["itineraries"]

    def broken(rows=steps, problem=FOUR, **settings):
        return rules(pods.check(problem, pods.read_plan(problem, rows, **settings)))

    assert broken() == set()
    assert broken(steps.with_columns(pl.col("start", "end") + 9)) == {"window"}
    assert broken(pause_steps=9) == {"pause"}
    assert broken(load_steps=2) == {"handling"}
    assert broken(steps.filter(pl.col("action") != "run")) >= {"continuity"}
    assert broken(steps.filter(pl.col("action") != "unload")) == {"cargo", "objective"}
    assert broken(problem=pods.read(edited(FOUR, "stations", 3, capacity=0))) == {
        "station_capacity"
    }
    twins = pl.concat(
        [steps.filter(carrier="c1").with_columns(carrier=pl.lit(name)) for name in ("c1", "c2")]
    )
    assert broken(twins) == {"coverage", "line_capacity"}
    assert "link" in broken(steps.with_columns(end=pl.col("end") - (pl.col("action") == "run")))


@pytest.mark.parametrize(
    ("name", "row", "cells", "error", "message"),
    [
        (
            "requests",
            1,
            {"pickup_until": 3},
            InputError,
            'requests, row 2: pickup_until "3" is before pickup_from',
        ),
        (
            "requests",
            1,
            {"delivery_from": 1, "delivery_until": 2},
            InputError,
            "row 2: delivery_until",
        ),
        ("requests", 1, {"origin": 9}, InputError, 'row 2: origin "9" is not a station'),
        ("stations", 0, {"capacity": 1}, InputError, 'carriers, row 2: station "1" holds only 1'),
        ("requests", 1, {"delivery_until": 10**8}, LimitError, "station-steps"),
    ],
)
def test_bad_input_names_the_row(name, row, cells, error, message):
    with pytest.raises(error, match=message):
        pods.solve(pods.read(edited(FOUR, name, row, **cells)))


def test_a_request_has_its_own_times_to_load_and_unload_and_check_holds_it_to_them():
    request = (0, 1, 0, 0, 0, 9, 1)
    own = line([1, 1, 1], [0], request, columns={"load_steps": [3], "unload_steps": [0]})
    plain = line([1, 1, 1], [0], request)
    steps = itineraries_of(pods.solve(own)).steps[0]
    assert [(step.action, step.end - step.start) for step in steps] == [
        ("load", 3),
        ("run", 1),
        ("unload", 0),
    ]
    assert pods.formulate(own).solve().handled == 1
    assert rules(pods.check(own, pods.solve(plain))) == {"handling"}
    assert pods.solve(line([1, 1, 1], [0], request, columns={"load_steps": [8]})).handled == 0
    with pytest.raises(InputError, match='row 1: load_steps "-1" must be at least 0'):
        line([1, 1, 1], [0], request, columns={"load_steps": [-1]})
