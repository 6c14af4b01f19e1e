"""Tasks, batteries and the study of where to charge, as users meet them."""

import subprocess
import sys

import numpy as np
import pytest
from railgraph import InputError, NoPlanError, example, load, rotations

from tests.support import fault, notes_of, real, rules, table

SERVICES = "service origin destination departure arrival km"
# Out and back, with half an hour at B.
SHUTTLE = [("1", "A", "B", "06:00", "07:00", 40), ("2", "B", "A", "07:30", "08:30", 40)]
TWICE = [*SHUTTLE, ("3", "A", "B", "12:00", "13:00", 40), ("4", "B", "A", "13:30", "14:30", 40)]
LINKS = table("from to km wired", ("A", "B", 40, "no"), ("B", "C", 5, "no"))
BATTERY = "pool battery_kwh kwh_per_km reserve_kwh charge_kw"


def day(services=SHUTTLE, days=1, **sides):
    tables = {"services": table(f"{SERVICES} pool", *((*each, "bemu") for each in services))}
    return rotations.read(tables | {"links": LINKS} | sides, days=days)


def battery(kwh, reserve_kwh=None, charge_kw=None):
    """It takes 200 kWh for each way."""
    return table(BATTERY, ("bemu", kwh, 5, reserve_kwh, charge_kw))


def chargers(*rows):
    return table("station kw places", *((*row, None)[:3] for row in rows))


def broken(problem, *cycles, **settings):
    def step(name):
        return {"service" if name.isdigit() else "charger" if name.isupper() else "slot": name}

    steps = [[step(name) for name in cycle.split()] for cycle in cycles]
    return rotations.check(problem, rotations.read_plan(problem, steps, **settings))


def test_a_unit_charges_in_part_while_it_turns():
    plan = rotations.solve(day(pools=battery(350, 20), chargers=chargers(("A", 50), ("B", 160))))
    assert (plan.fleet, plan.status) == (1, "optimal")
    tables = plan.tables()
    assert tables["charge"].select("kwh_at_departure", "kwh_at_arrival").rows() == [
        (350, 150),
        (230, 30),
    ]
    assert tables["charging"].select("station", "start", "end", "kwh").rows() == [
        ("B", "07:00:00", "07:30:00", 80),
        ("A", "08:30:00", "14:54:00", 320),
    ]
    printed = plan.to_dict()
    assert printed["lowest_kwh"] == {"bemu": 30}
    assert printed["chargers"] == {
        "A": {"kwh": 320, "peak_kw": 50},
        "B": {"kwh": 80, "peak_kw": 160},
    }


def test_a_charge_that_takes_longer_than_the_turn_takes_a_second_unit():
    plan = rotations.solve(
        day(TWICE, pools=battery(350, 31), chargers=chargers(("A", 100), ("B", 160)))
    )
    assert (plan.fleet, plan.bound) == (2, 2)


def test_a_unit_charges_under_the_wire():
    """Of its hour, 15 min are wired and give 100 kWh, and the 30 km without take 150."""
    links = table("from to km wired", ("A", "M", 10, "yes"), ("M", "B", 30, "no"))
    plan = rotations.solve(
        day(pools=battery(300, 0, 400), links=links, chargers=chargers(("A", 20)))
    )
    assert plan.tables()["charge"].select("kwh_at_arrival", "lowest_kwh").rows() == [
        (150, 150),
        (100, 0),
    ]


def test_a_unit_makes_a_detour_to_charge(tmp_path):
    problem = day(pools=battery(250), chargers=chargers(("A", 50), ("C", 1000)))
    plan = rotations.solve(problem)
    assert (plan.fleet, plan.deadhead_km, plan.status) == (1, 10, "optimal")
    assert plan.rotations == [
        [{"service": "1", "day": 1}, {"charger": "C"}, {"service": "2", "day": 1}]
    ]
    for place in ("plan", "plan.xlsx"):
        plan.save(tmp_path / place)
        loaded = load(tmp_path / place)
        assert (loaded.rotations, loaded.status) == (plan.rotations, "optimal")
    assert rules(broken(problem, "1 2")) == {"battery"}


@pytest.fixture
def two_at_once():
    services = [*SHUTTLE, *((str(int(name) + 2), *rest) for name, *rest in SHUTTLE)]

    def with_places(places):
        return day(services, pools=battery(300), chargers=chargers(("A", 50), ("B", 400, places)))

    return with_places


