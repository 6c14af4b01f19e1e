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
from railgraph.retiming.peaks import Peaks
from railgraph.retiming.plan import Shifts
from railgraph.retiming.trips import Pool
from railgraph.solving.compiled import Compiled
from railgraph.solving.limits import Limits
from railgraph.solving.parallel import cores, spread
from railgraph.solving.solver import minimise

# For seconds by service: the units of the best plan that is found in time, and a bound on them.
Planner = Callable[[Ints, Limits], tuple[float, float]]
# Of the time that is left: what the MILP's parts get, what one plan does, and what all further tries do.
_SOLVING = 0.85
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
    master = _solved(
        options,
        [Peaks(part, options) for pool in pools for part in pool.parts()],
        tries,
        limits.part(_SOLVING),
    )
    units = master.total(lambda it: it.units)
    least_units = master.total(lambda it: it.least_units)
    bound = (least_units, sum(each.least_moved for each in master.solved) * (units == least_units))
    if units == least_units and tries.best_rank[0] > units:
        bound = _try_others(master.compiled, tries, bound, limits.part(_TRYING))

    steps = [tries.best]
    if np.array_equal(tries.best, master.chosen):
        steps = _steps(master.parts, master.solved, options, limits.part(0.6))
    shifts = tries.in_steps(steps, limits)
    best_units, moved = tries.best_rank
    least_moved = min(bound[1], moved) if best_units == bound[0] else 0
    return Retimed(shifts, min(bound[0], best_units), int(least_moved))


class _Master:
    """The MILP for the stretches of time so far, and what each of its parts has ``solved``."""

    def __init__(self, options: Options, peaks: Sequence[Peaks]) -> None:
        self._options = options
        self.compiled = Formulation(options, [each.stretches() for each in peaks]).program.compile()
        self.parts, fixed_units = parts_of(self.compiled.form, options)
        self._fixed_units = fixed_units + round(self.compiled.constant)
        self.solved: list[Solved] = []

    def fewest_units(self, limits: Limits) -> None:
        self._solve(lambda at, own: self.parts[at].fewest_units(own), limits)

    def fewest_moved(self, limits: Limits) -> None:
        self._solve(lambda at, own: self.parts[at].fewest_moved(self.solved[at], own), limits)

    def _solve(self, work: Callable[[int, Limits], Solved], limits: Limits) -> None:
        """Side by side. The smallest parts come first, and leave their spare time to the others."""
        count = len(self.parts)
        self.solved = spread(
            lambda at: work(at, limits.part(min(cores() / (count - at), 1) ** 0.5)),
            range(count),
            None,
        )

    def total(self, units: Callable[[Solved], float]) -> float:
        return self._fixed_units + sum(map(units, self.solved))

    @property
    def chosen(self) -> Bools:
        chosen = np.zeros(len(self._options), bool)
        for part, each in zip(self.parts, self.solved, strict=True):
            chosen[part.options] = each.chosen
        return chosen


def _solved(options: Options, peaks: Sequence[Peaks], tries: "_Tries", limits: Limits) -> _Master:
    """It takes in more of the time until the shifts hold for all of it. Those go to the planner."""
    unmoved = np.zeros(len(options.train_of), np.int64)
    last = None
    while True:
        master = _Master(options, peaks)
        master.fewest_units(limits.part(0.6))
        if master.total(lambda it: it.units) == math.inf:
            is_proven = master.total(lambda it: it.least_units) == math.inf
            return master if is_proven else last or master
        last = master
        units = [each.units(options.seconds(master.chosen)) for each in peaks]
        if sum(each.widen(unmoved, own) for each, own in zip(peaks, units, strict=True)):
            continue
        master.fewest_moved(limits.part(0.7))
        if tries.add(master.chosen, limits) <= master.total(lambda it: it.units):
            return master
        seconds = options.seconds(master.chosen)
        if not sum(
            each.widen(seconds, own, at_any_length=True)
            for each, own in zip(peaks, units, strict=True)
        ):
            return master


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
        """Each step has the options of those before it, and the last is the best so far. One that saves
        nothing is joined to the next, and those that come after the fewest units are left out.
        """
        options = self.options
        kept = np.zeros(len(options), bool)
        fleets = [self.add(kept, limits)]
        step = np.zeros(len(options.train_of), int)
        for chosen in steps:
            units = self.add(chosen, limits) if limits.left > 0 or chosen is steps[-1] else math.inf
            if units < fleets[-1]:
                kept = chosen
                fleets.append(units)
                step[(options.seconds(chosen) != 0) & (step == 0)] = len(fleets) - 1
        return Shifts(options.timetable, options.seconds(kept), step, np.array(fleets, float))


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
