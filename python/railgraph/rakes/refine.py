"""Improves a plan's other objectives at the same fleet, by bisection on a bound and by exchanging tails."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from typing import Literal

from railgraph.base.keywords import known_keywords
from railgraph.base.validate import choice
from railgraph.errors import InputError
from railgraph.rakes.check import check
from railgraph.rakes.model import proven_plan
from railgraph.rakes.plan import Plan, chains_of, shifts_of
from railgraph.rakes.problem import Settings
from railgraph.results.result import checked
from railgraph.timetable.services import kernels_of, service_metres


@known_keywords
def refine(
    plan: Plan, *, minimise: Literal["wait", "deadhead"] | None = "wait", balance: bool = True
) -> Plan:
    """Improve a plan's worst wait or empty run, and share the work more evenly, with no more rakes.

    Parameters
    ----------
    plan
        A plan from :func:`solve`, :func:`read_plan` or :func:`railgraph.load`.
    minimise
        ``"wait"`` makes the longest wait as short as possible and then the longest empty run, and
        ``"deadhead"`` does it the other way round. With ``None`` the plan, which must have the
        minimum fleet, is only balanced.
    balance
        Exchange tails between rakes while that evens out their services and distance. It never
        lengthens the longest wait, the longest empty run or the total empty running.

    Returns
    -------
    Plan
        A checked plan with the minimum fleet under the same settings.

    Examples
    --------
    >>> from railgraph import example, rakes
    >>> problem = rakes.read(example("suburban"))
    >>> plan = rakes.solve(problem, turnaround_s="5min")
    >>> rakes.refine(plan, minimise="wait").fleet == plan.fleet
    True
    """
    choice("minimise", minimise, ("wait", "deadhead", None))
    if shifts_of(plan) is None:
        return _refined(plan, minimise, balance)
    retimed = chains_of(plan).problem
    refined = _refined(replace(plan, problem=retimed, _shifts=None), minimise, balance)
    chains = replace(chains_of(refined), hall_set=None)
    return checked(
        replace(plan, objective=refined.fleet, names=refined.names, _chains=chains), check
    )


def _refined(plan: Plan, minimise: str | None, balance: bool) -> Plan:
    problem = plan.problem
    bounds = plan.settings
    timetable = kernels_of(problem)
    proof = timetable.path_cover(bounds)

    def within(wait_s: float, metres: float) -> Settings:
        return replace(
            bounds, max_wait_s=max(wait_s, bounds.turnaround_s), max_deadhead_km=metres / 1000
        )

    def enough(wait_s: float, metres: float) -> bool:
        return len(timetable.path_cover(within(wait_s, metres))) == len(proof)

    chains = chains_of(plan)
    rakes = chains.paths
    if minimise is None:
        if check(problem, plan) or plan.fleet > len(proof):
            raise InputError("only a sound plan with the minimum fleet can be balanced as it is")
        wait = chains.wait_s.max()
        metres = chains.empty_m.max()
    else:
        wait = min(bounds.max_wait_s, problem.departure_s.max() - problem.arrival_s.min())
        metres = min(bounds.max_deadhead_km * 1000, problem.link_m.sum())
        if minimise == "deadhead":
            metres = _least(metres, lambda shorter: enough(wait, shorter))
        wait = _least(wait, lambda shorter: enough(shorter, metres))
        metres = _least(metres, lambda shorter: enough(wait, shorter))
        rakes = timetable.cheapest_cover(within(wait, metres))
    if balance:
        rakes = timetable.balance(within(wait, metres), rakes, service_metres(problem))
    return proven_plan(problem, bounds, rakes, proof.hall_set)


def _least(known: float, suffices: Callable[[int], bool]) -> int:
    """The least whole number that suffices, given that ``known`` does."""
    return bisect_left(range(max(math.floor(known + 1e-6), 0)), True, key=suffices)
