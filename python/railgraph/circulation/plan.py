"""The units on each leg, and the stock and duties that follow from them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.base.wording import counted, first_few
from railgraph.circulation.empties import Empties
from railgraph.circulation.problem import (
    Problem,
    Settings,
    composition_text,
    has_track,
    planned_units,
)
from railgraph.circulation.stock import Stock
from railgraph.io.frames import clocks, frame, named
from railgraph.io.names import names_of, with_names
from railgraph.lines.units import fleet_text
from railgraph.results.result import Result
from railgraph.timetable.rules import empty_run_s

if TYPE_CHECKING:
    import polars as pl


def composed(
    problem: Problem,
    settings: Settings,
    counts: Ints,
    empties: Empties | None = None,
    fleet: Ints | None = None,
) -> Plan:
    """The plan with these units by leg and type, and by default the least fleet that runs it."""
    stock = Stock(problem, settings, counts, Empties.none(problem) if empties is None else empties)
    fleet = stock.least_fleet if fleet is None else fleet
    return Plan(
        problem=problem,
        settings=settings,
        objective=float(problem.price @ fleet),
        _stock=stock,
        _fleet=tuple(fleet.tolist()),
    )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Plan(Result):
    """The units on each leg of the day. The objective is the purchase price of the fleet.

    It also has the attributes of :class:`railgraph.Result`.

    Attributes
    ----------
    problem
        The input that the plan is for.

    Examples
    --------
    >>> from railgraph import circulation, example
    >>> problem = circulation.read(example("intercity"), units=["long"])
    >>> plan = circulation.solve(problem)
    >>> list(plan.tables())
    ['fleet', 'compositions', 'stock', 'duties']
    """

    problem: Problem
    settings: Settings
    _stock: Stock
    _fleet: tuple[int, ...]
    _planner = "circulation"
    _title = "Circulation plan"

    @property
    def units(self) -> dict[str, int]:
        """The fleet by type."""
        return dict(zip(self.problem.units, self._fleet, strict=True))

    @property
    def deadhead_km(self) -> float:
        """All that units run empty in a day; infinite if some has no track."""
        empties = self._stock.empties
        return float(empties.metres(self.problem) @ empties.units.sum(axis=1) / 1000)

    @property
    def notes(self) -> list[str]:
        """What had to be assumed, repaired or left out."""
        trackless = self.settings.max_deadhead_km > 0 and not has_track(self.problem)
        return super().notes + ["Empty runs need links with distances; there are none."] * trackless

    @property
    def _measure(self) -> str:
        return "the fleet's price"

    def tables(self) -> dict[str, pl.DataFrame]:
        """``fleet``, the ``compositions`` of the legs, each station's ``stock`` over the day, and ``duties``.

        Where they are allowed, also ``empty_runs``.
        """
        legs = self.problem.tables()["legs"]
        tables = {
            "fleet": frame({"unit": self.problem.units, "units": self._fleet}),
            "compositions": legs.hstack(self._compositions()),
            "stock": self._stock_table(),
            "duties": self._duties_table(legs.drop(self.problem.classes)),
        }
        if self.settings.max_deadhead_km or len(self._stock.empties):
            tables["empty_runs"] = self._empties_table()
        return with_names(self.problem, tables)

    def _empties_table(self) -> pl.DataFrame:
        problem = self.problem
        empties = self._stock.empties
        metres = empties.metres(problem)
        departure_s = problem.arrival_s[empties.leg]
        columns = {
            "after": named(problem.trains, empties.leg),
            "from": named(problem.stations, problem.destination[empties.leg]),
            "departure": clocks(departure_s),
            "to": named(problem.stations, empties.to),
            "arrival": clocks(departure_s + empty_run_s(self.settings, metres)),
            "km": metres / 1000,
            "composition": [composition_text(problem, units) for units in empties.units],
        }
        return frame(columns)

    def _compositions(self) -> pl.DataFrame:
        problem = self.problem
        counts = self._stock.counts
        offered = zip(problem.classes, (counts @ problem.seats).T, strict=True)
        columns = {
            "composition": [composition_text(problem, units) for units in counts],
            "carriages": counts @ problem.carriages,
            **{f"{name}_offered": seats for name, seats in offered},
        }
        return frame(columns)

    def _stock_table(self) -> pl.DataFrame:
        stock = self._stock
        problem = self.problem
        events = stock.events
        station = np.append(np.arange(len(problem.stations)), events.station)
        times = ["start"] * len(problem.stations) + clocks(stock.day.start_s + events.time_s)
        levels = np.concatenate([stock.morning, stock.morning[events.station] + stock.gains])
        row = np.argsort(station, kind="stable").repeat(len(problem.units))
        unit = np.tile(np.arange(len(problem.units)), len(station))
        columns = {
            "station": named(problem.stations, station[row]),
            "time": named(times, row),
            "unit": named(problem.units, unit),
            "units": levels[row, unit],
        }
        return frame(columns)

    def _duties_table(self, legs: pl.DataFrame) -> pl.DataFrame:
        duties = self._stock.duties
        own = frame({"duty": duties.duty + 1, "unit": named(self.problem.units, duties.unit)})
        return own.hstack(legs[duties.leg])

    def _overnight(self) -> dict[str, dict[str, int]]:
        stations = zip(self.problem.stations, self._stock.morning.tolist(), strict=True)
        return {name: dict(zip(self.problem.units, row, strict=True)) for name, row in stations}

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        return super().to_dict() | {
            "units": self.units,
            "overnight": self._overnight(),
            "legs": len(self.problem.trains),
            "deadhead_km": self.deadhead_km,
        }

    def _figures(self) -> dict[str, str]:
        stabled = [
            f"{names_of(self.problem).station(station)}: {fleet_text(units)}"
            for station, units in self._overnight().items()
            if any(units.values())
        ]
        longest = (self._stock.counts @ self.problem.carriages).max()
        figures = {
            "Fleet": f"{fleet_text(self.units)} for {counted(len(self.problem.trains), 'leg')}",
            "Price": f"{self.objective:,g}",
            "Status": self._proof(2),
            "Longest train": f"{counted(longest, 'carriage')}, of {self.settings.max_carriages} allowed",
            "Overnight": "\n".join(first_few(stabled, 12, table="stock")) or "all under way",
        }
        if self.settings.max_deadhead_km:
            runs = len(self._stock.empties)
            figures["Empty running"] = f"{self.deadhead_km:,.1f} unit-km in {counted(runs, 'run')}"
        if (planned := planned_units(self.problem)) is not None:
            figures["Fleet plan"] = self._beside(planned)
        return figures

    def _beside(self, planned: Ints) -> str:
        theirs = fleet_text(dict(zip(self.problem.units, planned.tolist(), strict=True)))
        extra = (self._fleet - planned).tolist()
        changes = zip(self.problem.units, extra, strict=True)
        differences = ", ".join(f"{more:+} {unit}" for unit, more in changes if more)
        return f"{theirs}; this plan has {differences or 'the same'}"


def stock_of(plan: Plan) -> Stock:
    """The plan's units on each leg, and what follows from them."""
    return plan._stock  # noqa: SLF001
