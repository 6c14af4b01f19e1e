"""Repairing a plan after a disruption."""

import math
from collections import Counter
from dataclasses import replace
from itertools import combinations, pairwise, product

import numpy as np
import pytest
from hypothesis import assume, event, given
from hypothesis import strategies as st
from railgraph import InputError, example, rotations
from railgraph.io.cells import clock
from railgraph.rotations.repairing import flow
from railgraph.rotations.repairing.result import decisions_of

from tests.rotations.reference import DAY, HOUR, cases, crowded
from tests.rotations.test_formations import MIXED
from tests.rotations.test_model import day
from tests.support import fewer, notes_of, rules, table

# Two units shuttle between A and C, an hour apart, by way of B.
SHUTTLES = [
    ("1", "A", "C", "06:00", "06:40"),
    ("2", "C", "A", "07:00", "07:40"),
    ("3", "A", "C", "07:00", "07:40"),
    ("4", "C", "A", "08:00", "08:40"),
    ("5", "A", "C", "08:00", "08:40"),
    ("6", "C", "A", "09:00", "09:40"),
]
DIAGRAMS = [[{"service": name} for name in names] for names in ("1256", "34")]


def shuttles(**sides):
    problem = rotations.read(day(*SHUTTLES).tables() | sides)
    return rotations.read_plan(problem, DIAGRAMS, turnaround_s=300, max_wait_s=math.inf)


def repaired(now, *events, plan=None, **more):
    rows = [
        dict(zip(["event", *names.split()], [kind, *values], strict=True))
        for kind, names, *values in events
    ]
    return rotations.repair(plan or shuttles(), rows, now=now, **more)


def lost(repair):
    return [(each["service"], each["cause"]) for each in repair.cancelled]


def told(repair):
    return repair.tables()["instructions"].select("station", "time", "unit", "instruction").rows()


def rank(repair):
    return len(repair.cancelled), len(repair.off_plan), repair.changes


@st.composite
def disrupted(draw, kind):
    case = draw(kind)
    assume(case.best())
    plan = rotations.solve(case.problem(), **case.settings)
    now_s = 1800 * draw(st.integers(0, 48 * case.days - 1))
    units = plan.tables()["duties"]["unit"].unique().sort().to_list()
    service = st.sampled_from([each["service"] for each in case.services])
    station = st.sampled_from(plan.problem.stations)
    until = st.integers(1, 12).map(lambda hours: clock((now_s + HOUR * hours) % DAY))
    kinds = [
        {"event": st.just("late"), "service": service, "minutes": st.sampled_from([30, 90, 600])},
        {"event": st.just("cancelled"), "service": service},
        {"event": st.just("failed"), "unit": st.sampled_from(units)},
        {"event": st.just("at"), "unit": st.sampled_from(units), "station": station},
        {"event": st.just("closed"), "station": station, "end": until},
        {"event": st.just("closed"), "station": st.just("A"), "to": st.just("B"), "end": until},
    ]
    events = draw(st.lists(st.one_of(map(st.fixed_dictionaries, kinds)), max_size=2))
    now = f"{now_s // DAY + 1} {clock(now_s % DAY)}"
    try:
        return case, plan, events, now, rotations.repair(plan, events, now=now)
    except InputError as error:
        assume(
            "cannot be" not in str(error)
            and "already in row" not in str(error)
            and "ahead" not in str(error)
        )
        raise


