"""Made-up values in an instance, and the note that they are still there.

A row's ``placeholder`` cell, such as ``seats=300; price=4``, says which of its values were made up.
One counts as replaced once it differs from that, or the cell is cleared.
"""

from collections.abc import Iterable

import numpy as np

from railgraph.base.arrays import Bools
from railgraph.io.table import Table
from railgraph.io.vocabulary import PLACEHOLDER


def marking(**values: object) -> str:
    """The ``placeholder`` cell for these values."""
    return "; ".join(
        f"{column}={value:.10g}" if isinstance(value, float) else f"{column}={value}"
        for column, value in values.items()
    )


def made_up_columns(table: Table) -> dict[str, int]:
    """By column, how many rows still have their placeholder."""
    counts: dict[str, int] = {}
    marks = table[PLACEHOLDER]
    for code in marks.used():
        rows = marks.codes == code
        for column, value in _marked(marks.values[code]):
            if column in table.columns:
                same = _equal_to(table[column].values, value)[table[column].codes[rows]]
                counts[column] = counts.get(column, 0) + int(same.sum())
    return {column: count for column, count in counts.items() if count}


def _marked(text: str) -> Iterable[tuple[str, str]]:
    pairs = (part.partition("=") for part in text.split(";"))
    return ((column.strip(), value.strip()) for column, sign, value in pairs if sign)


def _equal_to(texts: Iterable[str], value: str) -> Bools:
    """A spreadsheet may have saved 5.5 as 5,50."""
    plain = _as_number(value)
    return np.array([_as_number(text) == plain for text in texts], bool)


def _as_number(text: str) -> float | str:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return text