def test_a_charger_takes_no_more_units_than_it_has_places(two_at_once):
    assert rotations.solve(two_at_once(2)).to_dict()["chargers"]["B"]["peak_kw"] == 800
    assert broken(two_at_once(2), "1 B 2", "3 B 4") == []
    assert rules(broken(two_at_once(2), "1 B 2", "3 4")) == {"battery"}
    (violation,) = broken(two_at_once(1), "1 B 2", "3 B 4")
    assert "charger" in str(violation)


def test_a_rotation_must_end_with_the_charge_that_it_began_with():
    problem = day(pools=battery(100_000), chargers=chargers(("A", 10)))
    (violation,) = broken(problem, "1 2")
    assert "185.0 kWh less than it began with" in str(violation)


def test_only_a_unit_with_a_battery_goes_to_a_charger():
    problem = day(chargers=chargers(("C", 10)))
    assert "no pool has a battery_kwh" in notes_of(problem)
    assert rules(broken(problem, "1 C 2")) == {"charger"}


def test_an_electric_pool_keeps_to_the_wire():
    services = table(f"{SERVICES} pool", *((*each, "emu|dmu") for each in SHUTTLE))
    pools = table(
        "pool battery_kwh kwh_per_km cost_per_km", ("emu", 0, 5, 1), ("dmu", None, None, 3)
    )
    for wired, units in (("no", {"emu": 0, "dmu": 1}), ("yes", {"emu": 1, "dmu": 0})):
        links = table("from to km wired", ("A", "B", 40, wired))
        problem = rotations.read({"services": services, "pools": pools, "links": links}, days=1)
        assert rotations.solve(problem, minimise="cost").units == units


@pytest.mark.parametrize(
    ("sides", "reason"),
    [
        (
            {"pools": battery(190, 20), "chargers": chargers(("A", 50))},
            "takes 200.0 kWh, .* has 170.0 above its reserve. It needs a battery of 220 kWh",
        ),
        (
            {"pools": battery(300), "chargers": chargers(("A", 50))},
            "from 1 on day 1 to 2 on day 1: .* a battery of 400 kWh or a charger of 300 kW at B",
        ),
        ({"pools": battery(500)}, "never get back the energy .* a charger of 150 kW at A"),
    ],
)
def test_with_no_plan_the_error_names_the_stretch_and_what_would_do(sides, reason):
    with pytest.raises(NoPlanError, match=reason):
        rotations.solve(day(**sides), time_limit_s=20)


SLOTS = table(
    "slot station start end tracks tasks",
    ("pump", "A", "10:00", "11:00", 1, "fuel"),
    ("shed", "B", "20:00", "22:00", 1, "exam"),
)
TASKS = table("task every_km every_days", ("fuel", 200, None), ("exam", None, 7))


def test_each_task_has_its_own_count_and_its_own_slots():
    plan = rotations.solve(day(days=7, tasks=TASKS, slots=SLOTS))
    visits = plan.tables()["visits"]["slot"].to_list()
    assert (plan.fleet, plan.deadhead_km, plan.status) == (1, 80, "optimal")
    assert (visits.count("pump"), visits.count("shed"), plan.to_dict()["visits"]) == (4, 1, 5)
    counters = plan.tables()["counters"]
    assert counters.filter(task="fuel")["km_since"].max() <= 200
    assert counters.filter(task="exam")["km_since"].max() > 200


def test_a_visit_resets_only_its_own_tasks():
    (violation,) = broken(day(tasks=TASKS, slots=SLOTS), "1 2 pump")
    assert "has no visit for exam" in str(violation)
    tasks = table("task every_km", ("fuel", 100), ("exam", 1000))
    (violation,) = broken(day(tasks=tasks, slots=SLOTS), "1 2 pump shed")
    assert "runs 160 km; the limit for fuel is 100" in str(violation)


def test_with_no_plan_the_error_names_the_task():
    tasks = table("task every_km", ("fuel", 70), ("exam", 5000))
    with pytest.raises(NoPlanError, match="km for fuel would do"):
        rotations.solve(day(tasks=tasks, slots=SLOTS), time_limit_s=20)


def test_no_visit_is_made_that_is_not_needed():
    plan = rotations.solve(rotations.read(fault("needless-visits")), maintenance_km=1000)
    assert (plan.fleet, plan.deadhead_km, plan.to_dict()["visits"]) == (1, 0, 1)


CANDIDATE = "candidate cost station kw from to"


