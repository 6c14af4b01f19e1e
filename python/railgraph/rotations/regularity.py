"""Makes the days of a plan more alike."""

from railgraph.rotations.annealing import Annealer, Chain, chains_in_a_round
from railgraph.rotations.cycles import Cycles, without_short_stays
from railgraph.rotations.decode import as_cycles, as_turns
from railgraph.rotations.instance import Instance
from railgraph.solving.limits import Limits

# For each round, the moves for each unit on a trip and the heat.
_ROUNDS = ((100, 0.1), (400, 0.15))
_FEWEST_MOVES = 100_000
# With fewer steps, there is time to cool from a full heat.
_FEW_STEPS = 100


def made_regular(
    instance: Instance, cycles: Cycles, allowance_m: int, seed: int, limits: Limits
) -> Cycles:
    """Rotations that are as good but for the allowance of empty running, with more regular days."""
    within = (int(cycles.empty_m.sum()) + allowance_m, cycles.ridden_m)
    annealer = Annealer(instance, seed, within)
    turns = as_turns(instance, cycles)
    for moves_each, heat in _ROUNDS:
        steps = len(turns.trip)
        moves = max(moves_each * steps, _FEWEST_MOVES)
        chain = Chain(turns, moves, 1 if steps < _FEW_STEPS else heat)
        outcomes = annealer.run([chain] * chains_in_a_round(), limits)
        best = min(outcomes, key=lambda outcome: outcome.rank)
        turns = best.turns
        if limits.left <= 0 or not best.irregular:
            break
    return without_short_stays(as_cycles(instance, turns))
