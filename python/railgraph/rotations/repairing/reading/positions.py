"""Where each unit is now: as the plan has it, and then as it was reported."""

from dataclasses import replace

import numpy as np

from railgraph.base.arrays import Bools, Ints
from railgraph.base.wording import counted
from railgraph.rotations.plan.cycles import Cycles
from railgraph.rotations.problem import activities_of, runs_of, side_tables_of
from railgraph.rotations.problem.rules import turnarounds_s
from railgraph.rotations.repairing.dated import DatedRuns, DatedSteps
from railgraph.rotations.repairing.problem import Positions, Situation
from railgraph.rotations.repairing.reading import events as kinds
from railgraph.rotations.repairing.reading.events import Events
from railgraph.timetable.services import track_of


def as_planned(
    cycles: Cycles, runs: DatedRuns, steps: DatedSteps, last: Ints, arrival_s: Ints, now_s: int
) -> Positions:
    """After each unit's ``last`` dated step. An empty run that has begun is finished."""
    step = steps.step[last]
    arrived_s = arrival_s[steps.run[last]]
    in_depot = cycles.depot[step] >= 0
    moves = cycles.out.start[step] != cycles.out.end[step]
    sets_off_s = arrived_s + cycles.way_in.standing_s[step]
    has_set_off = (moves | in_depot) & (sets_off_s < now_s)
    placed_s = arrived_s + cycles.way_in.in_place_s[step]

    due_s = runs.departure_s[steps.next[last]]
    goes_on_s = np.maximum(due_s - cycles.way_out.in_place_s[step], placed_s)
    has_gone_on = (in_depot | (cycles.back.start[step] != cycles.back.end[step])) & (
        goes_on_s < now_s
    )
    come_s = goes_on_s + cycles.way_out.in_place_s[step] - cycles.way_out.standing_s[step]

    stage = [has_gone_on, has_set_off]
    there_s = np.select(stage, [come_s, placed_s], arrived_s)
    turned_s = arrived_s + np.where(has_set_off, cycles.ready_s[step], cycles.out.turning_s[step])
    return Positions(
        pool=cycles.pool[step],
        station=np.select(
            stage, [cycles.back.end[step], cycles.out.end[step]], cycles.out.start[step]
        ),
        depot=np.where(has_set_off & ~has_gone_on, cycles.depot[step], -1),
        since_s=np.where(has_gone_on & in_depot, come_s, arrived_s),
        free_s=np.maximum(there_s, now_s),
        ready_s=np.maximum(np.maximum(there_s, turned_s), now_s),
        step=last,
        run=np.where(has_gone_on & in_depot, -1, steps.run[last]),
        has_failed=np.zeros(len(last), bool),
    )


def as_reported(situation: Situation, events: Events, named: Ints) -> Situation:
    """``named`` is by event its dated run. Positions that cannot be true are refused."""
    problem = situation.cycles.problem
    positions = situation.positions.take(np.arange(len(situation.positions)))
    station = np.where(
        events.depot < 0, events.station, np.append(problem.depot_station, 0)[events.depot]
    )
    for at in np.flatnonzero(events.unit >= 0).tolist():
        unit = events.unit[at]
        if events.kind[at] == kinds.ON:
            run = positions.run[unit] = named[at]
            positions.station[unit] = situation.runs.destination[run]
            positions.since_s[unit] = positions.free_s[unit] = situation.arrival_s[run]
            turning_s = turnarounds_s(
                problem, situation.cycles.settings, positions.pool[unit], positions.station[[unit]]
            )
            positions.ready_s[unit] = situation.arrival_s[run] + turning_s[0]
            positions.depot[unit] = -1
        elif station[at] >= 0:
            positions.station[unit] = station[at]
            positions.depot[unit] = events.depot[at]
            positions.run[unit] = -1
            positions.since_s[unit] = positions.free_s[unit] = positions.ready_s[unit] = (
                situation.now_s
            )
        if events.end_s[at] > positions.free_s[unit]:
            positions.run[unit] = (
                positions.run[unit] if _is_under_way(situation, positions.run[unit]) else -1
            )
            positions.free_s[unit] = events.end_s[at]
            positions.ready_s[unit] = max(positions.ready_s[unit], events.end_s[at])
        positions.has_failed[unit] = events.kind[at] == kinds.FAILED and events.end_s[at] < 0
    reported = replace(situation, positions=positions)
    _refuse_wrong_places(situation, positions, events)
    _refuse_wrong_trains(situation, positions, events)
    return reported


