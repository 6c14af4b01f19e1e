"""A line plan, the unit types on offer, and scenarios of demand."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from railgraph.base.arrays import Floats, Ints, freeze
from railgraph.base.validate import choice, number, store, whole
from railgraph.errors import InputError
from railgraph.io.frames import frame, records

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class Stop:
    """A line's terminal or shunting station. Minutes and limits are of the section before it."""

    station: str
    minutes: float
    couples_outward: bool
    couples_at_rear: bool
    max_carriages: float
    max_units: float


@dataclass(frozen=True)
class Section:
    """One direction between neighbouring stops; ``stop`` is the later of the two on the line."""

    line: str
    start: str
    end: str
    stop: Stop


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LinePlan:
    """:func:`read` makes one. ``demand`` is seats by scenario and by each of ``sections``."""

    lines: dict[str, tuple[Stop, ...]]
    units: tuple[str, ...]
    seats: Floats
    carriages: Ints
    family: tuple[str, ...]
    price: Floats
    owned: Ints
    scenarios: tuple[str, ...]
    probability: Floats
    demand: Floats
    source: Path | None = None

    def __post_init__(self) -> None:
        freeze(self)

    def __repr__(self) -> str:
        return (
            f"<LinePlan: {len(self.lines)} lines, "
            f"{len(self.units)} unit types, {len(self.scenarios)} scenarios>"
        )

    @property
    def sections(self) -> list[Section]:
        """Line by line, the way out and then the way back."""
        return list(sections_of(self.lines))

    def _with_scenarios(self, chosen: Sequence[int] | Ints) -> LinePlan:
        shares = self.probability[chosen]
        names = tuple(self.scenarios[at] for at in chosen)
        return replace(
            self, scenarios=names, probability=shares / shares.sum(), demand=self.demand[chosen]
        )

    def _with_line(self, line: str) -> LinePlan:
        lines = {line: self.lines[choice("the line", line, self.lines)]}
        return replace(
            self, lines=lines, demand=self.demand[:, [each.line == line for each in self.sections]]
        )

    def _with_units(self, names: Sequence[str]) -> LinePlan:
        kept = sorted({self.units.index(choice("a unit type", name, self.units)) for name in names})
        if not kept:
            raise InputError("at least one unit type is needed")
        columns = {
            name: getattr(self, name)[kept] for name in ("seats", "carriages", "price", "owned")
        }
        return replace(
            self,
            units=tuple(self.units[k] for k in kept),
            family=tuple(self.family[k] for k in kept),
            **columns,
        )

    def tables(self) -> dict[str, pl.DataFrame]:
        """The input as tables that :func:`read` takes."""
        stops = [
            (
                line,
                stop.station,
                stop.minutes if at else None,
                route[at + (1 if stop.couples_outward else -1)].station
                if 0 < at < len(route) - 1
                else "",
                "rear" if stop.couples_at_rear else "",
                *(
                    int(most) if np.isfinite(most) else None
                    for most in (stop.max_carriages, stop.max_units)
                ),
            )
            for line, route in self.lines.items()
            for at, stop in enumerate(route)
        ]
        sections = self.sections
        demand = [
            (scenario, section.line, section.start, section.end, seats)
            for scenario, row in zip(self.scenarios, self.demand.tolist(), strict=True)
            for section, seats in zip(sections, row, strict=True)
        ]
        columns = ("seats", "carriages", "family", "price", "owned")
        return {
            "lines": records(
                stops, "line station minutes couples_toward couples_at max_carriages max_units"
            ),
            "units": frame({"unit": self.units} | {name: getattr(self, name) for name in columns}),
            "demand": records(demand, "scenario line from to seats"),
            "scenarios": frame({"scenario": self.scenarios, "probability": self.probability}),
        }


def sections_of(lines: dict[str, tuple[Stop, ...]]) -> Iterator[Section]:
    """Line by line, the way out and then the way back."""
    for line, stops in lines.items():
        outward = [
            Section(line, stops[at].station, stop.station, stop)
            for at, stop in enumerate(stops[1:])
        ]
        yield from outward
        yield from (Section(line, each.end, each.start, each.stop) for each in reversed(outward))


@dataclass(frozen=True, kw_only=True)
class LineRules:
    """The rules and prices that all models of a line plan share.

    Attributes
    ----------
    period_s, turnaround_s, shunting_time_s
        The time between a line's trains, to turn one round, and to shunt a unit.
    max_carriages, max_units
        The longest train.
    shunting_cost, seat_minute_cost, shortage_cost
        Per coupling or uncoupling, per seat and minute in use, and per seat and minute missing.
    purchase_weight
        The weight of the purchase price against the expected costs: the paper's lambda.
    """

    period_s: float = 1800
    turnaround_s: float = 420
    shunting_time_s: float = 900
    max_carriages: int = 12
    max_units: int = 3
    shunting_cost: float = 6
    seat_minute_cost: float = 0.00017
    shortage_cost: float = 100
    purchase_weight: float = 1

    def __post_init__(self) -> None:
        amounts = (
            "turnaround_s",
            "shunting_time_s",
            "shunting_cost",
            "seat_minute_cost",
            "shortage_cost",
            "purchase_weight",
        )
        store(self, **{name: number(name, getattr(self, name), most=1e7) for name in amounts})
        store(
            self,
            **{
                name: whole(name, getattr(self, name), least=1, most=1000)
                for name in ("max_carriages", "max_units")
            },
        )
        store(self, period_s=number("period_s", self.period_s, least=1))