def by_brute_force(case, situation):
    """With no depots and no closures: each run goes to some units, and each unit then to some planned work."""
    problem = situation.cycles.problem
    runs = situation.runs
    positions = situation.positions
    units = np.flatnonzero(~positions.has_failed).tolist()
    open_runs = sorted(
        np.flatnonzero(situation.is_open), key=lambda run: situation.departure_s[run]
    )
    services = [case.services[at] for at in situation.cycles.activity[situation.steps.step]]
    service_of = dict(zip(situation.steps.run, services, strict=True))
    steps = situation.steps.take(
        ~situation.has_left[situation.steps.run] & ~situation.is_later[situation.steps.run]
    )
    planned = Counter(zip(steps.run, steps.next, strict=True))
    planned.update(
        (-1 - unit, situation.steps.next[step]) for unit, step in enumerate(positions.step)
    )
    wanted = Counter(situation.returns.next)

    def can_go(start, run):
        at, free_s, ready_s = (
            (each[-1 - start] for each in (positions.station, positions.free_s, positions.ready_s))
            if start < 0
            else (0, 0, 0)
        )
        if start >= 0:
            at, free_s = runs.destination[start], situation.arrival_s[start]
            ready_s = free_s + case.settings["turnaround_s"]
        way = case.way(problem.stations[at], problem.stations[runs.origin[run]])
        return way is not None and max(ready_s, free_s + way[1]) <= situation.departure_s[run]

    def trains(service):
        sizes = (0, *range(service["units"], service["max_units"] + 1))
        return [train for size in sizes for train in combinations(units, size)]

    choices = [trains(service_of[run]) for run in open_runs]
    assume(math.prod(map(len, choices)) * (len(wanted) + 1) ** len(units) < 30_000)
    for chosen, ends in product(product(*choices), product([None, *wanted], repeat=len(units))):
        made = Counter()
        for unit, end in zip(units, ends, strict=True):
            own = [run for run, train in zip(open_runs, chosen, strict=True) if unit in train]
            path = [-1 - unit, *own, *([] if end is None else [end])]
            made.update(pairwise(path))
        back = Counter(end for end in ends if end is not None)
        if back <= wanted and all(can_go(*pair) for pair in made):
            yield (
                chosen.count(()),
                len(positions) - back.total(),
                (made - planned).total() + ends.count(None),
            )


@st.composite
def without_depots(draw):
    case = draw(cases(4))
    return replace(case, depots=[], settings=case.settings | {"max_wait_s": math.inf})


@fewer
@given(disrupted(without_depots()))
def test_tiny_cases_match_brute_force(drawn):
    case, *_, repair = drawn
    situation = decisions_of(repair).situation
    assume(not situation.closures)
    chosen = sum(each["cause"] == "no unit" for each in repair.cancelled)
    event(f"cancels: {bool(chosen)}, changes: {bool(repair.changes)}")
    assert (chosen, *rank(repair)[1:]) == min(by_brute_force(case, situation))
    assert (repair.status, repair.bound) == ("optimal", len(repair.cancelled))


@pytest.mark.parametrize("kind", [cases(), crowded(4)], ids=["one", "crowded"])
@fewer
@given(st.data())
def test_the_flows_and_the_milp_agree_and_with_no_event_nothing_changes(kind, data):
    _, plan, events, now, repair = data.draw(disrupted(kind))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(flow, "has_choice", lambda _: True)
        assert rank(rotations.repair(plan, events, now=now)) == rank(repair)
    assert repair.to_dict()["bound"] == len(repair.cancelled)
    calm = rotations.repair(plan, now=now)
    assert (rank(calm), told(calm)) == ((0, 0, 0), [])
    assert (
        calm.tables()["assignments"]["as_planned"].all()
        or plan.couplings
        or plan.problem.max_units.max() > 1
    )


def test_another_unit_takes_the_run_of_one_that_is_late():
    plan = shuttles(
        services=table(
            "service origin destination departure arrival",
            *SHUTTLES[:3],
            ("4", "C", "A", "10:00", "10:40"),
            *SHUTTLES[4:],
        )
    )
    repair = repaired("08:10", ("late", "service minutes", "5", 30), plan=plan)
    assert rank(repair) == (0, 0, 2)
    assert told(repair) == [
        ("C", "08:10:00", "2.1", "After 3, take 6 at 09:00, not 4 at 10:00"),
        ("C", "09:10:00", "1.1", "After 5, take 4 at 10:00, not 6 at 09:00"),
    ]
    assert repair.tables()["units"]["takes_over"].to_list() == ["2.1", "1.1"]


