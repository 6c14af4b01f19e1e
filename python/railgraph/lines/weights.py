"""Factors on the costs of running and of missing seats, by arc and unit type."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple


class Arc(NamedTuple):
    """A direction of a section; or, from a station to itself, the line's turning or shunting there."""

    line: str
    start: str
    end: str


@dataclass(frozen=True)
class Weights:
    """Those that are not 1: of ``operating`` by arc and unit type, and of ``shortage`` by arc."""

    operating: Mapping[tuple[Arc, str], float] = field(default_factory=dict)
    shortage: Mapping[Arc, float] = field(default_factory=dict)

    def of_operating(self, arc: Arc, unit: str) -> float:
        """The factor on a seat-minute of this type here."""
        return self.operating.get((arc, unit), 1.0)

    def of_shortage(self, arc: Arc) -> float:
        """The factor on a missing seat-minute here."""
        return self.shortage.get(arc, 1.0)

    def rows(self, lines: Collection[str], units: Collection[str]) -> Iterator[dict[str, object]]:
        """The table ``weights``, for these lines and unit types."""
        for arc, weight in self.shortage.items():
            if arc.line in lines:
                yield {**_cells(arc), "shortage_weight": weight}
        for (arc, unit), weight in self.operating.items():
            if arc.line in lines and unit in units:
                yield {**_cells(arc), "unit": unit, "operating_weight": weight}


def _cells(arc: Arc) -> dict[str, str]:
    return {"line": arc.line, "from": arc.start, "to": arc.end}
