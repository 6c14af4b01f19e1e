"""A result as one workbook: the summary, a sheet for each table, and a hidden one for the record."""

import base64
import binascii
import zlib
from collections.abc import Mapping
from pathlib import Path

from railgraph.errors import InputError
from railgraph.io.source import Source
from railgraph.io.spreadsheet import Book
from railgraph.io.text import check_size
from railgraph.io.workbook import sheets
from railgraph.io.write import OUR_SHEET, Columns, csv_bytes

_WARNING = "railgraph wrote this workbook, and needs this sheet as it is."
# Well within what a cell holds.
_PIECE = 8000


def result_bytes(
    title: str, summary: Mapping[str, object], tables: Mapping[str, Columns], record: bytes = b""
) -> bytes:
    """The record is packed, and cut into cells that no spreadsheet takes for anything but text."""
    book = Book()
    book.add_pairs("summary", [title, ""], summary)
    for name, table in tables.items():
        book.add_table(name, table)
    packed = base64.b64encode(zlib.compress(record)).decode() if record else ""
    pieces = [f"#{packed[at : at + _PIECE]}" for at in range(0, len(packed), _PIECE)]
    book.add_lines(OUR_SHEET, [_WARNING, *pieces], hidden=True)
    return book.to_bytes()


def stored_record(path: Path) -> bytes:
    """What ``plan.json`` is to a folder."""
    tables = Source(path)
    rows = tables.sheet(OUR_SHEET).rows[1:] if OUR_SHEET in tables else []
    if not rows:
        fault = f'this is not a saved plan: it has none in a hidden sheet "{OUR_SHEET}"'
        raise InputError(fault, str(path))
    unpacker = zlib.decompressobj()
    record = bytearray()
    try:
        for row in filter(None, rows):
            record += unpacker.decompress(base64.b64decode(row[0].removeprefix("#")))
            check_size(len(record), str(path), "unpacks to")
    except (zlib.error, binascii.Error):
        record.clear()
    if not record or not unpacker.eof:
        raise InputError(f'the hidden sheet "{OUR_SHEET}" is damaged', str(path))
    return bytes(record)


def sheet_contents(data: bytes) -> dict[str, bytes]:
    """Each table's cells as CSV, so that an edit shows and saving again does not."""
    return {
        f"{title}.csv": csv_bytes(read(title).rows)
        for title, read in sheets(data, "the workbook").items()
        if title not in ("summary", OUR_SHEET)
    }
