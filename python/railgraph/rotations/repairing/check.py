"""Checks a repair from the situation and the moves alone."""

from collections.abc import Callable, Iterator

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints, ends_of_runs, starts_of_runs, sums
from railgraph.results.result import Violation
from railgraph.rotations.check.connections import each_breach
from railgraph.rotations.check.rules import Rules
from railgraph.rotations.problem import activities_of, runs_of, side_tables_of
from railgraph.rotations.repairing.plan import Decisions
from railgraph.timetable.runs import running
from railgraph.timetable.services import track_of


def violations(decisions: Decisions, units: list[str]) -> list[Violation]:
    """``units`` are their names."""
    moves = decisions.moves

    def of_move(rule: str, is_broken: Bools, fault: str) -> Iterator[Violation]:
        def text(at: int) -> str:
            after = f" after {decisions.situation.run_text(moves.run[at])}" * bool(
                moves.run[at] >= 0
            )
            return f"unit {units[moves.unit[at]]}{after} {fault}"

        return each_breach(rule, is_broken, text)

    return [
        *_paths(decisions, units, of_move),
        *_times(decisions, of_move),
        *_trains(decisions),
        *_depots(decisions),
    ]


_OfMove = Callable[[str, Bools, str], Iterator[Violation]]


def _paths(decisions: Decisions, units: list[str], of_move: _OfMove) -> Iterator[Violation]:
    situation = decisions.situation
    moves = decisions.moves
    has_moves = np.bincount(moves.unit, minlength=len(units)) > 0
    yield from each_breach(
        "position",
        has_moves == situation.positions.has_failed,
        lambda unit: (
            f"unit {units[unit]} {'has failed, and still works' if has_moves[unit] else 'has no moves'}"
        ),
    )
    if not len(moves):
        return
    before = np.where(starts_of_runs(moves.unit), -1, np.roll(moves.next, 1))
    yield from of_move("position", moves.run != before, "does not go on from where it is")
    is_last = (moves.next < 0) | situation.is_later[moves.next]
    yield from of_move(
        "position", is_last != ends_of_runs(moves.unit), "neither goes on nor ends there"
    )
    is_settled = (
        situation.has_left | (situation.cause >= 0) | (situation.departure_s < situation.now_s)
    )
    yield from of_move(
        "past",
        (moves.next >= 0) & is_settled[moves.next],
        "takes a run that has left, or is not made",
    )
    yield from of_move("past", moves.leaves_s < situation.now_s, "sets off before now")


def _times(decisions: Decisions, of_move: _OfMove) -> Iterator[Violation]:
    situation = decisions.situation
    problem = situation.cycles.problem
    rules = Rules(problem, situation.cycles.settings)
    moves = decisions.moves
    runs = situation.runs
    own = situation.positions.take(moves.unit)
    start = np.where(moves.run < 0, own.station, runs.destination[moves.run])
    free_s = np.where(moves.run < 0, own.free_s, situation.arrival_s[moves.run])
    ready_s = np.where(moves.run < 0, own.ready_s, free_s + rules.turnaround_s(own.pool, start))
    end = np.where(moves.next < 0, moves.station, runs.origin[moves.next])
    came = runs.run[np.where(moves.run < 0, own.run, moves.run)]
    pairs = (came, runs.run[moves.next])
    runs_on = (runs_of(problem).following[came] == pairs[1]) | runs_of(problem).is_tied(*pairs)
    runs_on &= (moves.next >= 0) & (moves.depot < 0) & ((moves.run >= 0) | (own.run >= 0))
    yield from of_move(
        "turnaround",
        runs_on & (free_s > situation.departure_s[moves.next]),
        "runs on before it has arrived",
    )

    times_s = []
    for first, second, leaves_s in (
        (start, moves.station, moves.leaves_s),
        (moves.station, end, moves.exits_s),
    ):
        metres = track_of(problem).metres_between(own.pool, first, second)
        seconds = rules.empty_s(own.pool, first, second, metres)
        is_made = (first != second) & ~runs_on
        yield from of_move(
            "empty run", is_made & ~rules.allows(metres), "makes an empty run that is not allowed"
        )
        is_closed = _passes_a_closure(decisions, own.pool, (first, second), leaves_s, seconds)
        yield from of_move("closure", is_made & is_closed, "runs empty where it is closed")
        times_s.append(leaves_s + seconds)
    there_s = np.maximum(times_s[0], ready_s)
    in_depot = moves.depot >= 0
    is_early = (moves.leaves_s < free_s) | (
        in_depot & ((moves.enters_s < there_s) | (moves.exits_s < moves.enters_s))
    )
    is_late = (moves.next >= 0) & (
        np.where(in_depot, times_s[1], there_s) > situation.departure_s[moves.next]
    )
    yield from of_move("turnaround", (is_early | is_late) & ~runs_on, "has too little time")
    yield from of_move(
        "empty run",
        ~in_depot & (moves.station != end),
        "waits at another station than it leaves from",
    )


