"""``solve`` and ``formulate``: an assignment MILP for the routes, and then their timetable."""

from typing import Unpack

from railgraph.base.durations import Duration
from railgraph.base.keywords import filled, forwards_to
from railgraph.base.memory import within_memory
from railgraph.deadhead.check import check
from railgraph.deadhead.diagnosis import explain
from railgraph.deadhead.formulation import Routing, under_settings
from railgraph.deadhead.legs import Line
from railgraph.deadhead.plan import Baseline, Plan, dispatched
from railgraph.deadhead.problem import Problem, SettingKeywords, Settings, usable_switches
from railgraph.deadhead.route_fixing import least_metres_by_route
from railgraph.deadhead.runs import Dispatch
from railgraph.deadhead.schedule import timed
from railgraph.deadhead.timetable import Timetabler
from railgraph.errors import InputError
from railgraph.results.model import Model
from railgraph.results.report import noted
from railgraph.results.result import checked, proven
from railgraph.results.search import interruptible
from railgraph.solving.compiled import Compiled, Solution
from railgraph.solving.limits import TIME_LIMIT_S, Limits, SolverKeywords

# The timetable gets a tenth of the time limit, or this long if that is more.
_TIMETABLE_S = 30


class RouteKeywords(SettingKeywords, SolverKeywords, total=False):
    """The keyword arguments of :func:`solve` that bear on the shortest routes."""


class SolveKeywords(RouteKeywords, total=False):
    """All keyword arguments of :func:`solve`."""

    timetable: bool
    reroute: bool
    fit_period: bool
    against: Plan | None


@forwards_to(Settings)
@interruptible
def solve(
    problem: Problem,
    *,
    timetable: bool = True,
    reroute: bool = True,
    fit_period: bool = False,
    against: Plan | None = None,
    time_limit_s: Duration | None = TIME_LIMIT_S,
    gap: float = 0,
    solver: str = "HIGHS",
    **settings: Unpack[SettingKeywords],
) -> Plan:
    """Route a train to every first service with the fewest metres run empty, and time the runs.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    timetable
        Whether to find times as well as routes.
    reroute
        Accept longer routes where that makes trains less late. The gap then shows their cost.
    fit_period
        Also accept them where the last train then leaves within the period, or nearer to it.
    against
        A plan from :func:`read_plan`, for the summary and tables to show the saving over.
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
    >>> from railgraph import deadhead, example
    >>> problem = deadhead.read(example("chongqing-line-3"))
    >>> plan = deadhead.solve(problem, timetable=False)
    >>> plan.objective, plan.status
    (444697.0, 'optimal')
    """
    limits = Limits.start(time_limit_s, gap, solver)
    rules = filled(Settings, settings)
    if fit_period and not (timetable and reroute):
        raise InputError("fit_period needs a timetable whose routes may change")
    routing = Routing(problem, usable_switches(problem, rules))
    model = under_settings(routing, rules)
    compiled = model.program.compile()
    # The relaxation is nearly a network flow: usually whole already, and far quicker.
    solution = compiled.solve(limits.part(0.5), relax=True, highs={"presolve": "off"})
    least_metres = least_metres_by_route(model, solution) if timetable else None
    whole_optimum = solution.status == "optimal" and solution.is_whole(1e-7)
    if solution.status != "infeasible" and not whole_optimum:
        solution = compiled.solve(limits.part(0.9))
    if solution.status == "infeasible":
        raise explain(routing, rules, limits)
    dispatch = Dispatch(problem, *routing.decode(solution.counts(model.trains)))
    proof = None
    if least_metres is not None:
        timing = limits.part(0.9, most_s=max(_TIMETABLE_S, limits.left / 10))
        timetabler = Timetabler(dispatch, Line(problem, rules), routing, least_metres)
        dispatch, proof = timetabler.run(reroute, fit_period, timing)
    baseline = Baseline(against, check(problem, against)) if against else None
    plan = noted(dispatched(dispatch, rules, baseline, proof), against.notes if against else [])
    return checked(proven(plan, solution.bound, limits.gap), check)


@forwards_to(Settings)
@within_memory
def formulate(
    problem: Problem, *, timetable: bool = True, **settings: Unpack[SettingKeywords]
) -> Model[Plan]:
    """Build the MILP of the routes in cvxpy, to read, change, solve or write.

    Its variable ``trains`` is 1 for each service's route. With ``max_switches`` there is also
    ``opened``.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    timetable
        Whether its plans get times. They keep their routes even where a train is late.
    **settings
        The rules and prices: any fields of :class:`Settings`.

    Returns
    -------
    Model
        The model. Its ``solve`` returns a checked plan.

    Examples
    --------
    >>> from railgraph import deadhead, example
    >>> problem = deadhead.read(example("chongqing-line-3"))
    >>> list(deadhead.formulate(problem, max_switches=3).variables)
    ['trains', 'opened']
    """
    rules = filled(Settings, settings)
    routing = Routing(problem, usable_switches(problem, rules), apart=True)
    model = under_settings(routing, rules)

    def solved(compiled: Compiled, limits: Limits) -> tuple[Plan, Solution]:
        solution = compiled.solve(limits.part(0.9))
        dispatch = Dispatch(problem, *routing.decode(solution.counts(model.trains)))
        plan = dispatched(timed(dispatch, Line(problem, rules)) if timetable else dispatch, rules)
        return checked(proven(plan, solution.bound, limits.gap), check), solution

    return Model(model.program, solved, 0)
