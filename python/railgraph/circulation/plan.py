"""The units on each leg, and the stock and duties that follow from them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from railgraph.base.arrays import Ints
from railgraph.base.wording import first_few
from railgraph.circulation.problem import Problem, Settings, composition_text
from railgraph.circulation.stock import Stock
from railgraph.io.cells import clock
from railgraph.io.frames import frame, from_dicts
from railgraph.io.names import names_of, with_names
from railgraph.lines.units import fleet_text
from railgraph.results.result import Result

if TYPE_CHECKING:
    import polars as pl


def composed(problem: Problem, settings: Settings, counts: Ints, fleet: Ints | None = None) -> Plan:
    """The plan with these units by leg and type, and by default the least fleet that runs it."""
    stock = Stock(problem, settings, counts)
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
    """The objective is the fleet's purchase price."""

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

    def tables(self) -> dict[str, pl.DataFrame]:
        """``fleet``, the ``compositions`` of the legs, each station's ``stock`` over the day, and ``duties``."""
        legs = self.problem.tables()["legs"]
        tables = {
            "fleet": frame({"unit": self.problem.units, "units": self._fleet}),
            "compositions": legs.hstack(self._compositions()),
            "stock": self._stock_table(),
            "duties": self._duties_table(legs.drop(self.problem.classes)),
        }
        return with_names(self.problem, tables)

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
        # By station, its times with the units of each type from then on.
        levels = [[("start", units)] for units in stock.morning]
        for event, gain in zip(stock.events, stock.gains, strict=True):
            time = clock(stock.day.start_s + event.time_s)
            levels[event.station].append((time, stock.morning[event.station] + gain))
        rows = []
        for station, own in zip(self.problem.stations, levels, strict=True):
            for time, counts in own:
                for unit, count in zip(self.problem.units, counts.tolist(), strict=True):
                    rows.append({"station": station, "time": time, "unit": unit, "units": count})
        return from_dicts(rows)

    def _duties_table(self, legs: pl.DataFrame) -> pl.DataFrame:
        cells = legs.to_dicts()
        rows = [
            {"duty": number, "unit": self.problem.units[duty.unit], **cells[leg]}
            for number, duty in enumerate(self._stock.duties, 1)
            for leg in duty.legs
        ]
        return from_dicts(rows, "duty unit train from departure to arrival")

    def _overnight(self) -> dict[str, dict[str, int]]:
        stations = zip(self.problem.stations, self._stock.morning.tolist(), strict=True)
        return {name: dict(zip(self.problem.units, row, strict=True)) for name, row in stations}

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        return super().to_dict() | {
            "units": self.units,
            "overnight": self._overnight(),
            "legs": len(self.problem.trains),
        }

    def _figures(self) -> dict[str, str]:
        stabled = [
            f"{names_of(self.problem).station(station)}: {fleet_text(units)}"
            for station, units in self._overnight().items()
            if any(units.values())
        ]
        longest = (self._stock.counts @ self.problem.carriages).max()
        return {
            "Fleet": f"{fleet_text(self.units)} for {len(self.problem.trains):,} legs",
            "Price": f"{self.objective:,g}",
            "Status": self._proof(2),
            "Longest train": f"{longest} carriages, of {self.settings.max_carriages} allowed",
            "Overnight": "\n".join(first_few(stabled, 12, "more stations")) or "all under way",
        }


def stock_of(plan: Plan) -> Stock:
    """The plan's units on each leg, and what follows from them."""
    return plan._stock  # noqa: SLF001
