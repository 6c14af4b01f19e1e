"""The sheets of an .xlsx workbook, as rows of text."""

import datetime as dt
import html
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Set
from contextlib import contextmanager
from functools import partial
from typing import Any

import openpyxl
from openpyxl.reader.excel import ExcelReader
from openpyxl.worksheet.cell_range import CellRange

from railgraph.errors import InputError
from railgraph.io.cells import to_text
from railgraph.io.parse import Sheet
from railgraph.io.text import check_size

_MERGE = re.compile(rb"""<(?:\w+:)?mergeCell\s[^>]*?ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
# How a workbook writes a control character, such as the carriage return of a line break.
_ESCAPE = re.compile("_x(00[01][0-9A-Fa-f])_")
_ESCAPED_ESCAPE = re.compile(rb">([^<]*_x005F_x00[^<]*)<")
_STRINGS = "xl/sharedStrings.xml"


def sheets(data: bytes, name: str) -> dict[str, Callable[[str], Sheet]]:
    """For each sheet that is not empty, a function that reads it under a name."""
    with _reading(name):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(sum(member.file_size for member in archive.infolist()), name, "unpacks to")
        reader: Any = ExcelReader(io.BytesIO(data), read_only=True, data_only=True)
        reader.read()
        formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=False)
        parts = {sheet.name: part.target for sheet, part in reader.parser.find_sheets()}
        for sheet in (*reader.wb.worksheets, *formulas.worksheets):
            # Some writers state a wrong size, which would cut the sheet short.
            sheet.reset_dimensions()
        titles = [sheet.title for sheet in formulas.worksheets if not _is_empty(sheet)]
        literals = _literal_escapes(reader.archive)

    def read(title: str, label: str) -> Sheet:
        with _reading(name):
            merges = _merges(reader.archive.read(parts[title]))
            return Sheet(label, _rows(reader.wb[title], formulas[title], name, literals), merges)

    return {title: partial(read, title) for title in titles or formulas.sheetnames[:1]}


def _is_empty(sheet: Any) -> bool:
    return not any(to_text(value).strip() for row in sheet.values for value in row)


def _merges(xml: bytes) -> list[tuple[range, range]]:
    """openpyxl gives these only where it makes an object of every cell, which is slow."""
    spans = (CellRange(reference.decode()) for reference in _MERGE.findall(xml))
    return [
        (range(span.min_row - 1, span.max_row), range(span.min_col - 1, span.max_col))
        for span in spans
    ]


@contextmanager
def _reading(name: str) -> Iterator[None]:
    """openpyxl warns about styles, and has no one error for a damaged file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"this is not a readable .xlsx workbook ({error})", name) from None


def _rows(values: Any, formulas: Any, name: str, literals: Set[str]) -> list[list[str]]:
    rows = []
    for number, (row, written) in enumerate(zip(values.rows, formulas.rows, strict=True), 1):
        for cell, source in zip(row, written, strict=True):
            if source.data_type == "f" and cell.value is None and cell.data_type == "n":
                fix = "open the workbook in a spreadsheet and save it"
                where = f"{name}, sheet {values.title}"
                raise InputError(
                    f'the formula "{source.value}" has no stored result; {fix}', where, number
                )
        cells = [_text(cell, values.parent.epoch, literals) for cell in row]
        # A format applied to whole rows leaves thousands of blank cells.
        while cells and not cells[-1]:
            cells.pop()
        rows.append(cells)
    return rows


def _literal_escapes(archive: zipfile.ZipFile) -> set[str]:
    """The texts that only look as if they had an escape. openpyxl drops what marks them."""
    xml = archive.read(_STRINGS) if _STRINGS in archive.namelist() else b""
    texts = _ESCAPED_ESCAPE.findall(xml) if b"_x005F_" in xml else []
    return {html.unescape(text.decode()).replace("x005F_", "") for text in texts}


def _text(cell: Any, epoch: dt.datetime, literals: Set[str]) -> str:
    value = cell.value
    if isinstance(value, str) and "_x" in value and value not in literals:
        return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), value)
    # A number shown with leading zeros, such as 007, is an id and keeps them.
    if type(value) is int and set(cell.number_format) == {"0"}:
        return str(value).zfill(len(cell.number_format))
    # In a workbook that counts from 1904, a time past 24:00 is a date in that year.
    if isinstance(value, dt.datetime) and value.year == epoch.year == 1904:
        return to_text(value - epoch)
    return to_text(value)
