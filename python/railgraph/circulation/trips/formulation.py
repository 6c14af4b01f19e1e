"""Model M3 of Li et al. (2026, Appendix C): one line's service network, unrolled over its trips.

===========  =  ==================================================================
``bought``   n  by unit type, less the units owned
``changes``  v  1 for the change of composition that a trip makes at a node
===========  =  ==================================================================

The composition y of an arc follows from the changes at its ends, and needs no variable. Nor does
the shortage ε: with y fixed, (C.1b) gives it, and it is priced into the change.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.circulation.trips.problem import Problem, Settings
from railgraph.circulation.trips.regular import Regular
from railgraph.lines.expansion import Expansion
from railgraph.solving.labels import Columns, crossed, rows_of
from railgraph.solving.linear import Linear
from railgraph.solving.matrices import Matrix, pick, sum_by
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
        self.bought = self.program.integers("bought", len(line.units), self.unit_labels)
        self.scenarios: list[Linear] = []
        total = rules.purchase_weight * line.price @ self.bought
        costs = self._costs()
        possible = self._possible()
        for at, name in enumerate(line.scenarios):
            with self.program.scope(scenario=name):
                changes = self.program.integers("changes", len(costs), self._labels, most=possible)
                one_change_at_each_node(self, changes)
                for arc in self.arcs:
                    units_arrive_as_they_left(self, changes, arc)
                fleet_suffices(self, changes)
            missing = np.tile(self.ring.missing_seat_minutes(at), self.timetable.trips)
            total += line.probability[at] * (costs + rules.shortage_cost * missing) @ changes
            self.scenarios.append(changes)
        self.program.minimise(total)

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
        return crossed(self.trip_labels(), self.ring.change_labels())


def one_change_at_each_node(model: Formulation, changes: Linear) -> None:
    """Σ_q v[q, i, r] = 1 for each trip r and node i. Equation (C.1d), from which (C.1c) follows."""
    by_node = sum_by(model.ring.changes.node, model.ring.nodes)
    made = sparse.kron(sparse.eye_array(model.timetable.trips), by_node, "csr") @ changes
    model.program.require(
        "one change at each node",
        made == 1,
        lambda: crossed(model.trip_labels(), model.ring.node_labels()),
    )


def units_arrive_as_they_left(model: Formulation, changes: Linear, arc: _Arc) -> None:
    """Σ_q μ⁺[q, p] v[q, i, r] = Σ_q μ⁻[q, p] v[q, j, r'] for each composition p.

    The arc leads from node i of trip r to node j of trip r'. Equations (C.1e) and (C.1f), with y
    eliminated.
    """
    ring = model.ring
    trips = np.flatnonzero(arc.goes_on)

    def by_composition(at_trips: Ints, composition: Ints) -> Matrix:
        counted = sum_by(composition, len(ring.trains), where=composition > 0)
        return sparse.kron(pick(at_trips, model.timetable.trips), counted, "csr")

    def labels() -> Columns:
        places = crossed(
            rows_of(model.trip_labels(), trips), rows_of(ring.node_labels(), [arc.tail])
        )
        return crossed(places, {"composition": ring.train_labels()})

    sent = by_composition(trips, arc.sends) @ changes
    received = by_composition(trips + arc.later, arc.receives) @ changes
    name = "shunted units change trains" if arc.shunting else "trains arrive as they left"
    model.program.require(name, sent == received, labels, thin=True)


def fleet_suffices(model: Formulation, changes: Linear) -> None:
    """Σ n[p, t] y[p, a] over the arcs a from the source ≤ n[t], for each type t. Equation (C.1g)."""
    fleet = model.bought + model.ring.problem.owned
    model.program.require(
        "the fleet suffices", model.starting_units @ changes <= fleet, model.unit_labels
    )
