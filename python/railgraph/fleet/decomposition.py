"""The default method: a search over fleets that studies a scenario only where its bound is short.

First the linear relaxation is solved by Benders' cuts. Then the Rust master searches whole fleets,
and hands back any fleet that it can neither rule out nor price exactly.
"""

from collections import Counter
from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial

import numpy as np

from railgraph.base.arrays import Floats, Ints
from railgraph.fleet.network import Network
from railgraph.fleet.recourse import Study, study
from railgraph.fleet.start import Start
from railgraph.graph.paths import Paths, flat
from railgraph.graph.private import FleetMaster
from railgraph.solving.milp import Limits, Program, entries
from railgraph.solving.parallel import spread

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
        network: Network,
        start: Start,
        limits: Limits,
        executor: Executor,
        progress: Callable[[float, float], object] | None,
    ) -> None:
        self.network = network
        self.start = start
        self.limits = limits
        self.executor = executor
        self.progress = progress
        self.shares = network.problem.probability
        self.bound = start.bound
        scenarios = list(zip(self.shares.tolist(), start.costs, strict=True))
        self.master = FleetMaster(
            network.native(),
            scenarios,
            start.prices.tolist(),
            start.owned.tolist(),
            start.most.tolist(),
        )
        self.master.learn(
            [
                (at, [], flat(Paths.from_lists(map(list, lines))))
                for at, lines in enumerate(start.plans)
            ]
        )
        self.master.improve(start.fleet.tolist(), True, 1, 0)
        self.lowest = start.fleet
        self.budgets = np.full(len(self.shares), _FIRST_BUDGET)
        self.visits: Counter[tuple[float, ...]] = Counter()
        # Rows of (scenario, constant, prices): cost is at least the constant less the fleet's worth.
        self.cuts = np.column_stack(
            [np.arange(len(self.shares)), np.zeros((len(self.shares), 1 + len(start.prices)))]
        )
        # A unit that cannot be bought is worth at most the shortage that it can prevent.
        worth = (
            network.problem.seats * network.settings.period_s / 60 * network.settings.shortage_cost
        )
        self.hire = np.where(start.prices > 0, 2 * start.prices, 3 * worth + 1e3)

    def run(self) -> tuple[Paths, float]:
        """Each scenario's variables in the best plan found, if there is one, and the bound."""
        self._relax()
        patience = 4
        # With many lines, ruling a fleet out by a little is far cheaper than by a lot, so the aim
        # rises in steps. With few, each step would only repeat the work of the last.
        step = _STEP / len(self.network.problem.lines) ** 2
        while not self._finished():
            best = self._best
            self.master.improve(self.lowest.tolist(), False, patience, self.limits.left)
            patience = 8 if self._best < best else max(patience // 2, 1)
            ratio = self.bound / self._best
            gap = max(self.limits.gap * 0.999, min(0.7 * (1 - ratio), 1 - (1 + step) * ratio))
            least, stuck = self.master.search(
                gap if self._best < np.inf else 0, 2000, self.limits.left
            )
            self.bound = max(self.bound, least)
            if stuck:
                bound, fleet, ranges = stuck[0]
                self.lowest = np.array(fleet)
                self._settle(
                    self._best * (1 - gap) - bound if self._best < np.inf else np.inf,
                    self.lowest,
                    np.array(ranges),
                )
        return Paths(*self.master.best()[2]), self.bound

    @property
    def _best(self) -> float:
        return self.master.best()[0]

    def _finished(self) -> bool:
        if self.progress:
            self.progress(self._best, min(self.bound, self._best))
        return (
            self.limits.left <= 0
            or self.bound > 1e25
            or self.bound >= self._best * (1 - self.limits.gap) - 2e-6
        )

    def _task(
        self,
        at: int,
        fleet: Floats,
        wanted: float,
        budget: int,
        squeeze: bool = False,
        exact: bool = False,
    ) -> Study:
        start = self.start
        hire = self.hire / self.shares[at]
        return Study(
            at, start.costs[at], start.allowed[at], fleet, hire, wanted, budget, squeeze, exact
        )

    def _study(self, tasks: list[Study]) -> None:
        lessons = spread(partial(study, self.network, self.limits), tasks, self.executor)
        self.master.learn(lessons)
        rows = [[at, cut[1], *cut[0]] for at, cuts, _ in lessons for cut in cuts if cut[3] is None]
        self.cuts = np.vstack([self.cuts, *rows])

    def _estimates(self, fleet: Floats) -> Floats:
        """Each scenario's highest cut at this fleet."""
        estimates = np.zeros(len(self.shares))
        np.maximum.at(
            estimates, self.cuts[:, 0].astype(int), self.cuts[:, 1] - self.cuts[:, 2:] @ fleet
        )
        return estimates

    def _cheapest_by_cuts(self) -> Floats | None:
        start = self.start
        program = Program()
        count = len(self.cuts)
        fleet = program.variables(
            start.prices,
            lower=np.where(start.prices > 0, start.owned, start.most),
            upper=start.most,
        )
        owners = entries(np.arange(count), self.cuts[:, 0], (count, len(self.shares)))
        program.require(
            {program.variables(self.shares): owners, fleet: self.cuts[:, 2:]}, ">=", self.cuts[:, 1]
        )
        found = program.solve(self.limits)
        if found.status != "optimal" or found.x is None:
            return None
        self.bound = max(self.bound, found.objective - float(start.prices @ start.owned) - 1e-6)
        return fleet.of(found.x)

    def _relax(self) -> None:
        """A few scenarios decide the fleet, so most rounds ask only those that last surprised."""
        everyone = np.arange(len(self.shares))
        fleet: Floats | None = np.where(
            self.start.prices > 0, self.start.fleet * 0.8, self.start.most
        )
        asked: Ints = everyone
        few: Ints = everyone[:0]
        for _ in range(60):
            if fleet is None or self._finished():
                return
            before = self._estimates(fleet)
            full = len(asked) == len(everyone)
            budget = _FIRST_BUDGET if full else _FIRST_BUDGET // 10
            self._study([self._task(at, fleet, np.inf, budget) for at in asked.tolist()])
            surprise = self.shares * (self._estimates(fleet) - before)
            calm = surprise.sum() <= 0.001 * self.bound
            if full:
                self.lowest = fleet
                self.master.improve(fleet.tolist(), True, 1, self.limits.left)
                few = np.union1d(few, np.argsort(-surprise, kind="stable")[:_FEW])
            if (calm and full) or not self.start.prices.any():
                return
            asked = everyone if calm else few
            fleet = self._cheapest_by_cuts()

    def _settle(self, short: float, fleet: Floats, ranges: Floats) -> None:
        """Study what may lift this fleet's bound by ``short``, with more effort each time it fails."""
        (low, high) = ranges.T
        short = min(short, 1e9)
        wanted = np.minimum(high, low + short / self.shares)
        doubt = self.shares * (wanted - low)
        order = np.argsort(-doubt, kind="stable")
        # Where a few scenarios could settle it alone, those are tried first.
        alone = order[doubt[order] >= short * 0.999]
        chosen = (
            alone[np.argsort(-low[alone], kind="stable")][:_FEW]
            if len(alone)
            else order[doubt[order] >= doubt.max() / 20]
        )
        tasks = []
        for at in chosen.tolist():
            self.visits[at, *fleet] += 1
            visits = self.visits[at, *fleet]
            exact = visits > 3 or (visits > 1 and self.budgets[at] >= _LAST_BUDGET)
            self.budgets[at] = min(self.budgets[at] * (4 if visits > 1 else 1.5), _LAST_BUDGET)
            tasks.append(
                self._task(
                    at,
                    fleet,
                    wanted[at],
                    int(self.budgets[at]),
                    bool(high[at] == np.inf),
                    bool(exact),
                )
            )
        self._study(tasks)
