"""Variables that only add up others, for those who write constraints of their own.

=============  ======================================================================
``coupled``    the units on each trip, by pool
``takes``      1 where a pool has units on a trip that it need not run
=============  ======================================================================
"""

import cvxpy as cp
import numpy as np
from scipy import sparse

from railgraph.base.arrays import Ints
from railgraph.io.frames import named
from railgraph.rotations.milp.formulation import Formulation
from railgraph.rotations.milp.labels import trip_labels
from railgraph.rotations.network.graph import Kind
from railgraph.rotations.problem import activities_of
from railgraph.solving.labels import Columns
from railgraph.solving.matrices import Matrix, entries


def add_accounts(model: Formulation) -> None:
    """For each pool and each trip that is open to it: coupled = its units there."""
    instance = model.instance
    network = model.network
    trips = instance.trips
    pools = np.arange(len(instance.problem.pools))
    pool, trip = np.nonzero([instance.open_to(each) for each in pools[:, None]])
    options = network.options.table
    visits = network.of_kind(Kind.VISIT)

    def by_row(of_trips: Ints, counts: Ints) -> Matrix:
        column, own = np.nonzero(counts)
        row = np.searchsorted(pool * len(trips) + trip, own * len(trips) + of_trips[column])
        return entries(row, column, (len(trip), len(counts)), counts[column, own])

    def labelled(chosen: Ints | slice = slice(None)) -> Columns:
        return {
            "pool": named(instance.problem.pools, pool[chosen]),
            **trip_labels(network, trip[chosen]),
        }

    on_board = by_row(
        options.trip,
        network.options.formations[options.formation] * (options.only_goes == 0)[:, None],
    )
    in_slots = by_row(
        network.nodes.trip[network.arcs.tail[visits]], network.options.layers[network.layer[visits]]
    )
    coupled = model.program.declare(
        cp.Variable(len(trip), name="coupled", bounds=[0, None]), labelled
    )
    units = on_board @ model.forming + in_slots @ model.flows[Kind.VISIT]
    model.program.require("units are coupled", coupled == units, labelled)
    has_choice = activities_of(instance.problem).pool_sets.sum(axis=1)[trips.pool_set] > 1
    optional = np.flatnonzero(((has_choice & ~trips.is_visit) | instance.may_cancel)[trip])
    takes = cp.Variable(len(optional), name="takes", bounds=[0, None])
    model.program.declare(takes, lambda: labelled(optional))
    if len(optional):
        has_units = sparse.csr_array(on_board[optional] > 0, dtype=float) @ model.forming
        model.program.require("trips are taken", takes == has_units, lambda: labelled(optional))
