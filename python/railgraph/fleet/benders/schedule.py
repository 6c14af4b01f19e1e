"""Chooses which Benders subproblems to solve and with how much effort, and gives the master their results."""

from collections import Counter
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np

from railgraph.base.arrays import Floats, Ints
from railgraph.fleet.benders.cuts import Cuts
from railgraph.fleet.benders.start import Start
from railgraph.fleet.benders.subproblem import Recourse, Subproblem
from railgraph.graph.private import FleetMaster
from railgraph.lines.plan import shortage_weights
from railgraph.solving.basis import Basis
from railgraph.solving.limits import Limits
from railgraph.solving.parallel import spread

# Steps that one pass of the listing of clusters may take.
FIRST_BUDGET = 20_000
_BUDGET_TO_SETTLE = 150_000
_LAST_BUDGET = 30_000_000
FEW = 6


class SubproblemSchedule:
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
        self.bases = [Basis() for _ in self.shares]
        self.visits: Counter[tuple[float, ...]] = Counter()
        # A unit that cannot be bought is worth at most the shortage that it can prevent.
        dearest = settings.shortage_cost * shortage_weights(problem).max()
        worth = problem.seats * settings.period_s / 60 * dearest
        self.slack_penalty = np.where(start.prices > 0, 2 * start.prices, 3 * worth + 1e3)

    def solve_all(self, scenarios: Ints, fleet: Floats, budget: int) -> None:
        """Solve these scenarios' relaxations at one fleet."""
        self._solve([self._task(at, fleet, np.inf, budget) for at in scenarios.tolist()])

    def extend_catalogues(
        self, catalogue_gaps: Sequence[tuple[int, float, list[float], float]], least: float
    ) -> None:
        """List more clusters where that would lift the candidates' bounds by ``least`` or more."""
        tasks = []
        for at, loss, fleet, wanted in catalogue_gaps:
            if loss > least:
                self.budgets[at] = min(self.budgets[at] * 2.5, _LAST_BUDGET)
                tasks.append(self._task(at, np.array(fleet), wanted, int(self.budgets[at])))
        self._solve(tasks)

    def settle(self, short: float, fleet: Floats, low: Floats, high: Floats) -> None:
        """Solve the subproblems that may lift this fleet's bound by ``short``, with more effort each time it fails.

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
        self._solve(tasks)

    def _task(self, at: int, fleet: Floats, wanted: float, budget: int) -> Subproblem:
        return Subproblem(
            scenario=at,
            costs=self.start.costs[at],
            allowed=self.start.allowed[at],
            fleet=fleet,
            slack_penalty=self.slack_penalty / self.shares[at],
            wanted=wanted,
            budget=budget,
            basis=self.bases[at],
        )

    def _solve(self, tasks: list[Subproblem]) -> None:
        solved = spread(partial(self.recourse.solve, self.limits), tasks, self.executor)
        for result, basis in solved:
            self.bases[result.scenario] = basis
        results = [each.result for each in solved]
        self.master.add_results(results)
        self.cuts.add_results(results)
