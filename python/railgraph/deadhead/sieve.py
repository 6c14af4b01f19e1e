"""Which routes can be part of a plan of so many metres."""

import numpy as np

from railgraph.base.arrays import Bools, Floats
from railgraph.deadhead.formulation import Formulation, Routing, under_settings
from railgraph.deadhead.problem import Settings
from railgraph.solving.limits import Limits
from railgraph.solving.program import Solution

_TOLERANCE = 1e-3


def least_metres_by_route(model: Formulation, relaxed: Solution) -> Floats:
    """No plan with the route is shorter, by the reduced costs of the relaxation."""
    if relaxed.status != "optimal":
        return np.zeros(model.trains.size)
    bound, reduced = model.program.priced(relaxed)
    return bound + np.maximum(model.trains.at(reduced), 0)


def within(routing: Routing, settings: Settings, metres: float, limits: Limits) -> Bools:
    """For services kept apart. Routes stay while the relaxation can use a whole train's worth."""
    model = under_settings(routing, settings)
    relaxed = model.program.solve(limits, relax=True)
    possible = least_metres_by_route(model, relaxed) <= metres + _TOLERANCE
    if relaxed.status != "optimal" or relaxed.objective < metres - _TOLERANCE:
        return possible
    model.program.require("no longer", model.metres <= metres + 1e-6)
    unseen = possible.copy()
    while unseen.any():
        model.program.maximise(unseen.astype(float) @ model.trains)
        solution = model.program.solve(limits, relax=True)
        if solution.status != "optimal":
            return possible
        if solution.objective < 1 - _TOLERANCE:
            break
        unseen &= solution.values(model.trains) < 1e-6
    return possible & ~unseen