@pytest.mark.parametrize(
    ("sides", "message"),
    [
        ({"pools": battery("big")}, 'pools, row 1: battery_kwh "big"'),
        ({"pools": battery(100, 120)}, 'row 1: reserve_kwh "120" is more than the battery'),
        ({"pools": table("pool battery_kwh", ("bemu", 9))}, 'battery_kwh "9" needs a kwh_per_km'),
        ({"pools": table("pool charge_kw", ("bemu", 9))}, 'charge_kw "9" needs a battery_kwh'),
        ({"chargers": chargers(("Q", 50))}, 'chargers, row 1: station "Q"'),
        ({"chargers": chargers(("A", 0))}, 'chargers, row 1: kw "0"'),
        ({"chargers": chargers(("A", 5, 1.5))}, 'chargers, row 1: places "1.5"'),
        ({"chargers": chargers(("A", 5), ("A", 6))}, "chargers, row 2"),
        ({"links": table("from to km wired", ("A", "B", 4, "half"))}, 'links, row 1: wired "half"'),
        ({"tasks": table("task every_km", ("fuel", None))}, '"fuel" needs every_km or every_days'),
        ({"tasks": table("task every_km", ("fuel", -1))}, 'tasks, row 1: every_km "-1"'),
        ({"tasks": table("task every_km pool", ("fuel", 1, "bmu"))}, 'tasks, row 1: pool "bmu"'),
        (
            {"tasks": table("task every_km", ("fuels", 1)), "slots": SLOTS},
            'slots, row 1: .* "fuels"',
        ),
        (
            {"candidates": table(CANDIDATE, ("x", 1, "A", 5, "A", "B"))},
            '"x" needs either a station',
        ),
        ({"candidates": table(CANDIDATE, ("x", 1, "", "", "A", "A"))}, 'candidates, row 1: to "A"'),
    ],
)
def test_a_bad_value_is_named_with_its_table_and_row(sides, message):
    with pytest.raises(InputError, match=message):
        day(**sides)


def to_study():
    candidates = table(
        CANDIDATE,
        ("slow", 10, "B", 100, "", ""),
        ("fast", 50, "B", 400, "", ""),
        ("wire", 900, "", "", "A", "B"),
    )
    return day(TWICE, pools=battery(300), chargers=chargers(("A", 200)), candidates=candidates)


def test_the_study_has_the_cheapest_choice_and_the_smallest_battery_for_each_fleet():
    rows = rotations.charging_study(to_study(), time_limit_s=60)
    assert rows.select("fleet", "built", "cost", "cost_bound").rows() == [
        (1, "fast", 50, 50),
        (2, "slow", 10, 10),
    ]
    assert rows["battery_kwh"].to_list() == pytest.approx([200, 200], rel=0.011)
    assert set(rows["status"]) == {"optimal"}


def test_the_bundled_line_is_planned_saved_and_drawn(cli, tmp_path):
    result = cli(
        "rotations", example("battery-line"), "--turnaround", "5min", "--json", "--out", tmp_path
    )
    assert (result.json["fleet"], result.json["bound"]) == (9, 9)
    assert result.json["lowest_kwh"]["battery"] >= 60
    assert cli("check", tmp_path).code == 0
    plan = load(tmp_path)
    drawn = [each.get_segments() for each in rotations.plot_charge(plan).collections]
    lowest = np.concatenate(drawn[0])[:, 1].min()
    assert lowest == pytest.approx(result.json["lowest_kwh"]["battery"], abs=0.001)
    assert len(np.ravel(rotations.plot_chargers(plan))) == 1


def test_a_public_battery_benchmark_reaches_its_published_optimum(tmp_path):
    files = (real(f"benchmarks/{name}") for name in ("as_tables.py", "evsp/D2_S4_C100_03.txt.gz"))
    subprocess.run([sys.executable, *files, tmp_path], check=True)
    plan = rotations.solve(
        rotations.read(tmp_path, days=1), deadhead_speed_kmh=60, maintenance_days=1
    )
    assert (plan.fleet, round(plan.deadhead_km, 1), plan.status) == (18, 2231.7, "optimal")


def test_a_total_under_the_tasks_is_refused():
    tables = rotations.read(example("battery-line")).tables()
    tasks = table("task every_days", ("cleaning", 2), ("inspection", 9), ("Total", 11))
    with pytest.raises(InputError, match='task "Total" looks like a footer'):
        rotations.read(tables | {"tasks": tasks})
