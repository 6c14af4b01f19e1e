"""Decides which scenarios to study and how hard, and hands the lessons to the master."""

from collections import Counter
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np

from railgraph.base.arrays import Floats, Ints
from railgraph.fleet.cuts import Cuts
from railgraph.fleet.recourse import Recourse, Study
from railgraph.fleet.start import Start
from railgraph.graph.private import FleetMaster
from railgraph.lines.plan import shortage_weights
from railgraph.solving.limits import Limits
from railgraph.solving.parallel import spread

# Steps that one pass of the listing of clusters may take.
FIRST_BUDGET = 20_000
_BUDGET_TO_SETTLE = 150_000
_LAST_BUDGET = 30_000_000
FEW = 6


class Tuition:
    """``cuts`` are all that hold for every fleet."""

    def __init__(
        self,
        recourse: Recourse,
        start: Start,
        master: FleetMaster,
        limits: Limits,
        executor: Executor,
    ) -> None:
        problem = recourse.network.problem
        settings = recourse.network.settings
        self.recourse = recourse
        self.start = start
        self.master = master
        self.limits = limits
        self.executor = executor
        self.shares = problem.probability
        self.cuts = Cuts(self.shares, start)
        self.budgets = np.full(len(self.shares), FIRST_BUDGET)
        self.bases: list[Ints] = [np.zeros(0, int) for _ in self.shares]
        self.visits: Counter[tuple[float, ...]] = Counter()
        # A unit that cannot be bought is worth at most the shortage that it can prevent.
        dearest = settings.shortage_cost * shortage_weights(problem).max()
        worth = problem.seats * settings.period_s / 60 * dearest
        self.hire = np.where(start.prices > 0, 2 * start.prices, 3 * worth + 1e3)

    def study_all(self, scenarios: Ints, fleet: Floats, budget: int) -> None:
        """Solve these scenarios' relaxations at one fleet."""
        self._study([self._task(at, fleet, np.inf, budget) for at in scenarios.tolist()])

    def grant(self, wishes: Sequence[tuple[int, float, list[float], float]], least: float) -> None:
        """List more clusters where that would lift the shortlist's bounds by ``least`` or more."""
        tasks = []
        for at, loss, fleet, wanted in wishes:
            if loss > least:
                self.budgets[at] = min(self.budgets[at] * 2.5, _LAST_BUDGET)
                tasks.append(self._task(at, np.array(fleet), wanted, int(self.budgets[at])))
        self._study(tasks)

    def settle(self, short: float, fleet: Floats, low: Floats, high: Floats) -> None:
        """Study what may lift this fleet's bound by ``short``, with more effort each time it fails.

        Each scenario's cost at the fleet is known to lie between ``low`` and ``high``.
        """
        short = min(short, 1e9)
        wanted = np.minimum(high, low + short / self.shares)
        doubt = self.shares * (wanted - low)
        order = np.argsort(-doubt, kind="stable")
        # Where a few scenarios could settle it alone, those are tried first.
        alone = order[doubt[order] >= short * 0.999]
        if len(alone):
            chosen = alone[np.argsort(-low[alone], kind="stable")][:FEW]
        else:
            chosen = order[doubt[order] >= doubt.max() / 20]
        tasks = []
        for at in chosen.tolist():
            self.visits[at, *fleet] += 1
            visits = self.visits[at, *fleet]
            exact = visits > 3 or (visits > 1 and self.budgets[at] >= _LAST_BUDGET)
            larger = self.budgets[at] * (4 if visits > 1 else 1.5)
            self.budgets[at] = np.clip(larger, _BUDGET_TO_SETTLE, _LAST_BUDGET)
            task = self._task(at, fleet, wanted[at], int(self.budgets[at]))
            tasks.append(replace(task, squeeze=bool(high[at] == np.inf), exact=bool(exact)))
        self._study(tasks)

    def _task(self, at: int, fleet: Floats, wanted: float, budget: int) -> Study:
        return Study(
            scenario=at,
            costs=self.start.costs[at],
            allowed=self.start.allowed[at],
            fleet=fleet,
            hire=self.hire / self.shares[at],
            wanted=wanted,
            budget=budget,
            basis=self.bases[at],
        )

    def _study(self, tasks: list[Study]) -> None:
        findings = spread(partial(self.recourse.study, self.limits), tasks, self.executor)
        for lesson, basis in findings:
            self.bases[lesson.scenario] = basis
        lessons = [finding.lesson for finding in findings]
        self.master.learn(lessons)
        self.cuts.learn(lessons)
