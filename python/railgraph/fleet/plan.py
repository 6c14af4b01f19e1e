"""A fleet, and how it runs in each scenario."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from railgraph.base.arrays import Floats
from railgraph.base.wording import counted
from railgraph.fleet.problem import Problem, Settings
from railgraph.io.frames import frame, from_dicts
from railgraph.io.names import with_names
from railgraph.lines.plan import (
    Section,
    purchase_price,
    section_cells,
    shortage_weights,
    trains_per_period,
    weighted_seats,
    weighted_total,
)
from railgraph.lines.units import Train, fleet_text, train_text
from railgraph.lines.weights import Arc
from railgraph.results.result import Result

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class Shunt:
    """Units uncoupled from one line's train and coupled to another's, or to its own other way."""

    station: str
    from_line: str
    to_line: str
    train: Train

    @property
    def arc(self) -> Arc:
        """Its key among the weights."""
        return Arc(self.from_line, self.station, self.station)


@dataclass(frozen=True)
class Circulation:
    """The sections that one unit of each period's trains runs in turn, and the units that takes."""

    unit: int
    sections: tuple[int, ...]
    units: int


@dataclass(frozen=True)
class Operation:
    """One scenario: the composition on each of the problem's sections, and how units move."""

    trains: tuple[Train, ...]
    shunts: tuple[Shunt, ...]
    circulations: tuple[Circulation, ...]


