"""Benders decomposition of the two-stage stochastic program, with branch and bound on the fleet.

Optimality cuts first solve the linear relaxation. Where it can, the master in Rust then enumerates
the candidate fleets that those leave open, and prunes them together. It branches on what is left,
and asks for more subproblems at any fleet that it can neither rule out nor evaluate exactly.
"""

from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import suppress
from itertools import count

import numpy as np

from railgraph.fleet.benders.relaxation import rounds
from railgraph.fleet.benders.schedule import SubproblemSchedule
from railgraph.fleet.benders.start import Start
from railgraph.fleet.benders.subproblem import Recourse, SubproblemResult
from railgraph.graph.paths import Paths, flat
from railgraph.graph.private import FleetMaster
from railgraph.solving.limits import Limits
from railgraph.solving.stopping import StoppedError

# A bound above this proves that there is no plan.
NO_PLAN = 1e25
# The most fleets in a list of candidates for finding a good plan, and in one for a proof.
_SHORT = 60_000
_LONG = 400_000
# The searches for a plan, in turn: every so many units of a type, and the steps of a tabulation.
_SEARCHES = ((2, 12_000_000), (3, 40_000_000), (2, 150_000_000))
# They are made while the gap is above this.
_FAR = 0.02
# The scenarios of one round of pruning, and the steps that a tabulation may take at first and at last.
_TABULATED = 12
_FIRST_STEPS = 12_000_000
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
        self._searches = list(_SEARCHES)
        self.schedule = SubproblemSchedule(recourse, start, self.master, limits, executor)

    def run(self) -> tuple[Paths, float]:
        """Each scenario's choices in the best plan found, if there is one, and the bound."""
        with self.limits.enforced(), suppress(StoppedError):
            self._relax()
            self._prune()
            self._branch()
        _, _, plans = self.master.best()
        return Paths(*plans), self.bound

    def _branch(self) -> None:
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
        """Each better fleet of the relaxation is also a start for plans."""
        if self._finished():
            return
        for best, bound in rounds(self.schedule):
            self.bound = max(self.bound, bound)
            if best is not self.lowest:
                self.lowest = best
                self.master.improve(best.tolist(), widen=True, batches=1, seconds=self.limits.left)
            if self._finished():
                return

    def _prune(self) -> None:
        """Evaluate the open fleets together, the lowest bounds first, while that rules most out."""
        gap = self.limits.gap * 0.999
        # Where units are rounded, pruning finds few plans by itself.
        is_rounded = self.recourse.network.settings.model == "flow"
        while not self._finished():
            most = _SHORT if is_rounded else _LONG
            has_all = self.master.enumerate_candidates(gap, most, 1)
            if has_all is None:
                return
            # While the open fleets are many, a better plan does more than any bound.
            is_far = is_rounded or self.bound < (1 - _FAR) * self._best
            if not has_all and is_far and self._find_a_plan(gap):
                continue
            if not has_all and is_far:
                has_all = self.master.enumerate_candidates(gap, _LONG, 1)
            if has_all is None or not self._prune_candidates(gap):
                return
            left = self.master.finish_pruning()
            if has_all or left > _LONG // 2:
                return

    def _find_a_plan(self, gap: float) -> bool:
        """Whether a list of every second or third number of units has a better plan."""
        before = self._best
        while self._searches and self._best == before and not self._finished():
            step, steps = self._searches[0]
            self.master.enumerate_candidates(gap, _SHORT, step)
            self.master.prune(gap, _TABULATED, steps, self.limits.left)
            self.master.finish_pruning()
            if self._best == before:
                del self._searches[0]
        return self._best < before

    def _prune_candidates(self, gap: float) -> bool:
        """Whether it could be tabulated at all."""
        steps = _FIRST_STEPS
        before = np.inf
        stalls = 0
        for done in count():
            short = self.master.prune(gap, _TABULATED, steps, self.limits.left)
            if short is None:
                return False
            self.bound = max(self.bound, self.master.bound())
            stalls = stalls + 1 if short > 0.98 * before else 0
            all_tabulated = (done + 1) * _TABULATED >= len(self.shares)
            if not short or (stalls > 1 and all_tabulated) or self._finished():
                break
            self.schedule.extend_catalogues(
                self.master.catalogue_gaps(), least=0.01 * gap * self._best
            )
            steps = min(int(steps * 1.3), _LAST_STEPS) if all_tabulated else steps
            before = short
        return True
