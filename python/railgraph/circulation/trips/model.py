"""``solve`` and ``formulate``: one MILP for all trips and scenarios of a line."""

from typing import Unpack

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.base.durations import Duration
from railgraph.base.keywords import filled, forwards_to
from railgraph.base.memory import within_memory
from railgraph.circulation.trips.check import check
from railgraph.circulation.trips.formulation import Formulation
from railgraph.circulation.trips.plan import Plan, priced
from railgraph.circulation.trips.problem import Problem, SettingKeywords, Settings, chosen_line
from railgraph.results.model import Model
from railgraph.results.result import checked, proven
from railgraph.results.search import interruptible
from railgraph.solving.compiled import Compiled, Solution
from railgraph.solving.limits import GAP, TIME_LIMIT_S, Limits, SolverKeywords, out_of_time


class SolveKeywords(SettingKeywords, SolverKeywords, total=False):
    """The keyword arguments of :func:`solve`."""


@forwards_to(Settings)
@interruptible
def solve(
    problem: Problem,
    *,
    time_limit_s: Duration | None = TIME_LIMIT_S,
    gap: float = GAP,
    solver: str = "HIGHS",
    **settings: Unpack[SettingKeywords],
) -> Plan:
    """Choose a fleet, and an ordered composition for every trip, section and scenario of one line.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    time_limit_s
        Return the best checked plan after this time: seconds, text such as ``"2min"``, or a
        ``timedelta``.
    gap
        Stop as soon as the plan is proven to be within this share of the best.
    solver
        The name of a MILP solver that cvxpy has.
    **settings
        The rules and prices: any fields of :class:`Settings`.

    Returns
    -------
    Plan
        A checked plan, with its proven bound.

    Examples
    --------
    >>> from railgraph import example
    >>> from railgraph.circulation import trips
    >>> problem = trips.read(example("line-3500"), scenarios=1)
    >>> plan = trips.solve(problem, max_units=2)
    >>> plan.units, plan.status
    ({'VIRM4': 0, 'VIRM6': 18, 'ICM3': 0, 'ICM4': 0}, 'optimal')
    """
    limits = Limits.start(time_limit_s, gap, solver)
    rules = filled(Settings, settings)
    model = Formulation(chosen_line(problem, rules), rules)
    solution = model.program.solve(limits.part(0.95))
    if not solution.found:
        raise out_of_time()
    in_use = [model.starting_units @ changes for changes in model.made(solution)]
    fleet = np.max([problem.owned, *in_use], axis=0).astype(int)
    return _decode(problem, model, solution, fleet, limits)


@forwards_to(Settings)
@within_memory
def formulate(problem: Problem, **settings: Unpack[SettingKeywords]) -> Model[Plan]:
    """Build the MILP in cvxpy, to read, change, solve or write.

    Its variables are ``bought``, and ``changes`` by scenario and trip.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    **settings
        The rules and prices: any fields of :class:`Settings`.

    Returns
    -------
    Model
        The model. Its ``solve`` returns a checked plan.

    Examples
    --------
    >>> from railgraph import example
    >>> from railgraph.circulation import trips
    >>> problem = trips.read(example("line-3500"), scenarios=1)
    >>> list(trips.formulate(problem, max_units=2).variables)
    ['bought', 'changes']
    """
    rules = filled(Settings, settings)
    model = Formulation(chosen_line(problem, rules), rules)

    def solved(compiled: Compiled, limits: Limits) -> tuple[Plan, Solution]:
        solution = compiled.solve(limits.part(0.95))
        fleet = problem.owned + solution.counts(model.bought)
        return _decode(problem, model, solution, fleet, limits), solution

    return Model(model.program, solved, GAP)


def _decode(
    problem: Problem, model: Formulation, solution: Solution, fleet: Ints, limits: Limits
) -> Plan:
    ring = model.ring
    compositions = [tuple(train) for train in ring.trains.tolist()]
    trains = []
    for changes in model.made(solution):
        made = changes.reshape(model.timetable.trips, -1) > 0
        # Changes are sorted by node, and each node has one.
        leaving = [ring.changes.leaving[own][ring.running] for own in made]
        trains.append([[compositions[at] for at in trip] for trip in leaving])
    plan = priced(problem, model.rules, tuple(fleet.tolist()), trains)
    return checked(proven(plan, solution.bound, limits.gap), check)
