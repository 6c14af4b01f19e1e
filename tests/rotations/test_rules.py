"""Maintenance, the planner's own rules and replanning, as users meet them."""

import math

import polars as pl
import pytest
from matplotlib.figure import Figure
from railgraph import InputError, LimitError, NoPlanError, example, load, rotations

from tests.support import real, rules, table

SERVICES = "service origin destination departure arrival km"
# Two units, each of which runs 200 km a day.
SHUTTLES = [
    ("1", "A", "B", "06:00", "07:00", 100),
    ("2", "B", "A", "08:00", "09:00", 100),
    ("3", "A", "B", "06:30", "07:30", 100),
    ("4", "B", "A", "08:30", "09:30", 100),
]
SLOTS = "slot station start end tracks"
NOON = table(SLOTS, ("noon", "A", "12:00", "16:00", 1))


def day(services=SHUTTLES, more="", days=1, **sides):
    tables = {"services": table(f"{SERVICES} {more}", *services), **sides}
    return rotations.read({"links": table("from to km", ("A", "B", 100))} | tables, days=days)


def steps(*cycles):
    def step(name):
        return {"service" if name.isdigit() else "slot": name}

    return [[step(name) for name in cycle.split()] for cycle in cycles]


def broken(problem, *cycles, **settings):
    return rules(rotations.check(problem, rotations.read_plan(problem, steps(*cycles), **settings)))


def connections(*rows):
    return table("service next rule", *rows)


@pytest.fixture(scope="module")
def week():
    problem = rotations.read(example("regional-week"))
    return rotations.solve(problem, turnaround_s=300, maintenance_km=4000, gap=0.5)


def test_the_limit_counts_across_the_end_of_the_period():
    plan = rotations.solve(day(slots=NOON), maintenance_km=400)
    assert (plan.fleet, plan.status, len(plan.rotations)) == (2, "optimal", 1)
    visit = plan.tables()["visits"].row(0, named=True)
    assert (visit["km_since_visit"], visit["km_to_spare"]) == (400, 0)
    assert visit["days_since_visit"] == round(44 / 24, 3)
    assert {"slot": "noon", "day": 1} in plan.rotations[0]


def test_without_a_limit_slots_are_ignored():
    assert rotations.solve(day(slots=NOON)).to_dict()["visits"] == 0


@pytest.mark.parametrize(
    ("cycles", "settings", "expected"),
    [
        (["1 2 noon 3 4"], {"maintenance_km": 400, "maintenance_days": 44 / 24}, set()),
        (["1 2 noon 3 4"], {"maintenance_km": 399.999}, {"maintenance"}),
        (["1 2 noon 3 4"], {"maintenance_days": 1.83}, {"maintenance"}),
        (["1 2 noon", "3 4"], {"maintenance_km": 9999}, {"maintenance"}),
        (["1 2 noon", "3 4 noon"], {"maintenance_km": 9999}, {"slot"}),
        (["1 2", "3 4"], {"units": 1}, {"fleet"}),
        (["1 2"], {"units": 1}, set()),
        (["1 2"], {}, {"too few units"}),
    ],
)
def test_check_holds_a_plan_to_its_settings(cycles, settings, expected):
    assert broken(day(slots=NOON), *cycles, **settings) == expected


@pytest.mark.parametrize(
    ("sides", "expected"),
    [
        ({"connections": connections(("1", "2", "forbidden"))}, "forbidden connection"),
        ({"connections": connections(("1", "4", "Required"))}, "required connection"),
        ({"pools": table("pool units", ("x", 1))}, "pool size"),
        ({"pools": table("pool maintenance_km", ("x", 500))}, "maintenance"),
    ],
)
def test_check_holds_a_plan_to_the_side_tables(sides, expected):
    problem = day([(*each, "x") for each in SHUTTLES], "pool", **sides)
    assert broken(problem, "1 2", "3 4") == {expected}


def test_check_holds_units_to_their_pools():
    services = [(*each, pool) for each, pool in zip(SHUTTLES, ["x", "x|y", "y", "y"], strict=True)]
    problem = day(services, "pool", slots=NOON | {"pool": ["y"]})
    assert broken(problem, "1 2", "3 4 noon") == set()
    assert broken(problem, "1 2 noon", "3 4") == {"pool"}
    assert broken(problem, "1 4", "3 2") == {"pool"}


