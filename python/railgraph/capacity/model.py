"""``solve`` and ``formulate``: Frank–Wolfe on the convex relaxation, and then outer approximation."""

import math
from contextlib import suppress
from typing import Unpack

import numpy as np

from railgraph.base.arrays import sums
from railgraph.base.durations import Duration
from railgraph.base.keywords import filled, forwards_to
from railgraph.base.memory import within_memory
from railgraph.base.validate import whole
from railgraph.base.wording import counted
from railgraph.capacity.check import check
from railgraph.capacity.design import Design
from railgraph.capacity.formulation import Formulation
from railgraph.capacity.plan import Plan, designed
from railgraph.capacity.problem import Problem, SettingKeywords, Settings
from railgraph.capacity.search import MANY_ROUTES, Search
from railgraph.capacity.traffic import RouteFlows, Traffic
from railgraph.errors import LimitError, NoPlanError
from railgraph.io.frames import named
from railgraph.io.names import station_label
from railgraph.results.model import Model
from railgraph.results.result import checked, proven
from railgraph.results.search import interruptible
from railgraph.solving.compiled import Compiled, Solution
from railgraph.solving.limits import TIME_LIMIT_S, Limits, SolverKeywords, out_of_time
from railgraph.solving.stopping import StoppedError

_GAP = 0.001


class SolveKeywords(SettingKeywords, SolverKeywords, total=False):
    """The keyword arguments of :func:`solve`."""


@forwards_to(Settings)
@interruptible
def solve(
    problem: Problem,
    *,
    time_limit_s: Duration | None = TIME_LIMIT_S,
    gap: float = _GAP,
    solver: str = "HIGHS",
    **settings: Unpack[SettingKeywords],
) -> Plan:
    """Route the vehicles, and size every link and station at the least total cost.

    The Frank–Wolfe method solves the convex relaxation, and outer approximation closes the gap.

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
    >>> from railgraph import capacity
    >>> problem = capacity.grid_network(4, trips=2000)
    >>> plan = capacity.solve(problem)
    >>> plan.status
    'optimal'
    """
    limits = Limits.start(time_limit_s, gap, solver)
    traffic = Traffic(problem, filled(Settings, settings))
    _refuse_too_few_platforms(traffic)
    with limits.enforced():
        search = Search(traffic, limits.part(0.92))
        with suppress(StoppedError):
            search.run()
    if search.cost < math.inf:
        plan = designed(Design(traffic, search.flows))
        return checked(proven(plan, search.bound, limits.gap), check)
    if search.bound < math.inf:
        raise out_of_time()
    load = traffic.station_load(traffic.link_flow(search.flows))
    full = ", ".join(named(problem.stations, np.flatnonzero(load >= traffic.stations.most)))
    raise NoPlanError(
        f"no routes keep the load under the fixed platforms; it is too high at {full}"
    )


@forwards_to(Settings)
@within_memory
def formulate(
    problem: Problem,
    *,
    tangents: int = 48,
    max_routes: int = MANY_ROUTES,
    **settings: Unpack[SettingKeywords],
) -> Model[Plan]:
    """Build the MILP in cvxpy, to read, change, solve or write.

    Its main variables are ``vehicles`` by route, ``link_flow``, ``tracks`` and ``platforms``.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    tangents
        How many tangents stand for each curve of congestion or queueing. A plan's objective is its
        exact cost and the bound is the model's, so too few leave a gap.
    max_routes
        Every route within the detour is a variable; refuse more than this.
    **settings
        The rules and prices: any fields of :class:`Settings`.

    Returns
    -------
    Model
        The model. Its ``solve`` returns a checked plan.

    Examples
    --------
    >>> from railgraph import capacity
    >>> problem = capacity.grid_network(4, trips=2000)
    >>> capacity.formulate(problem).variables["tracks"].size
    6
    """
    traffic = Traffic(problem, filled(Settings, settings))
    _refuse_too_few_platforms(traffic)
    try:
        routes = traffic.all_routes(max_routes)
    except LimitError:
        advice = "lower detour, or raise max_routes"
        raise LimitError(f"there are more than {max_routes:,} routes; {advice}") from None
    model = Formulation(traffic, routes, whole("tangents", tangents, least=2, most=10_000))

    def solved(compiled: Compiled, limits: Limits) -> tuple[Plan, Solution]:
        # The other half of the gap is for the distance from the tangents to the curves.
        solution = compiled.solve(limits.part(0.95, gap=limits.gap / 2))
        plan = designed(_decode(model, solution))
        return checked(proven(plan, solution.bound, limits.gap), check), solution

    return Model(model.program, solved, _GAP)


def _refuse_too_few_platforms(traffic: Traffic) -> None:
    problem = traffic.problem
    overloaded = traffic.calling >= traffic.stations.most
    if overloaded.any():
        at = overloaded.argmax()
        fixed = (
            f"{station_label(problem, at)} is fixed at {counted(problem.platforms[at], 'platform')}"
        )
        needs = f"the vehicles that call there alone need more than {traffic.calling[at]:.2f}"
        raise NoPlanError(f"{fixed}, and {needs}")


def _decode(model: Formulation, solution: Solution) -> Design:
    """The solution, without the specks that a solver's tolerance leaves."""
    traffic = model.traffic
    tracks = solution.values(model.tracks)
    tracks = np.where(model.whole_tracks | (tracks < 1e-9), tracks.round(), tracks)
    tracks = np.clip(tracks, traffic.links.least, traffic.links.most)
    links = model.routes.links
    has_track = sums(links.owners, tracks[links.values] == 0, len(links)) == 0
    flows = RouteFlows(links, model.routes.pair, solution.values(model.vehicles))
    flows = traffic.scaled_to_demand(flows.take(has_track & (flows.vehicles > 1e-6)))
    return Design(traffic, flows, tracks, solution.counts(model.platforms).astype(float))
