"""What the engine is told of a formulation: its structure, and guesses at the size of its costs and duals."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
from scipy import sparse

from railgraph.base.arrays import Floats, Ints, sums
from railgraph.rotations.engine.relaxation import Structure
from railgraph.rotations.flow.objective import Level, levels_of
from railgraph.rotations.milp.formulation import FLEET, ONE_FORMATION, SAME_FORMATION, Formulation
from railgraph.rotations.network.graph import STANDING
from railgraph.rotations.network.options import GOING
from railgraph.rotations.problem.money import Prices
from railgraph.solving.compiled import Compiled
from railgraph.solving.matrices import Matrix, pick

_MINUTE = 60
# How much the busiest times outweigh the others in the price of a unit.
_SHARPNESS = 30
# In typical costs, what a coupling counts for, or a stay that need not be.
_TIE = 1e-4


def _node_rows(model: Formulation, compiled: Compiled) -> Ints:
    row = np.zeros(len(model.network.nodes), np.int64)
    for name, nodes in model.balances.items():
        row[nodes] = compiled.rows[name]
    return row


def structure_of(model: Formulation, compiled: Compiled) -> Structure:
    """Flow goes from a choice to its formation, to an arrival, and through rings to a departure."""
    instance = model.instance
    options = model.network.options.table
    kind = model.network.nodes.kind
    row = _node_rows(model, compiled)
    links = compiled.rows.get(SAME_FORMATION, row[:0])
    arrivals = np.flatnonzero(kind == GOING)
    latest_first = arrivals[
        np.argsort(model.network.nodes.handled_s[arrivals], kind="stable")[::-1]
    ]
    order = [row[kind == STANDING][::-1], row[latest_first], links, compiled.rows[ONE_FORMATION]]
    choice = np.full(len(compiled.form.cost), -1)
    choice[compiled.columns[model.forming.id]] = 2 * options.trip + options.only_goes
    choice[compiled.columns[model.cancelled.id]] = 2 * np.flatnonzero(instance.may_cancel)
    is_option = choice >= 0
    choice[is_option] = np.unique(choice[is_option], return_inverse=True)[1]
    laps = model.network.periods.max(initial=0) + 2
    most = float(instance.trips.most.sum() * laps)
    return Structure(row, np.concatenate(order), choice, most, _fleets(model, compiled))


def _fleets(model: Formulation, compiled: Compiled) -> Matrix:
    """The units of each pool, and of all together."""
    pools = len(model.instance.problem.pools)
    units = model.units.weighted(np.vstack([np.eye(pools), np.ones(pools)]))
    columns = [compiled.columns[each.id] for each in (*model.flows.values(), model.forming)]
    placed = pick(np.concatenate(columns), len(compiled.form.cost))
    return sparse.csr_array(sparse.hstack([units.arcs, units.options]) @ placed)


class Guesses:
    """The ``weights`` let each level outweigh the next in practice, and no more, as that would slow the engine."""

    def __init__(self, model: Formulation, compiled: Compiled) -> None:
        self._model = model
        self._compiled = compiled
        instance = model.instance
        trips = instance.trips.take(~instance.trips.is_visit)
        self._prices = prices = Prices.of(instance.problem, instance.settings)
        metres = np.concatenate(
            [it.metres[it.metres > 0] for it in model.network.geometry.empty_runs]
        )
        empty_m = metres.mean() if len(metres) else 1000.0
        units_each = instance.problem.peak / len(trips)
        running = prices.metre.mean() * max(trips.metres.mean(), 0.3 * empty_m)
        # By level, what it typically costs to make a choice another way.
        self._scales: dict[Level, float] = {
            "cancelled": 0.3,
            "changes": 0.3,
            "units": 0.2 * units_each,
            "empty": 0.3 * empty_m,
            "visits": 0.3,
            "ridden": 0.3 * max(trips.metres.mean(), 1),
            "cost": max(
                running, 0.5 * prices.unit.mean() * units_each, 0.3 * prices.coupling, 1e-9
            ),
        }
        self._units_each = units_each
        # By level, enough of it to give for one of the level before.
        worth: dict[Level, float] = {
            "changes": 10,
            "units": 2,
            "empty": 10 * instance.problem.days * empty_m,
            "ridden": 30,
            "visits": 1,
            "cost": max(2 * prices.unit.max(), 30 * self._scales["cost"]),
        }
        levels = levels_of(instance)
        self.weights: dict[Level, float] = {levels[0]: 1.0}
        for before, level in pairwise(levels):
            self.weights[level] = self.weights[before] / worth[level]
        if levels[:2] == ("cost", "changes"):
            self.weights["changes"] = 0.01 * self._scales["cost"]
        if levels[:2] == ("units", "changes"):
            self.weights |= {"changes": 0.05, "empty": 0.01 / empty_m, "ridden": 0.0003 / empty_m}
        if "visits" in self.weights:
            self.weights["visits"] = _TIE * self.weights[levels[-2]] * self._scales[levels[-2]]
        self._dearest: dict[Level, float] = {
            "units": 2,
            "cost": 2 * worth["cost"],
            "cancelled": 2 * trips.runs.max(),
        }

    def scale(self, weights: Mapping[Level, float]) -> float:
        """For a weighted sum of the levels."""
        return max(weight * self._scales[level] for level, weight in weights.items())

    def penalty(self, weights: Mapping[Level, float]) -> float:
        """For such a sum, more than it mostly costs to give one trip a unit of its own."""
        return max(weight * self._dearest.get(level, 1) for level, weight in weights.items())

    def dual(self, weights: Mapping[Level, float]) -> Floats:
        """A unit's price is earned at the busiest times, so a node is worth the share that has passed."""
        model = self._model
        nodes = model.network.nodes
        dual = np.zeros(len(self._compiled.form.side))
        price = weights.get("units", 0) + weights.get("cost", 0) * self._prices.unit
        if FLEET in self._compiled.rows and model.instance.problem.peak >= 0.8 * (
            model.instance.settings.units or 0
        ):
            dual[self._compiled.rows[FLEET]] = -0.1 / self._units_each
            price = price + 0.1 / self._units_each
        of_part = model.network.options.layers @ price
        dual[_node_rows(model, self._compiled)] = (
            of_part[nodes.layer] * self._passed()[nodes.time // _MINUTE]
        )
        return dual

    def _passed(self) -> Floats:
        """By minute of the period."""
        instance = self._model.instance
        trips = instance.trips
        minutes = instance.period_s // _MINUTE
        size = np.maximum(
            trips.least, trips.seats * trips.least.mean() / max(trips.seats.mean(), 1)
        )
        laps, ends = np.divmod((trips.departure_s + trips.duration_s) // _MINUTE + 3, minutes)
        change = sums(trips.departure_s // _MINUTE, size, minutes) - sums(ends, size, minutes)
        busy = np.cumsum(change) + laps @ size
        passed = np.cumsum(np.exp(_SHARPNESS * (busy / busy.max() - 1)))
        return passed / passed[-1]

    def ties(self, scale: float) -> Floats:
        """By column, a little for couplings, depots and late empty runs, so that none is there for nothing."""
        model = self._model
        network = model.network
        columns = self._compiled.columns
        arcs = network.arcs
        is_detour = ((arcs.depot >= 0) | (arcs.is_late > 0) | (arcs.charger >= 0)) & (
            network.nodes.kind[arcs.tail] == GOING
        )
        ties = np.zeros(len(self._compiled.form.cost))
        ties[np.concatenate([columns[flow.id] for flow in model.flows.values()])] = is_detour
        ties[columns[model.forming.id]] = 3 * network.options.table.couplings
        return _TIE * scale * ties
