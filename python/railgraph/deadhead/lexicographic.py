"""Lexicographic optimisation of the timetable: a MILP for each criterion, with those before it held."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import cvxpy as cp
import numpy as np

from railgraph.base.arrays import Floats
from railgraph.deadhead.formulation import Routing, choose_switches, keep_capacities
from railgraph.deadhead.legs import Line
from railgraph.deadhead.problem import usable_switches
from railgraph.deadhead.route_fixing import within
from railgraph.deadhead.runs import Dispatch
from railgraph.deadhead.settle import settled
from railgraph.deadhead.timing import Timing, Traffic
from railgraph.solving.limits import Limits

Criterion = Literal["lateness", "metres", "leaving", "finish"]
# Beyond these the model takes longer to build than it has to solve.
_MOST_SERVICES = 80
_MOST_ROUTES = 500


@dataclass(frozen=True)
class Ceilings:
    """What a timetable may not exceed: seconds late in all, metres, and the last moments."""

    lateness: float = math.inf
    metres: float = math.inf
    leaving: float = math.inf
    finish: float = math.inf


def score(dispatch: Dispatch, line: Line, criterion: Criterion) -> float:
    """How a timetable does on one criterion. Times count from the opening of the depots."""
    if criterion == "lateness":
        return dispatch.lateness_s
    if criterion == "metres":
        return float(dispatch.metres.sum())
    if criterion == "leaving":
        return max(run.leaves_s for run in dispatch.runs) - line.opens_s
    return max(run.ready_s for run in dispatch.runs) - line.opens_s


class TimetableMilp:
    """Looks for a better timetable than a given one, over all routes."""

    def __init__(self, line: Line) -> None:
        self.line = line
        self._traffic: dict[float, Traffic | None] = {}

    @cached_property
    def routing(self) -> Routing:
        """With the services kept apart."""
        problem = self.line.problem
        return Routing(problem, usable_switches(problem, self.line.settings), apart=True)

    def better(
        self, best: Dispatch, criterion: Criterion, ceilings: Ceilings, least: float, limits: Limits
    ) -> tuple[Dispatch, float]:
        """A better timetable under the ceilings or else ``best``, and a bound; ``least`` will do."""
        reached = score(best, self.line, criterion)
        if reached <= least + 1e-6:
            return best, least
        step = 1e-2 if criterion == "metres" else 1
        ceilings = replace(ceilings, **{criterion: reached - step})
        found, bound = self.best_under(ceilings, criterion, least, limits)
        best = found or best
        if criterion != "metres" and math.isfinite(bound):
            bound = math.ceil(bound - 0.01)
        return best, min(bound, score(best, self.line, criterion))

    def best_under(
        self, ceilings: Ceilings, criterion: Criterion, least: float, limits: Limits
    ) -> tuple[Dispatch | None, float]:
        """The best timetable found under the ceilings, if any, and a bound on all of those."""
        too_many = len(self.line.problem.services) > _MOST_SERVICES
        if too_many or limits.left <= 0:
            return None, least
        traffic = self._traffic_within(ceilings.metres, limits)
        if traffic is None:
            return None, least
        if not np.isfinite(traffic.by_service(np.minimum, np.inf)).all():
            return None, math.inf
        model = self._model(traffic, ceilings, criterion, least)
        solution = model.program.solve(limits.part(gap=0))
        if solution.status == "infeasible":
            return None, math.inf
        bound = max(solution.bound, least)
        if not solution.found:
            return None, bound
        trains = solution.counts(model.trains)
        return settled(traffic, trains, solution.values(model.moments), ceilings.leaving), bound

    def _traffic_within(self, metres: float, limits: Limits) -> Traffic | None:
        if metres not in self._traffic:
            allowed = np.ones(len(self.routing.routes), bool)
            if metres < math.inf:
                allowed = within(self.routing, self.line.settings, metres, limits)
            small = allowed.sum() <= _MOST_ROUTES
            self._traffic[metres] = Traffic(self.routing, self.line, allowed) if small else None
        return self._traffic[metres]

    def _model(
        self, traffic: Traffic, ceilings: Ceilings, criterion: Criterion, least: float
    ) -> Timing:
        settings = self.line.settings
        due_s = self._due_s()
        latest = np.full(2 * len(due_s), traffic.horizon_s())
        latest[::2] = np.minimum(latest[::2], ceilings.leaving)
        latest[1::2] = np.minimum(
            latest[1::2], np.minimum(due_s + ceilings.lateness, ceilings.finish)
        )
        model = Timing(traffic, latest)
        program = model.program
        keep_capacities(model, settings.period_s)
        if settings.max_switches is not None:
            choose_switches(model, settings)
        sums = {"lateness": _lateness(model, due_s), "metres": model.metres}
        for name, total in sums.items():
            if getattr(ceilings, name) < math.inf:
                program.require(f"ceiling on {name}", total <= getattr(ceilings, name) + 1e-6)
        worst = program.declare(cp.Variable(name="criterion", bounds=[least, None]))
        measured = {**sums, "leaving": model.leaves, "finish": model.ready}[criterion]
        program.require("the criterion", measured <= worst)
        program.objective = cp.Minimize(worst)
        return model

    def _due_s(self) -> Floats:
        services = self.line.problem.services
        due = [math.inf if each.departure_s is None else each.departure_s for each in services]
        return np.array(due, float) - self.line.opens_s


def _lateness(model: Timing, due_s: Floats) -> cp.Expression:
    """late ≥ ready - departure, summed over the services."""
    late = model.program.declare(cp.Variable(len(due_s), name="late", bounds=[0, None]))
    timed = np.flatnonzero(np.isfinite(due_s))
    model.program.require("lateness", late[timed] >= model.ready[timed] - due_s[timed])
    return cp.sum(late)