def _is_under_way(situation: Situation, run: Ints) -> Bools:
    return (run >= 0) & situation.has_left[run] & (situation.arrival_s[run] > situation.now_s)


def _refuse_wrong_places(planned: Situation, positions: Positions, events: Events) -> None:
    problem = planned.cycles.problem
    table = events.table.take(events.unit >= 0)
    unit = events.unit[events.unit >= 0]
    own = positions.take(unit)
    ways_m = track_of(problem).metres_between(
        own.pool, planned.positions.station[unit], own.station
    )
    activities = activities_of(problem)
    may_run = activities.pool_sets[activities.pool_set][:, own.pool].T
    is_served = (
        may_run
        & (
            (activities.origin == own.station[:, None])
            | (activities.destination == own.station[:, None])
        )
    ).any(axis=1)
    table.refuse(
        np.isinf(ways_m) & ~is_served,
        "unit",
        "cannot be there: its pool has no track to that station",
    )
    if not problem.depots:
        return
    takes = side_tables_of(problem).depots.takes[own.depot, own.pool]
    table.refuse(
        (own.depot >= 0) & ~takes, "unit", "cannot be there: that depot does not take its pool"
    )
    inside = positions.depot[(positions.depot >= 0) & (positions.free_s <= planned.now_s)]
    held = np.bincount(
        np.append(inside, own.depot[(own.depot >= 0) & (own.free_s > planned.now_s)]),
        minlength=len(problem.depots),
    )

    def overfull(at: int) -> str:
        depot = own.depot[at]
        places = counted(problem.places[depot], "place")
        return f"cannot be there: {problem.depots[depot]} has {places}, and would hold {held[depot]} units"

    has_come = (own.depot >= 0) & (own.depot != planned.positions.depot[unit])
    table.refuse(has_come & (held > problem.places)[own.depot], "unit", overfull)


def _refuse_wrong_trains(planned: Situation, positions: Positions, events: Events) -> None:
    problem = planned.cycles.problem
    table = events.table.take(events.unit >= 0)
    unit = events.unit[events.unit >= 0]
    is_on = events.kind[events.unit >= 0] == kinds.ON
    run = positions.run[unit]
    was = planned.positions.run[unit]
    aboard = np.bincount(positions.run[positions.run >= 0], minlength=len(planned.runs))
    runs = runs_of(problem)
    activities = activities_of(problem)
    in_period = planned.runs.run[run]
    may_run = activities.pool_sets[
        activities.pool_set[runs.activity[in_period]], positions.pool[unit]
    ]
    faults = {
        "which is not under way now": ~_is_under_way(planned, run),
        "which its pool may not run": ~may_run,
        "which would then have too many units; say where the others are": aboard[run]
        > runs.most[in_period],
    }
    for fault, is_so in faults.items():
        for at in np.flatnonzero(is_on & is_so).tolist():
            raise table.error(at, f"cannot be on {planned.run_text(run[at])}, {fault}", "unit")
    table.refuse(
        _is_under_way(planned, was) & (aboard[was] == 0) & ~planned.runs.is_visit[was],
        "unit",
        lambda at: (
            f"cannot be there: the plan has it on {planned.run_text(was[at])}, which is under way. "
            "Say which unit is on that, or that it was cancelled"
        ),
    )
