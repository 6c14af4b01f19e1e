"""Tables as an .xlsx workbook: times and numbers as such, all else as text that never runs."""

import io
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import xlsxwriter

from railgraph.errors import LimitError
from railgraph.io.cells import parse_time
from railgraph.io.write import Columns

_MOST_ROWS = 1_048_575
_MOST_LETTERS = 32_767
_WIDEST = 60
# Only here is 07:30:00 a time; anywhere else it may be an id.
_TIMES = frozenset(
    ["departure", "arrival", "start", "end", "time", "leaves_depot", "ready", "opens", "closes"]
)
_CLOCK = re.compile(r"\d+:[0-5]\d(:[0-5]\d)?")


class Book:
    """Sheets appear in the order in which they are added."""

    def __init__(self) -> None:
        self._file = io.BytesIO()
        self._book = xlsxwriter.Workbook(self._file, {"in_memory": True})
        self._heading = self._book.add_format({"bold": True, "bottom": 1, "bg_color": "#EEF1F5"})
        self._text = self._book.add_format({"num_format": "@"})
        self._time = self._book.add_format({"num_format": "[hh]:mm:ss"})
        self._prose = self._book.add_format({"text_wrap": True, "valign": "top", "align": "left"})

    def add_pairs(self, title: str, headings: Sequence[str], pairs: Mapping[str, object]) -> None:
        """A sheet of labels with a text or a number each."""
        sheet = self._sheet(title, headings)
        sheet.set_column(0, 0, 18, self._prose)
        sheet.set_column(1, 1, 110, self._prose)
        for row, (label, value) in enumerate(pairs.items(), 1):
            sheet.write_string(row, 0, label)
            _write(sheet, row, 1, value)

    def add_lines(self, title: str, lines: Sequence[str], *, hidden: bool = False) -> None:
        """A sheet with a line of text in each row."""
        sheet = self._book.add_worksheet(title)
        sheet.set_column(0, 0, 120)
        for row, line in enumerate(lines):
            _write(sheet, row, 0, line)
        if hidden:
            sheet.hide()

    def add_table(self, title: str, table: Columns) -> None:
        """A sheet with filters. Columns of text are marked so, and keep a 007 that is typed later."""
        rows = max(map(len, table.values()))
        if rows > _MOST_ROWS:
            size = f"the table {title} has {rows:,} rows, and a sheet holds {_MOST_ROWS:,}"
            raise LimitError(f"{size}; write a folder instead")
        sheet = self._sheet(title, list(table))
        sheet.autofilter(0, 0, rows, len(table) - 1)
        for at, (heading, values) in enumerate(table.items()):
            texts = {value for value in values if isinstance(value, str)}
            longest = max(map(len, texts), default=8)
            if longest > _MOST_LETTERS:
                size = f"a {heading} in {title} has {longest:,} letters"
                raise LimitError(
                    f"{size}, and a cell holds {_MOST_LETTERS:,}; write a folder instead"
                )
            days = _as_days(texts) if heading in _TIMES else {}
            width = min(max(longest, len(heading) + 2) + 2, _WIDEST)
            sheet.set_column(at, at, width, self._time if days else self._text if texts else None)
            for row, value in enumerate(values, 1):
                _write(sheet, row, at, days.get(value, value))

    def _sheet(self, title: str, headings: Sequence[str]) -> Any:
        sheet = self._book.add_worksheet(title)
        sheet.freeze_panes(1, 0)
        # It prints one page wide, under its headings.
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(0)
        sheet.set_margins(left=0.4, right=0.4, top=0.7, bottom=0.5)
        sheet.set_header("&L&A&R&P / &N")
        for at, heading in enumerate(headings):
            sheet.write_string(0, at, heading, self._heading)
        return sheet

    def to_bytes(self) -> bytes:
        """The file. Nothing can be added afterwards."""
        self._book.close()
        return self._file.getvalue()


def _as_days(texts: set[str]) -> dict[object, float]:
    """The times among the texts, as a spreadsheet counts them."""
    return {time: (parse_time(time) or 0) / 86_400 for time in filter(_CLOCK.fullmatch, texts)}


def _write(sheet: Any, row: int, column: int, value: object) -> None:
    """The cell takes its column's format."""
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    elif isinstance(value, int | float) and math.isfinite(value):
        sheet.write_number(row, column, value)
    elif value not in (None, ""):
        sheet.write_string(row, column, str(value))
