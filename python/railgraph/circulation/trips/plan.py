"""A fleet, and the composition of every trip."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from railgraph.base.arrays import Floats
from railgraph.circulation.trips.plot import plot
from railgraph.circulation.trips.problem import Problem, Settings, Timetable
from railgraph.io.cells import clock
from railgraph.io.frames import frame, records
from railgraph.lines.units import Train, fleet_text, train_text
from railgraph.results.result import Pictures, Result

if TYPE_CHECKING:
    import polars as pl

# By scenario, trip and section.
Trains = Sequence[Sequence[Sequence[Train]]]


def priced(problem: Problem, settings: Settings, fleet: tuple[int, ...], trains: Trains) -> Plan:
    """The plan of these decisions, with its objective."""
    plan = Plan(problem=problem, settings=settings, objective=0, _fleet=fleet, _trains=trains)
    return replace(
        plan,
        objective=float(settings.purchase_weight * plan.costs["purchase"] + plan._by_trip.sum()),
    )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Plan(Result):
    """The objective covers the whole timetable; ``periodic_cost`` is the one to compare with a fleet plan's."""

    problem: Problem
    settings: Settings
    _fleet: tuple[int, ...]
    _trains: Trains
    _planner = "circulation.trips"
    _title = "Trip-based plan"

    @property
    def units(self) -> dict[str, int]:
        """The fleet by type, with the units already owned."""
        return dict(zip(self.problem.units, self._fleet, strict=True))

    @property
    def costs(self) -> dict[str, float]:
        """The ``purchase`` price, and a representative period's ``shunting``, ``operation`` and ``shortage``."""
        purchase = float(self.problem.price @ np.maximum(self._fleet - self.problem.owned, 0))
        period = self._by_trip[self._timetable.window].mean(axis=0).tolist()
        return dict(
            zip(("purchase", "shunting", "operation", "shortage"), [purchase, *period], strict=True)
        )

    @property
    def periodic_cost(self) -> float:
        """The weighted purchase price plus a representative period's expected costs."""
        return (
            sum(self.costs.values()) + (self.settings.purchase_weight - 1) * self.costs["purchase"]
        )

    @cached_property
    def _line(self) -> Problem:
        return self.settings._alone(self.problem)

    @cached_property
    def _timetable(self) -> Timetable:
        return Timetable(self._line, self.settings)

    @cached_property
    def _seats(self) -> Floats:
        return np.array(
            [
                [[self.problem.seats[list(train)].sum() for train in trip] for trip in case]
                for case in self._trains
            ]
        )

    @cached_property
    def _by_trip(self) -> Floats:
        """Expected shunting, operation and shortage costs of each pair of trips, out and back."""
        rules = self.settings
        table = self._timetable
        seats = self._seats
        running = (table.arrives - table.leaves) / 60
        trip = np.arange(table.trips)
        count = seats.shape[2]
        seat_minutes = seats @ running
        shunts = np.zeros(seats.shape[:2])
        for at in range(count):
            # The way on from this section for units that leave the trip: back from the same station.
            ends = at % table.half == table.half - 1
            later, wait = table.connection(
                at, count - 1 - at, rules.turnaround_s if ends else rules.shunting_time_s
            )
            change = seats[:, :, at] - (0 if ends else seats[:, :, at + 1])
            seat_minutes += (
                np.maximum(change, 0)
                * wait
                / 60
                * ((trip + later >= 0) & (trip + later < table.trips))
            )
            shunts += (change != 0) & (not ends)
        missing = np.maximum(self._line.demand[:, None] - seats, 0) @ running
        costs = [
            rules.shunting_cost * shunts,
            rules.seat_minute_cost * seat_minutes,
            rules.shortage_cost * missing,
        ]
        return np.column_stack([self.problem.probability @ each for each in costs])

    def tables(self) -> dict[str, pl.DataFrame]:
        """``fleet``, and ``compositions`` by scenario, trip and section."""
        table = self._timetable
        sections = self._line.sections
        rows = [
            (
                name,
                k + 1,
                s.line,
                s.start,
                s.end,
                clock(table.leaves[at] + k * table.period),
                train_text(self.problem.units, trip[at]),
                k in range(table.trips)[table.window],
            )
            for name, case in zip(self.problem.scenarios, self._trains, strict=True)
            for k, trip in enumerate(case)
            for at, s in enumerate(sections)
        ]
        fleet = frame({"unit": self.problem.units, "units": self._fleet})
        return {
            "fleet": fleet,
            "compositions": records(
                rows, "scenario trip line from to departure composition representative"
            ),
        }

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        return super().to_dict() | {
            key: getattr(self, key) for key in ("units", "periodic_cost", "costs")
        }

    def _figures(self) -> dict[str, str]:
        return {
            "Fleet": f"{fleet_text(self.units)} for line {next(iter(self._line.lines))}",
            "Periodic cost": f"{self.periodic_cost:,.2f}: "
            + ", ".join(f"{name} {cost:,.2f}" for name, cost in self.costs.items()),
            "Whole timetable": f"{self.objective:,.2f} for {self._timetable.trips} trips each way",
            "Status": self._proof(2),
        }

    def _pictures(self) -> Pictures:
        return {f"Trips in scenario {self.problem.scenarios[0]}": partial(plot, self)}
