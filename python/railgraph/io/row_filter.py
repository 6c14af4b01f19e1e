"""Reads of a very large file only the rows that are wanted."""

from collections.abc import Iterable
from itertools import chain

from railgraph import _native
from railgraph.io.files import File
from railgraph.io.headers import Wanted, positions_in
from railgraph.io.parse import find_delimiter
from railgraph.io.text import check_size, is_wide


def filtered(file: File, name: str, wanted: Wanted, column: str, values: Iterable[str]) -> bytes:
    """The file's bytes, with most of the rows blank whose ``column`` has none of these values."""
    parts = file.parts()
    head = next(parts, b"")
    if is_wide(head):
        return file()
    delimiter, header = find_delimiter(head.removeprefix(b"\xef\xbb\xbf"), wanted)
    position = positions_in(header, wanted, name)[column]
    heading = header.cells[position].strip()
    row_filter = _native.RowFilter(ord(delimiter), position, len(header.cells), [heading, *values])
    kept = []
    size = 0
    for part in chain([head], parts):
        kept.append(row_filter.filter(part))
        # A part without a line end is held back whole.
        size += len(kept[-1]) or len(part)
        check_size(size, name, "holds, in the rows that are needed, at least")
    return b"".join([*kept, row_filter.finish()])
