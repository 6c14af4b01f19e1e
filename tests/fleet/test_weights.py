"""Weights on the costs of running and of missing seats."""

from itertools import product

import polars as pl
import pytest
import railgraph
from hypothesis import given
from hypothesis import strategies as st
from railgraph import InputError, example, fleet
from railgraph.circulation import trips

from tests.fleet.reference import brute_force, line_plans
from tests.support import fewest, rules, table

LINE = fleet.read(example("line-3500"))
HEADER = "line from to unit operating_weight shortage_weight"
SECTIONS = ["SM", "MT", "TM", "MS"]
factors = st.sampled_from([1, 0, 0.25, 6])


@st.composite
def weighted(draw, lines):
    problem = draw(line_plans(lines=lines, stations="M", types=2))
    running = product(range(lines), [*SECTIONS, "SS", "MM", "TT"], range(2))
    weights = {(line, *arc, unit): draw(factors) for line, arc, unit in running}
    weights |= {(n, *arc, None): draw(factors) for n, arc in product(range(lines), SECTIONS)}
    rows = [
        (*key[:3], None, None, weight) if key[3] is None else (*key[:3], "ab"[key[3]], weight, None)
        for key, weight in weights.items()
    ]
    return fleet.read(problem.tables() | {"weights": table(HEADER, *rows)}), weights


@fewest
@given(weighted(2), st.sampled_from(["flow", "circulation"]))
def test_weighted_plans_match_brute_force(case, model):
    problem, weights = case
    settings = {"model": model, "max_units": 2, "shunting_cost": 0.5, "shortage_cost": 0.01}

    def weight(line, start, end, unit=None):
        return weights[line, start, end, unit]

    best = brute_force(problem, fleet.Settings(**settings), weight)
    for method in ("plain", "decomposition"):
        plan = fleet.solve(problem, method=method, gap=0, **settings)
        assert plan.objective == pytest.approx(best)


@fewest
@given(weighted(1))
def test_the_trip_model_its_plan_and_its_check_agree_on_weights(case):
    plan = trips.solve(case[0], gap=0, shunting_cost=0, max_units=2, period_s=7200)
    assert (plan.status, trips.check(case[0], plan)) == ("optimal", [])


def with_column(name, **columns):
    tables = LINE.tables()
    return tables | {name: tables[name].with_columns(**columns)}


def test_a_weight_on_every_type_or_section_is_a_higher_price():
    by_type = fleet.read(with_column("units", operating_weight=pl.lit(3)))
    dearer = fleet.solve(LINE, seat_minute_cost=3 * 0.00017)
    assert fleet.solve(by_type).objective == pytest.approx(dearer.objective)
    later = pl.when(pl.col("minutes").is_not_null()).then(1e-5)
    by_section = fleet.read(with_column("lines", shortage_weight=later))
    lenient = fleet.solve(LINE, shortage_cost=1e-3)
    assert lenient.shortage_seats > 0
    assert fleet.solve(by_section).objective == pytest.approx(lenient.objective)
    assert rules(fleet.check(by_type, fleet.solve(LINE))) == {"objective"}


@pytest.mark.parametrize("name", ["plan", "plan.xlsx"])
def test_weights_are_saved_with_a_plan(tmp_path, name):
    plan = fleet.solve(
        fleet.read(with_column("units", operating_weight=pl.Series([1.0, 2.0, 1.0, 0.5])))
    )
    plan.save(tmp_path / name)
    loaded = railgraph.load(tmp_path / name)
    assert (loaded.status, loaded.objective) == ("optimal", pytest.approx(plan.objective))


FIRST, SECOND, *_, LAST = (stop.station for stop in LINE.lines["3500"])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ((FIRST, LAST, None, 2, None), "row 1: line 3500 has no section from"),
        ((FIRST, SECOND, "VIRM5", 2, None), "is not a unit type"),
        ((FIRST, SECOND, "VIRM6", None, 2), "holds for all unit types"),
        ((FIRST, FIRST, None, None, 2), "where no seats are wanted"),
        ((FIRST, SECOND, None, -1, None), 'operating_weight "-1" must be at least 0'),
    ],
)
def test_a_bad_weight_names_its_row(row, message):
    with pytest.raises(InputError, match=message):
        fleet.read(LINE.tables() | {"weights": table(HEADER, ("3500", *row))})


def test_a_weight_before_the_first_station_is_refused():
    with pytest.raises(InputError, match="weights count from the row before"):
        fleet.read(with_column("lines", operating_weight=pl.lit(2)))
