"""Delimited text, workbook rows and data frames to tables."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from railgraph import _native
from railgraph.base.wording import listing
from railgraph.errors import InputError, LimitError
from railgraph.io.cells import tidy, to_text
from railgraph.io.table import Column, Table
from railgraph.io.text import MAX_ROWS

_TITLE_ROWS = 30


@dataclass(frozen=True)
class Wanted:
    """The columns to read; ``optional=None`` takes all. ``hints`` help to find the header."""

    required: Sequence[str]
    optional: Sequence[str] | None = ()
    hints: Sequence[str] = ()


def key(heading: str) -> str:
    """A heading or table name without case, padding or the choice of separator."""
    return re.sub(r"[\s_-]+", "_", tidy(heading).casefold())


def _find_header(rows: Iterable[Sequence[str]], wanted: Wanted) -> tuple[int, int, Sequence[str]]:
    """The first row with the most required headings: how many, its number, and the row."""
    best: tuple[int, int, Sequence[str]] = (-1, 0, [])
    for number, row in enumerate(islice(rows, _TITLE_ROWS), 1):
        score = len({*wanted.required, *wanted.hints} & set(map(key, row)))
        if score > best[0] and any(row):
            best = (score, number, row)
        if best[0] == len(wanted.required) + len(wanted.hints):
            break
    return best


def _positions(header: Sequence[str], wanted: Wanted, name: str, row: int | None) -> dict[str, int]:
    keys = [key(heading) for heading in header]
    if not any(keys):
        raise InputError(
            f"it is empty; it needs the columns {listing(wanted.required or wanted.hints[:3])}",
            name,
        )
    # The corner of a matrix is often blank.
    keys[0] = keys[0] or "corner" * bool(wanted.hints)
    if missing := [column for column in wanted.required if column not in keys]:
        found = listing([heading[:40] for heading in header if heading], 12)
        raise InputError(
            f"there is no column {listing(missing)}; the header has {found}", name, row
        )
    columns = [
        *wanted.required,
        *(filter(None, keys) if wanted.optional is None else wanted.optional),
    ]
    if twice := [column for column in columns if keys.count(column) > 1]:
        raise InputError(f"the column {twice[0]} stands twice", name, row)
    return {column: at for at, column in enumerate(keys) if column in columns}


def from_text(text: bytes, name: str, wanted: Wanted) -> Table:
    """Parse UTF-8 text, finding its separator and header by the columns wanted."""
    head = text[:100_000].decode(errors="replace").replace("\0", "")

    def attempt(delimiter: str) -> tuple[int, int, Sequence[str]]:
        rows = csv.reader(io.StringIO(head, newline=""), delimiter=delimiter, skipinitialspace=True)
        return _find_header(rows, wanted)

    attempts = {delimiter: attempt(delimiter) for delimiter in ",;\t|"}
    delimiter = max(attempts, key=lambda each: (attempts[each][0], len(attempts[each][2])))
    _, skip, header = attempts[delimiter]
    at = _positions(header, wanted, name, skip)
    width = max(position for position, heading in enumerate(header, 1) if heading.strip())
    try:
        rows, coded = _native.read_columns(
            text, ord(delimiter), skip, width, [*at.values()], MAX_ROWS
        )
    except InputError as error:
        raise type(error)(error.message, name, error.row) from None
    columns = {}
    for column, (codes, values) in zip(at, coded, strict=True):
        joined = "".join(values)
        plain = Column(codes.view(np.int32), values)
        columns[column] = plain if joined.isascii() and "'" not in joined else plain.tidied()
    headings = {column: tidy(header[position]) for column, position in at.items()}
    return Table(name, rows, columns, delimiter, headings)


def from_rows(rows: Sequence[Sequence[str]], name: str, wanted: Wanted) -> Table:
    """Take the rows of a sheet."""
    _, skip, header = _find_header(rows, wanted)
    at = _positions(header, wanted, name, skip)
    kept = [number for number in range(skip, len(rows)) if any(map(str.strip, rows[number]))]
    columns = {
        column: Column.of(
            rows[n][position] if position < len(rows[n]) else "" for n in kept
        ).tidied()
        for column, position in at.items()
    }
    headings = {column: tidy(header[position]) for column, position in at.items()}
    return Table(name, np.array(kept, np.int64) + 1, columns, headings=headings)


def from_frame(frame: Any, name: str, wanted: Wanted) -> Table:
    """Take a polars or pandas frame, a dict of columns, or a list of dicts. Rows count from 1."""
    if isinstance(frame, list | tuple) and all(isinstance(row, Mapping) for row in frame):
        headings = dict.fromkeys(heading for row in frame for heading in row) or wanted.required
        frame = {heading: [row.get(heading) for row in frame] for heading in headings}
    if not isinstance(frame, Mapping) and not hasattr(frame, "columns"):
        kinds = "a data frame, a dict of columns or a list of dicts"
        raise InputError(f"a table must be {kinds}, not {type(frame).__name__}", name)
    header = list(frame if isinstance(frame, Mapping) else frame.columns)
    at = _positions([str(heading) for heading in header], wanted, name, None)
    columns = {column: _column(frame[header[position]], name) for column, position in at.items()}
    lengths = {column: len(cells.codes) for column, cells in columns.items()}
    if len(set(lengths.values())) > 1:
        sizes = listing(f"{column} {length}" for column, length in lengths.items())
        raise InputError(f"the columns differ in length: {sizes}", name)
    rows = np.arange(max(lengths.values(), default=0)) + 1
    return Table(name, rows, columns, headings={c: tidy(str(header[p])) for c, p in at.items()})


def _column(series: Any, name: str) -> Column:
    if isinstance(series, str) or not hasattr(series, "__len__"):
        raise InputError(f"a column must be a list of values, not {series!r}", name)
    if len(series) > MAX_ROWS:
        raise LimitError(f"more than {MAX_ROWS} rows", name)
    if hasattr(series, "notna"):
        series = series.astype(object).where(series.notna(), None)
    elif isinstance(series, np.ndarray) and series.dtype.kind in "mM":
        series = series.astype(f"{series.dtype.kind}8[s]")
    values = series.tolist() if hasattr(series, "tolist") else list(series)
    numeric = all(isinstance(value, int | float | np.number | None) for value in values)
    return Column.of(map(to_text, values), numeric).tidied()
