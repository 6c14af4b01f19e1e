"""The plain models: they agree with the planners, take constraints, and go to files."""

import json
from importlib import import_module

import cvxpy as cp
import highspy
import polars as pl
import pytest
import railgraph
from railgraph import (
    InputError,
    LimitError,
    NoPlanError,
    capacity,
    circulation,
    deadhead,
    example,
    fleet,
    pods,
)
from railgraph.circulation import trips

from tests.support import table

SQUARE = {
    "links": table(
        "from to km tracks",
        ("A", "B", 5, 0.5),
        ("B", "C", 5, None),
        ("A", "D", 6, None),
        ("D", "C", 6, None),
    ),
    "demand": table("origin destination passengers", ("A", "C", 1200), ("B", "D", 480)),
}
SHUTTLE = {
    "legs": table(
        "train from departure to arrival seats",
        ("1", "A", "06:00", "B", "07:00", 500),
        ("1", "B", "07:02", "C", "08:00", 150),
        ("2", "C", "09:00", "A", "11:00", 150),
        ("3", "B", "12:00", "A", "13:00", 150),
    ),
    "units": table(
        "unit seats carriages price family", ("short", 200, 3, 4, "x"), ("long", 300, 4, 5, "y")
    ),
}
CASES = {
    "fleet": ("fleet", example("line-3500"), {"shunting_cost": 0.1}),
    "fleet, flow": ("fleet", example("line-3500"), {"model": "flow"}),
    "circulation": ("circulation", SHUTTLE, {"turnaround_s": 600}),
    "circulation, empty runs": (
        "circulation",
        SHUTTLE | {"links": table("from to km", ("A", "B", 20), ("B", "C", 20))},
        {"max_deadhead_km": 40},
    ),
    "trips": ("circulation.trips", example("line-3500"), {"max_units": 2}),
    "deadhead": ("deadhead", example("chongqing-line-3"), {"max_switches": 3}),
    "pods": ("pods", example("pods-four-stations"), {}),
    "pods, weighted": ("pods", example("pods-four-stations"), {"rejection_cost": 3}),
    "capacity": ("capacity", SQUARE, {}),
    "capacity, whole": ("capacity", SQUARE, {"whole_tracks": True}),
}


