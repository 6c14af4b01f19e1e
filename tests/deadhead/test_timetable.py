"""The timetable's criteria and bounds, against every timetable on a grid of whole minutes."""

from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from railgraph import InputError, NoPlanError, deadhead, example
from railgraph.deadhead import lexicographic as aims

from tests.deadhead.reference import all_routes
from tests.support import table

LINE = deadhead.read(example("chongqing-line-3"))
# A minute from each station to the next, with the depots open from 00:00.
RULES = {"speed_kmh": 54, "start_s": 0}
HORIZON = 16
station = st.integers(0, 3)
minutes = st.integers(1, 3)
metres = st.sampled_from([0, 900])


@st.composite
def tiny(draw):
    way = st.sampled_from(["up", "down"])
    due = st.none() | st.integers(1, 9).map("00:0{}".format)
    depots = st.lists(st.tuples(station, minutes, minutes, metres), min_size=1, max_size=2)
    turns = st.tuples(station, way | st.just("both"), minutes, minutes, metres)
    services = st.lists(st.tuples(station, way, due), min_size=2, max_size=3)
    rows = {
        "depots": draw(depots),
        "switches": [
            (0, "up", 2, 2, 0),
            (3, "down", 1, 1, 900),
            *draw(st.lists(turns, max_size=1)),
        ],
        "services": draw(services),
        "stations": [(900 * at,) for at in range(4)],
    }
    headers = {
        "depots": "depot station same_direction_headway_min both_directions_headway_min exit_m",
        "switches": "switch station turns_to headway_min joint_headway_min turn_m",
        "services": "service origin direction departure",
        "stations": "station position_m",
    }
    return deadhead.read(
        {
            name: table(headers[name], *((n, *row) for n, row in enumerate(own)))
            for name, own in rows.items()
        }
    )


class Train:
    """A route with every pair of a minute to leave and a wait at the switch."""

    def __init__(self, problem, route):
        at, depot, switch, self.metres = route
        service = problem.services[at]
        self.depot = problem.depots[depot]
        self.switch = problem.switches[switch] if switch >= 0 else None
        self.way = service.direction ^ (switch >= 0)
        self.due = np.inf if service.departure_s is None else service.departure_s / 60
        running = round(self.metres / 900)
        spare = range(HORIZON + 1 - running)
        pairs = [(a, b) for a in spare for b in (spare if self.switch else [0]) if a + b in spare]
        self.leaves, wait = np.array(pairs).T
        self.ready = self.leaves + running + wait
        self.origin = (service.origin, service.direction)
        turn = (self.switch or self.depot).station
        self.calls = {}
        if self.switch:
            start = self.leaves + self.depot.exit_m[0] / 900
            for place in between(self.depot.station, turn):
                self.calls[place, self.way] = start + abs(place - self.depot.station)
            self.enters = self.calls[turn, self.way]
            self.turned = self.ready - abs(service.origin - turn)
        for place in between(turn, service.origin):
            self.calls[place, service.direction] = self.ready - abs(service.origin - place)


def between(one, other):
    return range(min(one, other), max(one, other) + 1)


def compatible(one, other, headway):
    """By the times of the one and of the other."""

    def later(ours, theirs):
        return theirs[None, :] - ours[:, None]

    fine = np.ones((len(one.leaves), len(other.leaves)), bool)
    if one.depot is other.depot:
        apart = abs(later(one.leaves, other.leaves))
        fine &= apart >= one.depot.both_directions_headway_min
        fine &= apart >= one.depot.same_direction_headway_min * (one.way == other.way)
    if one.switch and one.switch is other.switch:
        entering = later(one.enters, other.enters)
        fine &= abs(entering) >= one.switch.joint_headway_min
        if one.way == other.way:
            leaving = later(one.turned, other.turned)
            fine &= np.minimum(abs(entering), abs(leaving)) >= one.switch.headway_min
            fine &= entering * leaving > 0
    for platform in one.calls.keys() & other.calls.keys():
        behind = later(one.calls[platform], other.calls[platform])
        fine &= abs(behind) >= headway
        if platform == one.origin == other.origin:
            fine &= np.where(behind > 0, one.due <= other.due, other.due <= one.due)
        elif platform == one.origin:
            fine &= (behind < 0) | (other.calls[platform] >= one.due + headway)[None, :]
        elif platform == other.origin:
            fine &= (behind > 0) | (one.calls[platform] >= other.due + headway)[:, None]
    return fine


def within_capacities(problem, choice, period):
    rows = [(str(at), str(d), str(k) if k >= 0 else None) for at, d, k, _ in choice]
    routes = table("service depot switch", *rows)
    return not deadhead.check(problem, deadhead.read_plan(problem, routes, period_s=60 * period))


