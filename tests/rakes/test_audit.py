import pytest
from hypothesis import given
from hypothesis import strategies as st
from railgraph import InputError, rakes

from tests.rakes import reference
from tests.support import table

COLUMNS = "service origin destination departure arrival"
SHUTTLE = rakes.read(
    table(
        COLUMNS,
        ("1", "A", "B", "7:00", "7:20"),
        ("2", "B", "A", "7:25", "7:45"),
        ("3", "A", "B", "7:50", "8:10"),
    )
)


def test_a_shift_that_breaks_a_turn_is_named_with_its_station_and_time():
    assert rakes.audit(SHUTTLE, shift_s={"2": 120}, turnaround_s=180).sufficient
    assert rakes.audit(SHUTTLE, shift_s={"2": "2min"}, turnaround_s=180).sufficient
    assert not rakes.audit(SHUTTLE, shift_s={"2": "-3min"}, turnaround_s=180).sufficient
    result = rakes.audit(SHUTTLE, shift_s={"2": -180}, turnaround_s=180)
    (cause,) = result.shortages
    assert (result.available, result.needed, cause.extra) == (1, 2, 1)
    assert (cause.stations, cause.departures, cause.edited, cause.end_s) == (
        ("B",),
        ("2",),
        ("2",),
        26520,
    )


def test_dropping_adding_and_withdrawing():
    (cause,) = rakes.audit(SHUTTLE, drop=["2"]).shortages
    assert (cause.stations, cause.departures, cause.edited) == (("A",), ("3",), ("2",))
    assert rakes.audit(SHUTTLE, add=table(COLUMNS, ("4", "B", "A", "9:00", "9:20"))).sufficient
    assert not rakes.audit(SHUTTLE, add=table(COLUMNS, ("4", "B", "A", "8:00", "8:20"))).sufficient
    assert rakes.audit(SHUTTLE, rakes=2, withdraw=1).sufficient
    assert "1 short" in rakes.audit(SHUTTLE, withdraw=1).summary()


@given(reference.problems(), reference.bounds)
def test_shortages_are_true_and_add_up_to_the_fleet(problem, bounds):
    result = rakes.audit(problem, rakes=0, **bounds)
    ids = result.problem.services
    arcs = reference.links(result.problem, **bounds)
    assert (
        sum(shortage.rakes for shortage in result.shortages)
        == result.needed
        == result.needed_before
    )
    for shortage in result.shortages:
        assert set(shortage.arrivals) == {ids[i] for i, j in arcs if ids[j] in shortage.departures}


@given(reference.problems(), reference.bounds, st.integers(0, 600))
def test_every_extra_rake_is_explained(problem, bounds, shift):
    result = rakes.audit(problem, shift_s={"s0": shift}, **bounds)
    assert sum(shortage.extra for shortage in result.shortages) >= result.needed - result.available
    assert bool(result.shortages) != result.sufficient


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        ({"drop": ["9"]}, 'no service "9"'),
        ({"shift_s": {"1": -30000}}, "before 00:00"),
        ({"withdraw": 2}, "withdraw"),
        ({"drop": ["1", "2", "3"]}, "no service"),
        ({"add": table(COLUMNS, ("1", "A", "B", "9:00", "9:10"))}, "already"),
        ({"add": table(COLUMNS, ("4", "A", "X", "9:00", "9:10"))}, 'row 1: destination "X"'),
    ],
)
def test_bad_edits_are_refused(edits, message):
    with pytest.raises(InputError, match=message):
        rakes.audit(SHUTTLE, **edits)
