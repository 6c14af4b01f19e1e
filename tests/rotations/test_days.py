"""Dates keep their weekdays, and names of days mean those days, whatever day a period starts on."""

import datetime as dt

import pytest
import railgraph
from railgraph import InputError, rotations

from tests.support import fault, notes_of, table

SERVICES = "service origin destination departure arrival"
SLOTS = "slot station start end tracks"
DATED = fault("dated-services-wrong-weekday")
MIDWEEK = fault("week-starts-midweek")


def days(problem, name="services"):
    return problem.tables()[name]["days"].to_list()


def test_dots_between_days_make_a_range():
    problem = rotations.read(fault("days-misread"))
    assert (days(problem), problem.notes) == (["1111100"] * 2, ())


@pytest.mark.parametrize(
    ("text", "read"),
    [("SO", "Sun"), ("We", "Wed"), ("Do", "Thu"), ("1.5", "Mon Fri"), ("1..4", "Mon Tue Wed Thu")],
)
def test_a_spelling_with_two_meanings_gets_a_note(text, read):
    problem = rotations.read(table(f"{SERVICES} days", ("s", "A", "A", "8:00", "9:00", text)))
    assert f'"{text}" as {read};' in notes_of(problem)


def test_services_with_dates_keep_their_weekdays():
    plan = rotations.solve(rotations.read(DATED), maintenance_km=1000)
    assert plan.problem.date == dt.date(2026, 3, 5)
    assert {"slot": "Works", "day": 3} in plan.rotations[0]
    assert "from Thursday 2026-03-05" in plan.summary()
    with pytest.raises(InputError, match="does not run on Friday"):
        rotations.read_plan(plan.problem, table("rotation service day", (1, "out", "Fri")))


def test_and_their_place_in_a_period_that_is_given():
    services = rotations.read(DATED).source / "services.csv"
    rows = [line.split(",")[:5] for line in services.read_text().splitlines()[1:]]
    period = table("days date", (7, "2026-03-02"))
    assert days(rotations.read({"services": table(SERVICES, *rows), "period": period})) == [
        "0001000",
        "0000010",
    ]


def test_a_rows_days_win_over_the_date_of_its_time():
    rows = [
        ("a", "A", "A", "2026-03-05 08:00", "2026-03-05 09:00", "Mon-Tue"),
        ("b", "A", "A", "2026-03-07 08:00", "2026-03-07 09:00", ""),
    ]
    problem = rotations.read(table(f"{SERVICES} days", *rows))
    assert days(problem) == ["1100000", "0000010"]
    assert problem.departure_s.tolist() == [8 * 3600] * 2


@pytest.mark.parametrize(
    ("source", "marks"), [(DATED, "0010000"), (fault("days-misread"), "0000010")]
)
def test_a_slot_with_a_date_is_on_that_day(source, marks):
    slots = table(SLOTS, ("w", "Alder", "2026-03-07 12:00", "2026-03-07 14:00", 1))
    assert days(rotations.read(source, slots=slots), "slots") == [marks]


def test_names_are_weekdays_and_marks_count_from_the_first_day(tmp_path):
    def read(name):
        return rotations.read(MIDWEEK / "feed", date="2026-01-07", slots=MIDWEEK / name)

    assert (days(read("names.csv"), "slots"), read("names.csv").notes) == (["1110011"], ())
    assert days(read("marks.csv"), "slots") == ["1111100"]
    assert "mean Wed Thu Fri Sat Sun" in notes_of(read("marks.csv"))
    plan = rotations.solve(read("names.csv"), maintenance_km=150)
    plan.save(tmp_path)
    loaded = railgraph.load(tmp_path)
    assert (loaded.rotations, loaded.notes) == (plan.rotations, [])


def test_tables_that_are_derived_for_such_a_week_name_their_days(tmp_path):
    path = fault("week-from-thursday")
    railgraph.derive("rotations", path, tmp_path)
    derived = rotations.read(tmp_path)
    assert sorted(days(derived)) == sorted(days(rotations.read(path)))
    assert "count from" not in notes_of(derived)


def test_a_train_that_has_an_id_for_each_day_is_one_service_to_regularity():
    plan = rotations.solve(rotations.read(fault("vacuous-regularity")))
    assert round(plan.regularity, 2) == 0.85


def test_every_short_connection_of_other_rotations_is_named(cli, tmp_path):
    folder = fault("against-names-one")
    flags = ["--days", 1, "--turnaround", "5min", "--against", folder / "operator.csv"]
    printed = cli("rotations", folder, *flags, "--out", tmp_path).out
    assert "4 connections are too short" in printed
    assert "breaks no rule" not in printed
    assert len((tmp_path / "against_short_connections.csv").read_text().splitlines()) == 5


def test_a_date_that_could_be_two_is_refused_only_where_its_weekday_matters():
    services = table(SERVICES, ("s", "A", "A", "05/03/2026 08:00", "05/03/2026 09:00"))
    assert rotations.read(services, days=1).date is None
    slots = table(SLOTS, ("w", "A", "05/03/2026 12:00", "05/03/2026 14:00", 1))
    with pytest.raises(InputError, match="could have the day or the month first"):
        rotations.read(services, slots=slots)
