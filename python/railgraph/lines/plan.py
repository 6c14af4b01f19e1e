"""A line plan, the unit types on offer, and scenarios of demand."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, TypedDict

import numpy as np

from railgraph.base.arrays import Floats, Ints, freeze
from railgraph.base.durations import Duration
from railgraph.base.validate import as_numbers, as_whole, choice
from railgraph.base.wording import counted
from railgraph.errors import InputError
from railgraph.io.frames import frame, from_dicts
from railgraph.io.names import Names
from railgraph.lines.weights import Arc, Weights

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

    @property
    def arc(self) -> Arc:
        """Its key among the weights."""
        return Arc(self.line, self.start, self.end)

    @property
    def arc_at_end(self) -> Arc:
        """That of the turning or shunting at its end."""
        return Arc(self.line, self.end, self.end)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LinePlan:
    """A line plan with its unit types and its scenarios of demand. :func:`read` makes one.

    Attributes
    ----------
    lines
        By line, its stops in order.
    units, seats, carriages, family, price, owned
        Each unit type's name, its size, the family within which it couples, its price, and how many
        are owned already.
    scenarios, probability
        Each scenario's name and probability.
    demand
        The seats wanted, by scenario and by each of :attr:`sections`.
    source
        The file or folder that was read, if any.
    notes
        What had to be assumed, repaired or left out while reading.

    Examples
    --------
    >>> from railgraph import example, fleet
    >>> problem = fleet.read(example("line-3500"), scenarios=1)
    >>> list(problem.lines), problem.units
    (['3500'], ('VIRM4', 'VIRM6', 'ICM3', 'ICM4'))
    """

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
    notes: tuple[str, ...] = ()
    _names: Names = field(default_factory=Names)
    # Of the lines that do not simply run once a period.
    _headways_min: Mapping[str, float] = field(default_factory=dict)
    _weights: Weights = field(default_factory=Weights)

    def __post_init__(self) -> None:
        freeze(self)

    def __repr__(self) -> str:
        return (
            f"<LinePlan: {counted(len(self.lines), 'line')}, "
            f"{counted(len(self.units), 'unit type')}, {counted(len(self.scenarios), 'scenario')}>"
        )

    @property
    def sections(self) -> list[Section]:
        """Line by line, the way out and then the way back."""
        return list(sections_of(self.lines))

    def tables(self) -> dict[str, pl.DataFrame]:
        """The input as tables that :func:`read` takes."""
        stops = []
        for line, route in self.lines.items():
            first, *others = (_stop_row(line, route, at) for at in range(len(route)))
            headway = (
                {"headway_min": self._headways_min[line]} if line in self._headways_min else {}
            )
            stops += [first | headway, *others]
        units = {
            "unit": self.units,
            "seats": self.seats,
            "carriages": self.carriages,
            "family": self.family,
            "price": self.price,
            "owned": self.owned,
        }
        sections = self.sections
        demand = [
            {"scenario": scenario, **section_cells(section), "seats": seats}
            for scenario, wanted in zip(self.scenarios, self.demand.tolist(), strict=True)
            for section, seats in zip(sections, wanted, strict=True)
        ]
        weights = list(self._weights.rows(self.lines, self.units))
        weight_columns = "line from to unit operating_weight shortage_weight"
        return {
            "lines": from_dicts(stops),
            "units": frame(units),
            "demand": from_dicts(demand),
            "scenarios": frame({"scenario": self.scenarios, "probability": self.probability}),
            **({"weights": from_dicts(weights, weight_columns)} if weights else {}),
            **self._names.stations_table(stations_of(self)),
        }


def _stop_row(line: str, route: Sequence[Stop], at: int) -> dict[str, object]:
    stop = route[at]
    toward = ""
    if 0 < at < len(route) - 1:
        toward = route[at + 1 if stop.couples_outward else at - 1].station
    return {
        "line": line,
        "station": stop.station,
        "minutes": stop.minutes if at else None,
        "couples_toward": toward,
        "couples_at": "rear" if stop.couples_at_rear else "",
        "max_carriages": int(stop.max_carriages) if np.isfinite(stop.max_carriages) else None,
        "max_units": int(stop.max_units) if np.isfinite(stop.max_units) else None,
    }


def section_cells(section: Section) -> dict[str, str]:
    """The columns that name a section in a table."""
    return {"line": section.line, "from": section.start, "to": section.end}


def section_text(section: Section, names: Names) -> str:
    """A section as messages name it."""
    return (
        f"line {section.line} from {names.station(section.start)} to {names.station(section.end)}"
    )


def weights_of(problem: LinePlan) -> Weights:
    """The factors on the settings' costs."""
    return problem._weights  # noqa: SLF001


