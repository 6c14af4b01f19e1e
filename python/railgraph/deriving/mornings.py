"""The first services of a rake or rotation plan, and the depots that their trains come from."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from railgraph.base.arrays import Bools, Ints, starts_of_runs
from railgraph.base.validate import choice, whole
from railgraph.errors import InputError
from railgraph.io.frames import named
from railgraph.io.names import names_of
from railgraph.results.result import Result, planner_of
from railgraph.timetable.services import Services

# The columns of a timetable that have a row for each service.
_BY_SERVICE = ("origin", "destination", "departure_s", "arrival_s", "km", "pool")


@dataclass(frozen=True, eq=False)
class Morning:
    """A row for each train: its first ``service`` in the ``timetable``, and its ``depot`` or -1."""

    timetable: Services
    service: Ints
    depot: Ints
    depots: tuple[str, ...] = ()
    depot_station: tuple[int, ...] = ()


def of_timetable(timetable: Services) -> Morning:
    """Those of the plan that ``railgraph rakes`` gives without flags."""
    from railgraph import rakes
    from railgraph.timetable.services import as_kind
    from railgraph.timetable.sources.instants import chain_instants

    return of_plan(rakes.solve(as_kind(rakes.Problem, chain_instants(timetable))), None)


def of_plan(plan: Any, day: int | None) -> Morning:
    """``day`` counts from 1, and is for rotations."""
    if planner_of(plan) == "rotations":
        return _of_rotations(plan, _day_index(plan, day))
    from railgraph.rakes.plan import chains_of

    first = chains_of(plan).first
    return Morning(chains_of(plan).problem, first, np.full(len(first), -1))


def _day_index(plan: Result, day: int | None) -> int:
    return whole("day", 1 if day is None else day, least=1, most=plan.problem.days) - 1


def _of_rotations(plan: Any, day: int) -> Morning:
    """With depots, a unit that has stood at a station all night needs no empty run."""
    from railgraph.rotations.plan import cycles_of
    from railgraph.rotations.plan.tables import unit_days
    from railgraph.rotations.problem import runs_of

    cycles = cycles_of(plan)
    problem = cycles.problem
    duty = unit_days(cycles, cycles.rotation, cycles.row)
    step = np.flatnonzero((runs_of(problem).day[cycles.run] == day) & ~cycles.is_visit)
    step = step[np.lexsort([cycles.activities.departure_s[cycles.activity[step]], duty[step]])]
    step = step[starts_of_runs(duty[step])]
    depot = cycles.depot[cycles.previous[step]]
    kept = (depot >= 0) | (not problem.depots)
    # Units that leave one depot for one service go as one train.
    trains = np.unique(np.column_stack([cycles.activity[step], depot])[kept], axis=0)
    if not len(trains):
        raise InputError(f"no unit of the plan sets out on day {day + 1}")
    service, depot = trains.T
    return Morning(problem, service, depot, problem.depots, tuple(problem.depot_station.tolist()))


def planned_day(plan: Result, day: int | None, routes: list[str] | None) -> Services:
    """A plan's own timetable, on that day and of these routes."""
    from railgraph.retiming.plan import shifted

    moves = getattr(plan, "shifts", {})
    timetable = shifted(
        plan.problem, np.array([moves.get(each, 0) for each in plan.problem.services])
    )
    kept: Bools = np.ones(len(timetable.services), bool)
    if planner_of(plan) == "rotations":
        kept &= timetable.runs_on[:, _day_index(plan, day)]
    if routes is not None:
        kept &= _of_routes(timetable, routes)
    if not kept.any():
        raise InputError("none of these services runs on that day")
    rows = np.flatnonzero(kept)
    whole_day = Services(**{each.name: getattr(timetable, each.name) for each in fields(Services)})
    return replace(
        whole_day,
        services=tuple(named(timetable.services, rows)),
        blocks=tuple(named(timetable.blocks, rows)),
        _following=None,
        **{name: getattr(timetable, name)[rows] for name in _BY_SERVICE},
    )


def _of_routes(timetable: Services, routes: list[str]) -> Bools:
    known = names_of(timetable).routes
    if not known:
        raise InputError("the plan's services have no column route to choose by")
    for route in routes:
        choice("a route", route, sorted(set(known.values())))
    return np.array([known.get(service) in routes for service in timetable.services])