def every_timetable(problem, period, headway):
    """Distinct rows of lateness, metres, the last minute to leave and the finish."""
    routes = all_routes(
        [(900 * s.origin, s.direction, 1) for s in problem.services],
        [(900 * d.station, *d.exit_m, 1) for d in problem.depots],
        [
            (900 * k.station, k.turn_m, k.turns_to != "down", k.turns_to != "up")
            for k in problem.switches
        ],
    )
    trains = {route: Train(problem, route) for route in routes}
    count = len(problem.services)
    found = set()
    for choice in product(*([r for r in routes if r[0] == at] for at in range(count))):
        if not within_capacities(problem, choice, period):
            continue
        own = [trains[route] for route in choice]
        fine = np.ones([len(train.leaves) for train in own], bool)
        for pair in combinations(range(count), 2):
            others = [at for at in range(count) if at not in pair]
            fine &= np.expand_dims(compatible(own[pair[0]], own[pair[1]], headway), others)
        timed = list(zip(own, np.nonzero(fine), strict=True))
        late = sum(np.maximum(train.ready[at] - train.due, 0) for train, at in timed).astype(int)
        leaves = np.max([train.leaves[at] for train, at in timed], axis=0, initial=period)
        finish = np.max([train.ready[at] for train, at in timed], axis=0, initial=0)
        total = sum(train.metres for train in own)
        for key in np.flatnonzero(np.bincount((late * 32 + leaves) * 32 + finish)).tolist():
            found.add((key // 1024, total, key // 32 % 32, key % 32))
    return found


def best_of(found, period, reroute, fit_period):
    if not reroute:
        found = keep_least(found, 1)
    found = keep_least(found, 0)
    found = found if fit_period else keep_least(found, 1)
    shortest = min(row[2] for row in found)
    if fit_period or shortest == period:
        found = keep_least(keep_least(found, 2), 1)
    late, total, _, finish = min(found, key=lambda row: row[3])
    return 60 * late, total, 60 * shortest, 60 * finish


def keep_least(found, column):
    least = min(row[column] for row in found)
    return {row for row in found if row[column] == least}


def solved(problem, period, headway, **options):
    try:
        plan = deadhead.solve(
            problem, period_s=60 * period, line_headway_s=60 * headway, **RULES, **options
        )
    except NoPlanError:
        assume(False)
    timetable = plan.to_dict()["timetable"]
    assume(timetable["finish_s"] <= 60 * (HORIZON - 3))
    return plan, timetable


modes = st.sampled_from([(False, False), (True, False), (True, True)])


@settings(max_examples=40)
@given(tiny(), st.integers(2, 8), st.integers(1, 2), modes)
def test_the_timetable_is_the_best_of_all(problem, period, headway, mode):
    plan, ours = solved(problem, period, headway, reroute=mode[0], fit_period=mode[1])
    figures = (ours["lateness_s"], plan.objective, ours["shortest_period_s"], ours["finish_s"])
    assert figures == best_of(every_timetable(problem, period, headway), period, *mode)
    assert ours["status"] == "optimal"
    assert ours["fits_period"] == (ours["shortest_period_s"] == 60 * period)


@settings(max_examples=25)
@given(tiny(), st.integers(2, 8), st.integers(1, 2))
def test_the_bounds_for_large_lines_hold(problem, period, headway):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(aims, "_MOST_SERVICES", 0)
        plan, ours = solved(problem, period, headway)
    found = every_timetable(problem, period, headway)
    assert ours["lateness_bound_s"] <= 60 * min(row[0] for row in found)
    no_longer = [row for row in found if row[1] <= plan.objective]
    assert ours["shortest_period_bound_s"] <= 60 * min(row[2] for row in no_longer)
    assert 0 <= ours["finish_bound_s"] <= 60 * min(row[3] for row in no_longer)


def test_trains_from_opposite_sides_enter_a_switch_its_joint_headway_apart():
    """Each could be there after two minutes and ready after three, so one is two minutes late."""
    tables = {
        "stations": table("station position_m", *((at, 900 * at) for at in range(5))),
        "depots": table(
            "depot station same_direction_headway_min both_directions_headway_min exit_m",
            ("west", 0, 1, 1, 0),
            ("east", 4, 1, 1, 0),
        ),
        "storage": table("depot carriages places", ("west", 4, 1), ("east", 6, 1)),
        "switches": table(
            "switch station turns_to headway_min joint_headway_min turn_m",
            ("middle", 2, "both", 1, 2, 0),
        ),
        "services": table(
            "service origin direction departure carriages",
            ("short", 1, "down", "00:03", 4),
            ("long", 3, "up", "00:03", 6),
        ),
    }
    plan = deadhead.solve(deadhead.read(tables), line_headway_s=60, **RULES)
    assert plan.to_dict()["timetable"]["lateness_s"] == 120
    assert "120 s in all, proven least" in plan.summary()


def test_on_chongqing_the_shortest_routes_fit_the_hour():
    plan = deadhead.solve(LINE)
    ours = plan.to_dict()["timetable"]
    assert (plan.objective, ours["status"], ours["fits_period"]) == (444_697, "optimal", True)
    assert "all are ready by 06:35:53, proven earliest" in plan.summary()


def test_an_overrun_is_told_with_the_shortest_period_and_longer_routes_can_avoid_it():
    """Both trains from the near depot are a line headway apart, which is more than the period."""
    problem = deadhead.read(
        {
            "stations": table("station position_m", ("A", 0), ("B", 2700), ("C", 3600)),
            "depots": table(
                "depot station same_direction_headway_min both_directions_headway_min exit_m",
                ("near", "B", 1, 1, 0),
                ("far", "A", 9, 9, 9000),
            ),
            "services": table("service origin direction", (1, "B", "up"), (2, "C", "up")),
        }
    )
    rules = {**RULES, "period_s": 60, "line_headway_s": 150}
    plan = deadhead.solve(problem, **rules)
    assert "routes this short fits the period; the shortest period for one is 2 min 30 s" in str(
        plan
    )
    fitted = deadhead.solve(problem, fit_period=True, **rules)
    assert fitted.to_dict()["timetable"]["fits_period"]
    assert (plan.objective, fitted.objective, fitted.bound) == (900, 12_600, 900)
    with pytest.raises(InputError, match="fit_period needs"):
        deadhead.solve(problem, fit_period=True, reroute=False)
