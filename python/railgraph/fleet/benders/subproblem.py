"""The Benders subproblem: one scenario at one fleet. This is the piece that runs on an executor.

Its linear relaxation gives an optimality cut, and its reduced costs bound the clusters of lines
that are worth listing. The formulation is compiled once, and each solve takes some of its columns.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from railgraph.base.arrays import Bools, Floats
from railgraph.fleet.formulation import Operations
from railgraph.fleet.network import ChoiceNetwork
from railgraph.graph.paths import Paths, flat
from railgraph.graph.private import fleet_clusters
from railgraph.solving.basis import Basis
from railgraph.solving.form import StandardForm
from railgraph.solving.limits import Limits
from railgraph.solving.solver import minimise


class Cut(NamedTuple):
    """Lower bounds on a scenario's cost plus its units at ``prices``.

    ``bound`` holds for all plans, and ``unlisted_bound`` for those with a cluster that was not
    listed. A cut with a ``domain`` holds only for fleets no larger than that.
    """

    prices: list[float]
    bound: float
    unlisted_bound: float
    domain: list[float] | None


class SubproblemResult(NamedTuple):
    """Cuts on a scenario's cost, and clusters of choices to make its plans from."""

    scenario: int
    cuts: list[Cut]
    clusters: Any


class SolvedSubproblem(NamedTuple):
    """What a subproblem gives. The scenario's next relaxation can start from the ``basis``."""

    result: SubproblemResult
    basis: Basis


class _Part(NamedTuple):
    cut: Cut
    clusters: Paths
    basis: Basis


@dataclass(frozen=True)
class Subproblem:
    """``wanted`` is the cost that would settle the scenario, and ``budget`` the effort to spend.

    ``slack_penalty`` is what the relaxation pays per unit beyond the fleet. With ``squeeze``, it is also
    solved for a smaller fleet, whose high prices can show that no plan fits.
    """

    scenario: int
    costs: Floats
    allowed: Bools
    fleet: Floats
    slack_penalty: Floats
    wanted: float
    budget: int
    basis: Basis
    squeeze: bool = False
    exact: bool = False


class Recourse:
    """The formulation's rules for one scenario as ``matrix @ choices == side``, built only once."""

    def __init__(self, network: ChoiceNetwork) -> None:
        form = Operations(network, [np.ones(len(network.usage), bool)]).program.compile().form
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

    def solve(self, limits: Limits, task: Subproblem) -> SolvedSubproblem:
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
        result = SubproblemResult(task.scenario, cuts, flat(Paths(lengths.cumsum(), values)))
        return SolvedSubproblem(result, found[0].basis if found else task.basis)

    def _form(self, task: Subproblem, fleet: Floats) -> StandardForm:
        """The columns of the allowed choices. The last rows say that the fleet suffices."""
        matrix = self.matrix[:, task.allowed].tocsr()
        used = (np.diff(matrix.indptr) > 0) | (self.side > 0)
        in_use = sparse.csr_array(self.network.usage[task.allowed].T)
        return StandardForm.of(
            task.costs[task.allowed],
            sparse.vstack([matrix[used], in_use], "csr"),
            np.append(self.side[used], fleet),
            equations=used.sum(),
        )

    def _exactly(self, limits: Limits, task: Subproblem) -> _Part:
        """The last resort. Cost never rises with more units, so the bound holds for smaller fleets."""
        form = self._form(task, task.fleet)
        form = replace(form, whole=np.ones_like(form.whole))
        solution = minimise(form, limits.part(0.5, gap=limits.gap / 4))
        plans = []
        if solution.point is not None:
            counts = solution.point.round().astype(int)
            plans.append(np.repeat(np.flatnonzero(task.allowed), counts).tolist())
        bound = min(max(solution.bound, 0), 1e30)
        cut = Cut([0] * len(task.fleet), bound, bound, task.fleet.tolist())
        return _Part(cut, Paths.from_lists(plans), task.basis)

    def _relax(self, limits: Limits, task: Subproblem, fleet: Floats) -> _Part | None:
        form = self._form(task, fleet)
        rules = len(form.side) - len(fleet)
        # Slack columns let the relaxation use more units than the fleet has, at a penalty.
        slack = sparse.eye_array(len(form.side), len(fleet), k=-rules, format="csr")
        elastic = StandardForm.of(
            np.append(form.cost, task.slack_penalty),
            sparse.hstack([form.matrix, -slack], "csr"),
            form.side,
            equations=rules,
            basis=task.basis,
        )
        solution = minimise(elastic, limits)
        if solution.status != "optimal" or solution.duals is None:
            return None

        # The bound is rebuilt from the duals, so it holds however well the solver converged.
        duals = solution.duals[:rules]
        prices = np.maximum(-solution.duals[rules:], 0)
        margins = form.cost - form.matrix.T @ np.append(duals, -prices)
        bound = float(form.side[:rules] @ duals)
        bound += self.network.settings.max_units * np.minimum(margins, 0).sum()
        reduced = np.full(len(task.costs), np.inf)
        reduced[task.allowed] = np.maximum(margins, 0)
        short = task.wanted + prices @ task.fleet - bound
        wanted = 1.5 * max(min(short, bound), 1e-3)
        # On an executor, nothing else would end the listing.
        with limits.enforced():
            listed, floor, reach = fleet_clusters(
                self.network.native(), task.costs, reduced, wanted, task.budget
            )
        cut = Cut(prices.tolist(), bound + floor, bound + floor + reach, None)
        return _Part(cut, Paths(*listed), task.basis if solution.basis is None else solution.basis)
