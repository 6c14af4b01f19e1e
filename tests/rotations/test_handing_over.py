"""Diagram numbers, empty trains and the drivers' work."""

from collections import Counter, defaultdict

import polars as pl
import pytest
from hypothesis import assume, given
from railgraph import InputError, NoPlanError, example, load, rotations
from railgraph.io.cells import parse_time

from tests.rotations.reference import cases
from tests.support import edited, fewer, table

RULES = {"turnaround_s": 300}


@pytest.fixture(scope="module")
def week():
    return rotations.solve(rotations.read(example("regional-week")), regular=True, **RULES)


def rows(plan, name):
    return plan.tables()[name].to_dicts()


def work_by_diagram(plan):
    """By number and day, its services."""
    work = defaultdict(list)
    for row in rows(plan, "rotations"):
        work[row["diagram"], row["day"]].append(row["service"])
    return {key: tuple(sorted(services)) for key, services in work.items()}


def test_the_same_work_has_the_same_number_and_no_number_is_there_twice_on_a_day(week):
    busy = [(row["diagram"], row["day"]) for row in rows(week, "duties") if row["services"]]
    assert len(set(busy)) == len(busy) == len(work_by_diagram(week))
    numbers = defaultdict(lambda: defaultdict(set))
    for (number, day), services in work_by_diagram(week).items():
        numbers[services][day].add(number)
    repeated = [list(by_day.values()) for by_day in numbers.values() if len(by_day) > 1]
    assert len(repeated) >= 8
    assert all(each == on_days[0] for on_days in repeated for each in on_days)
    assert len({number for number, _ in busy}) <= 2 * week.fleet


def test_numbers_outlast_saving_and_replanning(week, tmp_path):
    week.save(tmp_path / "plan")
    path = tmp_path / "plan" / "rotations.csv"
    steps = pl.read_csv(path, infer_schema=False)
    steps.with_columns(diagram="D" + pl.col("diagram")).write_csv(path)
    saved = load(tmp_path / "plan")
    before = work_by_diagram(saved)
    assert before == {(f"D{it}", day): own for (it, day), own in work_by_diagram(week).items()}

    tables = week.problem.tables()
    tables["services"] = tables["services"].filter(~pl.col("service").is_in(["E100", "N105"]))
    after = work_by_diagram(rotations.solve(rotations.read(tables), previous=saved, **RULES))
    kept = Counter((day, own) for (_, day), own in after.items()) & Counter(
        (day, own) for (_, day), own in before.items()
    )
    assert 40 < kept.total() == len(set(after.items()) & set(before.items())) < len(after)
    assert sum(number.startswith("D") for number, _ in after) > 0.9 * len(after)


def test_a_diagram_has_no_gap_where_two_days_overlap():
    services = ["late A B 23:00 23:30", "early B A 00:10 00:30", "last A A 24:40 25:00"]
    header = "service origin destination departure arrival"
    problem = rotations.read({"services": table(header, *map(str.split, services))}, days=2)
    steps = rows(rotations.solve(problem), "rotations")
    assert len(set(work_by_diagram(rotations.solve(problem)))) == 2
    assert {step["diagram"] for step in steps} == {"101"}


def coupled(**more):
    """Two units go out together, and come back empty by way of B."""
    tables = {
        "services": table(
            "service origin destination departure arrival units",
            ("E001", "A", "C", "08:00", "09:00", 2),
        ),
        "links": table("from to km", ("A", "B", 10), ("B", "C", 30)),
        "depots": table("depot station places", ("Shed", "A", 2)),
        "timing_points": table(
            "service station departure",
            ("E001", "A", "08:00"),
            ("E001", "B", "08:20"),
            ("E001", "C", "09:00"),
        ),
    }
    return rotations.solve(rotations.read(tables | more, days=2), **RULES)


def test_units_that_move_together_are_one_empty_train():
    plan = coupled()
    train = {
        "empty_train": "ECS001",
        "from": "C",
        "to": "A",
        "departure": "09:00:00",
        "arrival": "10:00:00",
        "km": 40,
        "via": "B",
        "from_depot": None,
        "to_depot": "Shed",
        "units": 2,
        "formation": "2 units",
        "diagrams": "101+102",
    }
    assert rows(plan, "empty_trains") == [{"day": day, **train} for day in (1, 2)]
    assert [row["empty_train"] for row in rows(plan, "empty_runs")] == ["ECS001"] * 4


def test_a_train_needs_one_driver_who_is_relieved_where_the_stations_say():
    def first_day(plan):
        names = "kind", "departure", "relief_at_start", "relief_on_the_way", "relief_at_end"
        return [
            tuple(row[it] for it in names) for row in rows(plan, "driver_work") if row["day"] == 1
        ]

    assert first_day(coupled()) == [
        ("shunting", "08:00:00", "yes", None, "yes"),
        ("in service", "08:00:00", "yes", None, "yes"),
        ("empty", "09:00:00", "yes", None, "yes"),
    ]
    plan = coupled(stations=table("station relief", ("A", "yes"), ("B", "yes")))
    assert first_day(plan)[1] == ("in service", "08:00:00", "yes", "B 08:20:00", "no")
    assert first_day(rotations.solve(rotations.read(plan.problem.tables()), **RULES)) == first_day(
        plan
    )
    with pytest.raises(InputError, match='stations, row 1: relief "perhaps"'):
        rotations.read(edited(plan.problem, "stations", 0, relief="perhaps"))


def test_couplings_and_visits_are_shunting():
    problem = rotations.read(example("regional-week"))
    plan = rotations.solve(problem, maintenance_km=9000, coupling_time_s=120, gap=1, **RULES)
    pieces = defaultdict(list)
    for row in rows(plan, "driver_work"):
        pieces[row["work"]].append(parse_time(row["arrival"]) - parse_time(row["departure"]))
    assert sum(pieces["coupling"]) == 120 * plan.couplings > 0
    used = sum(row["units"] > 0 for row in rows(plan, "workshop_use"))
    assert len(pieces["to the workshop"]) == len(pieces["from the workshop"]) == used > 0


@fewer
@given(cases(most_units=7, pools="xy"))
def test_the_pieces_are_all_that_the_units_do(case):
    try:
        plan = rotations.solve(case.problem(), **case.settings)
    except NoPlanError:
        assume(False)
    pieces = rows(plan, "driver_work")
    served = [(row["service"], row["day"] - 1) for row in pieces if row["kind"] == "in service"]
    assert sorted(served) == sorted((each["service"], day) for each, day in case.runs)
    trains = rows(plan, "empty_trains")
    assert sum(row["km"] * row["units"] for row in trains) == plan.deadhead_km
    assert len({(row["empty_train"], row["day"]) for row in trains}) == len(trains)
    assert sum(row["kind"] == "empty" for row in pieces) == len(trains)
    stays = sum("depot" in step for steps in plan.rotations for step in steps)
    for way in ("to the depot", "from the depot"):
        assert sum(row["units"] for row in pieces if row["work"] == way) == stays
