"""The model with empty runs, on :class:`DayNetwork`. The legs' compositions are as without them.

=================  ===============================================================
``waiting``        by arrival or departure and type, the units that wait for the next
``connecting``     by connection and type, the units that turn round or run empty
``staying``        by short stop and type, the units that stay on the train
=================  ===============================================================
"""

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike

from railgraph.circulation.compositions import Options
from railgraph.circulation.flows import EMPTY_S_PER_M
from railgraph.circulation.formulation import Fleet, staying_units_run_both_legs
from railgraph.circulation.network import DayNetwork
from railgraph.io.frames import clocks, named
from railgraph.solving.labels import Columns, rows_of
from railgraph.solving.matrices import sum_by


class EmptyRunFormulation(Fleet):
    """Once ``units`` are whole the rest is a network flow, so only a changed model needs it ``whole``."""

    def __init__(
        self,
        network: DayNetwork,
        options: Options,
        most: ArrayLike = np.inf,
        *,
        whole: bool = False,
    ) -> None:
        super().__init__(network.problem, network.day, options, most, whole_stops=whole)
        self.network = network
        waits = len(network.waiting) * self.types
        connections = len(network.connecting) * self.types
        self.waiting = cp.Variable(waits, name="waiting", bounds=[0, None])
        self.connecting = cp.Variable(
            connections, name="connecting", integer=whole, bounds=[0, None]
        )
        self.program.declare(self.waiting, self.node_labels)
        self.program.declare(self.connecting, self._connection_labels)
        self.flows = [
            (network.running, self.units),
            (network.staying, self.staying),
            (network.waiting, self.waiting),
            (network.connecting, self.connecting),
        ]
        units_are_conserved(self)
        staying_units_run_both_legs(self)
        fleet_suffices(self)

    def carriage_minutes(self) -> cp.Expression:
        """What is minimised once the fleet is known."""
        minutes = self.network.metres * EMPTY_S_PER_M / 60
        empty = np.outer(minutes, self.problem.carriages).ravel() @ self.connecting
        return super().carriage_minutes() + empty

    def _nodes(self) -> Columns:
        network = self.network
        return {
            "station": named(self.problem.stations, network.station),
            "time": clocks(self.day.start_s + network.time),
            "event": ["departure"] * self.legs + ["arrival"] * self.legs,
            "train": self.problem.trains * 2,
        }

    def node_labels(self) -> Columns:
        """Each departure and each arrival, for each type."""
        return self.by_type(self._nodes())

    def _connection_labels(self) -> Columns:
        start = rows_of(self._nodes(), self.network.connecting.tail)
        end = rows_of(self._nodes(), self.network.connecting.head)
        labels = {"from": start["station"], "after": start["time"]}
        return self.by_type(labels | {"to": end["station"], "before": end["time"]})


def units_are_conserved(model: EmptyRunFormulation) -> None:
    """Units in = units out, at each departure and arrival and for each type."""
    nodes = 2 * model.legs
    gained = [
        model.each_type(sum_by(arcs.head, nodes) - sum_by(arcs.tail, nodes)) @ flow
        for arcs, flow in model.flows
    ]
    model.program.require("units are conserved", cp.sum(gained) == 0, model.node_labels)


def fleet_suffices(model: EmptyRunFormulation) -> None:
    """The units on all arcs that pass the end of the day ≤ fleet[t], for each type t."""
    overnight = sum(model.each_type(arcs.nights[None]) @ flow for arcs, flow in model.flows)
    model.program.require("the fleet suffices", overnight <= model.fleet, model.type_labels)
