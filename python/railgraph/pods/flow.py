"""What the whole model and its relaxation share: a flow of carriers, and the two objectives."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from railgraph.base.arrays import Floats, Ints
from railgraph.pods.problem import Problem, Settings
from railgraph.solving.form import Answer, StandardForm
from railgraph.solving.limits import Limits
from railgraph.solving.matrices import Matrix, sum_by
from railgraph.solving.solver import minimise


@dataclass(frozen=True)
class Objective:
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


class CarrierFlow(ABC):
    """By arc: the ``request`` that it loads or -1, its ``priority`` and its ``cost``."""

    def __init__(self, problem: Problem, request: Ints, cost: Floats) -> None:
        self.problem = problem
        self.request = request
        self.priority = np.where(request >= 0, problem.priority[request], 0)
        self.cost = cost

    def __len__(self) -> int:
        return len(self.cost)

    @property
    @abstractmethod
    def form(self) -> StandardForm:
        """The constraints. The first columns are the carriers on each arc."""

    def pickups(self) -> Matrix:
        """By request, the arcs that load it."""
        return sum_by(self.request, len(self.problem.requests), where=self.request >= 0)

    def solve(
        self,
        objective: Objective,
        limits: Limits,
        *,
        relax: bool,
        changed: StandardForm | None = None,
    ) -> Answer:
        """Solve for one objective, under the model's own constraints or a user's ``changed`` ones."""
        form = changed or self.form
        priority, cost = np.pad(
            [self.priority, self.cost], [(0, 0), (0, len(form.cost) - len(self))]
        )
        if objective.least_priority > 0:
            form = form.with_row(-priority, -objective.least_priority + 1e-6)
        weighted = objective.per_cost * cost - objective.per_priority * priority
        highs = {}
        if relax and len(self) > 5000:
            highs["solver"] = "ipm"
        if relax and len(self) > 20_000:
            # The way to a vertex would take as long again, and it would seldom be whole.
            highs["run_crossover"] = "off"
        return minimise(replace(form, cost=weighted, whole=form.whole & (not relax)), limits, highs)
