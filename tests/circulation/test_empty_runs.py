import math
from collections import Counter
from itertools import product

import numpy as np
import polars as pl
import pytest
import railgraph
from hypothesis import given
from hypothesis import strategies as st
from railgraph import InputError, NoPlanError, circulation
from railgraph.circulation.plan import stock_of
from scipy.optimize import linear_sum_assignment

from tests.support import fewer, rules, table

DAY = 86_400
# On a line, with a junction J at which no leg ends.
KM = {"A": 0, "B": 30, "C": 100}
LINKS = table("from to km", ("A", "B", 30), ("B", "J", 20), ("J", "C", 50))
UNITS = table("unit seats carriages price", ("a", 80, 2, 2), ("b", 130, 3, 2.9))


def day_of(*legs, units=UNITS, **more):
    legs = table("train from to departure arrival seats", *legs)
    return circulation.read({"legs": legs, "units": units, "links": LINKS, **more})


@st.composite
def unbalanced_days(draw):
    legs = []
    hour = 0
    for number in range(draw(st.integers(1, 3))):
        goes_on = number > 0 and draw(st.booleans())
        train = legs[-1][0] if goes_on else str(number)
        start = legs[-1][2] if goes_on else draw(st.sampled_from("ABC"))
        hour = hour + draw(st.integers(0, 2)) if goes_on else draw(st.integers(0, 23))
        lasts = draw(st.sampled_from([1, 3, 14]))
        seats = draw(st.sampled_from([50, 120, 200]))
        legs.append(
            (train, start, draw(st.sampled_from("ABC")), 3600 * hour, 3600 * (hour + lasts), seats)
        )
        hour += lasts
    family = {"family": ["x", draw(st.sampled_from("xy"))]}
    return day_of(*legs, units=UNITS | family)


def days_between(problem, settings, one, other):
    """From one leg's departure to the other's, for the same unit."""
    start = problem.stations[problem.destination[one]]
    end = problem.stations[problem.origin[other]]
    km = abs(KM[start] - KM[end])
    if km > settings["max_deadhead_km"]:
        return 1e6
    wait = problem.departure_s[other] - problem.arrival_s[one]
    run = km / settings["deadhead_speed_kmh"] * 3600 + settings["deadhead_allowance_s"] if km else 0
    needed = max(run, settings["turnaround_s"])
    if other == one + 1 and problem.trains[one] == problem.trains[other]:
        needed = 0
    wait += DAY * math.ceil((needed - wait) / DAY)
    return (problem.arrival_s[one] - problem.departure_s[one] + wait) / DAY


def brute_force(problem, settings):
    """Every composition on every leg, and each unit's best next leg."""
    legs = range(len(problem.trains))
    days = np.array([[days_between(problem, settings, a, b) for b in legs] for a in legs])
    couple = len(set(problem.family)) == 1
    mixes = [np.array(mix) for mix in product(range(4), repeat=2) if couple or 0 in mix]
    mixes = [mix for mix in mixes if 0 < mix @ problem.carriages <= 6]
    prices = []
    for counts in product(*([m for m in mixes if m @ problem.seats >= s] for s in problem.demand)):
        slots = [np.repeat(legs, column) for column in np.array(counts).T]
        costs = [days[np.ix_(own, own)] for own in slots]
        prices.append(problem.price @ [cost[linear_sum_assignment(cost)].sum() for cost in costs])
    return min(prices)


