"""The search for itineraries.

A heuristic gives a first plan. The problem without station limits then bounds it, and offers
better assignments to route. Only if the limits really cost something is the whole time-space model
solved, where it is small enough.
"""

from functools import cached_property

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.errors import LimitError
from railgraph.graph.private import Pods
from railgraph.pods.flow import Aim, Flow
from railgraph.pods.formulation import Formulation
from railgraph.pods.itineraries import ACTIONS, Itineraries, Step
from railgraph.pods.layers import Layers
from railgraph.pods.plan import followed
from railgraph.pods.relaxation import Relaxation
from railgraph.pods.timing import Timing
from railgraph.solving.limits import Limits, relative_gap

# The most arcs in each of the whole model's two graphs.
_MAX_ARCS = 20_000
# In (pickup, station) pairs: from where the coarse relaxation helps, and the most for the fine one.
_LARGE = 100_000
_MAX_RELAXATION = 3_000_000


class Search:
    """``best`` are the best itineraries so far."""

    def __init__(self, timing: Timing, limits: Limits) -> None:
        timing.refuse_unplannable()
        self.timing = timing
        self.limits = limits
        self.problem = timing.problem
        self.settings = timing.settings
        self.kernel = _kernel(timing)
        self.best = Itineraries(self.problem, self.settings, [[] for _ in self.problem.carriers])
        requests = len(self.problem.requests)
        self.rounds = min(20 * requests, 1000) * requests
        # The bound on the aim that `close` is at.
        self._bound = 0.0
        self._route(self.kernel.assign(self.rounds, 0.15 * limits.left))

    def close(self, aim: Aim, bound: float, share: float) -> float:
        """Improve the plan for one aim within a share of the time left, and improve this bound on it."""
        limits = self.limits.part(share)
        self._bound = bound
        if self._done(aim, limits):
            return bound
        for relaxation in self._relaxations:
            flow = self._attempt(relaxation, aim, limits, relax=True)
            if relaxation.coarse:
                continue
            if flow is None:
                flow = self._attempt(relaxation, aim, limits, relax=False)
            if flow is not None:
                self._route(relaxation.sequences(flow))
        if not self._done(aim, limits) and self._whole is not None:
            flow = self._attempt(self._whole, aim, limits, relax=False)
            if flow is not None:
                self._offer(self._whole.layers.itineraries(flow))
        return self._bound

    def _done(self, aim: Aim, limits: Limits) -> bool:
        value = aim.per_cost * self.best.cost - aim.per_priority * self.best.priority
        # The weighted sum's gap is that of the plan's objective, which has this constant.
        constant = aim.per_cost * aim.per_priority * self.problem.priority.sum()
        gap = relative_gap(value + constant, self._bound + constant)
        return limits.left <= 0 or value - self._bound < 1e-6 or gap <= limits.gap

    def _attempt(self, model: Flow, aim: Aim, limits: Limits, relax: bool) -> Ints | None:
        """Raise the bound with this model, and return its flow if that is whole."""
        if self._done(aim, limits):
            return None
        gap = 0.0 if aim.per_priority else limits.gap
        if not aim.per_priority and model.flow.size > 2000:
            # Far from the bound, proving the relaxation to the last step would gain nothing.
            gap = max(gap, 0.2 * (relative_gap(self.best.cost, self._bound) - 0.05))
        solution = model.solve(aim, limits.part(0.9, gap=gap), relax=relax)
        self._bound = max(self._bound, aim.round_up(solution.bound, self.problem, self.settings))
        return solution.counts(model.flow) if solution.is_whole(1e-5) else None

    def _offer(self, steps: list[list[Step]]) -> None:
        def rank(itineraries: Itineraries) -> tuple[float, float]:
            objective = round(followed(itineraries).objective, 6)
            maximised = self.settings.rejection_cost is None
            return -objective if maximised else objective, itineraries.cost

        self.best = min(self.best, Itineraries(self.problem, self.settings, steps), key=rank)

    def _route(self, jobs: list[list[int]]) -> None:
        routed = self.kernel.route(jobs, self.rounds // 5, max(0.4 * self.limits.left, 0.2))
        itineraries = []
        for own in routed:
            steps = []
            for action, (start, end), (origin, destination), request in own:
                steps.append(Step(ACTIONS[action], start, end, origin, destination, request))
            itineraries.append(steps)
        self._offer(itineraries)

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


def _kernel(timing: Timing) -> Pods:
    problem = timing.problem
    settings = timing.settings
    per_priority = settings.rejection_cost
    if per_priority is None:
        # So much that no empty running or lateness outweighs a request.
        per_priority = 100 * timing.horizon * (1 + settings.lateness_cost) / problem.priority.min()
    network = (
        problem.links.tolist(),
        problem.link_time.tolist(),
        problem.capacity.tolist(),
        timing.travel.ravel(),
        problem.start.tolist(),
    )
    worth = problem.priority * per_priority
    ends = [problem.origin, problem.destination]
    requests = np.column_stack([*ends, problem.windows, timing.load, timing.unload, worth])
    steps = [settings.pause_steps, settings.max_late_steps, timing.horizon]
    return Pods(network, requests, steps, settings.lateness_cost, settings.platoon)
