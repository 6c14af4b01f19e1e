"""What each entry of a variable or a family of constraints stands for."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

# Columns of equal length, with a row per entry.
Columns = Mapping[str, Any]
# Labels are made on demand, because only `formulate` shows them.
Labels = Callable[[], Columns]


def rows_of(columns: Columns, chosen: Any) -> dict[str, Any]:
    """Some rows, by index or by mask."""
    return {name: _array(column)[chosen] for name, column in columns.items()}


def crossed(outer: Columns, inner: Columns) -> dict[str, Any]:
    """Every row of ``outer`` with every row of ``inner``, which changes fastest."""
    inner_rows = _height(inner)
    first, second = np.divmod(np.arange(_height(outer) * inner_rows), max(inner_rows, 1))
    return rows_of(outer, first) | rows_of(inner, second)


def stacked(parts: Sequence[Columns]) -> dict[str, Any]:
    """The rows of all parts, one part after the other."""
    return {name: np.concatenate([_array(part[name]) for part in parts]) for name in parts[0]}


def _height(columns: Columns) -> int:
    return len(next(iter(columns.values())))


def _array(column: Any) -> Any:
    return column if isinstance(column, np.ndarray) else np.array(column, object)
