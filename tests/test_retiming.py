"""Retiming, for rakes and for rotations."""

import math
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import polars as pl
import pytest
from hypothesis import event, given
from hypothesis import strategies as st
from railgraph import InputError, NoPlanError, example, load, rakes, rotations
from railgraph.io.cells import clock
from railgraph.retiming import peaks
from railgraph.retiming.plan import shifted
from railgraph.timetable.services import calls_of
from scipy.optimize import linear_sum_assignment

from tests.rakes.reference import bounds, links, problems
from tests.rotations.reference import cases
from tests.support import edited, fewer, notes_of, real, rules, table

SERVICES = "service origin destination departure arrival"
# The first two lack a minute of a turnaround of 5 min, and the other two lack three.
TIGHT = [
    ("1", "A", "B", "06:00", "07:00"),
    ("2", "B", "A", "07:04", "08:00"),
    ("3", "C", "D", "06:00", "07:00"),
    ("4", "D", "C", "07:02", "08:00"),
]
RULES = {"turnaround_s": 300, "shift_within_s": 120}
either = pytest.mark.parametrize("planner", [rakes, rotations], ids=["rakes", "rotations"])


def read(planner, services=TIGHT, more="", **sides):
    tables = {"services": table(f"{SERVICES} {more}", *services), **sides}
    return planner.read(tables, **{"days": 1} if planner is rotations else {})


def decisions(plan):
    return plan.rakes if isinstance(plan, rakes.Plan) else plan.rotations


def keeps_headways(problem, seconds, headway_s):
    for pair in map(list, combinations(range(len(seconds)), 2)):
        if np.ptp(problem.origin[pair]) or np.ptp(problem.destination[pair]):
            continue
        for times_s in (problem.departure_s, problem.arrival_s):
            was_s = np.diff(times_s[pair])[0]
            if was_s and np.diff((times_s + seconds)[pair])[0] * np.sign(was_s) < min(
                abs(was_s), headway_s
            ):
                return False
    return True


def fewest_rakes(problem, settings):
    allowed = np.zeros((len(problem.services),) * 2)
    for pair in links(problem, **settings):
        allowed[pair] = 1
    return len(allowed) - allowed[linear_sum_assignment(-allowed)].sum()


@fewer
@given(problems(5), bounds, st.sampled_from([None, 0, 120]), st.booleans())
def test_rakes_match_brute_force(problem, settings, headway_s, by_peaks):
    ranks = []
    for each in product([0, -60, 60], repeat=len(problem.services)):
        seconds = np.array(each)
        is_allowed = headway_s is None or keeps_headways(problem, seconds, headway_s)
        if is_allowed and (problem.departure_s + seconds).min() >= 0:
            ranks.append(
                (fewest_rakes(shifted(problem, seconds), settings), np.count_nonzero(seconds))
            )
    with pytest.MonkeyPatch.context() as patch:
        if by_peaks:
            patch.setattr(peaks, "_FEW_ARCS", 0)
            patch.setattr(peaks, "_SLICE_S", 60)
        plan = rakes.solve(problem, shift_within_s=60, min_headway_s=headway_s, **settings)
    event(f"moved: {len(plan.shifts)}")
    assert (plan.fleet, len(plan.shifts)) == (plan.bound, plan.shifts_bound) == min(ranks)
    assert plan.status == "optimal"


@fewer
@given(cases(3, pools="xxy"), st.sampled_from([60, 120, 3660]), st.booleans())
def test_rotations_match_brute_force(case, turnaround_s, by_peaks):
    """Times are on the hour, so such a turnaround just breaks the tightest connections."""
    case.settings["turnaround_s"] = turnaround_s
    ranks = []
    for minutes in product([0, -1, 1], repeat=len(case.services)):
        services = [
            each | {name: each[name] + 60 * own for name in ("departure", "arrival")}
            for each, own in zip(case.services, minutes, strict=True)
        ]
        if min(each["departure"] for each in services) >= 0 and (
            best := replace(case, services=services).best()
        ):
            ranks.append((best[0], np.count_nonzero(minutes)))
    with pytest.MonkeyPatch.context() as patch:
        if by_peaks:
            patch.setattr(peaks, "_FEW_ARCS", 0)
        try:
            plan = rotations.solve(
                case.problem(), shift_within_s=60, time_limit_s=30, **case.settings
            )
        except NoPlanError:
            assert not ranks
            return
    event(f"moved: {len(plan.shifts)}")
    assert (plan.fleet, len(plan.shifts)) == (plan.bound, plan.shifts_bound) == min(ranks)


