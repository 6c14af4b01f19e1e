"""What the whole model and its relaxation share: a flow of carriers, and the two aims."""

import math
from dataclasses import dataclass
from functools import cached_property

import cvxpy as cp
import numpy as np

from railgraph.base.arrays import Floats, Ints
from railgraph.pods.problem import Problem, Settings
from railgraph.solving.compiled import Compiled, Solution
from railgraph.solving.limits import Limits
from railgraph.solving.matrices import sum_by
from railgraph.solving.program import Program


@dataclass(frozen=True)
class Aim:
    """Minimise ``per_cost × cost − per_priority × priority``, handling at least ``least_priority``.

    The cost is the empty running and the lateness. With both weights it is equation (1), less a
    constant.
    """

    per_priority: float = 0
    per_cost: float = 0
    least_priority: float = 0

    def round_up(self, bound: float, problem: Problem, settings: Settings) -> float:
        """The bound, raised to the next value that a plan can have."""
        per_late_step = settings.lateness_cost if settings.max_late_steps else 0
        prices = [self.per_cost, self.per_cost * per_late_step]
        thousandths = np.append(self.per_priority * problem.priority, prices) * 1000
        exact = np.abs(thousandths - thousandths.round()).max() <= 1e-6
        if not (math.isfinite(bound) and exact and thousandths.any()):
            return bound
        grain = np.gcd.reduce(thousandths.round().astype(np.int64)) / 1000
        tolerance = max(1e-4, 1e-7 * abs(bound) / grain)
        return math.ceil(bound / grain - tolerance) * grain


class Flow:
    """By arc: the variable ``flow``, the ``request`` that it loads or -1, its ``priority`` and ``cost``."""

    def __init__(
        self, problem: Problem, program: Program, flow: cp.Variable, request: Ints, cost: Floats
    ) -> None:
        self.problem = problem
        self.program = program
        self.flow = flow
        self.request = request
        self.priority = np.where(request >= 0, problem.priority[request], 0)
        self.cost = cost

    @cached_property
    def compiled(self) -> Compiled:
        """The program, compiled once for all objectives."""
        return self.program.compile()

    def solve(
        self, aim: Aim, limits: Limits, *, relax: bool, changed: Compiled | None = None
    ) -> Solution:
        """Solve for one objective, under the model's own constraints or a user's ``changed`` ones."""
        compiled = changed or self.compiled
        priority = compiled.weighted_sum(self.flow, self.priority)
        cost = compiled.weighted_sum(self.flow, self.cost)
        if aim.least_priority > 0:
            compiled = compiled.capped(-priority, -aim.least_priority + 1e-6)
        compiled = compiled.minimising(aim.per_cost * cost - aim.per_priority * priority)
        highs = {}
        if relax and self.flow.size > 5000:
            highs["solver"] = "ipm"
        if relax and self.flow.size > 20_000:
            # The way to a vertex would take as long again, and it would seldom be whole.
            highs["run_crossover"] = "off"
        return compiled.solve(limits, relax=relax, highs=highs)


def requests_are_served_once(model: Flow) -> None:
    """Σ flow over the arcs that load request r, which is y[r], ≤ 1. Equation (2)."""
    requests = model.problem.requests
    served = sum_by(model.request, len(requests), where=model.request >= 0) @ model.flow
    name = "a request is served at most once"
    model.program.require(name, served <= 1, lambda: {"request": requests})
