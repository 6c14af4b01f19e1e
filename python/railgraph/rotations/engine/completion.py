"""Completes the choices of a dive with a whole flow."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from railgraph.base.arrays import Floats, Ints
from railgraph.graph import min_cost_flow
from railgraph.rotations.engine.relaxation import Node
from railgraph.solving.form import StandardForm
from railgraph.solving.limits import Limits
from railgraph.solving.solver import minimise

# An option with less is not taken.
_SPLIT = 0.05
# So many choices either side of one that is split are left open, and an arc is kept up to this reduced
# cost, in typical costs. Each is tried if the one before has no solution.
_WIDTHS = ((-1, 0.1), (1, 1.0), (8, 10.0))
# Of the dearest arc, as the kernel counts it.
_LARGEST_COST = 2**36


class Completion:
    """Once the choices are made, the arcs are a minimum-cost flow. If that breaks a side constraint, a
    small MILP takes over.
    """

    def __init__(self, root: Node, cost: Floats) -> None:
        self._form = replace(root.form, cost=cost)
        self._choice = root.structure.choice
        self._scale = root.scale
        self._balance = sparse.csc_array(root.form.matrix[root.structure.nodes])
        self._arcs = np.flatnonzero((self._choice < 0) & (np.diff(self._balance.indptr) > 0))
        entries = sparse.coo_array(self._balance[:, self._arcs])
        # An arc that has only one end among the nodes has the other at a last one.
        self._ends = np.full((len(self._arcs), 2), self._balance.shape[0], np.int32)
        self._ends[entries.col, (entries.data < 0).astype(int)] = entries.row

    def near(self, point: Floats, reduced: Floats, limits: Limits) -> Floats | None:
        """A whole point that keeps the form, with this one's choices as far as they are made."""
        is_option = self._choice >= 0
        flowing = self._by_flow(np.where(is_option, point.round(), 0))
        if flowing is not None and self._form.admits(flowing):
            return flowing
        is_used = (point > 1e-6) | (flowing is not None and flowing > 0)
        split = np.unique(self._choice[is_option & (point > _SPLIT) & (point < 1 - _SPLIT)])
        for reach, most in _WIDTHS:
            if limits.left <= 0:
                break
            is_open = np.isin(self._choice, split[:, None] + np.arange(-reach, reach + 1))
            is_cheap = is_used | (reduced <= most * self._scale)
            columns = np.flatnonzero(np.where(is_option, is_open | (point > _SPLIT), is_cheap))
            own_limits = limits.part(most_s=2 + len(columns) / 20_000, gap=1e-5)
            answer = minimise(of_columns(self._form, columns), own_limits)
            if answer.point is not None:
                return spread_out(answer.point, columns, len(point))
        return None

    def _by_flow(self, chosen: Floats) -> Floats | None:
        """The options with the cheapest flow for them, whatever the side constraints say."""
        supplies = -(self._balance @ chosen).round().astype(np.int64)
        costs = self._form.cost[self._arcs]
        whole_costs = (costs * (_LARGEST_COST / max(np.abs(costs).max(initial=0), 1e-200))).round()
        flow = min_cost_flow(
            self._ends,
            np.append(supplies, -supplies.sum()),
            whole_costs.astype(np.int64),
            upper=self._form.upper[self._arcs],
        )
        if not flow.feasible:
            return None
        chosen[self._arcs] = flow.flows
        return chosen


def of_columns(form: StandardForm, columns: Ints) -> StandardForm:
    """With only these columns, and without the rows that then say nothing. The others must be free to be 0."""
    narrow = form.of_columns(columns)
    is_kept = np.where(narrow.equal, narrow.side == 0, narrow.side >= 0)
    return narrow.of_rows((np.diff(narrow.matrix.indptr) > 0) | ~is_kept)


def spread_out(values: Floats, columns: Ints, size: int) -> Floats:
    """The whole point of the form that has these values in those columns."""
    point = np.zeros(size)
    point[columns] = values.round()
    return point
