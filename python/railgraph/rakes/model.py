"""``solve``: the fewest rakes, as a minimum path cover by bipartite matching, proven by a Hall set."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Unpack

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.base.durations import Duration
from railgraph.base.keywords import filled, forwards_to
from railgraph.base.memory import within_memory
from railgraph.graph import Paths
from railgraph.graph.convert import to_digraph
from railgraph.graph.timetable import LinkBounds, LinkKeywords
from railgraph.rakes.chains import Chains
from railgraph.rakes.check import check
from railgraph.rakes.operator import operator_figures, plan_of
from railgraph.rakes.plan import Plan, chains_of
from railgraph.rakes.problem import Problem, SettingKeywords, Settings
from railgraph.results.result import checked
from railgraph.results.search import interruptible
from railgraph.retiming.plan import shifted
from railgraph.retiming.problem import may_retime
from railgraph.solving.limits import TIME_LIMIT_S, Limits
from railgraph.timetable.services import kernels_of

if TYPE_CHECKING:
    import rustworkx as rx


@forwards_to(Settings)
@within_memory
def solve(
    problem: Problem,
    *,
    fast: bool = False,
    time_limit_s: Duration | None = TIME_LIMIT_S,
    solver: str = "HIGHS",
    **settings: Unpack[SettingKeywords],
) -> Plan:
    """Find the fewest rakes that run the day, as a minimum path cover of the services.

    Among the plans with that many rakes, it takes the one with the least empty running, and then
    the least waiting. If services may be shifted, a MILP first finds the fewest rakes, and then the
    fewest services to move.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    fast
        Take any plan with the fewest rakes, which is quicker.
    time_limit_s, solver
        For retiming only: the search ends after this time, and uses this MILP solver.
    **settings
        The rules between two services: any fields of :class:`Settings`.

    Returns
    -------
    Plan
        A checked plan. Its ``hall_set`` proves that fewer rakes cannot do.

    Examples
    --------
    >>> from railgraph import example, rakes
    >>> problem = rakes.read(example("suburban"))
    >>> plan = rakes.solve(problem, turnaround_s="5min")
    >>> plan.fleet, plan.status
    (90, 'optimal')
    """
    bounds = filled(Settings, settings)
    limits = Limits.start(time_limit_s, 0, solver)
    if may_retime(problem, bounds):
        return _with_shifts(problem, bounds, fast, limits)
    return as_timetabled(problem, bounds, fast)


@interruptible
def _with_shifts(problem: Problem, bounds: Settings, fast: bool, limits: Limits) -> Plan:
    # A plan without shifts is spared the import of cvxpy.
    from railgraph.rakes.retiming import retimed

    found = retimed(problem, bounds, limits)
    plan = as_timetabled(shifted(problem, found.shifts.seconds), bounds, fast)
    plan = replace(
        plan,
        problem=problem,
        bound=int(found.least_units),
        shifts_bound=found.least_moved,
        status="optimal" if found.is_proven(plan.fleet) else "feasible",
        # That would prove the fleet only for these shifts.
        _chains=replace(chains_of(plan), hall_set=None),
        _shifts=found.shifts,
        _operator_figures=operator_figures(problem, bounds),
    )
    return checked(plan, check)


def as_timetabled(problem: Problem, bounds: Settings, fast: bool = False) -> Plan:
    """The best plan that moves no service."""
    timetable = kernels_of(problem)
    cover = timetable.path_cover(bounds) if fast else timetable.cheapest_cover(bounds)
    return proven_plan(problem, bounds, cover, cover.hall_set)


def proven_plan(problem: Problem, bounds: Settings, rakes: Paths, hall_set: Ints) -> Plan:
    """A minimum cover as a checked plan, its rakes numbered by first departure."""
    first = problem.departure_s[rakes.values[rakes.offsets[:-1]]]
    chains = Chains(problem, rakes[np.argsort(first, kind="stable")], hall_set)
    names = [str(number + 1) for number in range(len(rakes))]
    plan = plan_of(chains, names, bounds)
    return checked(replace(plan, status="optimal", bound=len(rakes)), check)


@forwards_to(LinkBounds)
@within_memory
def link_graph(
    problem: Problem, *, max_arcs: int = 20_000_000, **settings: Unpack[LinkKeywords]
) -> rx.PyDiGraph[str, float]:
    """Build the graph with an edge wherever one train may run one service after another.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    max_arcs
        Raise :class:`~railgraph.LimitError` if there would be more arcs than this.
    **settings
        The rules between two services, as for :func:`solve`.

    Returns
    -------
    rustworkx.PyDiGraph
        The nodes hold the service ids, and each edge the kilometres run empty.

    Examples
    --------
    >>> from railgraph import example, rakes
    >>> problem = rakes.read(example("suburban"))
    >>> rakes.link_graph(problem, max_wait_s="10min").num_edges()
    825
    """
    arcs, metres = kernels_of(problem).arcs(filled(Settings, settings), max_arcs=max_arcs)
    return to_digraph(problem.services, arcs, (metres / 1000).tolist())
