"""The multi-depot vehicle scheduling problem as an integer multi-commodity flow, one for each depot.

=============  ======================================================================
``driving``    1 where a vehicle of a depot takes an arc
``serving``    1 where a vehicle of a depot runs a trip
=============  ======================================================================
"""

import cvxpy as cp
import numpy as np
from scipy import sparse

from railgraph.base.arrays import Floats, Ints
from railgraph.graph import Paths
from railgraph.rotations.engine.relaxation import Node, Structure
from railgraph.solving.matrices import sum_by
from railgraph.solving.program import Program


class DepotModel:
    """The first nodes of the arcs' ``ends`` are the depots, and the others the trips."""

    def __init__(self, ends: Ints, costs: Floats, vehicles: Ints, trips: int) -> None:
        self._depots = depots = len(vehicles)
        self._trips = trips
        self._costs = costs
        self._between_trips = ends.min(axis=1) >= depots
        may_take = self._between_trips | (ends.min(axis=1) == np.arange(depots)[:, None])
        self._depot, arc = np.nonzero(may_take)
        self._tail, self._head = ends[arc].T
        self._driving = cp.Variable(len(arc), name="driving", integer=True, bounds=[0, None])
        self._serving = cp.Variable(depots * trips, name="serving", integer=True, bounds=[0, None])
        program = Program()
        program.declare(self._driving)
        program.declare(self._serving)

        def at_trips(end: Ints) -> cp.Expression:
            return (
                sum_by(self._depot * trips + end - depots, depots * trips, end >= depots)
                @ self._driving
            )

        self._trip = np.tile(np.arange(trips), depots)
        leaving = sum_by(self._depot, depots, self._tail < depots) @ self._driving
        program.require("vehicles come", self._serving - at_trips(self._head) == 0)
        program.require("vehicles go on", at_trips(self._tail) - self._serving == 0)
        program.require("trips are run once", sum_by(self._trip, trips) @ self._serving == 1)
        program.require("depots keep their limits", leaving <= vehicles)
        program.objective = cp.Minimize(costs[arc] @ self._driving)
        self.compiled = program.compile()

    def root(self, potentials: Floats, flows: Ints) -> Node:
        """Its relaxation, which starts from one flow for all depots together.

        The ``potentials`` are for leaving each node and then for coming to it, and the ``flows`` by arc.
        """
        compiled = self.compiled
        rows = compiled.rows
        coming = rows["vehicles come"]
        going = rows["vehicles go on"]
        choice = np.full(len(compiled.form.cost), -1)
        choice[compiled.columns[self._serving.id]] = self._trip
        order = np.append(going, rows["trips are run once"])
        leaving_each = compiled.form.matrix[rows["depots keep their limits"]]
        every = sparse.csr_array(np.ones((1, self._depots))) @ leaving_each
        structure = Structure(np.append(coming, going), order, choice, 1, every)
        leaving, entering = -potentials.reshape(2, -1)
        home = entering[: self._depots, None]
        dual = np.zeros(len(compiled.form.side))
        dual[going] = (leaving[self._depots :] - home).ravel()
        dual[coming] = (entering[self._depots :] - home).ravel()
        used = self._costs[self._between_trips & (flows > 0)]
        each_trip = float(self._costs @ flows) / self._trips
        scales = [0.3 * float(used.sum()) / max(len(used), 1), 1e-3 * each_trip, 1e-9]
        return Node(compiled.form, structure, max(scales), dual)

    def paths(self, point: Floats) -> Paths:
        """Those of a whole point."""
        taken = point[self.compiled.columns[self._driving.id]] > 0.5
        arcs = list(zip(self._tail[taken].tolist(), self._head[taken].tolist(), strict=True))
        following = dict(arcs)
        paths = [[tail, head] for tail, head in arcs if tail < self._depots]
        for path in paths:
            while following[path[-1]] >= self._depots:
                path.append(following[path[-1]])
        return Paths.from_lists(paths)