def optimum_of(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    return highs.getObjectiveValue()


@pytest.mark.parametrize("case", CASES)
def test_the_plain_model_has_the_planners_optimum_in_every_form(case):
    name, source, settings = CASES[case]
    planner = import_module(f"railgraph.{name}")
    problem = planner.read(source)
    best = planner.solve(problem, **settings)
    model = planner.formulate(problem, **settings)
    plan = model.solve()
    optimum = pytest.approx(best.objective, rel=1e-3)
    assert (plan.status, plan.objective, planner.check(problem, plan)) == ("optimal", optimum, [])
    assert plan.to_dict().keys() == best.to_dict().keys()
    assert max(each.violation().max() for each in model.constraints.values()) < 1e-5
    assert model.problem.solve(solver=cp.HIGHS) == optimum
    for key, vector in {**model.variables, **model.constraints}.items():
        labels = model.labels(key)
        assert labels["index"].to_list() == list(range(vector.size)), key
        assert vector.size == 1 or labels.drop("index").n_unique() == vector.size, key


@pytest.fixture
def line3():
    return deadhead.read(example("chongqing-line-3"))


def test_forbidding_a_switch_is_the_same_as_closing_it(line3):
    model = deadhead.formulate(line3, open=["k2", "k3"])
    model.add("no turns at k2", model.select("trains", switch="k2") == 0)
    plan = model.solve()
    assert (plan.status, plan.objective, plan.bound) == ("optimal", 398_585, 398_585)
    assert "k2" not in plan.switches


def test_one_service_can_be_steered_apart_from_its_like(line3):
    free = deadhead.solve(line3).routes
    for route in free[:4]:
        model = deadhead.formulate(line3, timetable=False, period_s=7200)
        own = model.select("trains", service=route["service"], depot=route["depot"])
        model.add("another depot", cp.sum(own) == 0)
        steered = {each["service"]: each["depot"] for each in model.solve().routes}
        assert steered[route["service"]] != route["depot"]


@pytest.mark.parametrize("planner", [fleet, trips])
def test_ruling_out_a_unit_type_is_the_same_as_not_offering_it(planner):
    problem = planner.read(example("line-3500"))
    favourite = max(planner.solve(problem, max_units=2).units.items(), key=lambda each: each[1])[0]
    others = [unit for unit in problem.units if unit != favourite]
    model = planner.formulate(problem, max_units=2)
    model.add("none of those", model.select("bought", unit=favourite) == 0)
    without = planner.solve(planner.read(example("line-3500"), units=others), max_units=2)
    assert model.solve().objective == pytest.approx(without.objective, rel=2e-4)


@pytest.mark.parametrize(
    ("planner", "source", "variable", "unit"),
    [
        (fleet, example("line-3500"), "bought", "VIRM4"),
        (trips, example("line-3500"), "bought", "VIRM4"),
        (circulation, SHUTTLE, "fleet", "long"),
    ],
)
def test_spare_units_that_a_constraint_asks_for_are_bought(planner, source, variable, unit):
    model = planner.formulate(planner.read(source), max_units=2)
    model.add("spares", model.select(variable, unit=unit) >= 500)
    plan = model.solve()
    assert (plan.status, plan.units[unit]) == ("optimal", 500)


def test_a_composition_that_no_optimum_has_can_be_required():
    """The search drops such choices, so the plain model must not share its pruning."""
    problem = fleet.read(example("line-3500"))
    model = fleet.formulate(problem)
    start = problem.sections[0].start
    short = model.select("changes", station=start, direction="outward", leaving="ICM3")
    model.add("one short unit", cp.sum(short) == 1)
    plan = model.solve()
    assert plan.tables()["compositions"]["composition"][0] == "ICM3"
    assert plan.shortage_seats > 0


def test_rejecting_a_request_is_the_same_as_not_having_it():
    problem = pods.read(example("pods-four-stations"))
    for request in problem.requests[:3]:
        model = pods.formulate(problem)
        model.add("not this one", model.select("flow", action="load", request=request) == 0)
        plan = model.solve()
        tables = problem.tables()
        tables["requests"] = tables["requests"].filter(pl.col("request") != request)
        without = pods.solve(pods.read(tables))
        assert request in plan.rejected
        assert (plan.status, plan.objective) == ("optimal", without.objective)
        assert plan.empty_time == without.empty_time


@pytest.mark.parametrize("whole_tracks", [False, True])
def test_sizes_that_are_not_the_best_can_be_required(whole_tracks):
    model = capacity.formulate(capacity.read(SQUARE), whole_tracks=whole_tracks)
    model.add("nothing new to C", model.select("tracks", origin="B", destination="C") == 0)
    model.add("a large D", model.select("platforms", station="D") == 30)
    model.add("a small A", model.select("platforms", station="A") == 2)
    plan = model.solve()
    fixed = SQUARE | {
        "links": table(
            "from to km tracks existing",
            ("A", "B", 5, 0.5, "paid"),
            ("B", "C", 5, 0, "fixed"),
            ("C", "B", 5, None, "paid"),
            ("A", "D", 6, None, "paid"),
            ("D", "C", 6, None, "paid"),
        ),
        "stations": table(
            "station platforms existing",
            *(
                (name, count, "fixed")
                for name, count in zip("ABCD", [2, None, None, 30], strict=True)
            ),
        ),
    }
    same = capacity.solve(capacity.read(fixed), whole_tracks=whole_tracks)
    paid_for = 32 * plan.settings.platform_cost
    assert plan.status == "optimal"
    assert plan.objective == pytest.approx(same.objective + paid_for, rel=1e-3)


def test_constraints_may_bring_variables_and_parameters(line3):
    """A choice of switches, written by hand, gives the paper's Table 8."""
    every = [switch.name for switch in line3.switches if switch.state != "barred"]
    model = deadhead.formulate(line3, open=every, timetable=False)
    used = cp.Variable(len(every), boolean=True)
    most = cp.Parameter(value=2)
    for at, name in enumerate(every):
        model.add(f"use of {name}", cp.max(model.select("trains", switch=name)) <= used[at])
    model.add("few switches", cp.sum(used) <= most)
    assert model.solve().objective == 464_059
    most.value = 3
    plan = model.solve()
    assert plan.objective == 417_947
    assert [name for name, on in zip(every, used.value, strict=True) if on > 0.5] == plan.switches


def test_the_bound_of_a_changed_model_is_marked_and_survives_no_edit(line3, tmp_path, cli):
    model = deadhead.formulate(line3, open=["k3"], timetable=False)
    model.add("no turns at k3", model.select("trains", switch="k3") == 0)
    plan = model.solve()
    assert plan.added_constraints == ("no turns at k3",)
    assert "the bound holds for the changed model, with: no turns at k3" in plan.summary()
    plan.save(tmp_path / "plan")
    again = cli("check", tmp_path / "plan", "--json").json
    assert (again["status"], again["bound"]) == ("optimal", 444_697)
    assert again["bound_holds_for"] == "the changed model"

    # A plan that uses k3 is sound, and beats that bound.
    record = (tmp_path / "plan" / "plan.json").read_text()
    better = deadhead.solve(line3, open=["k3"], timetable=False)
    routes = (tmp_path / "plan" / "routes.csv").read_bytes()
    better.tables()["routes"].write_csv(tmp_path / "plan" / "routes.csv")
    edited = railgraph.load(tmp_path / "plan")
    assert (edited.status, edited.objective, edited.bound) == ("feasible", 398_585, 0)

    (tmp_path / "plan" / "routes.csv").write_bytes(routes)
    unmarked = json.loads(record)
    del unmarked["added_constraints"]
    (tmp_path / "plan" / "plan.json").write_text(json.dumps(unmarked))
    assert railgraph.load(tmp_path / "plan").bound == 0


def test_a_model_with_no_solution_names_what_was_added(line3):
    model = deadhead.formulate(line3)
    model.add("only direct", cp.sum(model.select("trains", switch=None)) >= 1000)
    with pytest.raises(NoPlanError, match="no solution with only direct") as caught:
        model.solve()
    assert caught.value.proven


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda model: model.select("train"), 'did you mean "trains"'),
        (lambda model: model.select("trains", depots="d1"), 'did you mean "depot"'),
        (lambda model: model.select("trains", depot="D9"), '"D9" is not among the labels depot'),
        (lambda model: model.select("trains", switch=None, metres=-1), "metres"),
        (lambda model: model.labels("nothing"), "not a name in the model"),
        (lambda model: model.add("x", cp.sum_squares(model.variables["trains"]) <= 9), "linear"),
        (lambda model: model.add("x", cp.abs(model.variables["trains"]) >= 1), "linear"),
        (lambda model: model.add("x", model.variables["trains"] <= cp.Parameter()), "no value"),
        (lambda model: model.add("x", True), "one cvxpy constraint"),
        (lambda model: model.add("trains", model.variables["trains"] <= 1), "already has"),
        (lambda model: model.write("model.txt"), "must end in .mps or .lp"),
    ],
)
def test_mistakes_are_named_and_leave_the_model_as_it_was(line3, mistake, message):
    model = deadhead.formulate(line3)
    before = list(model.constraints)
    with pytest.raises(InputError, match=message):
        mistake(model)
    assert list(model.constraints) == before


