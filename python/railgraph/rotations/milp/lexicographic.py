"""Lexicographic optimisation of the MILP: each level in turn, with the earlier ones held."""

import math
from collections.abc import Callable, Sequence

from railgraph.rotations.flow.objective import Incumbent, Level, tolerance
from railgraph.rotations.flow.successors import Successors
from railgraph.rotations.milp.whole import WholeModel
from railgraph.solving.compiled import Compiled, Solution
from railgraph.solving.limits import Limits


def descend(
    model: WholeModel,
    compiled: Compiled,
    levels: Sequence[Level],
    incumbent: Incumbent,
    accept: Callable[[Successors], object],
    limits: Limits,
    *,
    proves: bool,
) -> Solution | None:
    """Minimise each level in turn, holding the earlier ones, in the model's program or a changed one.

    Only a model that holds every plan ``proves`` bounds. Returns the last solution that had a
    point, or else the first.
    """
    last = None
    for level in levels:
        if incumbent.has_settled(level):
            continue
        caps = incumbent.caps(level)
        held = compiled.minimising(compiled.criteria[level])
        for earlier, cap in caps.items():
            held = held.capped(
                compiled.criteria[earlier], cap + (tolerance(earlier, cap) / 2 or 0.5)
            )
        is_count = level not in ("empty", "ridden", "cost")
        solution = held.solve(
            limits.part(0.7, gap=0) if is_count and level != levels[-1] else limits
        )
        last = solution if solution.found or last is None else last
        if proves and abs(solution.bound) < math.inf:
            bound = min(solution.bound, solution.objective) if solution.found else solution.bound
            incumbent.prove(caps, level, bound)
        if solution.found:
            accept(model.successors(solution))
        if not solution.found or limits.left <= 0:
            break
    return last
