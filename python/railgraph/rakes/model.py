"""``solve``: the fewest rakes, as a minimum path cover by bipartite matching, proven by a Hall set."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Unpack

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.base.keywords import filled, forwards_to
from railgraph.base.memory import within_memory
from railgraph.graph import Paths
from railgraph.graph.convert import to_digraph
from railgraph.rakes.chains import Chains
from railgraph.rakes.check import check
from railgraph.rakes.operator import plan_of
from railgraph.rakes.plan import Plan
from railgraph.rakes.problem import Problem, SettingKeywords, Settings
from railgraph.results.result import checked
from railgraph.timetable.services import kernels_of

if TYPE_CHECKING:
    import rustworkx as rx


@forwards_to(Settings)
@within_memory
def solve(problem: Problem, *, fast: bool = False, **settings: Unpack[SettingKeywords]) -> Plan:
    """Find the fewest rakes that run the day, as a minimum path cover of the services.

    Among the plans with that many rakes, it takes the one with the least empty running, and then
    the least waiting.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    fast
        Take any plan with the fewest rakes, which is quicker.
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


@forwards_to(Settings)
@within_memory
def link_graph(
    problem: Problem, *, max_arcs: int = 20_000_000, **settings: Unpack[SettingKeywords]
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
