"""Why no plan exists, and the smallest changes that would help."""

import math
from dataclasses import replace

import numpy as np

from railgraph.base.wording import listing
from railgraph.deadhead.capacities import candidates
from railgraph.deadhead.formulation import Formulation
from railgraph.deadhead.problem import DIRECTIONS, Problem, Service, Settings
from railgraph.errors import NoPlanError
from railgraph.solving.milp import Limits, Program


def explain(model: Formulation, settings: Settings, limits: Limits) -> NoPlanError:
    """The error for settings under which the model is infeasible."""
    problem = model.problem
    unreached = np.setdiff1d(np.arange(len(model.sizes)), model.routes.service)
    causes = [
        _unreached(problem, problem.services[at])
        for group in unreached
        for at in model.members[group]
    ]
    causes = causes or _shortfalls(model, settings, limits)
    remedies = [
        *_longer_period(model, settings, limits),
        *_more_switches(problem, settings, limits),
    ]
    rest = [f"and {len(causes) - 5} more"] * (len(causes) > 5)
    advice = (
        f"It would be enough to {', or to '.join(remedies)}."
        if remedies
        else "Neither a longer period nor more switches alone would help."
    )
    return NoPlanError(f"{'; '.join([*causes[:5], *rest])}. {advice}")


def _unreached(problem: Problem, service: Service) -> str:
    what = (
        f"no route reaches service {service.name} ({DIRECTIONS[service.direction]} "
        f"from {problem.stations[service.origin].name})"
    )
    if not any(depot.places(service.carriages) for depot in problem.depots):
        return f"{what}: no depot has a free place for {service.carriages} carriages"
    switches = [
        problem.switches[at]
        for at in np.unique(candidates(problem, [service], range(len(problem.switches))).switch)
    ]
    if switches:
        return (
            f"{what}: it needs one of the switches "
            f"{listing(k.name + ' (barred)' * (k.state == 'barred') for k in switches)}"
        )
    return (
        f"{what}: it needs a depot, or a switch that turns to "
        f"{DIRECTIONS[service.direction]}, at or behind its origin"
    )


def _shortfalls(model: Formulation, settings: Settings, limits: Limits) -> list[str]:
    """The fewest extra trains that the limits would have to let through."""
    program = Program()
    rows = model.limits
    counts = model.assign(program, 0)
    allowed = rows.at(settings.period_s)
    extra = program.variables(np.ones(len(allowed)), integer=True)
    program.require({counts: rows.matrix, extra: -np.eye(extra.size)}, "<=", allowed)
    if settings.max_switches is not None:
        model.choose_switches(program, counts, 0, settings)
    found = program.solve(limits.part(0.3))
    if found.x is None:
        few = found.status == "infeasible"
        return [
            f"{settings.max_switches} switch(es) cannot reach all services"
            if few
            else "the capacities are too small"
        ]
    return [
        f"{rows.owners[at]} is short by {short} on {rows.labels[at]} (it has {allowed[at]:g})"
        for at, short in enumerate(extra.counts(found.x))
        if short
    ]


def _longer_period(model: Formulation, settings: Settings, limits: Limits) -> list[str]:
    program = Program()
    counts = model.assign(program, 0)
    minutes = model.choose_period(program, counts, 1, math.inf)
    if settings.max_switches is not None:
        model.choose_switches(program, counts, 0, settings)
    found = program.solve(limits.part(0.5))
    return [] if found.x is None else [f"lengthen the period to {minutes.counts(found.x)[0]} min"]


def _more_switches(problem: Problem, settings: Settings, limits: Limits) -> list[str]:
    free = replace(settings, max_switches=None, close=())
    model = Formulation(
        problem, [at for at, switch in enumerate(problem.switches) if switch.state != "barred"]
    )
    program, counts = model.fixed_period(free, 0)
    shut = ~np.isin(np.arange(len(problem.switches)), settings._usable(problem))
    opened = model.choose_switches(
        program, counts, shut.astype(float) if settings.max_switches is None else 1, free
    )
    found = program.solve(limits.part(0.8))
    if found.x is None:
        return []
    chosen = opened.counts(found.x) > 0
    if settings.max_switches is not None:
        return [
            f"allow {chosen.sum()} switches "
            f"({listing(problem.switches[at].name for at in np.flatnonzero(chosen))})"
        ]
    return [f"open {listing(problem.switches[at].name for at in np.flatnonzero(chosen & shut))}"]