def _passes_a_closure(
    decisions: Decisions, pool: Ints, ends: tuple[Ints, Ints], leaves_s: Ints, seconds: Ints
) -> Bools:
    situation = decisions.situation
    passes = np.zeros(len(pool), bool)
    for closure in situation.closures:
        enters_s, gone_s = leaves_s + seconds * closure.shares(
            track_of(situation.cycles.problem), pool, *ends
        )
        is_there = (gone_s > closure.start_s + 1e-6) | (enters_s >= closure.start_s)
        passes |= is_there & (enters_s < closure.end_s - 1e-6)
    return passes


def _trains(decisions: Decisions) -> Iterator[Violation]:
    situation = decisions.situation
    problem = situation.cycles.problem
    runs = situation.runs
    moves = decisions.moves.take(
        (decisions.moves.next >= 0) & ~situation.is_later[decisions.moves.next]
    )
    pool = situation.positions.pool[moves.unit]
    activities = activities_of(problem)
    activity = runs_of(problem).activity[runs.run]
    types = side_tables_of(problem).unit_types

    def total(each: Floats | Bools) -> Floats:
        return sums(moves.next, np.nan_to_num(each), len(runs))

    units = total(np.ones(len(moves)))
    family = np.zeros(len(runs), int)
    family[moves.next] = types.family_of[pool]
    seconds = situation.arrival_s - situation.departure_s
    is_closed = _passes_a_closure(
        decisions, runs.pool, (runs.origin, runs.destination), situation.departure_s, seconds
    )
    faults = {
        "has too few units or too many": (units < activities.units[activity])
        | (units > activities.max_units[activity]),
        "has too few seats": total(types.seats[pool]) < activities.seats[activity] - 1e-6,
        "is too long": total(types.length_m[pool]) > activities.max_length_m[activity] + 1e-6,
        "has a unit that may not run it": total(
            ~activities.pool_sets[activities.pool_set[activity[moves.next]], pool]
        )
        > 0,
        "has units that do not couple": (total(types.family_of[pool] != family[moves.next]) > 0)
        & ~runs.is_visit,
        "runs where it is closed": is_closed & ~runs.is_visit,
    }
    for fault, is_so in faults.items():
        for run in np.flatnonzero(is_so & (units > 0)).tolist():
            yield Violation("train", f"{situation.run_text(run)} {fault}")


def _depots(decisions: Decisions) -> Iterator[Violation]:
    """Beside the repair's stays, a depot has those of the plan once all is as planned, and failed units."""
    situation = decisions.situation
    cycles = situation.cycles
    problem = cycles.problem
    later = situation.steps.take(situation.is_later[situation.steps.run])
    positions = situation.positions
    for depot, name in enumerate(problem.depots):
        own = decisions.moves.take(decisions.moves.depot == depot)
        planned = later.take(cycles.depot[later.step] == depot)
        begins_s = situation.runs.arrival_s[planned.run] + cycles.ready_s[planned.step]
        stays_s = (cycles.wait_s - cycles.needed_s)[planned.step]
        times_s, units = running(
            np.append(own.enters_s, begins_s), np.append(own.exits_s, begins_s + stays_s)
        )
        failed = np.count_nonzero(positions.has_failed & (positions.depot == depot))
        is_inside = (own.enters_s[:, None] <= times_s) & (times_s < own.exits_s[:, None])
        if (overfull := (units + failed > problem.places[depot]) & is_inside.any(axis=0)).any():
            at = int(overfull.argmax())
            yield Violation(
                "depot",
                f"{name} holds {units[at] + failed} units at {situation.moment_text(times_s[at])}",
            )
        if not side_tables_of(problem).depots.takes[depot, positions.pool[own.unit]].all():
            yield Violation("depot", f"{name} holds a unit of a pool that it does not take")
