"""The default method: a search over fleets that studies a scenario only where its bound is short.

First the linear relaxation is solved by Benders' cuts. Where it can, the Rust master then sifts all
the fleets that those leave open. It searches what is left, and hands back any fleet that it can
neither rule out nor price exactly.
"""

from collections.abc import Callable
from concurrent.futures import Executor
from itertools import count

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.fleet.recourse import Lesson, Recourse
from railgraph.fleet.start import Start
from railgraph.fleet.tuition import FEW, FIRST_BUDGET, Tuition
from railgraph.graph.paths import Paths, flat
from railgraph.graph.private import FleetMaster
from railgraph.solving.limits import Limits

# A bound above this proves that there is no plan.
NO_PLAN = 1e25
# The fleets of a first shortlist, which is for finding a good plan, and the most of any.
_SHORT = 10_000
_LONG = 400_000
# The scenarios of one round of sifting, and the steps that a survey may take at first and at last.
_SURVEYS = 12
_FIRST_STEPS = 20_000_000
_LAST_STEPS = 300_000_000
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
        self.master.learn([Lesson(at, [], plans) for at, plans in enumerate(first_plans)])
        self.master.improve(start.fleet.tolist(), widen=True, batches=1, seconds=0)
        self.lowest = start.fleet
        self.tuition = Tuition(recourse, start, self.master, limits, executor)

    def run(self) -> tuple[Paths, float]:
        """Each scenario's choices in the best plan found, if there is one, and the bound."""
        self._relax()
        self._sift()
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
                self.tuition.settle(self._best * (1 - gap) - bound, self.lowest, low, high)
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

    def _relax(self) -> None:
        """A few scenarios decide the fleet, so most rounds ask only those that last surprised."""
        everyone = np.arange(len(self.shares))
        fleet = np.where(self.start.prices > 0, self.start.fleet * 0.8, self.start.most)
        asked: Ints = everyone
        few: Ints = everyone[:0]
        for _ in range(60):
            if self._finished():
                return
            before = self.tuition.cuts.estimates(fleet)
            full = len(asked) == len(everyone)
            self.tuition.study_all(asked, fleet, FIRST_BUDGET if full else FIRST_BUDGET // 10)
            surprise = self.shares * (self.tuition.cuts.estimates(fleet) - before)
            calm = surprise.sum() <= 0.001 * self.bound
            if full:
                self.lowest = fleet
                self.master.improve(fleet.tolist(), widen=True, batches=1, seconds=self.limits.left)
                few = np.union1d(few, np.argsort(-surprise, kind="stable")[:FEW])
            if (calm and full) or not self.start.prices.any():
                return
            asked = everyone if calm else few
            cheapest = self.tuition.cuts.cheapest(self.limits)
            if cheapest is None:
                return
            fleet, bound = cheapest
            self.bound = max(self.bound, bound)

    def _sift(self) -> None:
        """Judge all open fleets together, for as long as that rules some out."""
        gap = self.limits.gap * 0.999
        most = _SHORT
        while not self._finished():
            has_all = self.master.gather(gap, self.bound, most)
            if has_all is None:
                return
            before = self._best
            if not self._sift_shortlist(gap, for_a_plan=not has_all and most == _SHORT):
                return
            self.master.release(gap)
            if has_all or (most == _LONG and self._best == before):
                return
            most = _LONG

    def _sift_shortlist(self, gap: float, for_a_plan: bool) -> bool:
        """Whether it could be surveyed at all."""
        steps = _FIRST_STEPS
        before = np.inf
        stalls = 0
        best = self._best
        for done in count():
            short = self.master.sift(gap, _SURVEYS, steps, self.limits.left)
            if short is None:
                return False
            self.bound = max(self.bound, self.master.bound())
            stalls = stalls + 1 if short > 0.98 * before else 0
            all_surveyed = (done + 1) * _SURVEYS >= len(self.shares)
            if for_a_plan and (self._best < best or all_surveyed):
                break
            if not short or (stalls > 1 and all_surveyed) or self._finished():
                break
            self.tuition.grant(self.master.wishes(), least=0.01 * gap * self._best)
            steps = min(int(steps * 1.3), _LAST_STEPS) if all_surveyed else steps
            before = short
        return True
