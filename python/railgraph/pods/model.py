"""From requests to itineraries.

A heuristic gives a first plan. The problem without station limits then bounds it, and offers
better assignments to route. Only if the limits really cost something is the whole time-space model
solved, where it is small enough.
"""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from railgraph.base.arrays import Floats
from railgraph.errors import LimitError
from railgraph.graph.private import Pods
from railgraph.pods.check import check
from railgraph.pods.flow import Flow, round_up
from railgraph.pods.formulation import Expansion
from railgraph.pods.plan import ACTIONS, Plan, Step, followed
from railgraph.pods.problem import Problem, Settings
from railgraph.pods.relaxation import Relaxation
from railgraph.pods.timing import Timing
from railgraph.results.result import checked, proven, relative_gap
from railgraph.solving.milp import TIME_LIMIT_S, Limits

# The most arcs in each of the whole model's two graphs, and the most (pickup, station) pairs of the relaxation.
_MAX_EXPANSION = 20_000
_MAX_RELAXATION = 3_000_000


def solve(
    problem: Problem,
    *,
    time_limit_s: float | None = TIME_LIMIT_S,
    gap: float = 0,
    solver: str = "HIGHS",
    **settings: Any,
) -> Plan:
    """Handle the most priority, and then run the least empty.

    Parameters
    ----------
    time_limit_s, gap, solver
        Return the best checked plan by then, or as soon as it is proven within this gap.
    settings
        The fields of :class:`Settings`.
    """
    limits = Limits.start(time_limit_s, gap, solver)
    rules = Settings(**settings)
    search = _Search(Timing(problem, rules), limits.part(0.95))
    total = problem.priority.sum()
    possible = problem.priority[search.timing.possible].sum()
    if rules.rejection_cost is not None:
        bound = search.close(rules.rejection_cost, 1, 0, -rules.rejection_cost * possible, 1)
        return checked(proven(search.best, bound + rules.rejection_cost * total, limits.gap), check)
    most = max(-search.close(1, 0, 0, -possible, 0.7), search.best.objective)
    least = min(search.close(0, 1, search.best.objective, 0, 1), search.best._secondary)
    plan = search.best
    most = plan.objective if most < plan.objective + 1e-5 else float(most)
    closed = (
        max(relative_gap(plan.objective, most), relative_gap(plan._secondary + 1e-3, least + 1e-3))
        <= limits.gap + 1e-7
    )
    return checked(
        replace(
            plan, bound=most, status="optimal" if closed else "feasible", _cost_bound=float(least)
        ),
        check,
    )


class _Search:
    def __init__(self, timing: Timing, limits: Limits) -> None:
        timing.refuse_unplannable()
        self.timing = timing
        self.limits = limits
        problem = timing.problem
        settings = timing.settings
        first = 100 * timing.horizon * (1 + settings.lateness_cost) / problem.priority.min()
        worth = problem.priority * (
            first if settings.rejection_cost is None else settings.rejection_cost
        )
        lists = [array.tolist() for array in (problem.links, problem.link_time, problem.capacity)]
        self.kernel = Pods(
            (*lists, problem._travel.ravel(), problem.start.tolist()),
            np.column_stack([problem.origin, problem.destination, problem.windows, worth]),
            [
                settings.load_steps,
                settings.unload_steps,
                settings.pause_steps,
                settings.max_late_steps,
                timing.horizon,
            ],
            settings.lateness_cost,
            settings.platoon,
        )
        self.best = followed(problem, settings, [[] for _ in problem.carriers])
        self.rounds = min(20 * len(problem.requests), 1000) * len(problem.requests)
        self._route(self.kernel.assign(self.rounds, 0.15 * limits.left))

    def _offer(self, itineraries: list[list[Step]]) -> None:
        plan = followed(self.timing.problem, self.timing.settings, itineraries)
        sign = -1 if plan.settings.rejection_cost is None else 1
        self.best = min(
            self.best, plan, key=lambda each: (round(sign * each.objective, 6), each._secondary)
        )

    def _route(self, jobs: list[list[int]]) -> None:
        routed = self.kernel.route(jobs, self.rounds // 5, max(0.4 * self.limits.left, 0.2))
        self._offer(
            [
                [
                    Step(ACTIONS[do], at[0], at[1], ends[0], ends[1], job)
                    for do, at, ends, job in steps
                ]
                for steps in routed
            ]
        )

    @cached_property
    def _flows(self) -> list[Relaxation]:
        """Relaxations, from the quickest to the tightest."""
        timing = self.timing
        size = (timing.last - timing.first + 1)[timing.possible].sum() * len(
            np.unique(timing.problem.origin)
        )
        return [
            Relaxation(timing, coarse)
            for coarse in [True] * bool(size > 100_000) + [False] * bool(size <= _MAX_RELAXATION)
        ]

    @cached_property
    def _whole(self) -> Expansion | None:
        with suppress(LimitError):
            return Expansion(self.timing, _MAX_EXPANSION)
        return None

    def close(
        self,
        per_priority: float,
        per_cost: float,
        least_priority: float,
        bound: float,
        share: float,
    ) -> float:
        """Improve the plan for one objective within a share of the time left; returns a bound on it."""
        limits = self.limits.part(share)
        problem = self.timing.problem
        coefficients = np.append(
            per_priority * problem.priority,
            [
                per_cost,
                per_cost
                * self.timing.settings.lateness_cost
                * (self.timing.settings.max_late_steps > 0),
            ],
        )

        def done() -> bool:
            value = per_cost * self.best._secondary - per_priority * self.best._priority
            shift = per_cost * per_priority * problem.priority.sum()
            return (
                limits.left <= 0
                or value - bound < 1e-6
                or relative_gap(value + shift, bound + shift) <= limits.gap
            )

        def attempt(flow: Flow, relax: bool) -> Floats | None:
            nonlocal bound
            if done():
                return None
            # Far from the bound, proving the relaxation to the last step would gain nothing.
            enough = max(
                limits.gap * (not per_priority),
                0.2
                * (relative_gap(self.best._secondary, bound) - 0.05)
                * (not per_priority and len(flow.cost) > 2000),
            )
            found = flow.solve(
                per_cost * flow.cost - per_priority * flow.priority,
                least_priority,
                limits.part(0.9, gap=enough),
                relax=relax,
            )
            bound = max(bound, round_up(found.bound, coefficients))
            return (
                found.x
                if found.x is not None and np.abs(found.x - found.x.round()).max() < 1e-5
                else None
            )

        for flow in [] if done() else self._flows:
            for relax in (True,) if flow.coarse else (True, False):
                if (x := attempt(flow, relax)) is not None and not flow.coarse:
                    self._route(flow.sequences(x))
                    break
        if (
            not done()
            and self._whole is not None
            and (x := attempt(self._whole, False)) is not None
        ):
            self._offer(self._whole.itineraries(x))
        return bound
