"""Times for given routes, and changes of route where times alone leave a train late."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.deadhead.capacities import candidates, capacities
from railgraph.deadhead.plan import Plan, Run, routed
from railgraph.graph.private import deadhead_schedule
from railgraph.solving.milp import Limits

_EFFORT = 2_000_000
_MOST_TRIALS = 400
_CAUSES = (
    "its route takes longer than there is from the opening of the depot",
    "it leaves the depot a headway after service {}",
    "it turns a headway after service {}",
    "it runs a headway behind service {}",
    "it must wait until service {} has cleared the station where one of them starts",
)


def _seconds(value: float) -> int:
    return math.ceil(value - 1e-9)


def timed(plan: Plan, effort: int = _EFFORT) -> Plan:
    """The plan with a timetable."""
    problem = plan.problem
    settings = plan.settings
    start = plan.settings._start(plan.problem)
    per_metre = 3.6 / settings.speed_kmh
    stations = problem.stations
    runs = [
        [
            b.run_s[way] or max(_seconds((b.position_m - a.position_m) * per_metre), 1)
            for a, b in pairwise(stations)
        ]
        for way in (0, 1)
    ]
    # By direction and station, the time from the start of that direction.
    clock = [np.cumsum([0, *runs[0]]).tolist(), np.cumsum([0, *runs[1][::-1]])[::-1].tolist()]
    legs = []
    spans = []
    for at, service in enumerate(problem.services):
        depot = problem.depots[plan._depot[at]]
        turn = int(plan._switch[at])
        switch = problem.switches[turn] if turn >= 0 else None
        minutes = [depot.same_direction_headway_min, depot.both_directions_headway_min]
        minutes += [switch.headway_min, switch.joint_headway_min] if switch else [0, 0]
        rest = [
            *(_seconds(60 * each) for each in minutes),
            service.departure_s is not None,
            (service.departure_s or 0) - start,
        ]
        way = service.direction ^ bool(switch)
        parts = [
            (
                way,
                depot.station,
                switch.station if switch else service.origin,
                plan._depot[at],
                depot.exit_m[way] * per_metre,
            )
        ]
        parts += (
            [
                (
                    service.direction,
                    switch.station,
                    service.origin,
                    -1,
                    switch.turn_m * per_metre + settings.turn_s,
                )
            ]
            if switch
            else []
        )
        for way, first, last, source, lead in parts:
            legs.append(
                [way, clock[way][first], clock[way][last], source, turn, _seconds(lead), *rest]
            )
            spans.append((at, way, np.arange(first, last + 1 - 2 * way, 1 - 2 * way)))
    placed = deadhead_schedule(np.array(legs, np.int64), _seconds(settings.line_headway_s), effort)
    times = []
    by_way = np.array(clock)
    for leg, (at, way, passed), (offset, cause, other) in zip(legs, spans, placed, strict=True):
        calls = np.column_stack(
            [passed, np.full(len(passed), way), start + offset + by_way[way, passed]]
        )
        why = _CAUSES[cause].format(problem.services[spans[other][0]].name if cause else "")
        if leg[3] >= 0:
            times.append(Run(start + offset + leg[1] - leg[5], calls, why))
        else:
            times[at] = Run(times[at].leaves_s, np.concatenate([times[at].calls, calls]), why)
    return replace(plan, _runs=tuple(times))


def rerouted(plan: Plan, limits: Limits) -> Plan:
    """Change routes, the cheapest changes first, for as long as that makes fewer trains late."""
    trials = _MOST_TRIALS
    while plan.late:
        for depot, switch in _alternatives(plan):
            if (trials := trials - 1) < 0 or limits.left <= 0:
                return plan
            trial = timed(routed(plan.problem, plan.settings, depot, switch), _EFFORT // 4)
            if len(trial.late) < len(plan.late):
                plan = trial
                break
        else:
            break
    return plan


def _alternatives(plan: Plan) -> Iterator[tuple[Ints, Ints]]:
    """A late train on another route; if that breaks a limit, with one other train moved too."""
    problem = plan.problem
    settings = plan.settings
    late = plan.late
    routes = candidates(problem, problem.services, settings._usable(problem))
    rows = capacities(problem, problem.services, routes.service, routes.depot, routes.switch)
    current = np.flatnonzero(
        (routes.depot == plan._depot[routes.service])
        & (routes.switch == plan._switch[routes.service])
    )
    change = (rows.matrix - rows.matrix[:, current[routes.service]]).tocsr()
    spare = rows.at(settings.period_s) - rows.matrix[:, current].sum(axis=1)
    extra = routes.metres - routes.metres[current[routes.service]]
    others = np.isin(np.arange(len(routes)), current, invert=True)
    delayed = np.array([service.name in late for service in problem.services])[routes.service]
    moves = []
    for route in sorted(np.flatnonzero(delayed & others), key=extra.__getitem__)[:_MOST_TRIALS]:
        left = spare - change[:, [route]].toarray().ravel()
        tight = np.flatnonzero(left < 1)
        fits = (
            (change[tight].toarray() <= left[tight, None]).all(axis=0)
            & others
            & (routes.service != routes.service[route])
        )
        partners = (
            [route]
            if (left >= 0).all()
            else sorted(np.flatnonzero(fits), key=extra.__getitem__)[:3]
        )
        moves += [
            (extra[route] + extra[other] * (other != route), route, other) for other in partners
        ]
    for _, *pair in sorted(moves):
        chosen = current.copy()
        chosen[routes.service[pair]] = pair
        used = {problem.switches[at].name for at in routes.switch[chosen] if at >= 0} | set(
            settings.open
        )
        if settings.max_switches is None or len(used) <= settings.max_switches:
            yield routes.depot[chosen], routes.switch[chosen]