def priced(
    problem: Problem, settings: Settings, fleet: tuple[int, ...], operations: tuple[Operation, ...]
) -> Plan:
    """The plan of these decisions, with its objective."""
    plan = Plan(
        problem=problem, settings=settings, objective=0, _fleet=fleet, _operations=operations
    )
    return replace(plan, objective=weighted_total(plan.costs, settings))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Plan(Result):
    """The units to buy, and how they run in each scenario.

    The objective is the weighted purchase price plus one period's expected costs.

    It also has the attributes of :class:`railgraph.Result`.

    Attributes
    ----------
    problem
        The input that the plan is for.

    Examples
    --------
    >>> from railgraph import example, fleet
    >>> problem = fleet.read(example("line-3500"), scenarios=1)
    >>> plan = fleet.solve(problem)
    >>> plan.bought, list(plan.costs)
    ({'VIRM4': 0, 'VIRM6': 16, 'ICM3': 0, 'ICM4': 0}, ['purchase', 'shunting', 'operation', 'shortage'])
    """

    problem: Problem
    settings: Settings
    _fleet: tuple[int, ...]
    _operations: tuple[Operation, ...]
    _planner = "fleet"
    _title = "Fleet plan"

    @property
    def units(self) -> dict[str, int]:
        """The fleet by type, with the units already owned."""
        return dict(zip(self.problem.units, self._fleet, strict=True))

    @property
    def bought(self) -> dict[str, int]:
        """The units to buy, by type."""
        extra = np.maximum(np.array(self._fleet) - self.problem.owned, 0).tolist()
        return dict(zip(self.problem.units, extra, strict=True))

    @property
    def costs(self) -> dict[str, float]:
        """The ``purchase`` price, unweighted, and the expected ``shunting``, ``operation`` and ``shortage``."""
        return {
            "purchase": purchase_price(self.problem, self._fleet),
            "shunting": self._expected["shunting"],
            "operation": self._expected["operation"],
            "shortage": self._expected["shortage"],
        }

    @property
    def shortage_seats(self) -> float:
        """The expected missing seats, summed over sections."""
        return float(self.problem.probability @ self._outcomes["shortage_seats"])

    def _seats_of(self, train: Train) -> float:
        return sum(self._unit_seats[unit] for unit in train)

    @cached_property
    def _unit_seats(self) -> list[float]:
        return self.problem.seats.tolist()

    @cached_property
    def _seats(self) -> Floats:
        """By scenario and section."""
        return np.array([list(map(self._seats_of, each.trains)) for each in self._operations])

    def _seat_minutes(self, operation: Operation) -> float:
        """Those of one period, running, turning and shunting, each at its weight."""
        problem = self.problem
        frequency = trains_per_period(problem, self.settings)
        timed = []
        for section, train in zip(problem.sections, operation.trains, strict=True):
            timed.append((section.arc, train, section.stop.minutes))
            if _ends_at_terminal(problem, section):
                timed.append((section.arc_at_end, train, self.settings.turnaround_s / 60))
        for shunt in operation.shunts:
            timed.append((shunt.arc, shunt.train, self.settings.shunting_time_s / 60))
        return sum(
            frequency.get(arc.line, 1) * minutes * weighted_seats(problem, arc, train)
            for arc, train, minutes in timed
        )

    @cached_property
    def _outcomes(self) -> dict[str, Floats]:
        """By scenario, the three running costs and the missing seats."""
        problem = self.problem
        settings = self.settings
        minutes = np.array([section.stop.minutes for section in problem.sections])
        frequency = trains_per_period(problem, settings)
        trains = np.array([frequency[section.line] for section in problem.sections])
        shunts = [operation.shunts for operation in self._operations]
        moves = np.array(
            [sum(frequency.get(shunt.from_line, 1) for shunt in own) for own in shunts]
        )
        seat_minutes = np.array(list(map(self._seat_minutes, self._operations)))
        missing = np.maximum(problem.demand - self._seats, 0) * trains
        return {
            # A move is an uncoupling and a coupling.
            "shunting": 2 * moves * settings.shunting_cost,
            "operation": seat_minutes * settings.seat_minute_cost,
            "shortage": missing @ (minutes * shortage_weights(problem)) * settings.shortage_cost,
            "shortage_seats": missing.sum(axis=1),
        }

    @cached_property
    def _expected(self) -> dict[str, float]:
        means = self.problem.probability @ np.column_stack(list(self._outcomes.values()))
        return dict(zip(self._outcomes, means.tolist(), strict=True))

    def tables(self) -> dict[str, pl.DataFrame]:
        """``fleet``, ``outcomes`` by scenario, ``compositions``, ``shunting`` and ``circulations``."""
        problem = self.problem
        fleet = {"unit": problem.units, "units": self._fleet, "bought": list(self.bought.values())}
        scenarios = {"scenario": problem.scenarios, "probability": problem.probability}
        tables = {
            "fleet": frame(fleet),
            "outcomes": frame(scenarios | self._outcomes),
            "compositions": self._compositions_table(),
            "shunting": self._shunting_table(),
            "circulations": self._circulations_table(),
        }
        return with_names(problem, tables)

    def _compositions_table(self) -> pl.DataFrame:
        problem = self.problem
        sections = problem.sections
        rows = []
        for case, name in enumerate(problem.scenarios):
            wanted = problem.demand[case].tolist()
            offered = self._seats[case].tolist()
            for at, train in enumerate(self._operations[case].trains):
                row = {
                    "scenario": name,
                    **section_cells(sections[at]),
                    "composition": train_text(problem.units, train),
                    "seats": offered[at],
                    "demand": wanted[at],
                    "shortage": max(wanted[at] - offered[at], 0),
                }
                rows.append(row)
        return from_dicts(rows)

    def _shunting_table(self) -> pl.DataFrame:
        rows = [
            {
                "scenario": name,
                "station": shunt.station,
                "from_line": shunt.from_line,
                "to_line": shunt.to_line,
                "composition": train_text(self.problem.units, shunt.train),
            }
            for name, operation in zip(self.problem.scenarios, self._operations, strict=True)
            for shunt in operation.shunts
        ]
        return from_dicts(rows, "scenario station from_line to_line composition")

    def _circulations_table(self) -> pl.DataFrame:
        sections = self.problem.sections
        rows = []
        for name, operation in zip(self.problem.scenarios, self._operations, strict=True):
            for number, circulation in enumerate(operation.circulations, 1):
                head = {
                    "scenario": name,
                    "circulation": number,
                    "unit": self.problem.units[circulation.unit],
                    "units": circulation.units,
                }
                rows += [head | section_cells(sections[at]) for at in circulation.sections]
        return from_dicts(rows, "scenario circulation unit units line from to")

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        return super().to_dict() | {
            "units": self.units,
            "bought": self.bought,
            "costs": self.costs,
            "shortage_seats": self.shortage_seats,
        }

    def _figures(self) -> dict[str, str]:
        problem = self.problem
        settings = self.settings
        kind = "flow"
        if settings.model == "circulation":
            kind = f"circulations of up to {counted(settings.max_lines, 'line')}"
        short_in = (self._outcomes["shortage_seats"] > 0).sum()
        figures = {"Fleet": fleet_text(self.units)}
        if problem.owned.any():
            figures["To buy"] = fleet_text(self.bought)
        return figures | {
            "Cost": f"{self.objective:,.2f}",
            "Status": self._proof(2),
            "Components": ", ".join(f"{name} {cost:,.2f}" for name, cost in self.costs.items()),
            "Seats missing": (
                f"{self.shortage_seats:,.1f} expected; "
                f"in {short_in} of {counted(len(problem.scenarios), 'scenario')}"
            ),
            "Model": f"{counted(len(problem.lines), 'line')}, {kind}, shunting: {settings.shunting}",
        }


def operations_of(plan: Plan) -> tuple[Operation, ...]:
    """The plan's decisions in each scenario."""
    return plan._operations  # noqa: SLF001


def _ends_at_terminal(problem: Problem, section: Section) -> bool:
    stops = problem.lines[section.line]
    return section.end in (stops[0].station, stops[-1].station)
