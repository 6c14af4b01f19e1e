import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from railgraph import InputError, NoPlanError, example, fleet

from tests.fleet.reference import brute_force, line_plans
from tests.support import edited, fewer, fewest, rules

LINE = fleet.read(example("line-3500"))
models = st.sampled_from(["flow", "circulation"])
variants = st.fixed_dictionaries(
    {
        "model": models,
        "max_lines": st.sampled_from([1, 2, 2, 3]),
        "shunting": st.sampled_from(["all", "all", "all", "in-line", "none"]),
        "shunting_cost": st.sampled_from([0, 0.5, 0.5]),
        "shortage_cost": st.sampled_from([100, 100, 0.002]),
        "purchase_weight": st.sampled_from([1, 1, 1, 0.1, 0]),
        "allow_empty": st.sampled_from([False, False, True]),
        "max_units": st.just(2),
    }
)


def optimum(problem, **options):
    plan = fleet.solve(problem, gap=0, **options)
    assert plan.status == "optimal"
    return plan.objective


@fewest
@given(line_plans(stations="M", types=2, least=2), models, st.sampled_from([0, 0.5]))
def test_both_methods_match_brute_force(problem, model, cost):
    settings = {"model": model, "max_units": 2, "shunting_cost": cost}
    best = brute_force(problem, fleet.Settings(**settings))
    assert [
        optimum(problem, method=method, **settings) for method in ("plain", "decomposition")
    ] == pytest.approx([best] * 2)


@fewer
@given(line_plans(lines=3, least=2), variants)
def test_the_decomposition_agrees_with_the_plain_model(problem, settings):
    assert optimum(problem, **settings) == pytest.approx(
        optimum(problem, method="plain", **settings), abs=1e-4
    )


@pytest.mark.parametrize(
    ("model", "costs"),
    [
        ("flow", [147.06, 147.67, 154.28, 154.89, 155.50, 156.11, 156.72]),
        ("circulation", [153.06, 153.67, 154.28, 154.89, 155.50, 156.11, 162.72]),
    ],
)
def test_line_3500_which_was_fitted_to_the_papers_table(model, costs):
    assert [
        optimum(LINE, model=model, turnaround_s=60 * minutes) for minutes in range(7, 20, 2)
    ] == pytest.approx(costs, abs=0.0051)


@pytest.mark.parametrize(
    ("scenarios", "settings", "cost"),
    [
        (1, {"model": "flow"}, 616.9646),
        *((1, {"max_lines": lines}, 622.9646) for lines in (1, 2, 3)),
        (3, {"model": "flow"}, 683.6863),
        (3, {"max_lines": 1}, 694.7009),
        (3, {}, 689.8733),
    ],
)
def test_five_dutch_lines(scenarios, settings, cost):
    plan = fleet.solve(fleet.read(example("dutch-5-lines"), scenarios=scenarios), gap=0, **settings)
    assert plan.status == "optimal"
    assert plan.bound - 1e-4 <= cost <= plan.objective + 1e-4


@fewer
@given(line_plans(symmetric=True, types=1), st.sampled_from([0, 0.5]))
def test_propositions_1_and_2_with_one_type(problem, cost):
    """Shunting within lines alone is as good; with one type, such a plan is symmetric."""
    anywhere, within = (
        fleet.solve(problem, model="flow", shunting=kind, shunting_cost=cost, gap=0)
        for kind in ("all", "in-line")
    )
    assert anywhere.objective == pytest.approx(within.objective)
    trains = (
        within.tables()["compositions"]
        .select("scenario", "line", "from", "to", "composition")
        .rows()
    )
    assert {(s, line, b, a, train) for s, line, a, b, train in trains} == set(trains)


@fewer
@given(line_plans(symmetric=True), st.sampled_from([0, 0.5]))
def test_proposition_2_with_ordered_compositions(problem, cost):
    flow = {"model": "flow", "shunting_cost": cost, "method": "plain"}
    assert optimum(problem, **flow) == pytest.approx(optimum(problem, shunting="in-line", **flow))


@fewer
@given(line_plans())
def test_proposition_3_and_each_restriction_only_costs(problem):
    steps = [{"model": "flow"}, {}, {"shunting": "in-line"}, {"shunting": "none"}]
    costs = [
        round(optimum(problem, shunting_cost=0.5, max_units=2, method="plain", **step), 5)
        for step in steps
    ]
    assert costs == sorted(costs)


