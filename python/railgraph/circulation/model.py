"""From a timetable to compositions: a flow of each unit type round the day."""

from typing import Unpack

import numpy as np

from railgraph.base.keywords import forwards_to
from railgraph.base.memory import within_memory
from railgraph.circulation.check import check
from railgraph.circulation.compositions import Options, options_for
from railgraph.circulation.diagnosis import imbalance
from railgraph.circulation.formulation import Formulation
from railgraph.circulation.plan import Plan, composed, stock_of
from railgraph.circulation.problem import Problem, SettingKeywords, Settings
from railgraph.results.model import Model
from railgraph.results.result import checked, proven
from railgraph.results.search import interruptible
from railgraph.solving.limits import GAP, TIME_LIMIT_S, Limits
from railgraph.solving.program import Program, Solution

# With a handful of integers in the objective, branching beats HiGHS's sub-MIP heuristics.
_HIGHS = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_allow_restart": False,
}


@forwards_to(Settings)
@interruptible
def solve(
    problem: Problem,
    *,
    time_limit_s: float | None = TIME_LIMIT_S,
    gap: float = GAP,
    solver: str = "HIGHS",
    **settings: Unpack[SettingKeywords],
) -> Plan:
    """Buy the cheapest fleet that seats every leg; with it, run few carriage-minutes.

    Parameters
    ----------
    time_limit_s, gap, solver
        Return the best checked plan by then, or as soon as it is proven within this gap.
    settings
        The fields of :class:`Settings`.
    """
    limits = Limits.start(time_limit_s, gap, solver)
    rules = Settings(**settings)
    options = options_for(problem, rules)
    model = Formulation(problem, rules, options)
    solution = model.program.solve(limits.part(0.9), highs=_HIGHS)
    if solution.status == "infeasible":
        raise imbalance(problem, options, limits)
    plan = composed(problem, rules, solution.counts(model.units).reshape(model.legs, -1))
    plan = _trimmed(plan, options, limits.part(0.8, most_s=20, gap=0.01))
    return checked(proven(plan, solution.bound, limits.gap), check)


@forwards_to(Settings)
@within_memory
def formulate(problem: Problem, **settings: Unpack[SettingKeywords]) -> Model[Plan]:
    """The plain model of the cheapest fleet, to read, change, solve or write.

    Its main variables are ``fleet`` by type, and ``units`` by leg and type. Unlike :func:`solve`,
    it does not go on to save carriage-minutes.
    """
    rules = Settings(**settings)
    model = Formulation(problem, rules, options_for(problem, rules))

    def solved(program: Program, limits: Limits) -> tuple[Plan, Solution]:
        solution = program.solve(limits.part(0.97), highs=_HIGHS)
        counts = solution.counts(model.units).reshape(model.legs, -1)
        plan = composed(problem, rules, counts, solution.counts(model.fleet))
        return checked(proven(plan, solution.bound, limits.gap), check), solution

    return Model(model.program, solved, GAP)


def _trimmed(plan: Plan, options: Options, limits: Limits) -> Plan:
    """Run fewer carriage-minutes with the same fleet, changing only where the relaxation differs."""
    model = Formulation(plan.problem, plan.settings, options, most=list(plan.units.values()))
    model.program.minimise(model.carriage_minutes())
    relaxed = model.program.solve(limits, relax=True)
    if not relaxed.found:
        return plan
    counts = stock_of(plan).counts.ravel()
    same = np.flatnonzero(np.abs(relaxed.values(model.units) - counts) < 1e-6)
    model.program.require("keep what the relaxation keeps", model.units.take(same) == counts[same])
    solution = model.program.solve(limits)
    if not solution.found:
        return plan
    trimmed = solution.counts(model.units).reshape(model.legs, -1)
    return composed(plan.problem, plan.settings, trimmed)
