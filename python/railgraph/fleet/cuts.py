"""Benders' cuts: linear bounds on each scenario's cost, in the size of the fleet."""

from collections.abc import Iterable

import numpy as np

from railgraph.base.arrays import Floats
from railgraph.fleet.recourse import Lesson
from railgraph.fleet.start import Start
from railgraph.solving.limits import Limits
from railgraph.solving.program import Program


class Cuts:
    """Each says that its ``scenario`` costs at least ``constant - prices @ fleet``."""

    def __init__(self, shares: Floats, start: Start) -> None:
        self.shares = shares
        self.start = start
        # No scenario costs less than nothing.
        self.scenario = np.arange(len(shares))
        self.constant = np.zeros(len(shares))
        self.prices = np.zeros((len(shares), len(start.prices)))

    def learn(self, lessons: Iterable[Lesson]) -> None:
        """Keep the cuts that hold for every fleet."""
        for lesson in lessons:
            for cut in lesson.cuts:
                if cut.domain is None:
                    self.scenario = np.append(self.scenario, lesson.scenario)
                    self.constant = np.append(self.constant, cut.bound)
                    self.prices = np.vstack([self.prices, cut.prices])

    def estimates(self, fleet: Floats) -> Floats:
        """Each scenario's highest cut at this fleet."""
        estimates = np.zeros(len(self.shares))
        np.maximum.at(estimates, self.scenario, self.constant - self.prices @ fleet)
        return estimates

    def cheapest(self, limits: Limits) -> tuple[Floats, float] | None:
        """The fleet, in fractions, that the cuts make cheapest, and the bound that this gives."""
        start = self.start
        least = np.where(start.prices > 0, start.owned, start.most)
        program = Program()
        fleet = program.variables("fleet", len(start.prices), least=least, most=start.most)
        cost = program.variables("cost", len(self.shares))
        program.require("cuts", cost.take(self.scenario) + self.prices @ fleet >= self.constant)
        program.minimise(start.prices @ fleet + self.shares @ cost)
        solution = program.solve(limits)
        if solution.status != "optimal" or not solution.found:
            return None
        paid_already = float(start.prices @ start.owned)
        return solution.values(fleet), solution.objective - paid_already - 1e-6
