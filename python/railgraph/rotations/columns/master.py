"""The Dantzig–Wolfe reformulation of a compiled formulation, with paths in place of its arcs.

Each hop stands for a column of the formulation, and a path for the sum of its hops' columns. So every
side constraint carries over, and those that conserve the flow give way to a row for each state.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import sparse

from railgraph.base.arrays import Bools, Floats, Ints, counted_off
from railgraph.graph import Paths
from railgraph.rotations.columns.days import DayGraph
from railgraph.rotations.flow.objective import Level, levels_of
from railgraph.rotations.flow.successors import Successors
from railgraph.rotations.milp.whole import WholeModel
from railgraph.rotations.network.graph import STANDING, Kind
from railgraph.rotations.network.options import COMING, GOING
from railgraph.solving.compiled import Compiled
from railgraph.solving.matrices import Matrix, entries


class Reformulation:
    """Hops are numbered through all ``days``. Variables that are no hop stay as they are, and are *kept*.

    ``by_hop`` and ``by_kept`` have a row for each of those and a column for each constraint. The last
    constraints, from ``first_cap`` on, are the levels of the objective, and have no side yet.
    """

    def __init__(self, model: WholeModel, compiled: Compiled, days: Sequence[DayGraph]) -> None:
        self.network = model.network
        self.days = days
        self.levels = levels_of(model.instance)
        self.first_hop = np.cumsum([0, *(len(day.arc) for day in days)])
        self.arc = np.concatenate([day.arc for day in days])
        self.trip = np.concatenate([day.trip for day in days])
        self.is_relaxed = np.concatenate([day.is_relaxed for day in days])
        self._layer = np.repeat([day.layer for day in days], np.diff(self.first_hop))

        form = compiled.form
        arc_columns = np.concatenate([compiled.columns[flow.id] for flow in model.flows.values()])
        option_columns = compiled.columns[model.forming.id]
        column = np.where(
            self.arc >= 0,
            np.append(arc_columns, -1)[self.arc],
            np.append(option_columns, -1)[self._options()],
        )
        is_kept = np.ones(len(form.cost), bool)
        is_kept[arc_columns] = False
        is_kept[option_columns[self.is_single[self.network.options.table.trip]]] = False
        self.lower = form.lower[is_kept]
        self.upper = np.minimum(form.upper[is_kept], model.instance.trips.most.max())
        self.is_whole = form.whole[is_kept]

        criteria = np.array([compiled.criteria[level] for level in self.levels])
        self.constants = dict(zip(self.levels, criteria[:, -1].tolist(), strict=True))
        rows = self._rows(model, compiled.rows, len(form.side))
        matrix = sparse.csr_array(
            sparse.vstack([form.matrix[rows], sparse.csr_array(criteria[:, :-1])]).T
        )
        states = self._state_rows()
        has_column = np.flatnonzero(column >= 0)
        placed = entries(has_column, column[has_column], (len(column), len(form.cost)))
        self.by_hop = sparse.csr_array(sparse.hstack([states, placed @ matrix]))
        no_states = sparse.csr_array((len(self.lower), states.shape[1]))
        self.by_kept = sparse.csr_array(sparse.hstack([no_states, matrix[is_kept]]))
        self.side = np.concatenate([np.zeros(states.shape[1]), form.side[rows]])
        self.equal = np.append(np.ones(states.shape[1], bool), form.equal[rows])
        self.first_cap = len(self.side)

    @property
    def is_single(self) -> Bools:
        """The trips that take one unit. Their options are hops."""
        trips = self.network.instance.trips
        return (trips.most == 1) & ~trips.is_visit

    def _options(self) -> Ints:
        """By hop, the option that it stands for, or -1."""
        options = self.network.options
        parts = options.parts.take(options.parts.end == COMING)
        number = np.full((len(options.layers), len(self.is_single) + 1), -1)
        number[parts.layer, options.table.trip[parts.option]] = parts.option
        return np.where(
            np.append(self.is_single, False)[self.trip], number[self._layer, self.trip], -1
        )

    def _with_options(self, end: int) -> Bools:
        """The departures, or the arrivals, of trips that have a choice of formations."""
        nodes = self.network.nodes
        trips = self.network.instance.trips
        return (nodes.kind == end) & ~(self.is_single | trips.is_visit)[nodes.trip]

    def _rows(self, model: WholeModel, by_name: Mapping[str, Ints], count: int) -> Ints:
        """A departure keeps its row if the trip has a choice of formations."""
        has_options = self._with_options(COMING)
        is_kept = np.ones(count, bool)
        for name, own in model.balances.items():
            is_kept[by_name[name]] = has_options[own]
        return np.flatnonzero(is_kept)

    def _state_rows(self) -> Matrix:
        """By hop and state: the paths that begin there = those that end there."""
        first = np.cumsum([0, *(day.states for day in self.days)])
        state = np.concatenate([day.state + at for day, at in zip(self.days, first, strict=False)])
        sign = np.concatenate([day.sign for day in self.days])
        hop = np.flatnonzero(sign)
        self._state = state
        return entries(hop, state[hop], (len(sign), first[-1]), sign[hop])

    def row_of(self, level: Level) -> int:
        """Its constraint."""
        return self.first_cap + self.levels.index(level)

    def columns(self, paths: Paths) -> Matrix:
        """By path and constraint."""
        matrix = sparse.csr_array(paths.incidence(len(self.arc)) @ self.by_hop)
        matrix.eliminate_zeros()
        return matrix

    def successors(self, paths: Paths, counts: Floats) -> Successors:
        """Each path goes on as any that begins in the state in which it ends."""
        paths = paths[counted_off(counts.round().astype(int))]
        begins, ends = (
            self._state[paths.values[at]] for at in (paths.offsets[:-1], paths.offsets[1:] - 1)
        )
        following = np.arange(len(paths.values)) + 1
        last = paths.offsets[1:][np.argsort(ends, kind="stable")] - 1
        following[last] = paths.offsets[:-1][np.argsort(begins, kind="stable")]

        network = self.network
        arc = self.arc[paths.values]
        arcs = network.arcs.take(arc)
        is_visit = (arc >= 0) & (arcs.kind == Kind.VISIT)
        trip = np.where(is_visit, network.nodes.trip[arcs.tail], self.trip[paths.values])
        heads = network.nodes.kind[arcs.head]
        leaves = (
            (arc >= 0)
            & (network.nodes.kind[arcs.tail] == GOING)
            & np.isin(heads, [COMING, STANDING])
        )
        steps = np.flatnonzero(trip >= 0)
        way = arcs.take(_first_after(steps, following, leaves))
        return Successors(
            trip=trip[steps].astype(np.int64),
            next=np.searchsorted(steps, _first_after(steps, following, trip >= 0)),
            depot=way.depot.astype(np.int64),
            is_late=way.is_late.astype(np.int64),
            charger=way.charger.astype(np.int64),
            pool=network.options.layers.argmax(axis=1)[self._layer[paths.values[steps]]],
        )


def _first_after(items: Ints, following: Ints, is_wanted: Bools) -> Ints:
    found = following[items]
    while (goes_on := ~is_wanted[found]).any():
        found[goes_on] = following[found[goes_on]]
    return found
