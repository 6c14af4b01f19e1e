"""The units that a repair lets pass a limit before their next visit."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from railgraph.base.arrays import Floats
from railgraph.rotations.plan.consumption import Consumption
from railgraph.rotations.plan.cycles import Cycles
from railgraph.rotations.plan.tables import unit_names
from railgraph.rotations.problem import run_metres, runs_of, side_tables_of
from railgraph.rotations.problem.resources import Resource, resources_of
from railgraph.rotations.repairing.plan import Decisions
from railgraph.timetable.runs import DAY_S
from railgraph.timetable.services import track_of


def overdue_units(decisions: Decisions) -> list[dict[str, Any]]:
    """Each with its task, and the km or the days that it comes to, on its new work and then on the plan."""
    cycles = decisions.situation.cycles
    names = unit_names(cycles)
    found = []
    for resource in resources_of(cycles.problem, cycles.settings):
        if resource.task is None or resource.per_run:
            continue
        measure, size = ("days", DAY_S) if resource.per_second else ("km", 1000)
        task = side_tables_of(cycles.problem).tasks.names[resource.task]
        for unit, used in _highest(decisions, resource):
            if used > (limit := resource.limit[decisions.situation.positions.pool[unit]]):
                figures = {
                    "measure": measure,
                    "comes_to": round(used / size, 3),
                    "limit": float(limit / size),
                }
                found.append({"unit": names[unit], "task": task, **figures})
    return found


def _highest(decisions: Decisions, resource: Resource) -> Iterator[tuple[int, float]]:
    situation = decisions.situation
    cycles = situation.cycles
    problem = cycles.problem
    used = Consumption.of(cycles, resource).used
    resets = np.append(np.zeros(len(problem.services), bool), resource.is_reset)[
        runs_of(problem).activity
    ]
    ahead = _until_a_visit(cycles, used, resets[cycles.run])
    returns = situation.returns
    resumes = dict(zip(returns.unit.tolist(), cycles.next[returns.step].tolist(), strict=True))
    lengths_m = run_metres(problem)[situation.runs.run]
    positions = situation.positions
    arrived_at = cycles.out.start[situation.steps.step[positions.step]]
    moved_m = np.nan_to_num(
        track_of(problem).metres_between(positions.pool, arrived_at, positions.station), posinf=0
    )
    for unit in np.unique(decisions.moves.unit).tolist():
        moves = decisions.moves.take(decisions.moves.unit == unit)
        last = situation.positions.step[unit]
        step = situation.steps.step[last]
        per_metre = resource.per_metre[cycles.pool[step]]
        amount = highest = used[step, 1] + per_metre * moved_m[unit]
        since_s = situation.arrival_s[situation.steps.run[last]]
        for run, metres in zip(
            moves.next[moves.next >= 0].tolist(), moves.metres.tolist(), strict=False
        ):
            amount += per_metre * metres + resource.per_second * (
                situation.departure_s[run] - since_s
            )
            if situation.is_later[run]:
                amount += ahead[resumes[decisions.takes_over[unit]]]
            elif not resets[situation.runs.run[run]]:
                amount += per_metre * lengths_m[run] + resource.per_second * (
                    situation.arrival_s[run] - situation.departure_s[run]
                )
            highest = max(highest, amount)
            amount *= not resets[situation.runs.run[run]]
            since_s = situation.arrival_s[run]
        yield unit, float(highest)


def _until_a_visit(cycles: Cycles, used: Floats, resets: Any) -> Floats:
    """By step, what its unit uses from its start until that of the next visit. Pointers jump to the visits."""
    visit = np.where(resets, np.arange(len(resets)), cycles.next)
    for _ in range(len(visit).bit_length()):
        visit = visit[visit]
    return used[visit, 0] - used[:, 0]
