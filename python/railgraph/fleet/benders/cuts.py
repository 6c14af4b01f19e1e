"""Benders optimality cuts, which bound each scenario's cost linearly in the fleet, and their master LP."""

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from railgraph.base.arrays import Floats
from railgraph.fleet.benders.start import Start
from railgraph.fleet.benders.subproblem import SubproblemResult
from railgraph.solving.form import StandardForm
from railgraph.solving.limits import Limits
from railgraph.solving.matrices import pick
from railgraph.solving.solver import minimise


class Cuts:
    """Each says that its ``scenario`` costs at least ``constant - prices @ fleet``."""

    def __init__(self, shares: Floats, start: Start) -> None:
        self.shares = shares
        self.start = start
        # No scenario costs less than nothing.
        self.scenario = np.arange(len(shares))
        self.constant = np.zeros(len(shares))
        self.prices = np.zeros((len(shares), len(start.prices)))

    def add_results(self, results: Iterable[SubproblemResult]) -> None:
        """Keep the cuts that hold for every fleet."""
        for result in results:
            for cut in result.cuts:
                if cut.domain is None:
                    self.scenario = np.append(self.scenario, result.scenario)
                    self.constant = np.append(self.constant, cut.bound)
                    self.prices = np.vstack([self.prices, cut.prices])

    def estimates(self, fleet: Floats) -> Floats:
        """Each scenario's highest cut at this fleet."""
        estimates = np.zeros(len(self.shares))
        np.maximum.at(estimates, self.scenario, self.constant - self.prices @ fleet)
        return estimates

    def cost(self, fleet: Floats) -> float:
        """Of the fleet's purchase and its scenarios, by the cuts."""
        purchase = self.start.prices @ (fleet - self.start.owned)
        return float(purchase + self.shares @ self.estimates(fleet))

    def cheapest(self, limits: Limits, low: Floats, high: Floats) -> tuple[Floats, float] | None:
        """The fleet in a box, in fractions, that the cuts make cheapest, and a bound on the box."""
        start = self.start
        least = np.where(start.prices > 0, start.owned, start.most)
        low, high = np.clip([low, high], least, start.most)
        scenarios = len(self.shares)
        # The columns are the units by type, and then each scenario's cost.
        master = StandardForm.of(
            np.append(start.prices, self.shares),
            -sparse.hstack([sparse.csr_array(self.prices), pick(self.scenario, scenarios)], "csr"),
            -self.constant,
            lower=np.append(low, np.zeros(scenarios)),
            upper=np.append(high, np.full(scenarios, np.inf)),
        )
        solution = minimise(master, limits)
        if solution.status != "optimal" or solution.point is None:
            return None
        paid_already = float(start.prices @ start.owned)
        return solution.point[: len(least)], solution.objective - paid_already - 1e-6
