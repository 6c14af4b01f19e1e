"""Model M3 of Li et al. (2026, Appendix C): one line's service network, unrolled over its trips.

===========  =  ==================================================================
``bought``   n  by unit type, less the units owned
``changes``  v  1 for the change of composition that a trip makes at a node
===========  =  ==================================================================

The composition y of an arc follows from the changes at its ends, and needs no variable. Nor does
the shortage ε: with y fixed, (C.1b) gives it, and it is priced into the change.
"""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np
from scipy import sparse

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.circulation.trips.problem import Problem, Settings
from railgraph.circulation.trips.regular import Regular
from railgraph.lines.expansion import Expansion
from railgraph.solving.compiled import Solution
from railgraph.solving.labels import Columns, crossed, rows_of, stacked
from railgraph.solving.matrices import Matrix, pick, sum_by, used_rows
from railgraph.solving.program import Program


@dataclass(frozen=True, eq=False)
class _Arc:
    """An arc of the service network, which leads from each trip to the one so many ``later``.

    ``sends`` and ``receives`` are, by change, the composition that it puts on the arc or takes off
    it, or 0. ``goes_on`` and ``fed`` are the trips for which the other end is in the timetable.
    """

    tail: int
    shunting: bool
    later: int
    seconds: float
    sends: Ints
    receives: Ints
    goes_on: Bools
    fed: Bools


class Formulation:
    """It minimises λ × the price of the units bought + the expected shunting, operating and shortage
    costs of all trips. Equation (C.1a).
    """

    def __init__(self, line: Problem, rules: Settings) -> None:
        self.rules = rules
        self.timetable = Regular(line, rules)
        self.ring = Expansion(line, rules, "in-line", allow_empty=False)
        self.arcs = [self._arc(arc) for arc in range(len(self.ring.graph.arcs))]
        self.starting_units = self._starting_units()
        self.program = Program()
        scenarios = len(line.scenarios)
        possible = np.tile(self._possible(), scenarios).astype(float)
        self.bought = cp.Variable(len(line.units), name="bought", integer=True, bounds=[0, None])
        self.changes = cp.Variable(
            len(possible), name="changes", integer=True, bounds=[0, possible]
        )
        self.program.declare(self.bought, self.unit_labels)
        self.program.declare(self.changes, self._labels)
        one_change_at_each_node(self)
        units_arrive_as_they_left(self, shunted=False)
        units_arrive_as_they_left(self, shunted=True)
        fleet_suffices(self)

        missing = np.array([self.ring.missing_seat_minutes(at) for at in range(scenarios)])
        costs = self._costs() + rules.shortage_cost * np.tile(missing, self.timetable.trips)
        expected = (line.probability[:, None] * costs).ravel() @ self.changes
        purchase = rules.purchase_weight * line.price @ self.bought
        self.program.objective = cp.Minimize(purchase + expected)

    def each_scenario(self, matrix: Matrix) -> Matrix:
        """A matrix over one scenario's changes, applied to each scenario apart."""
        scenarios = sparse.eye_array(len(self.ring.problem.scenarios))
        return sparse.kron(scenarios, sparse.csr_array(matrix), "csr")

    def by_scenario(self, labels: Columns) -> Columns:
        """These labels for each scenario."""
        return crossed({"scenario": self.ring.problem.scenarios}, labels)

    def made(self, solution: Solution) -> Ints:
        """By scenario, and by trip and change, 1 for the changes that a solution makes."""
        return solution.counts(self.changes).reshape(len(self.ring.problem.scenarios), -1)

    def _arc(self, arc: int) -> _Arc:
        graph = self.ring.graph
        changes = self.ring.changes
        tail, head = graph.arcs[arc]
        later = 0
        seconds = graph.minutes[arc] * 60
        if graph.kind[arc] != "running":
            section_before = np.searchsorted(self.ring.running, tail) - 1
            section_after = np.searchsorted(self.ring.running, head)
            later, seconds = self.timetable.connection(section_before, section_after, seconds)
        shunting = graph.kind[arc] == "shunting"
        trip = np.arange(self.timetable.trips)
        return _Arc(
            tail=tail,
            shunting=shunting,
            later=later,
            seconds=seconds,
            sends=(changes.node == tail) * (changes.shunted if shunting else changes.leaving),
            receives=(changes.node == head) * (changes.shunted if shunting else changes.arriving),
            goes_on=np.isin(trip + later, trip),
            fed=np.isin(trip - later, trip),
        )

    def _costs(self) -> Floats:
        """By trip and change, the shunting, and the seats that it sends on."""
        shunting = self.rules.shunting_cost * (self.ring.changes.shunted > 0)
        costs = np.tile(shunting, (self.timetable.trips, 1)).astype(float)
        for arc, by_type in zip(self.arcs, self.ring.weighted_seats, strict=True):
            seat_minutes = self.ring.trains.counts[arc.sends] @ by_type * arc.seconds / 60
            costs += np.outer(arc.goes_on, seat_minutes * self.rules.seat_minute_cost)
        return costs.ravel()

    def _possible(self) -> Bools:
        """By trip and change. A trip cannot couple units that no earlier one has left for it."""
        possible = np.ones((self.timetable.trips, len(self.ring.changes)), bool)
        for arc in self.arcs:
            if arc.shunting:
                possible &= ~np.outer(~arc.fed, arc.receives > 0)
        return possible.ravel()

    def _starting_units(self) -> Floats:
        """By unit type, and by trip and change: what a trip that none feeds takes from the stock."""
        unfed = np.zeros((self.timetable.trips, len(self.ring.changes)))
        for arc in self.arcs:
            if not arc.shunting:
                unfed += np.outer(~arc.fed, arc.receives > 0)
        units = self.ring.trains.counts[self.ring.changes.arriving]
        return (unfed.reshape(-1, 1) * np.tile(units, (self.timetable.trips, 1))).T

    def unit_labels(self) -> Columns:
        """The unit types."""
        return {"unit": self.ring.problem.units}

    def trip_labels(self) -> Columns:
        """The trips, from 1."""
        return {"trip": np.arange(self.timetable.trips) + 1}

    def _labels(self) -> Columns:
        return self.by_scenario(crossed(self.trip_labels(), self.ring.change_labels()))


