"""Plans side by side."""

import pytest
from railgraph import InputError, compare, deadhead, example, rakes, rotations

from tests.support import edited, table

SERVICES = table(
    "service origin destination departure arrival km pool",
    ("1", "A", "B", "06:00", "07:00", 40, "x"),
    ("2", "B", "A", "07:04", "08:00", 40, "x"),
)
POOLS = table("pool cost_per_year", ("x", 36_500))


@pytest.fixture(scope="module")
def problem():
    return rotations.read({"services": SERVICES, "pools": POOLS}, days=1)


def test_figures_cost_settings_input_and_decisions_stand_beside_the_first(problem):
    later = rotations.read(edited(problem, "services", 1, departure="07:05:00"))
    plans = [rotations.solve(each, turnaround_s=300) for each in (problem, later)]
    both = compare([*plans, rotations.solve(problem, turnaround_s=300, shift_within_s=60)])
    printed = both.to_dict()
    assert printed["plans"] == ["plan 1", "plan 2", "plan 3"]
    assert (printed["figures"]["fleet"], printed["figures"]["cost"]) == ([2, 1, 1], [200, 100, 100])
    assert printed["settings"] == {"shift_within_s": [0, 0, 60]}
    assert both.tables()["input"].rows() == [
        ("plan 2", "changed in services", "2", "departure 07:04:00", "departure 07:05:00")
    ]
    assert [(row["plan"], row["change"]) for row in printed["changes"]] == [
        ("plan 3", "with another shift")
    ]
    assert "100 (-100)" in both.summary()


def test_rakes_are_compared_by_what_follows_each_service():
    problem = rakes.read({"services": SERVICES})
    both = compare({name: rakes.solve(problem, turnaround_s=name) for name in ("3min", "5min")})
    assert both.tables()["changes"].rows() == [
        ("5min", "with another connection", "1", "2", "nothing")
    ]


def test_the_command_compares_saved_plans_of_any_planner(cli, tmp_path):
    folder = example("chongqing-line-3")
    line = deadhead.read(folder)
    deadhead.solve(line).save(tmp_path / "ours")
    deadhead.read_plan(line, folder / "dispatcher-plan.csv").save(tmp_path / "theirs.xlsx")
    result = cli(
        "compare", tmp_path / "ours", tmp_path / "theirs.xlsx", "--json", "--out", tmp_path / "both"
    ).json
    ours, theirs = result["figures"]["objective"]
    assert (result["plans"], result["input"], ours < theirs) == (["ours", "theirs.xlsx"], [], True)
    assert result["changes"]
    assert (tmp_path / "both" / "report.html").exists()
    assert (
        cli("compare", tmp_path / "ours", tmp_path / "theirs.xlsx", "--out", tmp_path / "ours").code
        == 2
    )


def test_what_cannot_be_compared_is_refused(problem):
    plan = rotations.solve(problem)
    with pytest.raises(InputError, match="two plans or more"):
        compare([plan])
    with pytest.raises(InputError, match="plan 1 is of rotations, and plan 2 of rakes"):
        compare([plan, rakes.solve(rakes.read({"services": SERVICES}))])
