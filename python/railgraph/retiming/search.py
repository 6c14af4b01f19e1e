"""Finds the fewest units and then the fewest services moved, and orders the shifts by what they save.

The MILP falls into parts that share no train, which are solved side by side. Its shifts then go to the
planner itself. If that needs more units for them, they are cut off and the MILP is solved again, which is
logic-based Benders decomposition with no-good cuts.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from railgraph.base.arrays import Bools, Ints
from railgraph.retiming.formulation import Formulation
from railgraph.retiming.options import Options
from railgraph.retiming.parts import Part, Solved, parts_of
from railgraph.retiming.plan import Shifts
from railgraph.retiming.trips import Pool
from railgraph.solving.compiled import Compiled
from railgraph.solving.limits import Limits
from railgraph.solving.parallel import cores, spread
from railgraph.solving.solver import minimise

# For seconds by service: the units of the best plan that is found in time, and a bound on them.
Planner = Callable[[Ints, Limits], tuple[float, float]]
# Of the time that is left: what the MILP's parts get, what one plan does, and what all further tries do.
_SOLVING = 0.75
_PLANNING = 0.15
_TRYING = 0.5
_MOST_TRIES = 1000


@dataclass(frozen=True, eq=False)
class Retimed:
    """No plan has fewer than the ``least_units``, or as few as these shifts and fewer than the ``least_moved``."""

    shifts: Shifts
    least_units: float
    least_moved: int

    def is_proven(self, units: int) -> bool:
        """Whether a plan of so many units for these shifts is best in both."""
        return units <= self.least_units and len(self.shifts) <= self.least_moved


def retime(options: Options, pools: Sequence[Pool], planner: Planner, limits: Limits) -> Retimed:
    """If no shifts with a plan are found, it returns none; with infinite ``least_units`` if none exist."""
    unmoved = np.zeros(len(options), bool)
    tries = _Tries(options, planner)
    tries.add(unmoved, limits)
    if not len(options):
        return Retimed(
            Shifts.unordered(options.timetable, options.seconds(unmoved)), tries.least_units, 0
        )
    compiled = Formulation(options, pools).program.compile()
    parts, fixed_units = parts_of(compiled.form, options)
    solved = _side_by_side(parts, limits.part(_SOLVING))
    chosen = unmoved.copy()
    for part, each in zip(parts, solved, strict=True):
        chosen[part.options] = each.chosen
    least_units = fixed_units + round(compiled.constant) + sum(each.least_units for each in solved)
    units = fixed_units + round(compiled.constant) + sum(each.units for each in solved)
    bound = (least_units, sum(each.least_moved for each in solved) * (units == least_units))
    if units < math.inf:
        tries.add(chosen, limits)
    if units == least_units and tries.best_rank[0] > units:
        bound = _try_others(compiled, tries, bound, limits.part(_TRYING))

    steps = [tries.best]
    if np.array_equal(tries.best, chosen):
        steps = _steps(parts, solved, options, limits.part(0.6))
    best_units, moved = tries.best_rank
    least_moved = min(bound[1], moved) if best_units == bound[0] else 0
    return Retimed(tries.in_steps(steps, limits), min(bound[0], best_units), int(least_moved))


def _side_by_side(parts: Sequence[Part], limits: Limits) -> list[Solved]:
    """The smallest come first, and leave their spare time to the others."""

    def solve(at: int) -> Solved:
        return parts[at].solve(limits.part(min(cores() / (len(parts) - at), 1) ** 0.5))

    return spread(solve, range(len(parts)), None)


class _Tries:
    """The planner's answers for each choice of options so far."""

    def __init__(self, options: Options, planner: Planner) -> None:
        self.options = options
        self._planner = planner
        self.choices: dict[bytes, tuple[Bools, float, float]] = {}

    def add(self, chosen: Bools, limits: Limits) -> float:
        """Returns its units."""
        key = np.flatnonzero(chosen).tobytes()
        if key not in self.choices:
            found = self._planner(self.options.seconds(chosen), limits.part(_PLANNING))
            self.choices[key] = (chosen, *found)
        return self.choices[key][1]

    def _ranked(self) -> list[tuple[tuple[float, int], Bools]]:
        services = self.options.services
        ranked = [
            ((units, int(services @ chosen)), chosen) for chosen, units, _ in self.choices.values()
        ]
        return sorted(ranked, key=lambda pair: pair[0])

    @property
    def best(self) -> Bools:
        return self._ranked()[0][1]

    @property
    def best_rank(self) -> tuple[float, int]:
        """Its units, and the services that it moves."""
        return self._ranked()[0][0]

    @property
    def least_units(self) -> float:
        return self.least_rank[0]

    @property
    def least_rank(self) -> tuple[float, int]:
        """What is proven of all these choices."""
        services = self.options.services
        return min((least, int(services @ chosen)) for chosen, _, least in self.choices.values())

    def in_steps(self, steps: Sequence[Bools], limits: Limits) -> Shifts:
        """Each step has the options of those before it. One that saves nothing is joined to the next."""
        options = self.options
        fleets = [self.add(np.zeros(len(options), bool), limits)]
        step = np.zeros(len(options.train_of), int)
        final_units = self.best_rank[0]
        for chosen in steps:
            is_last = chosen is steps[-1]
            units = self.add(chosen, limits) if limits.left > 0 or is_last else math.inf
            if units < fleets[-1] and (units > final_units or is_last):
                fleets.append(units)
                step[(options.seconds(chosen) != 0) & (step == 0)] = len(fleets) - 1
        return Shifts(options.timetable, options.seconds(steps[-1]), step, np.array(fleets, float))


def _try_others(
    compiled: Compiled, tries: _Tries, bound: tuple[float, int], limits: Limits
) -> tuple[float, int]:
    """Tries choices in the order of the MILP's objective. Returns the bound on the units and the services moved."""
    options = tries.options
    weight = len(options.train_of) + 1
    padding = (0, len(compiled.form.cost) - len(options))
    form = replace(
        compiled.form, cost=weight * compiled.form.cost + np.pad(options.services, padding)
    )
    untried = [chosen for chosen, *_ in tries.choices.values()]
    for _ in range(_MOST_TRIES):
        for chosen in untried:
            form = form.with_row(np.pad(np.where(chosen, 1.0, -1.0), padding), chosen.sum() - 1)
        answer = minimise(form, limits.part(gap=0))
        if answer.status == "infeasible":
            return max(bound, tries.least_rank)
        if answer.status != "optimal" or answer.point is None:
            break
        units, moved = divmod(round(answer.objective), weight)
        rank = (units + round(compiled.constant), moved)
        bound = max(bound, min(rank, tries.least_rank))
        if rank >= tries.best_rank:
            break
        untried = [answer.point[: len(options)] > 0.5]
        tries.add(untried[0], limits)
    return bound


def _steps(
    parts: Sequence[Part], solved: Sequence[Solved], options: Options, limits: Limits
) -> list[Bools]:
    """Ever more of the options. Each time, the part whose next unit takes the fewest services goes on."""
    waiting = spread(lambda at: parts[at].steps(solved[at], limits), range(len(parts)), None)
    chosen = np.zeros(len(options), bool)
    steps = []
    while any(waiting):
        nearest = min(filter(None, waiting), key=lambda own: options.services[own[0]].sum())
        chosen[nearest.pop(0)] = True
        steps.append(chosen.copy())
    return steps or [chosen]
