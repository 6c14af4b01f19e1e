"""Makes the days of a plan more alike, by simulated annealing at no more cost than is allowed."""

from railgraph.rotations.flow.instance import Instance
from railgraph.rotations.flow.successors import as_cycles, as_successors
from railgraph.rotations.plan.cycles import Cycles
from railgraph.rotations.search.annealing import Allowance, Annealer, Chain, chains_in_a_round
from railgraph.rotations.search.finishing import as_plan
from railgraph.solving.limits import Limits

# For each round, the iterations for each unit on a trip and the temperature.
_ROUNDS = ((100, 0.1), (400, 0.15))
_FEWEST_ITERATIONS = 100_000
# With fewer steps, there is time to cool from a full temperature.
_FEW_STEPS = 100


def made_regular(
    instance: Instance, cycles: Cycles, allowance_m: int, seed: int, limits: Limits
) -> Cycles:
    """Rotations that are as good but for the allowance of empty running, with more regular days."""
    most_m = int(cycles.empty_m.sum()) + allowance_m
    successors = as_successors(instance, cycles)
    for iterations_each, temperature in _ROUNDS:
        left_m = most_m - int(as_cycles(instance, successors).empty_m.sum())
        annealer = Annealer(
            instance, seed + iterations_each, Allowance(left_m, for_regularity=True)
        )
        steps = len(successors.trip)
        iterations = max(iterations_each * steps, _FEWEST_ITERATIONS)
        chain = Chain(successors, iterations, 1 if steps < _FEW_STEPS else temperature)
        outcomes = annealer.run([chain] * chains_in_a_round(), limits)
        best = min(outcomes, key=lambda outcome: outcome.rank)
        successors = best.successors
        if limits.left <= 0 or not best.irregular:
            break
    return as_plan(instance, successors) or cycles
