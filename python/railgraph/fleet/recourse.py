"""Studies one scenario at one fleet. This is the piece that runs on an executor."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.fleet.formulation import add_scenario
from railgraph.fleet.network import Network
from railgraph.graph.paths import Paths, flat
from railgraph.graph.private import fleet_clusters
from railgraph.solving.limits import Limits
from railgraph.solving.matrices import Matrix
from railgraph.solving.program import Program


class Cut(NamedTuple):
    """Lower bounds on a scenario's cost plus its units at ``prices``.

    ``bound`` holds for all plans, and ``unlisted_bound`` for those with a cluster that was not
    listed. A cut with a ``domain`` holds only for fleets no larger than that.
    """

    prices: list[float]
    bound: float
    unlisted_bound: float
    domain: list[float] | None


class Lesson(NamedTuple):
    """Cuts on a scenario's cost, and clusters of choices to make its plans from."""

    scenario: int
    cuts: list[Cut]
    clusters: Any


class Finding(NamedTuple):
    """What a study gives. The scenario's next relaxation can start from the ``basis``."""

    lesson: Lesson
    basis: Ints


class _Part(NamedTuple):
    cut: Cut
    clusters: Paths
    basis: Ints


@dataclass(frozen=True)
class Study:
    """``wanted`` is the cost that would settle the scenario, and ``budget`` the effort to spend.

    ``hire`` is what the relaxation pays per unit beyond the fleet. With ``squeeze``, it is also
    solved for a smaller fleet, whose high prices can show that no plan fits.
    """

    scenario: int
    costs: Floats
    allowed: Bools
    fleet: Floats
    hire: Floats
    wanted: float
    budget: int
    basis: Ints
    squeeze: bool = False
    exact: bool = False


class Recourse:
    """The formulation's rules for one scenario as ``matrix @ choices == side``, built only once."""

    def __init__(self, network: Network) -> None:
        program = Program()
        add_scenario(program, network, np.ones(len(network.usage), bool))
        form = program.standard_form()
        self.network = network
        self.matrix = form.matrix.tocsc()
        self.side = form.side

    def viable(self, allowed: Bools) -> Bools:
        """Drop the choices that a row forces to zero, since nothing allowed can balance them."""
        balance = self.matrix.tocsr()[self.side == 0]
        gives = balance.maximum(0)
        takes = (-balance).maximum(0)
        while True:
            lonely = (gives @ allowed == 0) | (takes @ allowed == 0)
            kept = allowed & ((gives + takes).T @ lonely == 0)
            if (kept == allowed).all():
                return kept
            allowed = kept

    def study(self, limits: Limits, task: Study) -> Finding:
        """Bound the scenario's cost at the task's fleet."""
        if task.exact:
            found = [self._exactly(limits, task)]
        else:
            fleets = [task.fleet, task.fleet * 0.95] if task.squeeze else [task.fleet]
            relaxed = (self._relax(limits, task, fleet) for fleet in fleets)
            found = [each for each in relaxed if each]
        lengths = np.concatenate([[0], *(part.clusters.lengths for part in found)])
        values = np.concatenate([np.zeros(0, int), *(part.clusters.values for part in found)])
        cuts = [part.cut for part in found]
        lesson = Lesson(task.scenario, cuts, flat(Paths(lengths.cumsum(), values)))
        return Finding(lesson, found[0].basis if found else task.basis)

    def _rules(self, allowed: Bools) -> tuple[Matrix, Floats]:
        """The columns of the allowed choices, and the rows that still say something."""
        matrix = self.matrix[:, allowed].tocsr()
        used = (np.diff(matrix.indptr) > 0) | (self.side > 0)
        return matrix[used], self.side[used]

    def _exactly(self, limits: Limits, task: Study) -> _Part:
        """The last resort. Cost never rises with more units, so the bound holds for smaller fleets."""
        matrix, side = self._rules(task.allowed)
        program = Program()
        choices = program.integers("choices", matrix.shape[1])
        program.require("the scenario's rules", matrix @ choices == side)
        in_use = self.network.usage[task.allowed].T @ choices
        program.require("the fleet suffices", in_use <= task.fleet)
        program.minimise(task.costs[task.allowed] @ choices)
        solution = program.solve(limits.part(0.5, gap=limits.gap / 4))
        plans = []
        if solution.found:
            plans.append(np.repeat(np.flatnonzero(task.allowed), solution.counts(choices)).tolist())
        bound = min(max(solution.bound, 0), 1e30)
        cut = Cut([0] * len(task.fleet), bound, bound, task.fleet.tolist())
        return _Part(cut, Paths.from_lists(plans), task.basis)

    def _relax(self, limits: Limits, task: Study, fleet: Floats) -> _Part | None:
        matrix, side = self._rules(task.allowed)
        usage = self.network.usage[task.allowed]
        costs = task.costs[task.allowed]
        program = Program()
        choices = program.variables("choices", len(costs))
        hired = program.variables("hired", len(fleet))
        program.require("the scenario's rules", matrix @ choices == side)
        program.require("the fleet suffices", usage.T @ choices <= hired + fleet)
        program.minimise(costs @ choices + task.hire @ hired)
        solution = program.solve(limits, basis=task.basis)
        if solution.status != "optimal":
            return None

        # The bound is rebuilt from the duals, so it holds however well the solver converged.
        duals = solution.duals("the scenario's rules")
        prices = np.maximum(-solution.duals("the fleet suffices"), 0)
        margins = costs + usage @ prices - matrix.T @ duals
        bound = side @ duals + self.network.settings.max_units * np.minimum(margins, 0).sum()
        reduced = np.full(len(task.costs), np.inf)
        reduced[task.allowed] = np.maximum(margins, 0)
        short = task.wanted + prices @ task.fleet - bound
        wanted = 1.5 * max(min(short, bound), 1e-3)
        listed, floor, reach = fleet_clusters(
            self.network.native(), task.costs, reduced, wanted, task.budget
        )
        cut = Cut(prices.tolist(), bound + floor, bound + floor + reach, None)
        return _Part(cut, Paths(*listed), task.basis if solution.basis is None else solution.basis)