def test_the_past_stays_as_it_was():
    repair = repaired("07:30", ("failed", "unit", "1.1"))
    assert all(service not in "123" for service, _ in lost(repair))
    assert (len(repair.cancelled), repair.off_plan, len(repair.unmanned)) == (2, ["1.1"], 1)
    assert "not back: 1.1" in repair.summary()


def test_a_unit_that_is_mended_comes_back():
    repair = repaired("07:45", ("failed", "unit end", "1.1", "08:00"))
    assert rank(repair) == (0, 0, 0)
    assert lost(repaired("07:45", ("failed", "unit end", "1.1", "08:01"))) != []


def test_a_closure_cancels_the_runs_that_would_pass_it_and_holds_those_under_way():
    """Service 1 is yet to reach B, and 2 would pass from C to B before 07:20."""
    repair = repaired("06:10", ("closed", "station to start end", "B", "C", "06:15", "07:15"))
    assert lost(repair) == [("2", "closure"), ("5", "no unit")]
    assert repair.tables()["units"]["ready"][0] == "07:40:00"
    assert lost(repaired("05:00", ("closed", "station start end", "B", "06:25", "07:15"))) == []
    assert ("1", "closure") in lost(
        repaired("05:00", ("closed", "station start end", "B", "06:20", "06:21"))
    )


def test_an_empty_run_waits_for_the_end_of_a_closure():
    repair = repaired(
        "10:00", ("at", "unit station", "2.1", "C"), ("closed", "station to end", "A", "B", "12:00")
    )
    assert told(repair) == [("C", "11:30:00", "2.1", "Now run empty to A, and take 3 at 07:00")]


def test_a_unit_whose_run_was_cancelled_is_still_where_that_starts():
    repair = repaired("06:30", ("cancelled", "service", "1"))
    assert repair.tables()["units"]["station"][0] == "A"
    assert lost(repair) == [("2", "no unit")]


def test_a_run_whose_unit_cannot_be_there_has_not_left():
    repair = repaired("07:10", ("late", "service minutes", "1", 40))
    assert "the first is 2 on day 1" in notes_of(repair)
    assert lost(
        repaired(
            "07:10", ("late", "service minutes", "1", 40), ("late", "service minutes", "2", 25)
        )
    )[:1] != [("2", "no unit")]


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ([("at", "unit station", "9.9", "A")], 'row 1: unit "9.9" is not a unit of the plan'),
        (
            [("at", "unit station", "1.1", "A")],
            'unit "1.1" cannot be there: the plan has it on 1 on day 1, which is under way',
        ),
        ([("at", "unit station", "2.1", "Z")], 'unit "2.1" cannot be there: its pool has no track'),
        ([("at", "unit depot", "2.1", "shed")], 'unit "2.1" cannot be there: shed has 0 places'),
        (
            [("on", "unit service", "2.1", "5")],
            'unit "2.1" cannot be on 5 on day 1, which is not under way',
        ),
        (
            [("on", "unit service", "2.1", "1")],
            'unit "2.1" cannot be on 1 on day 1, which would then have too many',
        ),
        (
            [("at", "unit station", "2.1", "A"), ("failed", "unit", "2.1")],
            'row 2: unit "2.1" is already in row 1',
        ),
        ([("late", "service", "1")], "row 1: minutes is blank"),
        (
            [("late", "service minutes unit", "1", 5, "1.1")],
            'unit "1.1" is not for the event "late"',
        ),
        ([("closed", "station to end", "A", "Z", "09:00")], 'to "Z" has no links'),
        ([("lost", "unit", "1.1")], 'event "lost" must be one of'),
    ],
)
def test_what_cannot_be_true_is_refused_by_its_row(events, message):
    links = table("from to km", ("A", "B", 20), ("B", "C", 20), ("Y", "Z", 1))
    with pytest.raises(InputError, match=message):
        repaired(
            "06:30",
            *events,
            plan=shuttles(links=links, depots=table("depot station places", ("shed", "A", 0))),
        )