def test_coupled_units_are_of_one_pool_and_each_keep_their_own_count():
    services = [(*each, "x|y", 2) for each in SHUTTLES[:2]]
    problem = day(services, "pool units", slots=NOON)
    mixed = [[step | {"pool": pool} for step in steps("1 2")[0]] for pool in "xy"]
    assert rules(rotations.check(problem, rotations.read_plan(problem, mixed))) == {"pool"}
    assert broken(problem, "1 2 noon", "1 2", maintenance_km=400) == {"maintenance"}
    assert rotations.solve(problem, maintenance_km=400).fleet == 2


def test_the_nearest_turnaround_holds():
    def fleet(*rows):
        turnarounds = table("station pool minutes", *rows)
        problem = day([(*each, "x") for each in SHUTTLES[:2]], "pool", turnarounds=turnarounds)
        return rotations.solve(problem).fleet

    assert [fleet(("B", "", 60)), fleet(("B", "", 61)), fleet(("", "x", 61))] == [1, 2, 2]
    assert fleet(("", "x", 61), ("B", "", 60)) == 1
    assert fleet(("B", "x", 61), ("B", "", 60)) == 2


def test_a_slow_turnaround_can_spare_a_depot():
    """A unit of y turns until it leaves, so it needs no place. One of x would."""
    tables = {
        "services": table(f"{SERVICES} pool", ("1", "A", "A", "06:00", "20:00", 1, "x|y")),
        "depots": table("depot station places", ("full", "A", 0)),
        "turnarounds": table("pool minutes", ("y", 600)),
    }
    assert rotations.solve(rotations.read(tables, days=1)).units == {"x": 0, "y": 1}


def test_slots_follow_from_opening_hours():
    rows = [
        ("Works", "A", "22:00", "06:30", 2, 240, "Mon-Fri"),
        ("Works", "A", "22:00", "26:00", 1, 240, "Sat"),
    ]
    problem = day(
        days=7, workshops=table("workshop station opens closes tracks visit_min days", *rows)
    )
    assert problem.tables()["slots"].select("slot", "end", "tracks", "days").rows() == [
        ("Works 22:00", "26:00:00", 2, "1111100"),
        ("Works 26:00", "30:00:00", 2, "1111100"),
        ("Works 22:00 (2)", "26:00:00", 1, "0000010"),
    ]


@pytest.mark.parametrize(
    ("sides", "message"),
    [
        ({"slots": table(SLOTS, ("m", "Z", "10:00", "11:00", 1))}, 'station "Z" is not a station'),
        ({"slots": table(SLOTS, ("m", "A", "10:00", "10:00", 1))}, "write 34:00"),
        ({"slots": NOON | {"pool": ["z"]}}, 'pool "z" is not a pool'),
        (
            {
                "workshops": table(
                    "workshop station opens closes tracks visit_min",
                    ("W", "A", "8:00", "9:00", 1, 61),
                )
            },
            "longer than the workshop is open",
        ),
        ({"turnarounds": table("station minutes", ("", 5))}, "give a station, a pool or both"),
        ({"turnarounds": table("station minutes", ("A", 5), ("A", 6))}, "already in row"),
        ({"connections": connections(("1", "9", "required"))}, 'next "9" is not in the timetable'),
        ({"connections": connections(("1", "2", "maybe"))}, "one of forbidden, required"),
        (
            {"connections": connections(("1", "2", "forbidden"), ("1", "2", "required"))},
            "required here, and forbidden in row",
        ),
        (
            {"connections": connections(("1", "2", "required"), ("1", "4", "required"))},
            "make 2 units leave 1 on day 1, which takes 1",
        ),
    ],
)
def test_bad_side_tables_are_refused(sides, message):
    with pytest.raises(InputError, match=message):
        day(**sides)


def test_a_rule_cannot_part_a_train_that_runs_through():
    services = [
        (*each, following) for each, following in zip(SHUTTLES, ["2", "", "", ""], strict=True)
    ]
    with pytest.raises(InputError, match="runs through"):
        day(services, "continues_as", connections=connections(("1", "4", "required")))
    problem = day(
        services, "continues_as", slots=NOON, connections=connections(("2", "3", "required"))
    )
    plan = rotations.solve(problem, maintenance_km=400)
    order = [step.get("service", "noon") for step in plan.rotations[0]]
    assert "".join(order * 2).count("1234noon") >= 1


