"""Lines with a headway of their own."""

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from railgraph import InputError, example, fleet
from railgraph.circulation import trips
from railgraph.lines.plan import with_line

from tests.fleet.reference import line_plans
from tests.support import edited, fewest, rules, table


def with_headways(problem, **minutes):
    tables = problem.tables()
    headway = pl.col("line").replace_strict(minutes, default=None)
    return fleet.read(tables | {"lines": tables["lines"].with_columns(headway_min=headway)})


@fewest
@given(line_plans(stations="M", scenarios=1, types=2), st.sampled_from(["flow", "circulation"]))
def test_each_line_costs_what_it_would_alone_in_a_period_of_its_headway(problem, model):
    common = {"model": model, "max_units": 2, "gap": 0}
    # Whole units are shared in the flow model, so there only the running costs add up.
    weight = 1.0 if model == "circulation" else 0.0
    alone = 0
    for line, minutes in (("0", 12), ("1", 45)):
        trains = 30 / minutes
        own = {"period_s": 60 * minutes, "purchase_weight": weight / trains}
        alone += trains * fleet.solve(with_line(problem, line), **own, **common).objective
    together = with_headways(problem, **{"0": 12, "1": 45})
    assert fleet.solve(together, purchase_weight=weight, **common).objective == pytest.approx(alone)


def test_twice_the_trains_take_twice_the_units_and_the_check_knows():
    line = fleet.read(example("line-3500"))
    busier = with_headways(line, **{"3500": 15})
    plan = fleet.solve(line, model="flow")
    assert fleet.solve(busier, model="flow").costs["operation"] == pytest.approx(
        2 * plan.costs["operation"], rel=0.05
    )
    assert rules(fleet.check(busier, plan)) == {"fleet", "objective"}
    assert "circulation" in rules(fleet.check(busier, fleet.solve(line)))
    assert fleet.read(busier.tables()).tables()["lines"]["headway_min"][0] == 15
    with pytest.raises(InputError, match="every 15 min; give --period 15min"):
        trips.solve(busier)
    with pytest.raises(InputError, match='row 2: headway_min "20" differs from the 15'):
        fleet.read(edited(busier, "lines", 1, headway_min=20))


def test_units_do_not_pass_between_lines_of_different_headways():
    problem = fleet.read(example("dutch-5-lines"), scenarios=1)
    tables = fleet.solve(problem, max_lines=1).tables()
    one, other = list(problem.lines)[:2]
    move = ("even-01", "Utrecht", one, other, "ICM3")
    tables["shunting"] = table("scenario station from_line to_line composition", move)

    def is_refused(lines):
        faults = fleet.check(lines, fleet.read_plan(lines, tables))
        return any("is not allowed" in fault.message for fault in faults)

    assert not is_refused(with_headways(problem, **{one: 30}))
    assert is_refused(with_headways(problem, **{one: 31}))
