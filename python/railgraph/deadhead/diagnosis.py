"""Explains why there is no plan, by elastic programming: MILPs find the least relaxation that gives one."""

import math
from dataclasses import replace

import cvxpy as cp
import numpy as np

from railgraph.deadhead.capacities import candidates
from railgraph.deadhead.formulation import (
    Formulation,
    Routing,
    choose_period,
    choose_switches,
    keep_capacities,
)
from railgraph.deadhead.problem import (
    DIRECTIONS,
    Problem,
    Service,
    Settings,
    service_text,
    station_text,
    usable_switches,
)
from railgraph.errors import NoPlanError
from railgraph.io.frames import named
from railgraph.solving.limits import Limits

_MOST_EXPLAINED = 5


def explain(routing: Routing, settings: Settings, limits: Limits) -> NoPlanError:
    """The error for settings under which the model is infeasible."""
    problem = routing.problem
    without_route = np.setdiff1d(np.arange(len(routing.sizes)), routing.routes.service)
    unreached = [problem.services[at] for group in without_route for at in routing.members[group]]
    causes = [_unreached(problem, service) for service in unreached[:_MOST_EXPLAINED]]
    if others := [service_text(problem, service) for service in unreached[_MOST_EXPLAINED:]]:
        causes.append(f"nor does one reach {', '.join(others)}")
    causes = causes or _shortfalls(routing, settings, limits)
    remedies = _longer_period(routing, settings, limits) + _more_switches(problem, settings, limits)
    if remedies:
        advice = f"It would be enough to {', or to '.join(remedies)}."
    else:
        advice = "Neither a longer period nor more switches alone would help."
    return NoPlanError(f"{'; '.join(causes)}. {advice}")


def _unreached(problem: Problem, service: Service) -> str:
    direction = DIRECTIONS[service.direction]
    origin = station_text(problem, service.origin)
    what = f"no route reaches service {service_text(problem, service)} ({direction} from {origin})"
    if not any(depot.places(service.carriages) for depot in problem.depots):
        return f"{what}: no depot has a free place for {service.carriages} carriages"
    over_any = candidates(problem, [service], range(len(problem.switches)))
    switches = [problem.switches[at] for at in np.unique(over_any.switch)]
    if switches:
        names = [
            f"{each.name} (barred)" if each.state == "barred" else each.name for each in switches
        ]
        return f"{what}: it needs one of the switches {', '.join(names)}"
    return (
        f"{what}: it needs a depot, or a switch that turns to {direction}, at or behind its origin"
    )


def _shortfalls(routing: Routing, settings: Settings, limits: Limits) -> list[str]:
    """The fewest extra trains that the limits would have to let through."""
    model = Formulation(routing)
    capacities = routing.capacities.together
    allowed = capacities.trains(settings.period_s)
    extra = cp.Variable(len(allowed), name="extra", integer=True, bounds=[0, None])
    model.program.declare(extra)
    model.program.require("limits give way", capacities.matrix @ model.trains <= extra + allowed)
    if settings.max_switches is not None:
        choose_switches(model, settings)
    model.program.objective = cp.Minimize(cp.sum(extra))
    solution = model.program.solve(limits.part(0.3))
    if solution.status == "infeasible":
        return [f"{settings.max_switches} switch(es) cannot reach all services"]
    if not solution.found:
        return ["the capacities are too small"]
    return [
        f"{limit.owner} is short by {short} on {limit.label} (it has {has:g})"
        for limit, has, short in zip(
            capacities.limits, allowed, solution.counts(extra), strict=True
        )
        if short
    ]


def _longer_period(routing: Routing, settings: Settings, limits: Limits) -> list[str]:
    model = Formulation(routing)
    minutes = choose_period(model, math.inf)
    if settings.max_switches is not None:
        choose_switches(model, settings)
    model.program.objective = cp.Minimize(minutes)
    solution = model.program.solve(limits.part(0.5))
    if not solution.found:
        return []
    return [f"lengthen the period to {solution.counts(minutes).item()} min"]


def _more_switches(problem: Problem, settings: Settings, limits: Limits) -> list[str]:
    unbarred = [at for at, switch in enumerate(problem.switches) if switch.state != "barred"]
    model = Formulation(Routing(problem, unbarred))
    keep_capacities(model, settings.period_s)
    opened = choose_switches(model, replace(settings, max_switches=None, close=()))
    counted = np.ones(len(problem.switches), bool)
    if settings.max_switches is None:
        counted[usable_switches(problem, settings)] = False
    model.program.objective = cp.Minimize(counted.astype(float) @ opened)
    solution = model.program.solve(limits.part(0.8))
    if not solution.found:
        return []
    chosen = np.flatnonzero(counted & (solution.counts(opened) > 0))
    names = ", ".join(named([switch.name for switch in problem.switches], chosen))
    if settings.max_switches is None:
        return [f"open {names}"]
    return [f"allow {len(chosen)} switches ({names})"]