def weighted_seats(problem: LinePlan, arc: Arc, train: Sequence[int]) -> float:
    """The seats of these units, each times its operating weight on the arc."""
    weight = weights_of(problem).of_operating
    return float(sum(problem.seats[unit] * weight(arc, problem.units[unit]) for unit in train))


def shortage_weights(problem: LinePlan) -> Floats:
    """By section."""
    return np.array([weights_of(problem).of_shortage(each.arc) for each in problem.sections])


def stations_of(problem: LinePlan) -> list[str]:
    """The ids of all terminals and shunting stations."""
    return list(dict.fromkeys(stop.station for stops in problem.lines.values() for stop in stops))


def scenario_number(problem: LinePlan, name: str | None) -> int:
    """The position of the scenario of this name, by default the first."""
    if not name:
        return 0
    return problem.scenarios.index(choice("scenario", name, problem.scenarios))


def with_scenarios(problem: LinePlan, chosen: Sequence[int] | Ints) -> LinePlan:
    """The line plan with only these scenarios."""
    shares = problem.probability[chosen]
    return replace(
        problem,
        scenarios=tuple(problem.scenarios[at] for at in chosen),
        probability=shares / shares.sum(),
        demand=problem.demand[chosen],
    )


def with_line(problem: LinePlan, line: str) -> LinePlan:
    """The line plan of one line alone."""
    route = problem.lines[choice("the line", line, problem.lines)]
    own = [section.line == line for section in problem.sections]
    return replace(problem, lines={line: route}, demand=problem.demand[:, own])


def with_units(problem: LinePlan, names: Sequence[str]) -> LinePlan:
    """The line plan with only these unit types."""
    wanted = {choice("a unit type", name, problem.units) for name in names}
    kept = [at for at, name in enumerate(problem.units) if name in wanted]
    if not kept:
        raise InputError("at least one unit type is needed")
    return replace(
        problem,
        units=tuple(problem.units[at] for at in kept),
        family=tuple(problem.family[at] for at in kept),
        seats=problem.seats[kept],
        carriages=problem.carriages[kept],
        price=problem.price[kept],
        owned=problem.owned[kept],
    )


def purchase_price(problem: LinePlan, fleet: Sequence[int]) -> float:
    """What the units of this fleet cost that are not owned yet."""
    return float(problem.price @ np.maximum(np.array(fleet) - problem.owned, 0))


def weighted_total(costs: Mapping[str, float], rules: LineRules) -> float:
    """The sum of the costs, with ``purchase`` at its weight."""
    return sum(costs.values()) + (rules.purchase_weight - 1) * costs["purchase"]


def trains_per_period(problem: LinePlan, rules: LineRules) -> dict[str, float]:
    """By line; 1 unless it has a headway of its own. All of a line's trains are formed alike."""
    headways = problem._headways_min  # noqa: SLF001
    return {
        line: round(rules.period_s / 60 / headways[line], 12) if line in headways else 1.0
        for line in problem.lines
    }


def sections_of(lines: Mapping[str, Sequence[Stop]]) -> Iterator[Section]:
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
    """The rules and prices that all models of a line plan share. Their ``Settings`` describe them."""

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
        as_numbers(self, "turnaround_s", "shunting_time_s", most=1e7)
        as_numbers(self, "shunting_cost", "seat_minute_cost", "shortage_cost", most=1e7)
        as_numbers(self, "purchase_weight", most=1e7)
        as_whole(self, "max_carriages", "max_units", least=1, most=1000)
        as_numbers(self, "period_s", least=1)


class LineKeywords(TypedDict, total=False):
    """The fields of :class:`LineRules`, as keyword arguments."""

    period_s: Duration
    turnaround_s: Duration
    shunting_time_s: Duration
    max_carriages: int
    max_units: int
    shunting_cost: float
    seat_minute_cost: float
    shortage_cost: float
    purchase_weight: float
