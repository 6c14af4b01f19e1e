"""The search for itineraries.

A heuristic gives a first plan. The problem without station limits then bounds it, and offers
better assignments to route. What gap is left goes to the whole time-space model where that is
small enough, and to more annealing.
"""

from functools import cached_property

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.errors import LimitError
from railgraph.pods.annealing import Annealing, rank
from railgraph.pods.flow import Aim, Flow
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
        # The bound on the aim that `close` is at.
        self._bound = 0.0

    def close(self, aim: Aim, bound: float, share: float) -> float:
        """Improve the plan for one aim within a share of the time left, and improve this bound on it."""
        limits = self.limits.part(share)
        self._bound = bound
        if self._done(aim, limits):
            return bound
        for relaxation in self._relaxations:
            self._relax(relaxation, aim, limits)
        if not self._done(aim, limits) and self._whole is not None:
            flow = self._attempt(self._whole, aim, limits.part(0.7), relax=False)
            if flow is not None:
                steps = self._whole.layers.itineraries(flow)
                self._offer(Itineraries(self.problem, self.settings, steps))
        fruitless = 0
        patience = _COST_PATIENCE if aim.per_cost else _PATIENCE
        while fruitless < patience and not self._done(aim, limits):
            before = self._value(aim)
            self._anneal(aim, limits)
            fruitless = 0 if self._value(aim) < before - 1e-6 else fruitless + 1
        return self._bound

    def _relax(self, relaxation: Relaxation, aim: Aim, limits: Limits) -> None:
        flow = self._attempt(relaxation, aim, limits.part(0.6), relax=True)
        if relaxation.coarse:
            return
        if flow is None and len(relaxation) <= _MAX_ARCS:
            self._anneal(aim, limits.part(0.2))
            flow = self._attempt(relaxation, aim, limits.part(0.4), relax=False)
        if flow is not None and not self._done(aim, limits):
            self._annealing.route(relaxation.sequences(flow), limits)
            self._offer(self._annealing.best)

    def _anneal(self, aim: Aim, limits: Limits) -> None:
        if self._done(aim, limits):
            return
        worth = self._annealing.worth
        if aim.per_cost:
            enough = self._bound - worth * aim.least_priority
        else:
            enough = worth * self._bound * (1 - limits.gap)
        self._annealing.improve(limits, insistent=not aim.per_cost, enough=enough + 1e-6)
        self._offer(self._annealing.best)

    def _value(self, aim: Aim) -> float:
        return aim.per_cost * self.best.cost - aim.per_priority * self.best.priority

    def _done(self, aim: Aim, limits: Limits) -> bool:
        value = self._value(aim)
        # The weighted sum's gap is that of the plan's objective, which has this constant.
        constant = aim.per_cost * aim.per_priority * self.problem.priority.sum()
        gap = relative_gap(value + constant, self._bound + constant)
        return limits.left <= 0 or value - self._bound < 1e-6 or gap <= limits.gap

    def _attempt(self, model: Flow, aim: Aim, limits: Limits, relax: bool) -> Ints | None:
        """Raise the bound with this model, and return its flow if that is whole."""
        if self._done(aim, limits):
            return None
        gap = 0.0 if aim.per_priority else limits.gap
        if not aim.per_priority and len(model) > 2000:
            # Far from the bound, proving the relaxation to the last step would gain nothing.
            gap = max(gap, 0.2 * (relative_gap(self.best.cost, self._bound) - 0.05))
        solution = model.solve(aim, limits.part(gap=gap), relax=relax)
        self._bound = max(self._bound, aim.round_up(solution.bound, self.problem, self.settings))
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