@either
def test_the_shifts_are_listed_by_the_unit_that_they_save(planner, tmp_path):
    plan = planner.solve(read(planner), **RULES)
    assert (plan.fleet, plan.status) == (2, "optimal")
    rows = plan.tables()["shifts"]
    assert rows.select("step", "fleet_before", "fleet_after").rows() == [
        (1, 4, 3),
        (2, 3, 2),
        (2, 3, 2),
    ]
    assert rows["shift_s"].abs().sum() == 240
    assert plan.to_dict()["shifts"] == dict(rows.select("service", "shift_s").iter_rows())
    assert "not checked for conflicts on the track" in notes_of(plan)
    for place in ("plan", "plan.xlsx"):
        plan.save(tmp_path / place)
        loaded = load(tmp_path / place)
        assert (loaded.status, loaded.shifts, loaded.shifts_bound) == ("optimal", plan.shifts, 3)
        assert loaded.tables()["shifts"].equals(rows)


@either
def test_a_column_pins_a_service_or_gives_it_its_own_window(planner):
    problem = read(
        planner,
        [(*each, own) for each, own in zip(TIGHT, [0, None, 0, 3], strict=True)],
        "shift_within_min",
    )
    assert planner.solve(problem, **RULES).shifts == {"2": 60, "4": 180}
    assert planner.solve(problem, turnaround_s=300).shifts == {"4": 180}
    with pytest.raises(InputError, match=r'row 1: shift_within_min "0\.5" must be a whole number'):
        read(planner, [(*TIGHT[0], 0.5)], "shift_within_min")


@either
def test_services_that_run_through_move_together(planner):
    services = [
        (*TIGHT[0], "", 0),
        ("2", "B", "C", "07:04", "07:30", "3", None),
        ("3", "C", "A", "07:30", "08:00", "", None),
    ]
    problem = read(planner, services, "continues_as shift_within_min")
    plan = planner.solve(problem, **RULES)
    assert plan.shifts == {"2": 60, "3": 60}
    apart = planner.read_plan(problem, decisions(plan), shifts={"2": 60, "3": 120}, **RULES)
    assert rules(planner.check(problem, apart)) == {"shift"}


@either
@pytest.mark.parametrize("seconds", [180, 90])
def test_the_check_finds_a_shift_that_is_too_far_or_no_whole_minute(planner, seconds):
    problem = read(planner, TIGHT[:2])
    theirs = planner.read_plan(
        problem, decisions(planner.solve(problem, **RULES)), shifts={"2": seconds}, **RULES
    )
    assert (theirs.fleet, rules(planner.check(problem, theirs))) == (1, {"shift"})


@either
def test_trains_that_share_a_hop_keep_their_headway(planner, tmp_path):
    """Service 2 must leave a minute later, and 3 follows it closely from M to N."""
    services = [(*TIGHT[0], 0), (*TIGHT[1], None), ("3", "C", "C", "07:00", "08:00", None)]
    calls = [("2", "B", "07:04"), ("2", "M", "07:20"), ("2", "N", "07:30"), ("2", "A", "08:00")]
    calls += [("3", "C", "07:00"), ("3", "M", "07:25"), ("3", "N", "07:32"), ("3", "C", "08:00")]
    problem = read(
        planner,
        services,
        "shift_within_min",
        timing_points=table("service station departure", *calls),
    )
    assert planner.solve(problem, min_headway_s=60, **RULES).shifts == {"2": 60}
    plan = planner.solve(problem, min_headway_s=180, **RULES)
    assert plan.shifts == {"2": 60, "3": 60}
    plan.save(tmp_path)
    pl.read_csv(tmp_path / "shifts.csv").filter(service=2).write_csv(tmp_path / "shifts.csv")
    edited_plan = load(tmp_path)
    (violation,) = planner.check(edited_plan.problem, edited_plan)
    assert str(violation) == "headway: service 3 follows 2 by 60 s from M to N; it was 120 s"


