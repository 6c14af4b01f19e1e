"""A line plan's service network, compositions and allowed changes."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from railgraph.base.arrays import Floats, Ints
from railgraph.errors import InputError
from railgraph.graph import Compositions, ServiceNetwork
from railgraph.io.frames import named
from railgraph.io.names import names_of
from railgraph.lines.plan import (
    LinePlan,
    LineRules,
    section_text,
    shortage_weights,
    trains_per_period,
    weights_of,
)
from railgraph.lines.units import train_text
from railgraph.lines.weights import Arc
from railgraph.solving.labels import Columns, rows_of


@dataclass(frozen=True, eq=False)
class Changes:
    """What can happen at a ``node``: the compositions that arrive, leave and are shunted.

    Composition 0 is the empty one.
    """

    node: Ints
    arriving: Ints
    leaving: Ints
    shunted: Ints

    def __len__(self) -> int:
        return len(self.node)


@dataclass(frozen=True, eq=False)
class Shunts:
    """The compositions that each shunting arc can carry."""

    arc: Ints
    train: Ints


class Expansion:
    """``running`` is the arc of each of the line plan's sections; ``seats`` is by composition.

    By arc, ``frequency`` is the trains in a period, and ``minutes`` what they take together.
    ``weighted_seats`` is by arc and unit type.
    """

    def __init__(
        self,
        problem: LinePlan,
        rules: LineRules,
        shunting: Literal["all", "in-line", "none"],
        allow_empty: bool,
    ) -> None:
        _refuse_long_units(problem, rules, allow_empty)
        stops = [stop for route in problem.lines.values() for stop in route]
        self.problem = problem
        frequency = trains_per_period(problem, rules)
        # Units pass only between lines of one frequency, so each has the stations to itself.
        calls = [
            [(stop.station, frequency[line]) for stop in route]
            for line, route in problem.lines.items()
        ]
        places = dict.fromkeys(place for line in calls for place in line)
        number = {place: at for at, place in enumerate(places)}
        self.stations = [station for station, _ in places]
        self.graph = ServiceNetwork(
            [[number[place] for place in line] for line in calls],
            [stop.minutes for stop in stops],
            [stop.couples_outward for stop in stops],
            turnaround_min=rules.turnaround_s / 60,
            shunting_min=rules.shunting_time_s / 60,
            shunting=shunting,
        )
        self.nodes = len(self.graph.line)
        self.frequency = np.array(list(frequency.values()))[self.graph.line[self.graph.arcs[:, 0]]]
        self.minutes: Floats = self.graph.minutes * self.frequency
        self.trains = Compositions(
            problem.carriages,
            problem.family,
            max_carriages=rules.max_carriages,
            max_units=rules.max_units,
        )
        self.seats: Floats = self.trains.counts @ problem.seats
        self.running = np.flatnonzero(self.graph.kind == "running")
        self.weighted_seats = self._weighted_seats()
        self.changes, self.shunts = self._allowed(allow_empty)

    def _weighted_seats(self) -> Floats:
        problem = self.problem
        weights = weights_of(problem)
        seats = np.tile(problem.seats, (len(self.graph.arcs), 1))
        if not weights.operating:
            return seats
        nodes = self.node_labels()
        for at, (tail, head) in enumerate(self.graph.arcs.tolist()):
            arc = Arc(nodes["line"][tail], nodes["station"][tail], nodes["station"][head])
            seats[at] *= [weights.of_operating(arc, unit) for unit in problem.units]
        return seats

    def _allowed(self, allow_empty: bool) -> tuple[Changes, Shunts]:
        problem = self.problem
        rear = {
            (line, stop.station)
            for line, route in problem.lines.items()
            for stop in route
            if stop.couples_at_rear
        }
        nodes = self.node_labels()
        mirrored = [place in rear for place in zip(nodes["line"], nodes["station"], strict=True)]
        rows = self.graph.changes(self.trains, mirrored=mirrored, allow_empty=allow_empty)
        node, arriving, leaving, arc, shunted = rows.T

        sections = problem.sections
        most_carriages = np.full(self.nodes, np.inf)
        most_carriages[self.running] = [section.stop.max_carriages for section in sections]
        most_units = np.full(self.nodes, np.inf)
        most_units[self.running] = [section.stop.max_units for section in sections]
        carriages = self.trains.counts @ problem.carriages
        fits = carriages[leaving] <= most_carriages[node]
        fits &= self.trains.lengths[leaving] <= most_units[node]

        changes = np.column_stack([node, arriving, leaving, shunted])[fits]
        shunts = np.column_stack([arc, shunted])[fits & (arc >= 0)]
        return Changes(*np.unique(changes, axis=0).T), Shunts(*np.unique(shunts, axis=0).T)

    def missing_seat_minutes(self, scenario: int) -> Floats:
        """For each change, the weighted shortage on the section that it leaves for."""
        demand = np.zeros(self.nodes)
        demand[self.running] = self.problem.demand[scenario]
        weight = np.zeros(self.nodes)
        weight[self.running] = shortage_weights(self.problem)
        node = self.changes.node
        missing = np.maximum(demand[node] - self.seats[self.changes.leaving], 0)
        return missing * self.minutes[node] * weight[node]

    def node_labels(self) -> Columns:
        """Each node's line, station and direction."""
        return {
            "line": named(list(self.problem.lines), self.graph.line),
            "station": named(self.stations, self.graph.station),
            "direction": np.where(self.graph.outward, "outward", "back").tolist(),
        }

    def train_labels(self) -> list[str]:
        """Each composition as text."""
        return [train_text(self.problem.units, train) for train in self.trains.tolist()]

    def change_labels(self) -> Columns:
        """Each change's node and compositions."""
        trains = self.train_labels()
        return {
            **rows_of(self.node_labels(), self.changes.node),
            "arriving": named(trains, self.changes.arriving),
            "leaving": named(trains, self.changes.leaving),
            "shunted": named(trains, self.changes.shunted),
        }


def _refuse_long_units(problem: LinePlan, rules: LineRules, allow_empty: bool) -> None:
    limits = {each: min(each.stop.max_carriages, rules.max_carriages) for each in problem.sections}
    longest = max(limits.values())
    for unit, carriages in zip(problem.units, problem.carriages, strict=True):
        if carriages > longest:
            raise InputError(
                f"unit {unit} has {carriages} carriages, and no section allows more than {longest:g}"
            )
    for section, most in limits.items():
        if most < problem.carriages.min() and not allow_empty:
            raise InputError(
                f"{section_text(section, names_of(problem))} allows {most:g} carriages, and every unit is longer"
            )
