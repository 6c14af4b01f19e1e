"""``solve`` and ``formulate``: an integer multi-commodity flow of the unit types round the day."""

import math
from collections.abc import Iterable
from typing import Unpack

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike

from railgraph.base.arrays import Ints
from railgraph.base.durations import Duration
from railgraph.base.keywords import filled, forwards_to
from railgraph.base.memory import within_memory
from railgraph.circulation.check import check
from railgraph.circulation.compositions import Options, options_for
from railgraph.circulation.diagnosis import imbalance
from railgraph.circulation.empties import Empties
from railgraph.circulation.empty_formulation import EmptyRunFormulation
from railgraph.circulation.flows import as_empties, best_empties, first_counts, price_bound
from railgraph.circulation.formulation import Fleet, Formulation
from railgraph.circulation.network import DayNetwork
from railgraph.circulation.plan import Plan, composed, stock_of
from railgraph.circulation.problem import Problem, SettingKeywords, Settings, may_run_empty
from railgraph.results.model import Model
from railgraph.results.result import checked, proven
from railgraph.results.search import interruptible
from railgraph.solving.compiled import Compiled, Solution
from railgraph.solving.limits import GAP, TIME_LIMIT_S, Limits, out_of_time, relative_gap

# With a handful of integers in the objective, branching beats HiGHS's sub-MIP heuristics.
_HIGHS = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_allow_restart": False,
}
# With more connections than this, even the relaxation takes longer than trimming may.
_MOST_TO_TRIM = 25_000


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
    """Buy the cheapest fleet that seats every leg, and then run few carriage-minutes with it.

    The model is an integer multi-commodity flow, with a commodity for each unit type.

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

    Raises
    ------
    railgraph.NoPlanError
        If there is no plan, or none was found in time.

    Examples
    --------
    >>> from railgraph import circulation, example
    >>> problem = circulation.read(example("intercity"))
    >>> plan = circulation.solve(problem)
    >>> round(plan.objective, 1), plan.status
    (63.8, 'optimal')
    """
    limits = Limits.start(time_limit_s, gap, solver)
    rules = filled(Settings, settings)
    search = _Search(problem, rules, options_for(problem, rules))
    plan, bound = search.cheapest(limits)
    plan = search.trimmed(plan, limits.part(0.8, most_s=20, gap=0.01))
    return checked(proven(plan, bound, limits.gap), check)


@forwards_to(Settings)
@within_memory
def formulate(problem: Problem, **settings: Unpack[SettingKeywords]) -> Model[Plan]:
    """Build the MILP of the cheapest fleet in cvxpy, to read, change, solve or write.

    Its main variables are ``fleet`` by type, and ``units`` by leg and type. With empty runs it also
    has ``connecting``. Unlike :func:`solve`, it does not go on to save carriage-minutes.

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
    >>> from railgraph import circulation, example
    >>> problem = circulation.read(example("intercity"))
    >>> circulation.formulate(problem).labels("fleet")["unit"].to_list()
    ['short', 'long']
    """
    rules = filled(Settings, settings)
    search = _Search(problem, rules, options_for(problem, rules))
    model = search.model(whole=True)

    def solved(compiled: Compiled, limits: Limits) -> tuple[Plan, Solution]:
        solution = compiled.solve(limits.part(0.97), highs=_HIGHS)
        counts = _by_type(model, solution, model.units)
        plan = composed(
            problem, rules, counts, _empties(model, solution), solution.counts(model.fleet)
        )
        return checked(proven(plan, solution.bound, limits.gap), check), solution

    return Model(model.program, solved, GAP)


def _by_type(model: Fleet, solution: Solution, variables: cp.Variable) -> Ints:
    return solution.counts(variables).reshape(-1, model.types)


def _empties(model: Fleet, solution: Solution) -> Empties | None:
    """Those of a solution whose flows are whole."""
    if not isinstance(model, EmptyRunFormulation):
        return None
    flows = (model.units, model.staying, model.connecting)
    return as_empties(model.network, *(_by_type(model, solution, each) for each in flows))


class _Search:
    """There is a ``network`` only if units may run empty."""

    def __init__(self, problem: Problem, rules: Settings, options: Options) -> None:
        self.problem = problem
        self.rules = rules
        self.options = options
        self.network = DayNetwork(problem, rules) if may_run_empty(problem, rules) else None

    def model(self, most: ArrayLike = np.inf, *, whole: bool = False) -> Fleet:
        if self.network:
            return EmptyRunFormulation(self.network, self.options, most, whole=whole)
        return Formulation(self.problem, self.rules, self.options, most)

    def _plans(self, candidates: Iterable[Ints]) -> list[Plan]:
        """Each of these units by leg and type with its best empty runs, if it can be run."""
        plans = []
        for counts in candidates:
            empties = (
                best_empties(self.network, counts) if self.network else Empties.none(self.problem)
            )
            if empties is not None:
                plans.append(composed(self.problem, self.rules, counts, empties))
        return plans

    def cheapest(self, limits: Limits) -> tuple[Plan, float]:
        """The best plan found, and the bound. With empty runs, flows alone often give both."""
        plans = []
        bound = 0.0
        if self.network:
            bound = price_bound(self.network, self.options)
            plans = self._plans(first_counts(self.network, self.options))
        is_proven = any(relative_gap(plan.objective, bound) <= limits.gap + 1e-9 for plan in plans)
        if bound < math.inf and not is_proven:
            model = self.model()
            solution = model.program.compile().solve(limits.part(0.9), highs=_HIGHS)
            bound = math.inf if solution.status == "infeasible" else max(bound, solution.bound)
            if solution.found:
                plans += self._plans([_by_type(model, solution, model.units)])
        if bound == math.inf:
            raise imbalance(self.problem, self.rules, self.options, limits)
        if not plans:
            raise out_of_time()
        return min(plans, key=lambda plan: plan.objective), bound

    def trimmed(self, plan: Plan, limits: Limits) -> Plan:
        """Run fewer carriage-minutes with the same fleet, changing only where the relaxation differs."""
        if self.network and np.count_nonzero(list(plan.units.values())) == 1:
            # With one type, the flow among the first plans has done so, and wins a tie.
            return plan
        if self.network and len(self.network.connecting) * len(plan.units) > _MOST_TO_TRIM:
            return plan
        model = self.model(most=list(plan.units.values()))
        model.program.objective = cp.Minimize(model.carriage_minutes())
        compiled = model.program.compile()
        relaxed = compiled.solve(limits, relax=True)
        if not relaxed.found:
            return plan
        counts = stock_of(plan).counts.ravel()
        same = np.flatnonzero(np.abs(relaxed.values(model.units) - counts) < 1e-6)
        solution = compiled.fixed(model.units, same, counts[same]).solve(limits)
        trimmed = self._plans([_by_type(model, solution, model.units)] if solution.found else [])
        return min([*trimmed, plan], key=lambda each: each.objective)