def test_too_many_slots_are_refused():
    hours = table(
        "workshop station opens closes tracks visit_min", ("W", "A", "0:00", "24:00", 1, 1)
    )
    with pytest.raises(LimitError, match="the limit is 100,000"):
        day(days=371, workshops=hours)


def test_a_limit_in_km_needs_the_lengths():
    services = table(
        "service origin destination departure arrival", ("1", "A", "A", "6:00", "7:00")
    )
    problem = rotations.read({"services": services, "slots": NOON}, days=1)
    with pytest.raises(InputError, match="the first is 1"):
        rotations.solve(problem, maintenance_km=100)
    assert rotations.solve(problem, maintenance_days=2).fleet == 1


@pytest.mark.parametrize(
    ("sides", "settings", "message"),
    [
        (
            {"slots": NOON},
            {"maintenance_km": 150},
            r"at least 2 visits are missing.*400 km would do",
        ),
        ({"slots": NOON}, {"maintenance_days": 1}, r"at least 1 visit.*1\.9 days would do"),
        ({}, {"maintenance_km": 1000}, "the slots in reach hold 0"),
        (
            {"slots": table(SLOTS, ("m", "A", "12:00", "16:00", 3))},
            {"maintenance_km": 150},
            "cannot all get to a slot within 150 km. A limit of 200 km would do",
        ),
        ({"pools": table("pool units", ("x", 1))}, {}, 'This would do: 2 of "x", which has 1'),
        (
            {"connections": connections(("3", "2", "required"))},
            {"turnaround_s": 2400},
            r"row \d\), but leaves 00:30:00, and takes 00:40:00",
        ),
        (
            {
                "connections": connections(
                    ("2", "1", "forbidden"), ("1", "2", "forbidden"), ("1", "4", "forbidden")
                )
            },
            {"max_deadhead_km": 0},
            r"none with: 1 to 2 is forbidden \(connections, row \d\), 1 to 4 is forbidden \([^)]*\)$",
        ),
    ],
)
def test_no_plan_is_proven_and_says_what_would_do(sides, settings, message):
    problem = day([(*each, "x") for each in SHUTTLES], "pool", **sides)
    with pytest.raises(NoPlanError, match=message) as caught:
        rotations.solve(problem, **settings)
    assert caught.value.proven


def test_a_fleet_that_can_run_nothing_has_no_plan():
    problem = day([(*each, 2) for each in SHUTTLES], "units")
    with pytest.raises(NoPlanError, match="cannot run any service") as caught:
        rotations.solve(problem, units=1)
    assert caught.value.proven


def test_maintenance_works_with_depots_and_coupled_units(week):
    tables = week.tables()
    assert week.fleet == week.bound == 12
    assert tables["visits"]["km_since_visit"].max() <= 4000
    run_km = tables["rotations"]["km"].sum() + week.deadhead_km
    assert tables["visits"]["km_since_visit"].sum() == pytest.approx(run_km)
    assert tables["workshop_use"]["units"].sum() == len(tables["visits"])
    assert 0 < tables["nights"]["km_since_visit"].max() <= 4000
    assert tables["depot_use"]["units"].max() > 0


def test_the_same_seed_gives_the_same_plan_and_progress_closes_in(week):
    heard = []
    again = rotations.solve(week.problem, gap=0.5, progress=heard.append, **vars(week.settings))
    assert again.rotations == week.rotations
    assert heard[0]["units"][0] == math.inf
    assert heard[-1] == {"units": (12, 12), "empty km": (week.deadhead_km, week.deadhead_bound_km)}