def test_files_name_entries_by_their_labels_in_any_script(tmp_path):
    tables = json.loads(json.dumps(SHUTTLE).replace('"A"', '"東京"').replace('"B"', '"大阪"'))
    model = circulation.formulate(circulation.read(tables))
    model.add("12 at least", cp.sum(model.variables["fleet"]) >= 12)
    for ending in ("lp", "MPS"):
        model.write(tmp_path / f"model.{ending}")
        text = (tmp_path / f"model.{ending}").read_text("ascii")
        assert "fleet(short)" in text
        assert "12_at_least" in text
    assert optimum_of(tmp_path / "model.lp") == model.solve().objective == 48


def test_models_past_their_limits_are_refused():
    with pytest.raises(LimitError, match="max_routes"):
        capacity.formulate(capacity.grid_network(), max_routes=100)
    with pytest.raises(LimitError, match="max_arcs"):
        pods.formulate(pods.read(example("pods-north-holland")), max_arcs=1000)


def test_a_replaced_objective_comes_first_and_the_planners_breaks_ties(line3):
    model = deadhead.formulate(line3, period_s=90 * 60, timetable=False)
    from_d1 = cp.sum(model.select("trains", depot="d1"))
    model.set_objective("few drivers at d1", cp.Minimize(from_d1))
    plan = model.solve()
    fewest = round(model.objective.value)
    assert (plan.status, plan.added_constraints) == ("optimal", ("few drivers at d1",))
    assert sum(route["depot"] == "d1" for route in plan.routes) == fewest
    assert model.objective_bound == pytest.approx(fewest)

    capped = deadhead.formulate(line3, period_s=90 * 60, timetable=False)
    most = cp.Parameter(value=fewest)
    capped.add("cap", cp.sum(capped.select("trains", depot="d1")) <= most)
    assert capped.solve().objective == plan.objective > 436_215
    most.value = fewest - 1
    with pytest.raises(NoPlanError):
        capped.solve()


