"""The sheets of an .xlsx workbook, as rows of text."""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import openpyxl

from railgraph.errors import InputError
from railgraph.io.cells import to_text
from railgraph.io.text import check_size


def sheets(data: bytes, name: str) -> dict[str, Callable[[], list[list[str]]]]:
    """For each sheet, a function that reads it."""
    with _reading(name):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(sum(member.file_size for member in archive.infolist()), name, "unpacks to")
        values = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=False)
    return {
        sheet.title: partial(_rows, sheet, formulas[sheet.title], name)
        for sheet in values.worksheets
    }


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


def _rows(values: Any, formulas: Any, name: str) -> list[list[str]]:
    rows = []
    with _reading(name):
        # Some writers state a wrong size, which would cut the sheet short.
        values.reset_dimensions()
        formulas.reset_dimensions()
        for number, (row, written) in enumerate(zip(values.rows, formulas.rows, strict=True), 1):
            for cell, source in zip(row, written, strict=True):
                if source.data_type == "f" and cell.value is None and cell.data_type == "n":
                    fix = "open the workbook in a spreadsheet and save it"
                    where = f"{name}, sheet {values.title}"
                    raise InputError(
                        f'the formula "{source.value}" has no stored result; {fix}', where, number
                    )
            rows.append([_text(cell) for cell in row])
    return rows


def _text(cell: Any) -> str:
    """A number shown with leading zeros, such as 007, is an id and keeps them."""
    if type(cell.value) is int and set(cell.number_format) == {"0"}:
        return str(cell.value).zfill(len(cell.number_format))
    return to_text(cell.value)
