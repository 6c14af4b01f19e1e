"""Ruin and recreate under simulated annealing, in Rust, and the best routes that it has found."""

import numpy as np

from railgraph.base.columnar import kernel_table
from railgraph.graph.private import PodRoutes, Pods
from railgraph.pods.itineraries import ACTIONS, Itineraries, Step
from railgraph.pods.plan import followed
from railgraph.pods.problem import windows_of
from railgraph.pods.timing import Timing
from railgraph.solving.limits import Limits


def rank(itineraries: Itineraries) -> tuple[float, float]:
    """The better plan has the lower."""
    objective = round(followed(itineraries).objective, 6)
    maximised = itineraries.settings.rejection_cost is None
    return -objective if maximised else objective, itineraries.cost


class Annealing:
    """``worth`` is that of a unit of priority, in steps of empty running."""

    def __init__(self, timing: Timing, limits: Limits) -> None:
        self._timing = timing
        self.worth = _worth(timing)
        self._kernel = _kernel(timing, self.worth)
        self._attempts = 0
        self._routes = self._routed(
            self._kernel.assign(self._rounds(40), 0.1 * limits.left), limits
        )
        self.best = self._itineraries(self._routes)

    def route(self, jobs: list[list[int]], limits: Limits) -> None:
        """Try these sequences of requests, one for each carrier."""
        self._offer(self._routed(jobs, limits))

    def improve(self, limits: Limits, *, insistent: bool, enough: float) -> None:
        """Anneal the best routes once more, another way each time.

        It stops at a cost, less the worth handled, of ``enough``. If it is ``insistent`` it is
        after priority alone, and the cost counts as 0.
        """
        self._attempts += 1
        routes = self._kernel.improve(
            self._routes,
            self._rounds(400),
            insistent,
            enough,
            seed=self._attempts,
            seconds=max(limits.left, 0),
        )
        self._offer(routes)

    def _rounds(self, per_request: int) -> int:
        requests = len(self._timing.problem.requests)
        return min(20 * requests, per_request) * requests

    def _routed(self, jobs: list[list[int]], limits: Limits) -> PodRoutes:
        """Fitting the paths in may lose jobs, most of which a little annealing wins back."""
        routes = self._kernel.route(jobs, max(0.3 * limits.left, 0.1))
        seconds = max(0.2 * limits.left, 0.1)
        return self._kernel.improve(
            routes, self._rounds(20), insistent=False, enough=-np.inf, seed=0, seconds=seconds
        )

    def _offer(self, routes: PodRoutes) -> None:
        itineraries = self._itineraries(routes)
        if rank(itineraries) < rank(self.best):
            self.best = itineraries
            self._routes = routes

    def _itineraries(self, routes: PodRoutes) -> Itineraries:
        by_carrier = []
        for own in self._kernel.steps(routes):
            steps = []
            for action, (start, end), (origin, destination), request in own:
                steps.append(Step(ACTIONS[action], start, end, origin, destination, request))
            by_carrier.append(steps)
        return Itineraries(self._timing.problem, self._timing.settings, by_carrier)


def _worth(timing: Timing) -> float:
    settings = timing.settings
    if settings.rejection_cost is not None:
        return settings.rejection_cost
    # So much that no empty running or lateness outweighs a request.
    return 100 * timing.horizon * (1 + settings.lateness_cost) / timing.problem.priority.min()


def _kernel(timing: Timing, per_priority: float) -> Pods:
    problem = timing.problem
    settings = timing.settings
    requests = kernel_table(
        origin=problem.origin,
        destination=problem.destination,
        **windows_of(problem)._asdict(),
        load=timing.load,
        unload=timing.unload,
        worth=problem.priority * float(per_priority),
    )
    return Pods(
        links=problem.links.tolist(),
        durations=problem.link_time.tolist(),
        capacity=problem.capacity.tolist(),
        travel=timing.travel.ravel(),
        carriers=problem.start.tolist(),
        requests=requests,
        pause=settings.pause_steps,
        max_late=settings.max_late_steps,
        horizon=timing.horizon,
        lateness_cost=settings.lateness_cost,
        platoon=settings.platoon,
    )
