"""The model of Versluis and Saeednia (2025), as a flow of carriers through time and space.

Its one variable, ``flow``, counts the carriers on each arc of the graph in ``layers.py``. The graph
holds only what the windows, equations (3) to (6), and the running and handling times, (23) to (26),
allow. A path through it orders its jobs, which the paper needs (7) to (18), (27) and (28) for.
"""

from functools import cached_property

import cvxpy as cp
import numpy as np

from railgraph.base.arrays import Ints, counted_off, ranges
from railgraph.pods.flow import CarrierFlow
from railgraph.pods.layers import READY, Layers
from railgraph.solving.form import StandardForm
from railgraph.solving.labels import Columns, crossed, rows_of
from railgraph.solving.matrices import entries, sum_by
from railgraph.solving.program import Program


class Formulation(CarrierFlow):
    """The whole problem. :class:`CarrierFlow` has its objectives, equation (1)."""

    def __init__(self, layers: Layers) -> None:
        problem = layers.timing.problem
        self.layers = layers
        self.times = layers.timing.horizon + 1
        self.slots = len(problem.stations) * self.times
        request = np.full(len(layers), -1)
        request[: len(layers.loaded)] = layers.loaded
        super().__init__(problem, request, layers.cost)
        carriers = len(problem.carriers)
        self.flow = cp.Variable(len(layers), name="flow", integer=True, bounds=[0, carriers])
        self.program = Program()
        self.program.declare(self.flow, layers.labels)
        carriers_are_conserved(self)
        requests_are_served_once(self)
        stations_hold_their_carriers(self)
        carriers_leave_in_turn(self)
        carriers_enter_in_turn(self)

    @cached_property
    def form(self) -> StandardForm:
        """The constraints, compiled once for all objectives."""
        return self.program.compile().form

    def slot(self, station: Ints, time: Ints) -> Ints:
        """The number of each (station, step)."""
        return station * self.times + time

    def slot_labels(self) -> Columns:
        """Each station at each step."""
        return crossed({"station": self.problem.stations}, {"time": np.arange(self.times)})


def carriers_are_conserved(model: Formulation) -> None:
    """Carriers out − carriers in = those that start there, at each node before the horizon.

    Equations (19) to (22) and (29).
    """
    nodes, tail, head, start = model.layers.numbering
    count = len(nodes.time)
    inner = np.flatnonzero((nodes.layer != READY) | (nodes.time < model.layers.timing.horizon))
    balance = sum_by(tail, count) - sum_by(head, count)
    supply = np.bincount(start, minlength=count)
    model.program.require(
        "carriers are conserved",
        balance[inner] @ model.flow == supply[inner],
        lambda: rows_of(model.layers.node_labels(nodes), inner),
    )


def requests_are_served_once(model: Formulation) -> None:
    """Σ flow over the arcs that load request r, which is y[r], ≤ 1. Equation (2)."""
    model.program.require(
        "a request is served at most once",
        model.pickups() @ model.flow <= 1,
        lambda: {"request": model.problem.requests},
    )


def stations_hold_their_carriers(model: Formulation) -> None:
    """Carriers that stand at station s from step t to the next ≤ n[s]. Equation (32)."""
    layers = model.layers
    stays = np.where(layers.moving, 0, layers.steps)
    slots = ranges(model.slot(layers.tail.station, layers.tail.time), stays)
    standing = entries(slots, counted_off(stays), (model.slots, len(layers))) @ model.flow
    room = np.repeat(model.problem.capacity, model.times)
    name = "stations hold no more than their capacity"
    model.program.require(name, standing <= room, model.slot_labels)


def carriers_leave_in_turn(model: Formulation) -> None:
    """Carriers that leave station s at step t ≤ 1, or the platoon. Equation (30)."""
    layers = model.layers
    slot = model.slot(layers.tail.station, layers.tail.time)
    leaving = sum_by(slot, model.slots, where=layers.moving) @ model.flow
    platoon = layers.timing.settings.platoon
    model.program.require("carriers leave in turn", leaving <= platoon, model.slot_labels)


def carriers_enter_in_turn(model: Formulation) -> None:
    """Carriers that enter station s at step t ≤ 1, or the platoon. Equation (31)."""
    layers = model.layers
    slot = model.slot(layers.head.station, layers.head.time)
    entering = sum_by(slot, model.slots, where=layers.moving) @ model.flow
    platoon = layers.timing.settings.platoon
    model.program.require("carriers enter in turn", entering <= platoon, model.slot_labels)
