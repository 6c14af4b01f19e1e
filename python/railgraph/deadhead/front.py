"""The Pareto front of metres and operating cost in the paper's extended model, by the ε-constraint method."""

import math
from dataclasses import replace

import numpy as np

from railgraph.base.arrays import Floats
from railgraph.deadhead.check import check
from railgraph.deadhead.diagnosis import explain
from railgraph.deadhead.formulation import Formulation, Routing, choose_period, choose_switches
from railgraph.deadhead.plan import Plan, dispatched
from railgraph.deadhead.problem import Problem, Settings, switch_costs, usable_switches
from railgraph.deadhead.runs import Dispatch
from railgraph.errors import NoPlanError
from railgraph.results.result import checked
from railgraph.solving.limits import Limits


def front(problem: Problem, rules: Settings, limits: Limits) -> list[Plan]:
    """Minimise the metres under an ever lower budget, until no plan is left. Cheapest first."""
    if rules.max_switches is None:
        rules = replace(rules, max_switches=len(problem.switches))
    routing = Routing(problem, usable_switches(problem, rules))
    longest_min = int(rules.period_s / 60 + 1e-9)
    step = _grain([*switch_costs(problem, rules).values(), rules.minute_cost])
    plans: list[Plan] = []
    budget = math.inf
    while plan := _best_within(routing, rules, longest_min, budget, limits):
        shorter = [other for other in plans if other.objective < plan.objective - 1e-6]
        plans = [plan, *shorter]
        budget = min(budget, plan.operating_cost) - step / 2
    if not plans:
        raise explain(routing, replace(rules, period_s=60 * longest_min), limits)
    return plans


def _grain(costs: list[float]) -> float:
    """Two operating costs differ by this much or not at all. Under a thousandth is not at all."""
    return max(math.gcd(*(round(1000 * cost) for cost in costs)), 1) / 1000


def _best_within(
    routing: Routing, rules: Settings, longest_min: int, budget: float, limits: Limits
) -> Plan | None:
    """The fewest metres, equation (10), at an operating cost, equation (12), within the budget."""
    model = Formulation(routing)
    minutes = choose_period(model, longest_min)
    opened = choose_switches(model, rules)
    of_switches = np.array(list(switch_costs(routing.problem, rules).values()), float)
    if budget < math.inf:
        cost = rules.minute_cost * minutes + of_switches @ opened
        model.program.require("the budget suffices", cost <= budget)
    model.minimise_metres()
    solution = model.program.solve(limits)
    if solution.status == "infeasible":
        return None
    if solution.status != "optimal" or not solution.found:
        message = "the front is not complete within the time limit; allow more time"
        raise NoPlanError(message, proven=False)
    trains = solution.counts(model.trains)
    dispatch = Dispatch(routing.problem, *routing.decode(trains))
    used = {route.switch.name for route in dispatch.routes if route.switch}
    capacities = routing.capacities.together
    period_s = 60 * capacities.least_minutes(capacities.matrix @ trains)
    needed = replace(rules, period_s=period_s, max_switches=len({*used, *rules.open}))
    if len(set(of_switches.tolist())) > 1:
        # As many other switches would cost something else.
        unused = {each.name for each in routing.problem.switches} - {*used, *rules.open}
        needed = replace(needed, close=sorted(unused))
    return checked(dispatched(dispatch, needed), check)


def normalised(plans: list[Plan]) -> Floats:
    """Each plan's metres and operating cost, scaled from 0 to 1 as for equation (24)."""
    points = np.array([(plan.objective, plan.operating_cost) for plan in plans])
    return (points - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-9)


def supported(plans: list[Plan]) -> list[bool]:
    """Which plans some weighted sum would find: those that no chord passes below."""
    metres, cost = normalised(plans).T
    found = []
    for at in range(len(plans)):
        saved = metres[at] - metres
        saved[at] = 1
        slopes = (cost - cost[at]) / saved
        steepest_before = slopes[:at].max(initial=0)
        flattest_after = slopes[at + 1 :].min(initial=np.inf)
        found.append(bool(steepest_before <= flattest_after + 1e-12))
    return found