def test_a_cost_that_is_added_to_the_objective_is_the_same_as_a_higher_price():
    model = circulation.formulate(circulation.read(SHUTTLE))
    surcharge = 3 * cp.sum(model.select("fleet", unit="long"))
    model.set_objective("with a surcharge", model.objective + cp.Minimize(surcharge))
    plan = model.solve()
    dearer = SHUTTLE | {"units": SHUTTLE["units"] | {"price": [4, 8]}}
    same = circulation.solve(circulation.read(dearer))
    assert (plan.units, model.objective.value) == (same.units, pytest.approx(same.objective))
    assert plan.units != circulation.solve(circulation.read(SHUTTLE)).units


@pytest.mark.parametrize("case", CASES)
def test_the_planners_own_objective_set_again_changes_nothing(case):
    name, source, settings = CASES[case]
    planner = import_module(f"railgraph.{name}")
    model = planner.formulate(planner.read(source), **settings)
    before = model.solve().objective
    model.set_objective("the same", 2 * model.objective)
    assert model.solve().objective == pytest.approx(before, rel=1e-3)
    assert model.objective.value == pytest.approx(2 * before, rel=1e-3)


def test_an_objective_may_be_convex_and_goes_to_the_file(line3, tmp_path):
    model = deadhead.formulate(line3, period_s=90 * 60, timetable=False)
    by_depot = [cp.sum(model.select("trains", depot=depot)) for depot in ("d1", "d2")]
    model.set_objective("even depots", cp.Minimize(cp.maximum(*by_depot)))
    model.write(tmp_path / "model.lp")
    busiest = model.solve().tables()["routes"]["depot"].value_counts()["count"].max()
    assert busiest == model.objective.value == optimum_of(tmp_path / "model.lp") < 20


def test_an_objective_that_no_milp_can_have_is_refused():
    model = circulation.formulate(circulation.read(SHUTTLE))
    units = cp.sum(model.variables["fleet"])
    with pytest.raises(InputError, match="linear"):
        model.set_objective("squares", cp.Minimize(units**2))
    with pytest.raises(InputError, match=r"cp\.Minimize or"):
        model.set_objective("bare", units)
    model.set_objective("ever more", cp.Maximize(units))
    with pytest.raises(InputError, match='"ever more" improves without limit'):
        model.solve()