@fewer
@given(
    unbalanced_days(),
    st.fixed_dictionaries(
        {
            "turnaround_s": st.sampled_from([0, 5400]),
            "max_deadhead_km": st.sampled_from([math.inf, math.inf, 70, 30]),
            "deadhead_speed_kmh": st.sampled_from([5, 60]),
            "deadhead_allowance_s": st.sampled_from([0, 1800]),
        }
    ),
)
def test_tiny_days_match_brute_force_and_duties_cover_all_runs(problem, settings):
    best = brute_force(problem, settings)
    if best > 1e5:
        with pytest.raises(NoPlanError, match=r"gains.*larger --max-deadhead-km"):
            circulation.solve(problem, max_carriages=6, **settings)
        return
    plan = circulation.solve(problem, max_carriages=6, gap=0, **settings)
    plain = circulation.formulate(problem, max_carriages=6, **settings).solve(gap=0)
    assert (plan.objective, plan.bound, plain.objective) == pytest.approx([best] * 3)
    stock = stock_of(plan)
    for part, units in (
        (stock.duties.leg, stock.counts),
        (stock.duties.empty_run, stock.empties.units),
    ):
        done = Counter(zip(part[part >= 0], stock.duties.unit[part >= 0], strict=True))
        assert done == Counter(dict(np.ndenumerate(units)))


ONE_WAY = [("1", "A", "C", "06:00", "07:00", 80), ("2", "A", "C", "10:00", "11:00", 80)]
RULES = {"max_deadhead_km": math.inf, "max_carriages": 2}


@pytest.mark.parametrize(
    ("settings", "units"),
    [
        ({}, 1),
        ({"deadhead_speed_kmh": 33}, 2),
        ({"deadhead_allowance_s": 1800}, 1),
        ({"deadhead_allowance_s": 1801}, 2),
        ({"turnaround_s": 3 * 3600}, 1),
    ],
)
def test_an_empty_run_takes_its_distance_and_allowance_within_the_turnaround(settings, units):
    plan = circulation.solve(day_of(*ONE_WAY), **RULES, **settings)
    assert (plan.status, plan.units["a"], plan.deadhead_km) == ("optimal", units, 200)


def test_without_empty_runs_the_stations_are_named():
    stations = table("station name", ("A", "Alder"), ("C", "Cedar"))
    with pytest.raises(NoPlanError, match=r"Alder \(A\) loses 2 a, Cedar \(C\) gains 2 a.*--max-d"):
        circulation.solve(day_of(*ONE_WAY, stations=stations), max_carriages=2)


def test_check_notices_each_wrong_empty_run(tmp_path):
    problem = day_of(*ONE_WAY)
    plan = circulation.solve(problem, **RULES)
    plan.save(tmp_path)
    assert railgraph.load(tmp_path).status == "optimal"
    runs = plan.tables()["empty_runs"]
    assert runs.row(0) == ("1", "C", "07:00:00", "A", "09:30:00", 100, "a")

    def broken(runs=runs, **settings):
        theirs = circulation.read_plan(
            problem, plan.tables() | {"empty_runs": runs}, **RULES | settings
        )
        assert theirs.tables()["duties"].height == 2
        return rules(circulation.check(problem, theirs))

    assert broken() == set()
    assert broken(runs.head(1)) == {"balance"}
    assert broken(max_deadhead_km=99) == {"max_deadhead"}
    assert broken(deadhead_speed_kmh=20) == {"fleet"}
    assert broken(runs.head(1).with_columns(composition=pl.lit("a+a"))) == {"empty_run"}
    with pytest.raises(InputError, match=r"row 1: after \"1\" has no leg that arrives"):
        broken(runs.with_columns(departure=pl.lit("07:01")))


def test_links_that_cannot_be_read_stop_no_plan_that_needs_none():
    there_and_back = [ONE_WAY[0], ("2", "C", "A", "10:00", "11:00", 80)]
    problem = day_of(*there_and_back, links=table("from to km", ("A", "C", "far")))
    notes = circulation.solve(problem, **RULES).notes
    assert ['km "far" is not a number' in notes[0], "need links" in notes[1]] == [True, True]


def test_a_fault_in_links_that_the_legs_need_is_named():
    tables = {
        "legs": table("train from departure to arrival seats", ("1", "A", "6:00", "B", "7:00", 90)),
        "units": table("unit seats carriages price", ("u", 200, 3, 4)),
        "links": table("from to km", ("A", "B", "far")),
    }
    with pytest.raises(InputError, match='links are not read: links, row 1: km "far"'):
        circulation.read(tables)
