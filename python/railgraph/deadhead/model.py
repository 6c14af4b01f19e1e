"""From a line and its depots to routes and their timetable."""

from dataclasses import replace
from typing import Any

from railgraph.deadhead.check import check
from railgraph.deadhead.diagnosis import explain
from railgraph.deadhead.formulation import Formulation
from railgraph.deadhead.plan import Plan, routed
from railgraph.deadhead.problem import Problem, Settings
from railgraph.deadhead.schedule import rerouted, timed
from railgraph.results.result import checked, proven
from railgraph.solving.milp import TIME_LIMIT_S, Limits, out_of_time


def solve(
    problem: Problem,
    *,
    timetable: bool = True,
    reroute: bool = True,
    against: Plan | None = None,
    time_limit_s: float | None = TIME_LIMIT_S,
    gap: float = 0,
    solver: str = "HIGHS",
    **settings: Any,
) -> Plan:
    """Route a train to every first service with the fewest metres run empty, and time the runs.

    Parameters
    ----------
    timetable
        Whether to find times too.
    reroute
        Accept longer routes where that makes fewer trains late. The gap then shows their cost.
    against
        A plan from :func:`read_plan`, for the summary and tables to show the saving over.
    time_limit_s, gap, solver
        Return the best checked plan by then, or as soon as it is proven within this gap.
    settings
        The fields of :class:`Settings`.
    """
    limits = Limits.start(time_limit_s, gap, solver)
    rules = Settings(**settings)
    model = Formulation(problem, rules._usable(problem))
    program, counts = model.fixed_period(rules, 1)
    # The relaxation is nearly a network flow: usually whole already, and far quicker.
    found = program.solve(limits.part(0.5), relax=True, highs={"presolve": "off"})
    if found.status != "infeasible" and (
        found.status != "optimal" or found.x is None or abs(found.x - found.x.round()).max() > 1e-7
    ):
        found = program.solve(limits.part(0.9))
    if found.status == "infeasible":
        raise explain(model, rules, limits)
    if found.x is None:
        raise out_of_time()
    plan = routed(problem, rules, *model.decode(counts.counts(found.x)))
    if timetable:
        plan = rerouted(timed(plan), limits.part(0.9)) if reroute else timed(plan)
    return checked(proven(replace(plan, _against=against), found.bound, limits.gap), check)
