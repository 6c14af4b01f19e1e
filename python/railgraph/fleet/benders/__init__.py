"""Benders decomposition of the two-stage stochastic program, with branch and bound on the fleet.

Optimality cuts first solve the linear relaxation. Where it can, the master in Rust then enumerates
the candidate fleets that those leave open, and prunes them together. It branches on what is left,
and asks for more subproblems at any fleet that it can neither rule out nor evaluate exactly.
"""

from collections.abc import Callable
from concurrent.futures import Executor
from itertools import count

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.fleet.benders.schedule import FEW, FIRST_BUDGET, SubproblemSchedule
from railgraph.fleet.benders.start import Start
from railgraph.fleet.benders.subproblem import Recourse, SubproblemResult
from railgraph.graph.paths import Paths, flat
from railgraph.graph.private import FleetMaster
from railgraph.solving.limits import Limits

# A bound above this proves that there is no plan.
NO_PLAN = 1e25
# The fleets of a first list of candidates, which is for finding a good plan, and the most of any.
_SHORT = 10_000
_LONG = 400_000
# The scenarios of one round of pruning, and the steps that a tabulation may take at first and at last.
_TABULATED = 12
_FIRST_STEPS = 20_000_000
_LAST_STEPS = 300_000_000
# Over the square of the number of lines, the least share by which the target rises.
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
        self.recourse = recourse
        self.start = start
        self.limits = limits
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
        self.master.add_results(
            [SubproblemResult(at, [], plans) for at, plans in enumerate(first_plans)]
        )
        self.master.improve(start.fleet.tolist(), widen=True, batches=1, seconds=0)
        self.lowest = start.fleet
        self.schedule = SubproblemSchedule(recourse, start, self.master, limits, executor)

    def run(self) -> tuple[Paths, float]:
        """Each scenario's choices in the best plan found, if there is one, and the bound."""
        self._relax()
        self._prune()
        patience = 4
        while not self._finished():
            before = self._best
            near = self.lowest.tolist()
            self.master.improve(near, widen=False, batches=patience, seconds=self.limits.left)
            patience = 8 if self._best < before else max(patience // 2, 1)
            gap = self._target_gap()
            least, unresolved = self.master.search(gap, steps=2000, seconds=self.limits.left)
            self.bound = max(self.bound, least)
            if unresolved:
                bound, fleet, ranges = unresolved[0]
                self.lowest = np.array(fleet)
                low, high = np.array(ranges).T
                self.schedule.settle(self._best * (1 - gap) - bound, self.lowest, low, high)
        _, _, plans = self.master.best()
        return Paths(*plans), self.bound

    @property
    def _best(self) -> float:
        cost, _, _ = self.master.best()
        return cost

    def _target_gap(self) -> float:
        """The gap to prove next.

        With many lines, ruling a fleet out by a little is far cheaper than by a lot, so the target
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

    def _relax(self) -> None:
        """A few scenarios decide the fleet, so most rounds ask only those that last surprised."""
        everyone = np.arange(len(self.shares))
        fleet = np.where(self.start.prices > 0, self.start.fleet * 0.8, self.start.most)
        asked: Ints = everyone
        few: Ints = everyone[:0]
        for _ in range(60):
            if self._finished():
                return
            before = self.schedule.cuts.estimates(fleet)
            full = len(asked) == len(everyone)
            self.schedule.solve_all(asked, fleet, FIRST_BUDGET if full else FIRST_BUDGET // 10)
            surprise = self.shares * (self.schedule.cuts.estimates(fleet) - before)
            calm = surprise.sum() <= 0.001 * self.bound
            if full:
                self.lowest = fleet
                self.master.improve(fleet.tolist(), widen=True, batches=1, seconds=self.limits.left)
                few = np.union1d(few, np.argsort(-surprise, kind="stable")[:FEW])
            if (calm and full) or not self.start.prices.any():
                return
            asked = everyone if calm else few
            cheapest = self.schedule.cuts.cheapest(self.limits)
            if cheapest is None:
                return
            fleet, bound = cheapest
            self.bound = max(self.bound, bound)

    def _prune(self) -> None:
        """Evaluate all open fleets together, for as long as that rules some out."""
        gap = self.limits.gap * 0.999
        most = _SHORT
        while not self._finished():
            has_all = self.master.enumerate_candidates(gap, self.bound, most)
            if has_all is None:
                return
            before = self._best
            if not self._prune_candidates(gap, for_a_plan=not has_all and most == _SHORT):
                return
            self.master.finish_pruning(gap)
            if has_all or (most == _LONG and self._best == before):
                return
            most = _LONG

    def _prune_candidates(self, gap: float, for_a_plan: bool) -> bool:
        """Whether it could be tabulated at all."""
        steps = _FIRST_STEPS
        before = np.inf
        stalls = 0
        best = self._best
        for done in count():
            short = self.master.prune(gap, _TABULATED, steps, self.limits.left)
            if short is None:
                return False
            self.bound = max(self.bound, self.master.bound())
            stalls = stalls + 1 if short > 0.98 * before else 0
            all_tabulated = (done + 1) * _TABULATED >= len(self.shares)
            if for_a_plan and (self._best < best or all_tabulated):
                break
            if not short or (stalls > 1 and all_tabulated) or self._finished():
                break
            self.schedule.extend_catalogues(
                self.master.catalogue_gaps(), least=0.01 * gap * self._best
            )
            steps = min(int(steps * 1.3), _LAST_STEPS) if all_tabulated else steps
            before = short
        return True
