"""The default method: a search over fleets that studies a scenario only where its bound is short.

First the linear relaxation is solved by Benders' cuts. Then the Rust master searches whole fleets,
and hands back any fleet that it can neither rule out nor price exactly.
"""

from collections import Counter
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np

from railgraph.base.arrays import Floats, Ints
from railgraph.fleet.cuts import Cuts
from railgraph.fleet.recourse import Lesson, Recourse, Study
from railgraph.fleet.start import Start
from railgraph.graph.paths import Paths, flat
from railgraph.graph.private import FleetMaster
from railgraph.lines.plan import shortage_weights
from railgraph.solving.limits import Limits
from railgraph.solving.parallel import spread

# A bound above this proves that there is no plan.
NO_PLAN = 1e25
# Steps that one pass of the listing of clusters may take.
_FIRST_BUDGET = 100_000
_LAST_BUDGET = 30_000_000
_FEW = 6
# Over the square of the number of lines, the least share by which the aim rises.
_STEP = 0.768


class Decomposition:
    """``progress`` hears the best cost and the bound after each round."""

    def __init__(
        self,
        recourse: Recourse,
        start: Start,
        limits: Limits,
        executor: Executor,
        progress: Callable[[float, float], object] | None,
    ) -> None:
        problem = recourse.network.problem
        settings = recourse.network.settings
        self.recourse = recourse
        self.start = start
        self.limits = limits
        self.executor = executor
        self.progress = progress
        self.shares = problem.probability
        self.bound = start.bound
        self.master = FleetMaster(
            recourse.network.native(),
            list(zip(self.shares.tolist(), start.costs, strict=True)),
            start.prices.tolist(),
            start.owned.tolist(),
            start.most.tolist(),
        )
        first_plans = [flat(Paths.from_lists(map(list, lines))) for lines in start.plans]
        self.master.learn([Lesson(at, [], plans) for at, plans in enumerate(first_plans)])
        self.master.improve(start.fleet.tolist(), widen=True, batches=1, seconds=0)
        self.lowest = start.fleet
        self.budgets = np.full(len(self.shares), _FIRST_BUDGET)
        self.visits: Counter[tuple[float, ...]] = Counter()
        self.cuts = Cuts(self.shares, start)
        # A unit that cannot be bought is worth at most the shortage that it can prevent.
        dearest = settings.shortage_cost * shortage_weights(problem).max()
        worth = problem.seats * settings.period_s / 60 * dearest
        self.hire = np.where(start.prices > 0, 2 * start.prices, 3 * worth + 1e3)

    def run(self) -> tuple[Paths, float]:
        """Each scenario's choices in the best plan found, if there is one, and the bound."""
        self._relax()
        patience = 4
        while not self._finished():
            before = self._best
            near = self.lowest.tolist()
            self.master.improve(near, widen=False, batches=patience, seconds=self.limits.left)
            patience = 8 if self._best < before else max(patience // 2, 1)
            gap = self._aim()
            least, stuck = self.master.search(gap, steps=2000, seconds=self.limits.left)
            self.bound = max(self.bound, least)
            if stuck:
                bound, fleet, ranges = stuck[0]
                self.lowest = np.array(fleet)
                low, high = np.array(ranges).T
                self._settle(self._best * (1 - gap) - bound, self.lowest, low, high)
        _, _, plans = self.master.best()
        return Paths(*plans), self.bound

    @property
    def _best(self) -> float:
        cost, _, _ = self.master.best()
        return cost

    def _aim(self) -> float:
        """The gap to prove next.

        With many lines, ruling a fleet out by a little is far cheaper than by a lot, so the aim
        rises in steps. With few, each step would only repeat the work of the last.
        """
        if self._best == np.inf:
            return 0
        step = _STEP / len(self.recourse.network.problem.lines) ** 2
        ratio = self.bound / self._best
        return max(self.limits.gap * 0.999, min(0.7 * (1 - ratio), 1 - (1 + step) * ratio))

    def _finished(self) -> bool:
        if self.progress:
            self.progress(self._best, min(self.bound, self._best))
        closed = self.bound >= self._best * (1 - self.limits.gap) - 2e-6
        return self.limits.left <= 0 or self.bound > NO_PLAN or closed

    def _task(self, at: int, fleet: Floats, wanted: float, budget: int) -> Study:
        return Study(
            scenario=at,
            costs=self.start.costs[at],
            allowed=self.start.allowed[at],
            fleet=fleet,
            hire=self.hire / self.shares[at],
            wanted=wanted,
            budget=budget,
        )

    def _study(self, tasks: list[Study]) -> None:
        lessons = spread(partial(self.recourse.study, self.limits), tasks, self.executor)
        self.master.learn(lessons)
        self.cuts.learn(lessons)

    def _relax(self) -> None:
        """A few scenarios decide the fleet, so most rounds ask only those that last surprised."""
        everyone = np.arange(len(self.shares))
        fleet = np.where(self.start.prices > 0, self.start.fleet * 0.8, self.start.most)
        asked: Ints = everyone
        few: Ints = everyone[:0]
        for _ in range(60):
            if self._finished():
                return
            before = self.cuts.estimates(fleet)
            full = len(asked) == len(everyone)
            budget = _FIRST_BUDGET if full else _FIRST_BUDGET // 10
            self._study([self._task(at, fleet, np.inf, budget) for at in asked.tolist()])
            surprise = self.shares * (self.cuts.estimates(fleet) - before)
            calm = surprise.sum() <= 0.001 * self.bound
            if full:
                self.lowest = fleet
                self.master.improve(fleet.tolist(), widen=True, batches=1, seconds=self.limits.left)
                few = np.union1d(few, np.argsort(-surprise, kind="stable")[:_FEW])
            if (calm and full) or not self.start.prices.any():
                return
            asked = everyone if calm else few
            cheapest = self.cuts.cheapest(self.limits)
            if cheapest is None:
                return
            fleet, bound = cheapest
            self.bound = max(self.bound, bound)

    def _settle(self, short: float, fleet: Floats, low: Floats, high: Floats) -> None:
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
            chosen = alone[np.argsort(-low[alone], kind="stable")][:_FEW]
        else:
            chosen = order[doubt[order] >= doubt.max() / 20]
        tasks = []
        for at in chosen.tolist():
            self.visits[at, *fleet] += 1
            visits = self.visits[at, *fleet]
            exact = visits > 3 or (visits > 1 and self.budgets[at] >= _LAST_BUDGET)
            self.budgets[at] = min(self.budgets[at] * (4 if visits > 1 else 1.5), _LAST_BUDGET)
            task = self._task(at, fleet, wanted[at], int(self.budgets[at]))
            tasks.append(replace(task, squeeze=bool(high[at] == np.inf), exact=bool(exact)))
        self._study(tasks)
