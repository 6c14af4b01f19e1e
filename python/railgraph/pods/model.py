"""``solve`` and ``formulate``: the most priority and then the least empty running, on a time-space graph."""

from dataclasses import replace
from functools import partial
from typing import Unpack

import cvxpy as cp

from railgraph.base.durations import Duration
from railgraph.base.keywords import filled, forwards_to
from railgraph.base.memory import within_memory
from railgraph.pods.check import check
from railgraph.pods.flow import Objective
from railgraph.pods.formulation import Formulation
from railgraph.pods.itineraries import Itineraries
from railgraph.pods.layers import Layers
from railgraph.pods.plan import Plan, followed
from railgraph.pods.problem import Problem, SettingKeywords, Settings
from railgraph.pods.search import Search
from railgraph.pods.timing import Timing
from railgraph.results.model import Model
from railgraph.results.result import checked, proven
from railgraph.results.search import interruptible
from railgraph.solving.compiled import Compiled, Solution
from railgraph.solving.limits import TIME_LIMIT_S, Limits, SolverKeywords, relative_gap


class SolveKeywords(SettingKeywords, SolverKeywords, total=False):
    """The keyword arguments of :func:`solve`."""


@forwards_to(Settings)
@interruptible
def solve(
    problem: Problem,
    *,
    time_limit_s: Duration | None = TIME_LIMIT_S,
    gap: float = 0,
    solver: str = "HIGHS",
    **settings: Unpack[SettingKeywords],
) -> Plan:
    """Give the carriers the requests with the most priority, and then run the least empty.

    Simulated annealing finds the plan, and flows in a time-space network give the bound.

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
    >>> from railgraph import example, pods
    >>> problem = pods.read(example("pods-four-stations"))
    >>> plan = pods.solve(problem)
    >>> plan.handled, plan.empty_time, plan.status
    (5, 4, 'optimal')
    """
    limits = Limits.start(time_limit_s, gap, solver)
    rules = filled(Settings, settings)
    search = Search(Timing(problem, rules), limits.part(0.95))
    possible = problem.priority[search.timing.possible].sum()
    weight = rules.rejection_cost
    if weight is not None:
        bound = search.close(
            Objective(per_priority=weight, per_cost=1), -weight * possible, share=1
        )
        bound += weight * problem.priority.sum()
        return checked(proven(followed(search.best), bound, limits.gap), check)
    most_priority = -search.close(Objective(per_priority=1), -possible, share=0.88)
    least_cost = search.close(
        Objective(per_cost=1, least_priority=search.best.priority), 0, share=1
    )
    return checked(_proven_in_turn(search.best, most_priority, least_cost, limits.gap), check)


@forwards_to(Settings)
@within_memory
def formulate(
    problem: Problem, *, max_arcs: int = 500_000, **settings: Unpack[SettingKeywords]
) -> Model[Plan]:
    """Build the whole time-space MILP in cvxpy, to read, change, solve or write.

    Its variable ``flow`` counts the carriers that load, run, wait or unload at each place and time.
    It maximises the priority handled, and its ``solve`` then goes on to the least empty running.
    With a ``rejection_cost`` it minimises the weighted sum. It is far slower than :func:`solve`
    beyond some tens of requests.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    max_arcs
        Refuse a graph of loaded or of empty carriers with more arcs than this.
    **settings
        The rules and prices: any fields of :class:`Settings`.

    Returns
    -------
    Model
        The model. Its ``solve`` returns a checked plan.

    Examples
    --------
    >>> from railgraph import example, pods
    >>> problem = pods.read(example("pods-four-stations"))
    >>> list(pods.formulate(problem).variables)
    ['flow']
    """
    rules = filled(Settings, settings)
    timing = Timing(problem, rules)
    timing.refuse_unplannable()
    model = Formulation(Layers(timing, max_arcs))
    handled = model.priority @ model.flow
    if rules.rejection_cost is None:
        model.program.objective = cp.Maximize(handled)
        return Model(model.program, partial(_solve_in_turn, model), 0)
    rejected = problem.priority.sum() - handled
    model.program.objective = cp.Minimize(rules.rejection_cost * rejected + model.cost @ model.flow)
    return Model(model.program, partial(_solve_weighted, model), 0)


def _solve_weighted(
    model: Formulation, compiled: Compiled, limits: Limits
) -> tuple[Plan, Solution]:
    solution = compiled.solve(limits.part(0.95))
    plan = followed(_decode(model, solution))
    return checked(proven(plan, solution.bound, limits.gap), check), solution


def _solve_in_turn(model: Formulation, compiled: Compiled, limits: Limits) -> tuple[Plan, Solution]:
    timing = model.layers.timing
    first = compiled.solve(limits.part(0.7))
    most_priority = -Objective(per_priority=1).round_up(
        -first.bound, timing.problem, timing.settings
    )
    most_priority = min(most_priority, timing.problem.priority.sum())
    objective = Objective(per_cost=1, least_priority=_decode(model, first).priority)
    second = model.solve(objective, limits.part(0.9), relax=False, changed=compiled.form)
    least_cost = 0.0
    if second.status != "infeasible":
        least_cost = max(objective.round_up(second.bound, timing.problem, timing.settings), 0)
    solution = first if second.point is None else Solution(second, compiled)
    plan = _proven_in_turn(_decode(model, solution), most_priority, least_cost, limits.gap)
    return checked(plan, check), solution


def _decode(model: Formulation, solution: Solution) -> Itineraries:
    timing = model.layers.timing
    steps = model.layers.itineraries(solution.counts(model.flow))
    return Itineraries(timing.problem, timing.settings, steps)


def _proven_in_turn(best: Itineraries, most_priority: float, least_cost: float, gap: float) -> Plan:
    """The plan with both its bounds; ``optimal`` only if each proves the gap."""
    least_cost = float(min(least_cost, best.cost))
    bound = best.priority if most_priority < best.priority + 1e-5 else float(most_priority)
    gaps = (relative_gap(best.priority, bound), relative_gap(best.cost + 1e-3, least_cost + 1e-3))
    closed = max(gaps) <= gap + 1e-7
    plan = followed(best, least_cost)
    return replace(plan, bound=bound, status="optimal" if closed else "feasible")
