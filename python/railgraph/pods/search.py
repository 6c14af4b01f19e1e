"""A matheuristic for itineraries.

Simulated annealing gives a first plan. The relaxation without station limits then bounds it, and
offers better assignments to route. What gap is left goes to the whole time-space model where that is
small enough, and to more annealing.
"""

from functools import cached_property

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.errors import LimitError
from railgraph.pods.annealing import Annealing, rank
from railgraph.pods.flow import CarrierFlow, Objective
from railgraph.pods.formulation import Formulation
from railgraph.pods.itineraries import Itineraries
from railgraph.pods.layers import Layers
from railgraph.pods.relaxation import Relaxation
from railgraph.pods.timing import Timing
from railgraph.solving.limits import Limits, relative_gap

# The most arcs in each of the whole model's two graphs, and in a relaxation solved in whole numbers.
_MAX_ARCS = 20_000
# In (pickup, station) pairs: from where the coarse relaxation helps, and the most for the fine one.
_LARGE = 100_000
_MAX_RELAXATION = 3_000_000
# Annealing ends after so many attempts in a row that gain nothing: for priority, and for cost.
_PATIENCE = 15
_COST_PATIENCE = 3


class Search:
    """``best`` are the best itineraries so far."""

    def __init__(self, timing: Timing, limits: Limits) -> None:
        timing.refuse_unplannable()
        self.timing = timing
        self.limits = limits
        self.problem = timing.problem
        self.settings = timing.settings
        self._annealing = Annealing(timing, limits)
        self.best = self._annealing.best
        # The bound on the objective that `close` is at.
        self._bound = 0.0

    def close(self, objective: Objective, bound: float, share: float) -> float:
        """Improve the plan for one objective within a share of the time left, and improve this bound on it."""
        limits = self.limits.part(share)
        self._bound = bound
        if self._done(objective, limits):
            return bound
        for relaxation in self._relaxations:
            self._relax(relaxation, objective, limits)
        if not self._done(objective, limits) and self._whole is not None:
            flow = self._attempt(self._whole, objective, limits.part(0.7), relax=False)
            if flow is not None:
                steps = self._whole.layers.itineraries(flow)
                self._offer(Itineraries(self.problem, self.settings, steps))
                # The kernel cannot take these paths, but it can go on from their requests.
                jobs = [[step.request for step in own if step.action == "load"] for own in steps]
                self._route(jobs, objective, limits)
        fruitless = 0
        patience = _COST_PATIENCE if objective.per_cost else _PATIENCE
        while fruitless < patience and not self._done(objective, limits):
            before = self._value(objective)
            self._anneal(objective, limits)
            fruitless = 0 if self._value(objective) < before - 1e-6 else fruitless + 1
        return self._bound

    def _relax(self, relaxation: Relaxation, objective: Objective, limits: Limits) -> None:
        flow = self._attempt(relaxation, objective, limits.part(0.6), relax=True)
        if relaxation.coarse:
            return
        if flow is None and len(relaxation) <= _MAX_ARCS:
            self._anneal(objective, limits.part(0.2))
            flow = self._attempt(relaxation, objective, limits.part(0.4), relax=False)
        if flow is not None:
            self._route(relaxation.sequences(flow), objective, limits)

    def _route(self, jobs: list[list[int]], objective: Objective, limits: Limits) -> None:
        if not self._done(objective, limits):
            self._annealing.route(jobs, limits)
            self._offer(self._annealing.best)

    def _anneal(self, objective: Objective, limits: Limits) -> None:
        if self._done(objective, limits):
            return
        worth = self._annealing.worth
        if objective.per_cost:
            enough = self._bound - worth * objective.least_priority
        else:
            enough = worth * self._bound * (1 - limits.gap)
        self._annealing.improve(limits, insistent=not objective.per_cost, enough=enough + 1e-6)
        self._offer(self._annealing.best)

    def _value(self, objective: Objective) -> float:
        return objective.per_cost * self.best.cost - objective.per_priority * self.best.priority

    def _done(self, objective: Objective, limits: Limits) -> bool:
        value = self._value(objective)
        # The weighted sum's gap is that of the plan's objective, which has this constant.
        constant = objective.per_cost * objective.per_priority * self.problem.priority.sum()
        gap = relative_gap(value + constant, self._bound + constant)
        return limits.left <= 0 or value - self._bound < 1e-6 or gap <= limits.gap

    def _attempt(
        self, model: CarrierFlow, objective: Objective, limits: Limits, relax: bool
    ) -> Ints | None:
        """Raise the bound with this model, and return its flow if that is whole."""
        if self._done(objective, limits):
            return None
        gap = 0.0 if objective.per_priority else limits.gap
        if not objective.per_priority and len(model) > 2000:
            # Far from the bound, proving the relaxation to the last step would gain nothing.
            gap = max(gap, 0.2 * (relative_gap(self.best.cost, self._bound) - 0.05))
        solution = model.solve(objective, limits.part(gap=gap), relax=relax)
        self._bound = max(
            self._bound, objective.round_up(solution.bound, self.problem, self.settings)
        )
        return solution.whole_point(1e-5)

    def _offer(self, itineraries: Itineraries) -> None:
        self.best = min(self.best, itineraries, key=rank)

    @cached_property
    def _relaxations(self) -> list[Relaxation]:
        """From the quickest to the tightest."""
        timing = self.timing
        pickups = (timing.last - timing.first + 1)[timing.possible].sum()
        size = pickups * len(np.unique(self.problem.origin))
        relaxations = []
        if size > _LARGE:
            relaxations.append(Relaxation(timing, coarse=True))
        if size <= _MAX_RELAXATION:
            relaxations.append(Relaxation(timing))
        return relaxations

    @cached_property
    def _whole(self) -> Formulation | None:
        try:
            return Formulation(Layers(self.timing, _MAX_ARCS))
        except LimitError:
            return None
