"""Reduced-cost fixing: finds the routes that can be part of a plan of so many metres."""

import numpy as np

from railgraph.base.arrays import Bools, Floats
from railgraph.deadhead.formulation import Formulation, Routing, under_settings
from railgraph.deadhead.problem import Settings
from railgraph.solving.compiled import Solution
from railgraph.solving.limits import Limits

_TOLERANCE = 1e-3


def least_metres_by_route(model: Formulation, relaxed: Solution) -> Floats:
    """No plan with the route is shorter, by the reduced costs of the relaxation."""
    if relaxed.status != "optimal":
        return np.zeros(model.trains.size)
    bound, reduced = relaxed.reduced_costs(model.trains)
    return bound + np.maximum(reduced, 0)


def within(routing: Routing, settings: Settings, metres: float, limits: Limits) -> Bools:
    """For services kept apart. Routes stay while the relaxation can use a whole train's worth."""
    model = under_settings(routing, settings)
    compiled = model.program.compile()
    relaxed = compiled.solve(limits, relax=True)
    possible = least_metres_by_route(model, relaxed) <= metres + _TOLERANCE
    if relaxed.status != "optimal" or relaxed.objective < metres - _TOLERANCE:
        return possible
    no_longer = compiled.capped(
        compiled.weighted_sum(model.trains, routing.routes.metres), metres + 1e-6
    )
    unseen = possible.copy()
    while unseen.any():
        on_unseen = compiled.weighted_sum(model.trains, unseen)
        solution = no_longer.maximising(on_unseen).solve(limits, relax=True)
        if solution.status != "optimal":
            return possible
        if solution.objective < 1 - _TOLERANCE:
            break
        unseen &= solution.values(model.trains) < 1e-6
    return possible & ~unseen
