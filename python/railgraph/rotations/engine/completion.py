"""Completes the choices of a dive with a whole flow."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from railgraph.base.arrays import Floats, Ints
from railgraph.graph import min_cost_flow
from railgraph.rotations.engine.relaxation import Node
from railgraph.solving.form import StandardForm
from railgraph.solving.limits import Limits
from railgraph.solving.matrices import Matrix, entries
from railgraph.solving.solver import minimise

# An option with less is not taken.
_SPLIT = 0.05
# So many choices either side of one that is split are left open, and an arc is kept up to this reduced
# cost, in typical costs. Each is tried if the one before has no solution.
_WIDTHS = ((-1, 0.1), (1, 1.0), (8, 10.0))
# Of the options that would do the same for the balance, so many are tried. With all, HiGHS overruns its time.
_ALIKE = 3
# Of the dearest arc, as the kernel counts it.
_LARGEST_COST = 2**36


class Completion:
    """Once the choices are made, the arcs are a minimum-cost flow. If that breaks a side constraint, a
    small MILP takes over. A dive that was cut short may first need other choices, so that there is a flow.
    """

    def __init__(self, root: Node, cost: Floats) -> None:
        self._form = replace(root.form, cost=cost)
        self._choice = root.structure.choice
        self._scale = root.scale
        self._balance = sparse.csc_array(root.form.matrix[root.structure.nodes])
        self._arcs = np.flatnonzero((self._choice < 0) & (np.diff(self._balance.indptr) > 0))
        ends = sparse.coo_array(self._balance[:, self._arcs])
        # An arc that has only one end among the nodes has the other at a last one.
        self._ends = np.full((len(self._arcs), 2), self._balance.shape[0], np.int32)
        self._ends[ends.col, (ends.data < 0).astype(int)] = ends.row

    def near(self, point: Floats, reduced: Floats, limits: Limits) -> Floats | None:
        """A whole point that keeps the form, with this one's choices as far as they are made."""
        is_option = self._choice >= 0
        flowing = self._by_flow(np.where(is_option, point.round(), 0))
        if flowing is not None and self._form.admits(flowing):
            return flowing
        if flowing is None and (balanced := self._balanced(point, reduced, limits)) is not None:
            flowing = self._by_flow(balanced)
        found = [flowing, self._by_milp(point, reduced, flowing, limits)]
        admitted = [each for each in found if each is not None and self._form.admits(each)]
        return min(admitted, key=lambda each: self._form.cost @ each, default=None)

    def _gains(self) -> Matrix:
        """By closed network and column, the flow that an option takes from it or gives it."""
        nodes = self._balance.shape[0]
        joined = entries(self._ends[:, 0], self._ends[:, 1], (nodes + 1, nodes + 1))
        count, network = csgraph.connected_components(joined, directed=False)
        by_network = entries(network[:-1], np.arange(nodes), (count, nodes)) @ self._balance
        return sparse.csr_array(by_network)[np.arange(count) != network[-1]]

    def _alternatives(self, point: Floats, reduced: Floats, gains: Matrix) -> Ints:
        """The options that the point takes, and the cheapest few for each way of changing the gains."""
        options = np.flatnonzero(self._choice >= 0)
        options = options[np.argsort(reduced[options], kind="stable")]
        choice = self._choice[options]
        fingerprint = (np.random.default_rng(0).integers(2**30, size=gains.shape[0]) @ gains)[
            options
        ]
        change = fingerprint - np.bincount(choice, fingerprint * point[options].round())[choice]
        order = np.argsort(change, kind="stable")
        rank = np.arange(len(order)) - np.searchsorted(change[order], change[order])
        return np.union1d(options[order[rank < _ALIKE]], options[point[options] > _SPLIT])

    def _balanced(self, point: Floats, reduced: Floats, limits: Limits) -> Floats | None:
        """The nearest choices that take as much from each network as they give it."""
        form = self._form
        gains = self._gains()
        options = self._alternatives(point, reduced, gains)
        own = form.of_rows(abs(form.matrix) @ (self._choice < 0) == 0).of_columns(options)
        nearest = replace(
            own,
            cost=np.tanh(reduced[options] / self._scale) * _SPLIT - point[options],
            matrix=sparse.vstack([own.matrix, gains[:, options]], "csr"),
            side=np.append(own.side, np.zeros(gains.shape[0])),
            equal=np.append(own.equal, np.ones(gains.shape[0], bool)),
        )
        chosen = minimise(nearest, limits.part(0.5, gap=1e-4)).point
        return None if chosen is None else spread_out(chosen, options, len(point))

    def _by_milp(
        self, point: Floats, reduced: Floats, flowing: Floats | None, limits: Limits
    ) -> Floats | None:
        """Among the columns that the point or the flow use, and some that are cheap."""
        is_option = self._choice >= 0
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