def one_change_at_each_node(model: Formulation) -> None:
    """Σ_q v[q, i, r] = 1 for each trip r and node i. Equation (C.1d), from which (C.1c) follows."""
    by_node = sum_by(model.ring.changes.node, model.ring.nodes)
    by_trip = sparse.kron(sparse.eye_array(model.timetable.trips), by_node, "csr")
    model.program.require(
        "one change at each node",
        model.each_scenario(by_trip) @ model.changes == 1,
        lambda: model.by_scenario(crossed(model.trip_labels(), model.ring.node_labels())),
    )


def units_arrive_as_they_left(model: Formulation, *, shunted: bool) -> None:
    """Σ_q μ⁺[q, p] v[q, i, r] = Σ_q μ⁻[q, p] v[q, j, r'] for each arc and composition p.

    The arc leads from node i of trip r to node j of trip r'. Equations (C.1e) and (C.1f), with y
    eliminated.
    """
    arcs = [arc for arc in model.arcs if arc.shunting == shunted]
    if not arcs:
        return
    balance = sparse.vstack([_sent_less_received(model, arc) for arc in arcs], "csr")
    rows = used_rows(balance)
    model.program.require(
        "shunted units change trains" if shunted else "trains arrive as they left",
        model.each_scenario(balance[rows]) @ model.changes == 0,
        lambda: model.by_scenario(
            rows_of(stacked([_arc_labels(model, arc) for arc in arcs]), rows)
        ),
    )


def fleet_suffices(model: Formulation) -> None:
    """Σ n[p, t] y[p, a] over the arcs a from the source ≤ n[t], for each type t. Equation (C.1g)."""
    line = model.ring.problem
    fleet = model.bought + line.owned
    unit = np.tile(np.arange(len(line.units)), len(line.scenarios))
    model.program.require(
        "the fleet suffices",
        model.each_scenario(model.starting_units) @ model.changes <= fleet[unit],
        lambda: model.by_scenario(model.unit_labels()),
    )


def _sent_less_received(model: Formulation, arc: _Arc) -> Matrix:
    """A row for each trip that goes on along the arc, and each composition."""
    trips = np.flatnonzero(arc.goes_on)

    def by_composition(at_trips: Ints, composition: Ints) -> Matrix:
        counted = sum_by(composition, len(model.ring.trains), where=composition > 0)
        return sparse.kron(pick(at_trips, model.timetable.trips), counted, "csr")

    return by_composition(trips, arc.sends) - by_composition(trips + arc.later, arc.receives)


def _arc_labels(model: Formulation, arc: _Arc) -> Columns:
    trips = rows_of(model.trip_labels(), arc.goes_on)
    places = crossed(trips, rows_of(model.ring.node_labels(), [arc.tail]))
    return crossed(places, {"composition": model.ring.train_labels()})
