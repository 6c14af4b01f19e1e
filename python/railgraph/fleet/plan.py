"""A fleet, and how it runs in each scenario."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from railgraph.fleet.plot import plot, plot_line
from railgraph.fleet.problem import Problem, Settings
from railgraph.io.frames import frame, records
from railgraph.lines.units import Train, fleet_text, train_text
from railgraph.results.result import Pictures, Result

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class Shunt:
    """Units uncoupled from one line's train and coupled to another's, or to its own other way."""

    station: str
    from_line: str
    to_line: str
    train: Train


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
    costs = plan.costs
    total = sum(costs.values()) + (settings.purchase_weight - 1) * costs["purchase"]
    return replace(plan, objective=total)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Plan(Result):
    """The objective is the weighted purchase price plus one period's expected costs."""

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
        extra = np.maximum(self._fleet - self.problem.owned, 0).tolist()
        return dict(zip(self.problem.units, extra, strict=True))

    @property
    def costs(self) -> dict[str, float]:
        """The ``purchase`` price, unweighted, and the expected ``shunting``, ``operation`` and ``shortage``."""
        expected = (self.problem.probability @ self._by_scenario).tolist()
        purchase = float(self.problem.price @ list(self.bought.values()))
        return dict(
            zip(
                ("purchase", "shunting", "operation", "shortage"),
                [purchase, *expected],
                strict=False,
            )
        )

    @property
    def shortage_seats(self) -> float:
        """The expected missing seats, summed over sections."""
        return float(self.problem.probability @ self._by_scenario[:, 3])

    @cached_property
    def _seats(self) -> Any:
        """By scenario and section."""
        seats = self.problem.seats.tolist()
        return np.array(
            [
                [sum(seats[unit] for unit in train) for train in each.trains]
                for each in self._operations
            ]
        )

    @cached_property
    def _by_scenario(self) -> Any:
        """Shunting, operation and shortage costs, and missing seats."""
        problem = self.problem
        settings = self.settings
        sections = self.problem.sections
        minutes = np.array([section.stop.minutes for section in sections])
        turns = np.array(
            [
                section.end
                in (problem.lines[section.line][0].station, problem.lines[section.line][-1].station)
                for section in sections
            ]
        )
        moves = np.array([len(each.shunts) for each in self._operations])
        moved = np.array(
            [
                sum(problem.seats[list(shunt.train)].sum() for shunt in each.shunts)
                for each in self._operations
            ]
        )
        seat_minutes = (
            self._seats @ (minutes + turns * settings.turnaround_s / 60)
            + moved * settings.shunting_time_s / 60
        )
        missing = np.maximum(problem.demand - self._seats, 0)
        costs = (
            2 * moves * settings.shunting_cost,
            seat_minutes * settings.seat_minute_cost,
            missing @ minutes * settings.shortage_cost,
        )
        return np.column_stack([*costs, missing.sum(axis=1)])

    def tables(self) -> dict[str, pl.DataFrame]:
        """``fleet``, ``outcomes`` by scenario, ``compositions``, ``shunting`` and ``circulations``."""
        problem = self.problem
        sections = self.problem.sections
        text = partial(train_text, problem.units)
        cases = list(zip(problem.scenarios, self._operations, strict=True))
        trains = [
            (name, s.line, s.start, s.end, text(train), seats, demand, max(demand - seats, 0))
            for (name, each), offered, wanted in zip(
                cases, self._seats.tolist(), problem.demand.tolist(), strict=True
            )
            for s, train, seats, demand in zip(sections, each.trains, offered, wanted, strict=True)
        ]
        shunts = [
            (name, s.station, s.from_line, s.to_line, text(s.train))
            for name, each in cases
            for s in each.shunts
        ]
        circulations = [
            (
                name,
                number,
                problem.units[c.unit],
                c.units,
                sections[at].line,
                sections[at].start,
                sections[at].end,
            )
            for name, each in cases
            for number, c in enumerate(each.circulations, 1)
            for at in c.sections
        ]
        outcomes = dict(
            zip(
                ("shunting", "operation", "shortage", "shortage_seats"),
                self._by_scenario.T,
                strict=True,
            )
        )
        return {
            "fleet": frame(
                {"unit": problem.units, "units": self._fleet, "bought": list(self.bought.values())}
            ),
            "outcomes": frame(
                {"scenario": problem.scenarios, "probability": problem.probability, **outcomes}
            ),
            "compositions": records(
                trains, "scenario line from to composition seats demand shortage"
            ),
            "shunting": records(shunts, "scenario station from_line to_line composition"),
            "circulations": records(circulations, "scenario circulation unit units line from to"),
        }

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        return super().to_dict() | {
            key: getattr(self, key) for key in ("units", "bought", "costs", "shortage_seats")
        }

    def _figures(self) -> dict[str, str]:
        problem = self.problem
        settings = self.settings
        kind = (
            f"circulations of up to {settings.max_lines} line(s)"
            if settings.model == "circulation"
            else "flow"
        )
        fleets = {"Fleet": self.units, **({"To buy": self.bought} if problem.owned.any() else {})}
        return {
            **{label: fleet_text(units) for label, units in fleets.items()},
            "Cost": f"{self.objective:,.2f}",
            "Status": self._proof(2),
            "Components": ", ".join(f"{name} {cost:,.2f}" for name, cost in self.costs.items()),
            "Seats missing": (
                f"{self.shortage_seats:,.1f} expected; "
                f"in {(self._by_scenario[:, 3] > 0).sum()} of {len(problem.scenarios)} scenario(s)"
            ),
            "Model": f"{len(problem.lines)} line(s), {kind}, shunting: {settings.shunting}",
        }

    def _pictures(self) -> Pictures:
        busiest = int(self.problem.demand.sum(axis=1).argmax())
        scenario = self.problem.scenarios[busiest]
        shunts = self._operations[busiest].shunts
        line = shunts[0].from_line if shunts else next(iter(self.problem.lines))
        return {
            f"Service network in scenario {scenario}": partial(plot, self, scenario=scenario),
            f"Compositions along line {line}": partial(plot_line, self, line, scenario=scenario),
        }
