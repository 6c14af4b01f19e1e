"""Studies one scenario at one fleet. This is the piece that runs on an executor."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from railgraph.base.arrays import Bools, Floats
from railgraph.fleet.network import Network
from railgraph.graph.paths import Paths, flat
from railgraph.graph.private import fleet_clusters
from railgraph.solving.milp import Limits, Program

# Prices; a bound on cost plus units at those prices; one on plans with unlisted clusters; domain.
Cut = tuple[list[float], float, float, list[float] | None]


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
    squeeze: bool
    exact: bool


def study(network: Network, limits: Limits, task: Study) -> tuple[int, list[Cut], Any]:
    """Cuts on the scenario's cost, and clusters to make plans from."""
    if task.exact:
        found = [_exactly(network, limits, task)]
    else:
        fleets = [task.fleet, task.fleet * 0.95][: 1 + task.squeeze]
        found = [each for fleet in fleets if (each := _relax(network, limits, task, fleet))]
    lengths = np.concatenate([[0], *(clusters.lengths for _, clusters in found)])
    values = np.concatenate([np.zeros(0, int), *(clusters.values for _, clusters in found)])
    return task.scenario, [cut for cut, _ in found], flat(Paths(lengths.cumsum(), values))


def _exactly(network: Network, limits: Limits, task: Study) -> tuple[Cut, Paths]:
    """The last resort. Cost never rises with more units, so the bound holds for any smaller fleet."""
    program = Program()
    block = network.add_scenario(program, task.costs, task.allowed)[0]
    program.require({block: network.usage[task.allowed].T}, "<=", task.fleet)
    found = program.solve(limits.part(0.5, gap=limits.gap / 4))
    bound = min(max(found.bound, 0), 1e30)
    variables = np.flatnonzero(task.allowed)
    plans = [] if found.x is None else [np.repeat(variables, block.counts(found.x)).tolist()]
    return ([0] * len(task.fleet), bound, bound, task.fleet.tolist()), Paths.from_lists(plans)


def _relax(
    network: Network, limits: Limits, task: Study, fleet: Floats
) -> tuple[Cut, Paths] | None:
    program = Program()
    usage = network.usage[task.allowed]
    block, matrix, side = network.add_scenario(program, task.costs, task.allowed)
    program.require(
        {block: usage.T, program.variables(task.hire): -np.eye(len(fleet))}, "<=", fleet
    )
    found = program.solve(limits, relax=True)
    if found.status != "optimal":
        return None
    # The bound is rebuilt from the duals, so it holds however well the solver converged.
    prices = np.maximum(-found.duals[1], 0)
    margins = task.costs[task.allowed] + usage @ prices - matrix.T @ found.duals[0]
    bound = side @ found.duals[0] + network.settings.max_units * np.minimum(margins, 0).sum()
    reduced = np.full(len(task.costs), np.inf)
    reduced[task.allowed] = np.maximum(margins, 0)
    wanted = 1.5 * max(min(task.wanted + prices @ task.fleet - bound, bound), 1e-3)
    listed, floor, reach = fleet_clusters(
        network.native(), task.costs, reduced, wanted, task.budget
    )
    return (prices.tolist(), bound + floor, bound + floor + reach, None), Paths(*listed)
