"""A minimum-cost circulation that falls apart once its fixed arcs are taken out."""

import numpy as np
from scipy.sparse import csgraph

from railgraph.base.arrays import Ints, sums
from railgraph.graph import Flow, min_cost_flow
from railgraph.solving.matrices import entries
from railgraph.solving.parallel import spread

# Smaller parts are solved together.
_FEW_ARCS = 3000


class SplitFlow:
    """The simplex method takes more than twice as long for twice the arcs, so it gets the parts one by one."""

    def __init__(self, ends: Ints, lower: Ints, upper: Ints, nodes: int) -> None:
        self._ends = ends
        self._lower = lower
        self._upper = upper
        tail, head = ends.T
        fixed = lower * (lower == upper)
        self._supplies = (sums(head, fixed, nodes) - sums(tail, fixed, nodes)).astype(np.int64)
        free = np.flatnonzero(lower < upper)
        _, part = csgraph.connected_components(
            entries(tail[free], head[free], (nodes, nodes)), directed=False
        )
        before = np.cumsum(np.bincount(part[tail[free]], minlength=part.max() + 1))
        group = (before // _FEW_ARCS)[part[tail[free]]]
        order = np.argsort(group, kind="stable")
        groups = np.split(free[order], np.flatnonzero(np.diff(group[order])) + 1)
        self._groups = sorted(filter(len, groups), key=len, reverse=True)
        self._last: list[Flow | None] = [None] * len(self._groups)

    def solve(self, costs: Ints) -> Ints:
        """The flows, of which there must be some. It goes on from the last."""
        flows = self._lower.copy()

        def solve(at: int) -> None:
            own = self._groups[at]
            nodes, ends = np.unique(self._ends[own], return_inverse=True)
            ends = ends.reshape(-1, 2)
            flow = min_cost_flow(
                ends,
                self._supplies[nodes],
                costs[own],
                lower=self._lower[own],
                upper=self._upper[own],
                start=self._last[at],
            )
            assert flow.feasible, "the caller knows of a flow"
            self._last[at] = flow
            flows[own] = flow.flows

        spread(solve, range(len(self._groups)), None)
        return flows
