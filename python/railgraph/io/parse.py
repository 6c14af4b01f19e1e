"""Delimited text, workbook rows and data frames to tables."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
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
# How many values past the header a row that is not needed may have.
_OVERRUN = 4
Spare = Mapping[str, Callable[[str], bool]]


@dataclass(frozen=True)
class Wanted:
    """The columns to read; ``optional=None`` takes all. ``hints`` help to find the header.

    ``spare`` has, by column, a test for the ids whose rows are not needed. If that column is the
    first, so that nothing can have shifted it, such a row may run past the header.
    """

    required: Sequence[str]
    optional: Sequence[str] | None = ()
    hints: Sequence[str] = ()
    spare: Spare = field(default_factory=dict)


def key(heading: str) -> str:
    """A heading or table name without case, padding or the choice of separator."""
    return re.sub(r"[\s_-]+", "_", tidy(heading).casefold())


@dataclass(frozen=True)
class _Header:
    """A row of headings: how many of the wanted ones it has, its row number, and its cells."""

    score: int
    row: int
    cells: Sequence[str]


def _find_header(rows: Iterable[Sequence[str]], wanted: Wanted) -> _Header:
    """The first row with the most required headings."""
    best = _Header(-1, 0, [])
    for number, row in enumerate(islice(rows, _TITLE_ROWS), 1):
        score = len({*wanted.required, *wanted.hints} & set(map(key, row)))
        if score > best.score and any(row):
            best = _Header(score, number, row)
        if best.score == len(wanted.required) + len(wanted.hints):
            break
    return best


def _positions(header: Sequence[str], wanted: Wanted, name: str, row: int | None) -> dict[str, int]:
    keys = [key(heading) for heading in header]
    if not any(keys):
        needed = listing(wanted.required or wanted.hints[:3])
        raise InputError(f"it is empty; it needs the columns {needed}", name)
    # The corner of a matrix is often blank.
    if wanted.hints and not keys[0]:
        keys[0] = "corner"
    if missing := [column for column in wanted.required if column not in keys]:
        found = listing([heading[:40] for heading in header if heading], 12)
        raise InputError(
            f"there is no column {listing(missing)}; the header has {found}", name, row
        )
    optional = filter(None, keys) if wanted.optional is None else wanted.optional
    columns = [*wanted.required, *optional]
    if twice := [column for column in columns if keys.count(column) > 1]:
        raise InputError(f"the column {twice[0]} stands twice", name, row)
    return {column: at for at, column in enumerate(keys) if column in columns}


def _headings(header: Sequence[object], positions: Mapping[str, int]) -> dict[str, str]:
    """Each column's heading as it was written."""
    return {column: tidy(str(header[position])) for column, position in positions.items()}


def _find_delimiter(text: bytes, wanted: Wanted) -> tuple[str, _Header]:
    """The separator that shows the most wanted headings, and then the most columns."""
    head = text[:100_000].decode(errors="replace").replace("\0", "")
    headers = {}
    for delimiter in ",;\t|":
        rows = csv.reader(io.StringIO(head, newline=""), delimiter=delimiter, skipinitialspace=True)
        headers[delimiter] = _find_header(rows, wanted)
    best = max(headers, key=lambda each: (headers[each].score, len(headers[each].cells)))
    return best, headers[best]


def from_text(text: bytes, name: str, wanted: Wanted) -> Table:
    """Parse UTF-8 text, finding its separator and header by the columns wanted."""
    delimiter, header = _find_delimiter(text, wanted)
    positions = _positions(header.cells, wanted, name, header.row)
    width = max(position for position, heading in enumerate(header.cells, 1) if heading.strip())
    read = partial(_read_columns, text, name, delimiter, header.row)
    try:
        table = read(width, positions)
    except InputError as error:
        first = key(header.cells[0])
        if first not in wanted.spare or "past the header" not in error.message:
            raise
        past = {str(position): position for position in range(width, width + _OVERRUN)}
        table = read(width + _OVERRUN, positions | past)
        overruns = np.any([table.filled(column) for column in past], axis=0)
        is_spare = np.array([*map(wanted.spare[first], table[first].values)], bool)
        fault = f"a value stands past the header's {width} columns"
        table.refuse(overruns & ~is_spare[table[first].codes], None, fault)
        table = table.take(~overruns)
    columns = {column: table[column] for column in positions}
    return Table(name, table.rows, columns, delimiter, _headings(header.cells, positions))


def _read_columns(
    text: bytes, name: str, delimiter: str, skip: int, width: int, positions: Mapping[str, int]
) -> Table:
    try:
        rows, coded = _native.read_columns(
            text, ord(delimiter), skip, width, [*positions.values()], MAX_ROWS
        )
    except InputError as error:
        raise type(error)(error.message, name, error.row) from None
    columns = {}
    for column, (codes, values) in zip(positions, coded, strict=True):
        as_read = Column(codes.view(np.int32), values)
        joined = "".join(values)
        already_tidy = joined.isascii() and "'" not in joined
        columns[column] = as_read if already_tidy else as_read.tidied()
    return Table(name, rows, columns)


def from_rows(rows: Sequence[Sequence[str]], name: str, wanted: Wanted) -> Table:
    """Take the rows of a sheet."""
    header = _find_header(rows, wanted)
    positions = _positions(header.cells, wanted, name, header.row)
    kept = [at for at in range(header.row, len(rows)) if any(map(str.strip, rows[at]))]
    columns = {}
    for column, position in positions.items():
        cells = (rows[at][position] if position < len(rows[at]) else "" for at in kept)
        columns[column] = Column.of(cells).tidied()
    numbers = np.array(kept, np.int64) + 1
    return Table(name, numbers, columns, headings=_headings(header.cells, positions))


def no_rows(name: str, columns: Sequence[str]) -> Table:
    """What stands for a table that is absent."""
    headings = {column: column for column in columns}
    return Table(name, np.arange(0), dict.fromkeys(columns, Column.of([])), headings=headings)


def from_frame(frame: Any, name: str, wanted: Wanted) -> Table:
    """Take a polars or pandas frame, a dict of columns, or a list of dicts. Rows count from 1."""
    if isinstance(frame, list | tuple) and all(isinstance(row, Mapping) for row in frame):
        headings = dict.fromkeys(heading for row in frame for heading in row) or wanted.required
        frame = {heading: [row.get(heading) for row in frame] for heading in headings}
    if not isinstance(frame, Mapping) and not hasattr(frame, "columns"):
        kinds = "a data frame, a dict of columns or a list of dicts"
        raise InputError(f"a table must be {kinds}, not {type(frame).__name__}", name)
    header = list(frame if isinstance(frame, Mapping) else frame.columns)
    positions = _positions([str(heading) for heading in header], wanted, name, None)
    columns = {column: _column(frame[header[at]], name) for column, at in positions.items()}
    lengths = {column: len(cells.codes) for column, cells in columns.items()}
    if len(set(lengths.values())) > 1:
        sizes = listing(f"{column} {length}" for column, length in lengths.items())
        raise InputError(f"the columns differ in length: {sizes}", name)
    rows = np.arange(max(lengths.values(), default=0)) + 1
    return Table(name, rows, columns, headings=_headings(header, positions))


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
