"""From a timetable to a minimum fleet."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.graph import LinkBounds, Paths
from railgraph.graph.convert import to_digraph
from railgraph.rakes.check import check
from railgraph.rakes.plan import Plan
from railgraph.results.result import checked
from railgraph.timetable.services import Problem

if TYPE_CHECKING:
    import rustworkx as rx


def solve(
    problem: Problem,
    *,
    turnaround_s: float = 0,
    max_wait_s: float = math.inf,
    max_deadhead_km: float = 0,
    deadhead_speed_kmh: float = 40,
    deadhead_allowance_s: float = 0,
    fast: bool = False,
) -> Plan:
    """Find the fewest rakes; among those plans the least empty running, then the least waiting.

    Parameters
    ----------
    turnaround_s, max_wait_s, max_deadhead_km, deadhead_speed_kmh, deadhead_allowance_s
        See :class:`Settings`.
    fast
        Take any plan with the fewest rakes.
    """
    bounds = LinkBounds(
        turnaround_s=turnaround_s,
        max_wait_s=max_wait_s,
        max_deadhead_km=max_deadhead_km,
        deadhead_speed_kmh=deadhead_speed_kmh,
        deadhead_allowance_s=deadhead_allowance_s,
    )
    timetable = problem._timetable
    cover = timetable.path_cover(bounds) if fast else timetable.cheapest_cover(bounds)
    return proven_plan(problem, bounds, cover, cover.hall_set)


def proven_plan(problem: Problem, bounds: LinkBounds, rakes: Paths, hall_set: Ints) -> Plan:
    """A minimum cover as a checked plan, its rakes numbered by first departure."""
    first = problem.departure_s[rakes.values[rakes.offsets[:-1]]]
    plan = Plan(
        problem=problem,
        settings=bounds,
        status="optimal",
        objective=len(rakes),
        bound=len(rakes),
        names=tuple(str(number + 1) for number in range(len(rakes))),
        _paths=rakes[np.argsort(first, kind="stable")],
        _hall_set=hall_set,
    )
    return checked(plan, check)


def link_graph(
    problem: Problem, *, max_arcs: int = 20_000_000, **settings: float
) -> rx.PyDiGraph[str, float]:
    """The link graph under :func:`solve`'s settings: service ids, and the km run empty on each edge."""
    arcs, metres = problem._timetable.arcs(LinkBounds(**settings), max_arcs=max_arcs)
    return to_digraph(problem.services, arcs, (metres / 1000).tolist())