def test_a_headway_holds_across_the_end_of_the_period():
    services = [
        ("1", "A", "B", "23:59", "24:30"),
        ("2", "A", "B", "00:01", "00:40"),
        ("3", "B", "A", "05:00", "06:00"),
        ("4", "B", "A", "07:00", "08:00"),
    ]
    problem = read(rotations, services)
    theirs = rotations.read_plan(
        problem, rotations.solve(problem).rotations, shifts={"1": 60}, min_headway_s=120, **RULES
    )
    assert rules(rotations.check(problem, theirs)) == {"headway"}


@either
def test_the_feed_is_written_with_the_moved_times(planner, cli, tmp_path):
    name = planner.__name__.rpartition(".")[2]
    flags = ["--turnaround", "13min", "--json"]
    result = cli(
        name,
        example("city-feed"),
        *flags,
        "--shift-within",
        "2min",
        "--min-headway",
        "2min",
        "--write-gtfs",
        tmp_path / "feed",
        "--out",
        tmp_path / "plan",
    ).json
    assert result["shifts"]
    assert result["fleet"] < cli(name, example("city-feed"), *flags).json["fleet"]
    assert (
        cli(name, tmp_path / "feed", *flags, "--date", result["date"]).json["fleet"]
        == result["fleet"]
    )
    assert cli("check", tmp_path / "plan").code == 0


def test_a_refined_plan_keeps_its_shifts():
    plan = rakes.solve(read(rakes), **RULES)
    refined = rakes.refine(plan)
    assert (refined.fleet, refined.shifts, refined.status) == (2, plan.shifts, "optimal")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"shift_within_s": 30}, "whole minutes"),
        ({"shift_within_s": math.inf}, "shift_within_s"),
        ({"shift_within_s": 60, "units": 3}, "different aims"),
        ({"shift_within_s": 60, "extra_units": 1}, "different aims"),
    ],
)
def test_what_cannot_be_retimed_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        rotations.solve(read(rotations), **settings)


def test_timing_points_must_fit_their_service():
    calls = table("service station departure", ("1", "A", "05:00"), ("1", "B", "07:00"))
    with pytest.raises(InputError, match='timing_points, row 1: service "1" must be first'):
        read(rakes, timing_points=calls)


def test_services_share_stopping_patterns_and_may_be_edited():
    problem = rakes.read(example("city-feed"))
    tables = problem.tables()
    assert tables["timing_points"]["service"].n_unique() == 4
    assert rakes.read(tables).tables()["timing_points"].equals(tables["timing_points"])
    assert not rakes.read(tables | {"services": tables["services"][:1]}).notes

    def times(**cells):
        own = rakes.read(edited(problem, "services", 0, **cells))
        calls = calls_of(own)
        return calls.arrival_s[: calls.offsets[1]].tolist(), notes_of(own)

    before, _ = times()
    twice_as_slow = problem.departure_s[0] + 2 * before[-1]
    assert times(arrival=clock(twice_as_slow)) == ([2 * each for each in before], "")
    shortened, note = times(destination="s03")
    assert len(shortened) == 2 < len(before)
    assert "calls_as is not used for 1 service whose pattern has other ends" in note
    with pytest.raises(InputError, match='row 1: calls_as "none" is not in the timing points'):
        times(calls_as="none")


@pytest.mark.parametrize(
    ("feed", "date", "minutes", "expected"),
    [
        ("bart_2018", "2018-05-29", 1, (75, 12)),
        ("la_metro_rail_2022", "2022-10-11", 2, (62, 43)),
        ("hyderabad_metro_2026", "2026-01-06", 2, (67, 139)),
        ("septa_rail_2018", "2018-08-21", 2, (93, 6)),
    ],
)
def test_real_feeds_have_their_reference_values(feed, date, minutes, expected):
    problem = rakes.read(real(f"gtfs/{feed}.zip"), date=date, pool_by="type", through="none")
    plan = rakes.solve(problem, turnaround_s=300, shift_within_s=60 * minutes)
    assert (plan.fleet, len(plan.shifts), plan.status) == (*expected, "optimal")
