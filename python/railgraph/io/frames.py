"""Columns to polars frames. polars loads on first use, because a summary does not need it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from railgraph.base.arrays import Floats, Ints
from railgraph.io.cells import clock

if TYPE_CHECKING:
    import polars as pl


def frame(columns: Mapping[str, Any]) -> pl.DataFrame:
    """A frame in which NaN and empty text are null."""
    import polars as pl

    table = pl.DataFrame(dict(columns), strict=False).fill_nan(None)
    typed = table.with_columns(pl.col(pl.Null).cast(pl.String))
    return typed.with_columns(pl.col(pl.String).replace("", None))


def named(names: Sequence[str], indices: Ints) -> list[str]:
    """The name at each index; -1 gives empty text."""
    return np.array([*names, ""], object)[indices].tolist()


def clocks(seconds: Ints | Floats) -> list[str]:
    """Each time as ``HH:MM:SS``."""
    distinct, which = np.unique(seconds, return_inverse=True)
    return named([clock(time) for time in distinct.tolist()], which)


def from_dicts(rows: Sequence[Mapping[str, Any]], header: str = "") -> pl.DataFrame:
    """A frame from rows that need not all have every column.

    A table that may have no rows names its columns in ``header``, with spaces between.
    """
    columns = header.split() or dict.fromkeys(name for row in rows for name in row)
    return frame({name: [row.get(name) for row in rows] for name in columns})
