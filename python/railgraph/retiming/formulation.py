"""Retiming as a MILP: vehicle scheduling with time windows, on a copy of each trip for each minute.

==========  ============================================================
``moves``   1 for each train's shift, if it has one
``stock``   the units at each station at the start, where none run empty
``flow``    otherwise, the units on each arc of the time-space network
``riding``  the spare units on each copy
``fleet``   the units of such a pool
==========  ============================================================

It has the rules of ``rakes``. For ``rotations`` it is a relaxation, which knows no depots or formations.
"""

from collections.abc import Sequence

import cvxpy as cp
import numpy as np

from railgraph.base.arrays import counted_off, ranges
from railgraph.retiming.deficits import Deficits
from railgraph.retiming.network import Network
from railgraph.retiming.options import Options
from railgraph.retiming.trips import Copies, Pool
from railgraph.solving.matrices import pick, sum_by
from railgraph.solving.program import Program


class Formulation:
    """The program's objective is the units. Each pool is given by stretches of time, and needs what any does."""

    def __init__(self, options: Options, pools: Sequence[Sequence[Pool]]) -> None:
        self.options = options
        self.program = Program()
        self.moves = self.program.declare(cp.Variable(len(options), name="moves", boolean=True))
        trains_move_once(self)
        trains_keep_their_headway(self)
        units = [self._units(pool, str(at)) for at, pool in enumerate(pools)]
        self.program.objective = cp.Minimize(cp.sum(cp.hstack(units)))

    def _units(self, stretches: Sequence[Pool], name: str) -> cp.Expression:
        if stretches[0].has_deficit_functions and len(stretches) == 1:
            return stations_cover_their_deficits(
                self, stretches[0], Copies(stretches[0].trips, self.options), name
            )
        fleet = self.program.declare(
            cp.Variable(1, name=f"fleet {name}", integer=True, bounds=[0, None])
        )
        for at, stretch in enumerate(stretches):
            units = units_move_on(
                self, stretch, Copies(stretch.trips, self.options), f"{name}.{at}"
            )
            self.program.require(f"the fleet suffices {name}.{at}", units <= fleet)
        return cp.sum(fleet)

    def is_run(self, copies: Copies) -> cp.Expression:
        """By copy."""
        return copies.by_option @ self.moves + copies.is_planned.astype(float)


def trains_move_once(model: Formulation) -> None:
    """For each train: its options ≤ 1."""
    options = model.options
    model.program.require(
        "trains move once", sum_by(options.train, len(options.latest)) @ model.moves <= 1
    )


def trains_keep_their_headway(model: Formulation) -> None:
    """For two trains with m minutes to spare, and each k: [the first moves k or more] ≤ [the second, k − m or more]."""
    options = model.options
    first, second, spare = options.headways()
    lowest = np.maximum(options.earliest[first], options.earliest[second] + spare) + 1
    counts = options.latest[first] - lowest + 1
    pair = counted_off(counts)
    minutes = ranges(lowest, counts)
    leads, leads_anyway = options.at_least(first[pair], minutes)
    follows, follows_anyway = options.at_least(second[pair], minutes - spare[pair])
    if len(pair):
        kept = (leads - follows) @ model.moves <= follows_anyway - leads_anyway
        model.program.require("trains keep their headway", kept)


def stations_cover_their_deficits(
    model: Formulation, pool: Pool, copies: Copies, name: str
) -> cp.Expression:
    """For each station and moment: the deficit ≤ the stock. Returns the units."""
    deficits = Deficits(pool, copies)
    stations = len(deficits.floor)
    stock = cp.Variable(stations, name=f"stock {name}", integer=True, bounds=[deficits.floor, None])
    model.program.declare(stock)
    if len(deficits.station):
        deficit = deficits.by_option @ model.moves + deficits.planned
        model.program.require(
            f"stations have units {name}", deficit <= pick(deficits.station, stations) @ stock
        )
    return cp.sum(stock) + (deficits.laps * copies.trips.least) @ model.is_run(copies)


def units_move_on(model: Formulation, pool: Pool, copies: Copies, name: str) -> cp.Expression:
    """For each node: the units that leave ≤ those that come, which in a period is =. Returns the units."""
    network = Network(pool, copies.trips)
    arcs = network.arcs
    trips = copies.trips
    flow = model.program.declare(cp.Variable(len(arcs), name=f"flow {name}", bounds=[0, None]))
    along = sum_by(arcs.head, network.nodes) - sum_by(arcs.tail, network.nodes, arcs.tail >= 0)
    in_service = sum_by(network.reaches, network.nodes) - sum_by(network.leaves, network.nodes)
    carried = cp.multiply(trips.least, model.is_run(copies))
    if len(roomy := np.flatnonzero(trips.most > trips.least)):
        riding = model.program.declare(
            cp.Variable(len(roomy), name=f"riding {name}", bounds=[0, None])
        )
        room = cp.multiply((trips.most - trips.least)[roomy], model.is_run(copies)[roomy])
        model.program.require(f"spare units have room {name}", riding <= room)
        carried = carried + sum_by(roomy, len(trips)) @ riding
    gained = along @ flow + in_service @ carried
    model.program.require(f"units move on {name}", gained == 0 if pool.period_s else gained >= 0)
    return arcs.units @ flow + network.laps @ carried
