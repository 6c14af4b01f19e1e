"""The last steps with any rotations: no needless stay in a depot, and no needless visit or coupling."""

from railgraph.rotations.check import check
from railgraph.rotations.flow.instance import Instance
from railgraph.rotations.flow.objective import costs_of
from railgraph.rotations.flow.successors import Successors, as_cycles, as_successors
from railgraph.rotations.plan import priced
from railgraph.rotations.plan.cycles import Cycles, without_short_stays
from railgraph.rotations.search.annealing import Allowance, Annealer, Chain, chains_in_a_round
from railgraph.solving.limits import Limits

# For each coupling that there is, and at most.
_ITERATIONS_EACH = 400
_MOST_ITERATIONS = 3_000_000
_TEMPERATURE = 0.15
# A visit takes as long to save as so many couplings.
_VISIT_WEIGHT = 25


def as_plan(instance: Instance, successors: Successors) -> Cycles | None:
    """The rotations, if they break no rule; without their short stays, if those serve nothing."""
    given = as_cycles(instance, successors)
    if given.is_visit.all():
        return None
    shorter = without_short_stays(given)
    is_no_worse = instance.is_simple or _rank(instance, shorter) <= _rank(instance, given)
    for cycles in dict.fromkeys([shorter, given] if is_no_worse else [given]):
        if not check(instance.problem, priced(cycles)):
            return cycles
    return None


def _rank(instance: Instance, cycles: Cycles) -> list[float]:
    return [*costs_of(instance, cycles).values(), cycles.parts.couplings.sum()]


def with_nothing_needless(
    instance: Instance, cycles: Cycles, seed: int, limits: Limits | None
) -> Cycles:
    """Rotations that are as good, with no visit that could be left out, and no coupling that an exchange of
    two units would save for nothing.

    With ``limits``, annealing first looks for longer exchanges. Without, the days stay as alike as they are.
    """
    couplings = int(cycles.parts.couplings.sum())
    visits = int(cycles.is_visit.sum())
    if not couplings + visits:
        return cycles
    annealer = Annealer(instance, seed, Allowance(for_regularity=limits is None))
    successors = as_successors(instance, cycles)
    if limits:
        iterations = _ITERATIONS_EACH * (couplings + _VISIT_WEIGHT * visits)
        chain = Chain(successors, min(iterations, _MOST_ITERATIONS), _TEMPERATURE)
        outcomes = annealer.run([chain] * chains_in_a_round(), limits)
        successors = min(outcomes, key=lambda outcome: outcome.rank).successors
    (outcome,) = annealer.run([Chain(successors, 0, 0)], limits or Limits.start(None, 0, "HIGHS"))
    fewer = as_plan(instance, outcome.successors)
    return fewer if fewer and _rank(instance, fewer) <= _rank(instance, cycles) else cycles
