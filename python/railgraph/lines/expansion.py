"""A line plan's service network, compositions and allowed changes."""

from typing import Literal

import numpy as np

from railgraph.base.arrays import Floats, Ints
from railgraph.errors import InputError
from railgraph.graph import Compositions, ServiceNetwork
from railgraph.lines.plan import LinePlan, LineRules


class Expansion:
    """A change is (node, arriving, leaving, shunted), and a link is (shunting arc, composition).

    ``running`` is the arc of each of the line plan's sections.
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
        number = {name: at for at, name in enumerate(dict.fromkeys(stop.station for stop in stops))}
        self.problem = problem
        self.stations = list(number)
        self.graph = graph = ServiceNetwork(
            [[number[stop.station] for stop in route] for route in problem.lines.values()],
            [stop.minutes for stop in stops],
            [stop.couples_outward for stop in stops],
            turnaround_min=rules.turnaround_s / 60,
            shunting_min=rules.shunting_time_s / 60,
            shunting=shunting,
        )
        self.trains = trains = Compositions(
            problem.carriages,
            problem.family,
            max_carriages=rules.max_carriages,
            max_units=rules.max_units,
        )
        self.seats: Floats = trains.counts @ problem.seats
        self.running = np.flatnonzero(graph.kind == "running")
        rear = {
            (at, number[s.station])
            for at, route in enumerate(problem.lines.values())
            for s in route
            if s.couples_at_rear
        }
        rows = graph.changes(
            trains,
            mirrored=[key in rear for key in zip(graph.line, graph.station, strict=True)],
            allow_empty=allow_empty,
        )
        most = np.full((len(graph.line), 2), np.inf)
        most[self.running] = [
            (each.stop.max_carriages, each.stop.max_units) for each in problem.sections
        ]
        sizes = np.column_stack([trains.counts @ problem.carriages, trains.lengths])
        rows = rows[(sizes[rows[:, 2]] <= most[rows[:, 0]]).all(axis=1)]
        self.changes: Ints = np.unique(rows[:, [0, 1, 2, 4]], axis=0)
        self.links: Ints = np.unique(rows[rows[:, 3] >= 0, 3:], axis=0)

    def missing_seat_minutes(self, scenario: int) -> Floats:
        """For each change, the shortage on the section that it leaves for."""
        demand = np.zeros(len(self.graph.line))
        (node, _, leaving, _) = self.changes.T
        demand[self.running] = self.problem.demand[scenario]
        return np.maximum(demand[node] - self.seats[leaving], 0) * self.graph.minutes[node]


def _refuse_long_units(problem: LinePlan, settings: LineRules, allow_empty: bool) -> None:
    limits = {
        each: min(each.stop.max_carriages, settings.max_carriages) for each in problem.sections
    }
    for unit, carriages in zip(problem.units, problem.carriages, strict=True):
        if carriages > max(limits.values()):
            raise InputError(
                f"unit {unit} has {carriages} carriages, "
                f"and no section allows more than {max(limits.values()):g}"
            )
    for section, most in limits.items():
        if most < problem.carriages.min() and not allow_empty:
            where = f"line {section.line} from {section.start} to {section.end}"
            raise InputError(f"{where} allows {most:g} carriages, and every unit is longer")
