"""Input at the edge of what a planner's arithmetic takes."""

import json

import pytest
import railgraph
from railgraph import capacity, circulation, fleet, pods

from tests.support import table


@pytest.mark.parametrize("night", [("05:10", "05:20"), ("29:10", "29:20"), ("53:10", "53:20")])
def test_a_leg_needs_the_same_units_on_whichever_day_it_is_written(night):
    legs = table(
        "train from to departure arrival seats",
        ("early", "B", "A", "04:50", "05:00", 100),
        ("night", "A", "B", *night, 100),
    )
    units = table("unit carriages price seats", ("u", 3, 1, 100))
    plan = circulation.solve(circulation.read({"legs": legs, "units": units}))
    assert (plan.status, plan.units) == ("optimal", {"u": 1})


def test_a_network_that_serves_nobody_costs_nothing():
    tables = {
        "links": table("from to km", ("A", "B", 5)),
        "stations": table("station platforms", ("A", 1), ("B", 1)),
        "demand": table("origin destination passengers", ("A", "B", 10)),
    }
    plan = capacity.solve(capacity.read(tables))
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(0, abs=1e-9))
    assert "from a fleet of 0;" in plan.summary()
    assert "10 unserved" in plan.summary()


@pytest.mark.parametrize("method", ["decomposition", "plain"])
def test_huge_costs_are_solved(method):
    tables = {
        "lines": table(
            "line station minutes couples_toward couples_at max_units",
            ("L0", "A", None, None, "rear", None),
            ("L0", "D", 3, "A", "rear", None),
            ("L0", "E", 30, None, "rear", 1),
            ("L1", "E", None, None, "rear", None),
            ("L1", "C", 61, None, "rear", None),
        ),
        "demand": {
            "line": ["L0"] * 4 + ["L1"] * 2,
            "from": list("ADDEEC"),
            "to": list("DAEDCE"),
            "seats": [0, 23, 700, 700, 297, 0],
        },
        "units": table(
            "unit seats carriages price family",
            ("u0", 100, 1, 5e6, "y"),
            ("u1", 150, 6, 0, "y"),
            ("u2", 100, 1, 1e5, "x"),
        ),
    }
    plan = fleet.solve(
        fleet.read(tables),
        method=method,
        model="flow",
        shunting="none",
        allow_empty=True,
        turnaround_s=0,
        period_s=900,
        seat_minute_cost=17,
        shortage_cost=1e7,
        fleet={"u0": 2, "u1": 11, "u2": 12},
    )
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(449_681_623_300))


def test_a_plan_whose_input_was_edited_is_not_optimal_by_the_old_proof(tmp_path):
    tables = {
        "links": table("from to time", ("A", "B", 4), ("B", "C", 1)),
        "carriers": table("carrier station", ("far", "A"), ("near", "C")),
        "requests": table(
            "request origin destination pickup_from pickup_until delivery_from delivery_until",
            ("r1", "B", "C", 5, 5, 0, 20),
            ("r2", "C", "B", 3, 3, 0, 20),
        ),
    }
    pods.solve(pods.read(tables)).save(tmp_path)
    assert railgraph.load(tmp_path).status == "optimal"
    record = json.loads((tmp_path / "plan.json").read_text())
    record["input"]["requests"]["pickup_until"][0] = 15
    (tmp_path / "plan.json").write_text(json.dumps(record))
    assert railgraph.load(tmp_path).status == "feasible"
