"""Delimited text, workbook rows and data frames to tables."""

import csv
import io
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from railgraph import _native
from railgraph.base.arrays import Ints
from railgraph.base.wording import listing
from railgraph.errors import InputError, LimitError, OverrunError
from railgraph.io.cells import tidy, to_text
from railgraph.io.headers import Header, Spare, Wanted, find_header, positions_in
from railgraph.io.table import Column, Table
from railgraph.io.text import MAX_ROWS

# How many values past the header a row that is not needed may have.
_OVERRUN = 4
_DELIMITERS = ",;\t|"


@dataclass(frozen=True)
class Sheet:
    """Rows of cells. Each of the ``merges`` is the rows and the columns that one cell spans."""

    name: str
    rows: Sequence[Sequence[str]]
    merges: Sequence[tuple[range, range]] = ()

    def filled_below(self, header_row: int) -> list[list[str]]:
        """The rows, with each merged cell below the header copied into all that it spans."""
        width = max(map(len, self.rows), default=0)
        rows = [[*row, *[""] * (width - len(row))] for row in self.rows]
        for spanned_rows, spanned_columns in self.merges:
            if header_row <= spanned_rows.start < len(rows) and spanned_columns.start < width:
                span = len(spanned_columns[: width - spanned_columns.start])
                cells = [rows[spanned_rows.start][spanned_columns.start]] * span
                for row in rows[spanned_rows.start : spanned_rows.stop]:
                    row[spanned_columns.start : spanned_columns.start + span] = cells
        return rows


def _table(
    name: str,
    rows: Ints,
    columns: Mapping[str, Column],
    header: Header,
    positions: Mapping[str, int],
    wanted: Wanted,
    delimiter: str = ",",
) -> Table:
    headings = {column: tidy(header.cells[position]) for column, position in positions.items()}
    return Table(name, rows, columns, delimiter, headings, wanted.reading, header.above).announced()


def _split(text: str, delimiter: str) -> Iterator[list[str]]:
    lines = io.StringIO(text.replace("\0", ""), newline="")
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def find_delimiter(text: bytes, wanted: Wanted) -> tuple[str, Header]:
    """The separator that shows the most wanted headings, and then the most columns."""
    head = text[:100_000].decode(errors="replace")
    headers = {each: find_header(_split(head, each), wanted) for each in _DELIMITERS}
    best = max(headers, key=lambda each: (headers[each].score, len(headers[each].cells)))
    return best, headers[best]


def sheet_from_text(text: bytes, name: str) -> Sheet:
    """All cells of UTF-8 text that has no header to go by; the separator is the commonest."""
    # Not a bar, which in a printed timetable marks a train that does not stop.
    delimiter = max(",;\t", key=lambda each: text.count(each.encode()))
    try:
        return Sheet(name, list(_split(text.decode(), delimiter)))
    except csv.Error as error:
        raise InputError(f"it cannot be read as CSV: {error}", name) from None


def from_text(text: bytes, name: str, wanted: Wanted) -> Table:
    """Parse UTF-8 text, finding its separator and header by the columns wanted."""
    delimiter, header = find_delimiter(text, wanted)
    positions = positions_in(header, wanted, name)
    width = max(position for position, heading in enumerate(header.cells, 1) if heading.strip())
    read = partial(_read_columns, text, name, delimiter, header.row or 0)
    overruns = None
    try:
        table = read(width, positions)
    except OverrunError:
        if not wanted.spare:
            raise
        table, overruns = _without_overruns(read, width, positions, wanted.spare)
    columns = {column: table[column] for column in positions}
    table = _table(name, table.rows, columns, header, positions, wanted, delimiter)
    return replace(table, overruns=overruns)