def test_a_saved_plan_keeps_its_rules(week, tmp_path):
    week.save(tmp_path)
    assert "Distance since a visit" in (tmp_path / "report.html").read_text()
    loaded = load(tmp_path)
    assert (loaded.rotations, loaded.status) == (week.rotations, week.status)
    for picture in (rotations.plot_wear, rotations.plot_workshops):
        assert picture(loaded, Figure().add_subplot()).has_data()
    rows = pl.read_csv(tmp_path / "rotations.csv", infer_schema=False)
    rows.filter(pl.col("slot").is_null()).write_csv(tmp_path / "rotations.csv")
    edited = load(tmp_path)
    assert "maintenance" in rules(rotations.check(edited.problem, edited))


def test_every_side_table_is_saved(tmp_path):
    problem = day(
        [(*each, pool) for each, pool in zip(SHUTTLES, ["a|b", "x|y", "a|b", "y"], strict=True)],
        "pool",
        slots=table(SLOTS, ("noon", "A", "12:00", "16:00", 4)),
        pools=table(
            "pool units maintenance_days", ("a|b", 9, None), ("x", 0, None), ("y", None, 9)
        ),
        turnarounds=table("station minutes", ("B", 2.5)),
        connections=connections(("1", "3", "forbidden")),
    )
    assert problem.pools == ("a|b", "x", "y")
    plan = rotations.solve(problem)
    plan.save(tmp_path)
    loaded = load(tmp_path)
    assert (loaded.units, loaded.status) == (plan.units, "optimal")
    assert all(
        loaded.problem.tables()[name].equals(each) for name, each in problem.tables().items()
    )


def test_replanning_lists_its_changes():
    previous = rotations.read_plan(day(), steps("1 2", "3 4"))
    later = [("1", "A", "B", "07:10", "08:10", 100), *SHUTTLES[1:]]
    plan = rotations.solve(day(later), previous=previous)
    assert (plan.fleet, plan.changed_connections, plan.changes_bound) == (2, 2, 2)
    assert plan.tables()["changes"].drop("slot").rows() == [
        ("connection", "1", 1, "2", "4"),
        ("connection", "3", 1, "4", "2"),
    ]
    assert "2 of the previous plan's 4 connections (the fewest)" in plan.summary()
    kept = rotations.solve(day(later), previous=previous, units=3)
    assert (kept.fleet, kept.changed_connections, kept.cancelled) == (3, 0, [])
    with pytest.raises(InputError, match="is for 1 day"):
        rotations.solve(day(days=7), previous=previous)


def test_a_closed_slot_is_replanned_and_so_is_a_closed_depot(week):
    tables = week.problem.tables()
    closed = next(step["slot"] for step in sum(week.rotations, []) if "slot" in step)  # noqa: RUF017
    tables["slots"] = tables["slots"].with_columns(
        days=pl.when(slot=closed).then(pl.lit("0111111")).otherwise("days")
    )
    tables["depots"] = tables["depots"].head(2).with_columns(places=9)
    plan = rotations.solve(rotations.read(tables), previous=week, gap=1, **vars(week.settings))
    assert plan.changed_connections < 100
    assert "depot" in plan.tables()["changes"]["change"]


def test_a_small_fleet_names_what_it_cannot_run(cli, tmp_path):
    for name, frame in day([*SHUTTLES, ("5", "A", "A", "10:00", "11:00", 5)]).tables().items():
        frame.write_csv(tmp_path / f"{name}.csv")
    result = cli("rotations", tmp_path, "--units", 1, "--json", "--out", tmp_path / "plan").json
    assert (result["fleet"], result["objective"], result["bound"]) == (1, 2, 2)
    assert len(result["cancelled"]) == 2
    assert cli("check", tmp_path / "plan").code == 0
    again = cli("rotations", tmp_path, "--previous", tmp_path / "plan", "--json").json
    assert [each["change"] for each in again["changes"]] == ["added", "added"]


@pytest.mark.parametrize(
    ("name", "km", "units", "empty_km"),
    [("caltrain", 2800, 18, 0), ("caltrain-two-pools", 2400, 33, 7.503)],
)
def test_the_real_days_are_proven(name, km, units, empty_km):
    problem = rotations.read(real(f"rotations/{name}-maintenance"), days=1)
    settings = {"turnaround_s": 300, "deadhead_speed_kmh": 50, "deadhead_allowance_s": 600}
    plan = rotations.solve(problem, maintenance_km=km, **settings)
    assert (plan.status, plan.fleet, plan.deadhead_km) == ("optimal", units, empty_km)