def test_owned_units_length_limits_probabilities_and_empty_sections():
    owned = fleet.solve(fleet.read(edited(LINE, "units", 1, owned=10)))
    assert (owned.units["VIRM6"], owned.bought["VIRM6"], owned.costs["purchase"]) == (16, 6, 36)
    short = fleet.solve(fleet.read(edited(LINE, "lines", 1, max_carriages=8)))
    assert short.shortage_seats == 2 * (1100 - 812)
    drawn = fleet.sample(LINE, 2).tables() | {
        "scenarios": {"scenario": ["base/1", "base/2"], "probability": [0.9, 0.1]}
    }
    assert fleet.solve(fleet.read(drawn)).tables()["outcomes"]["probability"].to_list() == [
        0.9,
        0.1,
    ]
    assert sum(fleet.solve(LINE, shortage_cost=1e-4, allow_empty=True).units.values()) == 0


def test_coupling_left_open_goes_toward_the_higher_demand():
    assert fleet.read(edited(LINE, "lines", 1, couples_toward=None)).lines == LINE.lines


def test_a_time_limit_returns_a_checked_plan_and_progress_is_heard():
    problem = fleet.read(example("dutch-16-lines"), scenarios=8)
    heard = []
    plan = fleet.solve(problem, time_limit_s=1, progress=lambda *state: heard.append(state))
    assert (plan.status, fleet.check(problem, plan)) == ("feasible", [])
    assert heard[0][1] <= plan.bound < plan.objective <= heard[0][0] + 1e-6


def test_a_given_fleet_is_judged_or_found_too_small():
    assert fleet.evaluate(LINE, {"VIRM6": 9})["shortage_seats"].to_list() == [2 * (1100 - 597)]
    for method in ("plain", "decomposition"):
        with pytest.raises(NoPlanError, match="too small"):
            fleet.solve(LINE, fleet={"VIRM6": 8}, method=method)


def test_sampling_is_seeded_and_keeps_within_its_variation():
    drawn = fleet.sample(LINE, 50, seed=1)
    assert (drawn.demand == fleet.sample(LINE, 50, seed=1).demand).all()
    assert 0.2 < abs(drawn.demand / LINE.demand - 1).max() <= 0.251


def test_the_studies():
    problem = fleet.sample(LINE, 4, seed=2)
    best = pytest.approx(fleet.solve(problem).objective, rel=2e-4)
    sizes = fleet.sample_size_study(problem, [1, 4], repeats=2)
    assert (sizes["size"].to_list(), sizes["objective"].min(), sizes["objective"][-1]) == (
        [1, 1, 4],
        best,
        best,
    )
    stochastic, mean = fleet.mean_demand_study(problem)["objective"]
    assert mean > stochastic == best
    types = fleet.unit_types_study(problem, [["VIRM4"], LINE.units])
    assert types["objective"][0] > types["objective"][1] == best
    assert fleet.purchase_weight_study(problem, [0.01, 1])["purchase"].is_sorted(descending=True)
    assert fleet.shunting_study(problem)["objective"].round(3).is_sorted()


def test_check_notices_each_kind_of_breach():
    tables = fleet.solve(LINE).tables()

    def broken(name="fleet", settings=None, **columns):
        changed = tables | {
            name: tables[name].with_columns(
                **{key: pl.lit(value) for key, value in columns.items()}
            )
        }
        return rules(fleet.check(LINE, fleet.read_plan(LINE, changed, **settings or {})))

    assert broken() == set()
    assert broken(units=15) == broken(units=14, settings={"model": "flow"}) == {"fleet"}
    assert (
        broken("circulations", units=5)
        == broken(settings={"turnaround_s": 1200})
        == {"circulation"}
    )
    assert broken(settings={"max_carriages": 11}) == {"length"}
    assert broken(settings={"shunting": "none"}) == {"shunting"}
    assert broken("shunting", composition="VIRM4") == {"change", "circulation"}
    assert "composition" in broken("compositions", composition="VIRM4+ICM3")


@pytest.mark.parametrize(
    ("name", "cells", "message"),
    [
        (
            "demand",
            {"to": "Venlo", "from": "Schiphol"},
            "row 2: line 3500 has no section from Schiphol to Venlo",
        ),
        (
            "demand",
            {"scenario": "other"},
            '"base" has no demand for line 3500 from Eindhoven to Venlo',
        ),
        ("demand", {"line": "35"}, 'line "35" is not a line'),
        ("units", {"carriages": 13}, "unit VIRM6 has 13 carriages"),
        ("lines", {"max_carriages": 2}, "from Schiphol to Eindhoven allows 2 carriages"),
        ("lines", {"couples_toward": "Paris"}, "is not another station of line 3500"),
        ("lines", {"minutes": 0}, 'row 2: minutes "0" must be above 0'),
    ],
)
def test_bad_input_is_named(name, cells, message):
    with pytest.raises(InputError, match=message):
        fleet.solve(fleet.read(edited(LINE, name, 1, **cells)))