def _without_overruns(
    read: Callable[[int, Mapping[str, int]], Table],
    width: int,
    positions: Mapping[str, int],
    spare: Spare,
) -> tuple[Table, Table]:
    """The rows that fit the header, and those that do not, which must be spare.

    A stray separator shifts the cells after it, so an id is sought wherever it may have got to.
    """
    ((column, is_spare),) = spare.items()
    home = positions[column]
    shifts = range(_OVERRUN + 1 if home else 1)
    wider = {*range(width, width + _OVERRUN), *(home + shift for shift in shifts)}
    labels = {position: label for label, position in positions.items()}
    labels = {position: str(position) for position in wider} | labels
    table = read(width + _OVERRUN, {label: position for position, label in labels.items()})
    is_over = np.any([table.filled(labels[width + at]) for at in range(_OVERRUN)], axis=0)
    overruns = table.take(is_over)
    for shift in shifts:
        ids = overruns.texts(labels[home + shift], blank=True)
        is_needed = np.array([not is_spare(each) for each in ids], bool)
        fault = f"a value stands past the header's {width} columns"
        overruns.refuse(is_needed, None, fault)
    return table.take(~is_over), overruns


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


def from_sheet(sheet: Sheet, wanted: Wanted) -> Table:
    """Take the rows of a sheet."""
    header = find_header(sheet.rows, wanted)
    positions = positions_in(header, wanted, sheet.name)
    first = header.row or 0
    # A row that only continues merged cells is blank.
    kept = [at for at in range(first, len(sheet.rows)) if any(map(str.strip, sheet.rows[at]))]
    rows = sheet.filled_below(first)
    columns = {
        column: Column.of(rows[at][position] for at in kept).tidied()
        for column, position in positions.items()
    }
    return _table(sheet.name, np.array(kept, np.int64) + 1, columns, header, positions, wanted)


def no_rows(name: str, columns: Sequence[str]) -> Table:
    """What stands for a table that is absent."""
    headings = {column: column for column in columns}
    return Table(name, np.arange(0), dict.fromkeys(columns, Column.of([])), headings=headings)


def from_frame(frame: Any, name: str, wanted: Wanted) -> Table:
    """Take a polars or pandas frame, a dict of columns, or a list of dicts. Rows count from 1."""
    series = _series(frame, name, wanted.required)
    header = Header([heading for heading, _ in series])
    positions = positions_in(header, wanted, name)
    columns = {column: _column(series[at][1], name) for column, at in positions.items()}
    return _table(name, np.arange(_length(columns, name)) + 1, columns, header, positions, wanted)


def sheet_from_frame(frame: Any, name: str) -> Sheet:
    """All cells of what :func:`from_frame` takes, with the header as the first row."""
    columns = {heading: _column(series, name) for heading, series in _series(frame, name, ())}
    rows = ([cells.text(at) for cells in columns.values()] for at in range(_length(columns, name)))
    return Sheet(name, [list(columns), *rows])


def _series(frame: Any, name: str, if_empty: Sequence[str]) -> list[tuple[str, Any]]:
    """Each heading, with the values under it."""
    if isinstance(frame, list | tuple) and all(isinstance(row, Mapping) for row in frame):
        headings = dict.fromkeys(heading for row in frame for heading in row) or if_empty
        frame = {heading: [row.get(heading) for row in frame] for heading in headings}
    if not isinstance(frame, Mapping) and not hasattr(frame, "columns"):
        kinds = "a data frame, a dict of columns or a list of dicts"
        raise InputError(f"a table must be {kinds}, not {type(frame).__name__}", name)
    header = frame if isinstance(frame, Mapping) else frame.columns
    return [(str(heading), frame[heading]) for heading in header]


def _length(columns: Mapping[str, Column], name: str) -> int:
    lengths = {column: len(cells.codes) for column, cells in columns.items()}
    if len(set(lengths.values())) > 1:
        sizes = listing(f"{column} {length}" for column, length in lengths.items())
        raise InputError(f"the columns differ in length: {sizes}", name)
    return max(lengths.values(), default=0)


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
