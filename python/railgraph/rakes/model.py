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
    """Find the fewest rakes; among those plans the least empty running, then the least waiting.

    Parameters
    ----------
    fast
        Take any plan with the fewest rakes.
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
    """The link graph under :func:`solve`'s settings: service ids, and the km run empty on each edge."""
    arcs, metres = kernels_of(problem).arcs(filled(Settings, settings), max_arcs=max_arcs)
    return to_digraph(problem.services, arcs, (metres / 1000).tolist())