def test_two_units_may_have_changed_places():
    repair = repaired(
        "06:30", ("on", "unit service", "2.1", "1"), ("at", "unit station", "1.1", "A")
    )
    assert (lost(repair), repair.tables()["units"]["takes_over"].to_list()) == ([], ["2.1", "1.1"])


@pytest.mark.parametrize(
    ("column", "at", "value", "rule"),
    [
        ("leaves_s", 0, 0, "past"),
        ("next", 0, 0, "past"),
        ("run", 1, -1, "position"),
        ("station", 0, 2, "empty run"),
        ("depot", 0, 0, "depot"),
    ],
)
def test_the_check_finds_a_move_that_breaks_a_rule(column, at, value, rule):
    repair = repaired(
        "06:30", plan=shuttles(depots=table("depot station places", ("shed", "C", 0)))
    )
    assert rotations.check_repair(repair) == []
    getattr(decisions_of(repair).moves, column)[at] = value
    assert rule in rules(rotations.check_repair(repair))


def test_the_check_finds_a_train_that_passes_a_closure_or_comes_too_late():
    calm = repaired("05:00")
    for happened, rule in (
        (("closed", "station end", "B", "07:00"), "train"),
        (("late", "service minutes", "1", 20), "turnaround"),
    ):
        situation = decisions_of(repaired("05:00", happened)).situation
        unchanged = replace(
            decisions_of(calm),
            situation=replace(situation, cause=decisions_of(calm).situation.cause),
        )
        assert rule in rules(rotations.check_repair(replace(calm, _decisions=unchanged)))


def test_a_unit_that_would_then_be_overdue_is_named():
    slots = table("slot station start end tracks", ("works", "A", "20:00", "21:00", 2))
    problem = rotations.read(day(*SHUTTLES).tables() | {"slots": slots})
    plan = rotations.read_plan(
        problem, [[*each, {"slot": "works"}] for each in DIAGRAMS], maintenance_km=160
    )
    assert repaired("07:45", plan=plan).to_dict()["overdue"] == []
    (overdue,) = repaired("09:45", ("at", "unit station", "1.1", "C"), plan=plan).to_dict()[
        "overdue"
    ]
    assert (overdue["unit"], overdue["comes_to"], overdue["limit"]) == ("1.1", 240, 160)


def test_a_mixed_fleet_keeps_its_seats_and_its_trains_that_split():
    plan = rotations.solve(rotations.read(example("mixed-fleet")), gap=0.2, **MIXED)
    calm = rotations.repair(plan, now="07:10")
    assert (rank(calm), told(calm)) == ((0, 0, 0), [])
    repair = repaired("20:30", ("failed", "unit", "1.1"), plan=plan)
    assert (repair.status, repair.off_plan) == ("optimal", ["1.1"])


def test_the_command_repairs_a_saved_plan(cli, tmp_path):
    rotations.solve(rotations.read(example("regional-week")), turnaround_s=300).save(
        tmp_path / "plan"
    )
    (tmp_path / "events.csv").write_text("event,station,start,end\nclosed,Northgate,09:00,11:00\n")
    flags = ["--events", tmp_path / "events.csv", "--json"]
    result = cli(
        "repair", tmp_path / "plan", "--now", "Sun 08:30", *flags, "--out", tmp_path / "today"
    ).json
    assert (result["status"], result["back_by"], result["off_plan"]) == (
        "optimal",
        "03:00 on Monday",
        [],
    )
    assert {each["cause"] for each in result["cancelled"]} >= {"closure"}
    assert (tmp_path / "today" / "instructions.csv").exists()
    assert "needs its day" in cli("repair", tmp_path / "plan", "--now", "08:30").err
    assert (
        "is after 10:00 on Sunday"
        in cli("repair", tmp_path / "plan", "--now", "7 08:30", "--back-by", "10:00", *flags).err
    )
    assert (
        cli("repair", tmp_path / "plan", "--now", "Sun 08:30", "--out", tmp_path / "plan").code == 2
    )
