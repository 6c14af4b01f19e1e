"""An instance in the making: its tables, and what its README must say."""

import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from railgraph.io.placeholders import marking
from railgraph.io.vocabulary import PLACEHOLDER
from railgraph.io.write import Columns

_ADVICE = (
    "Every result carries a note while any of these is left. A row's column placeholder lists its "
    "made-up values. Each counts as replaced once you change it; if one happens to be right, "
    "clear that cell."
)


@dataclass
class Instance:
    """``placeholders`` and ``remarks`` are sentences. ``flags`` are those that solving it needs."""

    tables: dict[str, Columns] = field(default_factory=dict)
    placeholders: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    flags: str = ""

    def add_columns(self, name: str, columns: Mapping[str, Any]) -> None:
        """A table from arrays or lists, in which NaN is blank."""
        self.tables[name] = {heading: _cells(values) for heading, values in columns.items()}

    def add_rows(self, name: str, rows: Sequence[Mapping[str, Any]]) -> None:
        """A table from rows that need not all have every column."""
        headings = dict.fromkeys(heading for row in rows for heading in row)
        in_order = sorted(headings, key=lambda heading: heading == PLACEHOLDER)
        self.add_columns(
            name, {heading: [row.get(heading) for row in rows] for heading in in_order}
        )

    def readme(self, planner: str, origin: str, name: str) -> str:
        """What the instance called ``name`` is, and what in it is made up."""
        command = f"railgraph {planner} {name} {self.flags}".rstrip()
        lines = [*_wrapped(f"An instance for railgraph {planner}, derived from {origin}."), ""]
        lines += [f"    {command}", ""]
        if self.placeholders:
            lines += ["PLACEHOLDERS: synthetic values, since a timetable cannot know them", ""]
            lines += [*_bullets(self.placeholders), "", *_wrapped(_ADVICE), ""]
        else:
            lines += ["There are no placeholders.", ""]
        if self.remarks:
            lines += ["HOW IT WAS DERIVED", "", *_bullets(self.remarks), ""]
        return "\n".join(lines)


def made_up(**values: object) -> dict[str, object]:
    """Cells of a row, with the one that marks them as placeholders."""
    return {**values, PLACEHOLDER: marking(**values)}


def _cells(values: Any) -> list[Any]:
    cells = values.tolist() if hasattr(values, "tolist") else values
    return [_plain(cell) if isinstance(cell, float) else cell for cell in cells]


def _plain(number: float) -> float | None:
    if math.isnan(number):
        return None
    return int(number) if number.is_integer() else float(number)


def _wrapped(text: str, first: str = "", rest: str = "") -> list[str]:
    return textwrap.wrap(
        text, 96, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False
    )


def _bullets(sentences: Iterable[str]) -> list[str]:
    return [line for sentence in sentences for line in _wrapped(sentence, "- ", "  ")]
