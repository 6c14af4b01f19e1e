"""One file of a feed, row by row, such that what is not changed is written back letter for letter."""

import csv
import io
from collections.abc import Iterator, Sequence

from railgraph.errors import InputError
from railgraph.io.cells import key
from railgraph.io.headers import Wanted
from railgraph.io.parse import find_delimiter

Row = dict[str, str]


class Records:
    """The ``rows`` may be changed, added to and taken from. ``hints`` are columns that it may have."""

    def __init__(self, text: str, name: str, hints: Sequence[str]) -> None:
        self._delimiter, header = find_delimiter(text[:100_000].encode(), Wanted((), hints=hints))
        self._line_end = "\r\n" if "\r\n" in text[:100_000] else "\n"
        try:
            records = list(self._split(text))
        except csv.Error as error:
            raise InputError(f"it cannot be copied as CSV: {error}", name) from None
        above = records[: header.row or 0]
        self._head = "".join(text for text, _ in above).rstrip("\r\n")
        # A cell under no heading, or under one that stands twice, goes by its position.
        keys = [*map(key, header.cells)]
        self.columns = [
            each if each and keys.index(each) == at else f"#{at}" for at, each in enumerate(keys)
        ]
        self._as_read = [
            (text, self._row(cells), cells) for text, cells in records[len(above) :] if cells
        ]
        self.rows = [row for _, row, _ in self._as_read]

    def _split(self, text: str) -> Iterator[tuple[str, list[str]]]:
        """Each record's text, and its cells with their padding."""
        lines = io.StringIO(text, newline="").readlines()
        reader = csv.reader(lines, delimiter=self._delimiter)
        start = 0
        for cells in reader:
            record = "".join(lines[start : reader.line_num])
            start = reader.line_num
            if ' "' in record and any(cell.lstrip().startswith('"') for cell in cells):
                (cells,) = csv.reader([record], delimiter=self._delimiter, skipinitialspace=True)
            yield record, cells

    def _row(self, cells: Sequence[str]) -> Row:
        past = (f"#{at}" for at in range(len(self.columns), len(cells)))
        return dict(zip([*self.columns, *past], cells, strict=False))

    @property
    def is_changed(self) -> bool:
        """Whether any cell or row is not as it was."""
        if len(self.rows) != len(self._as_read):
            return True
        rows = zip(self.rows, self._as_read, strict=True)
        return any(row is not own or [*row.values()] != cells for row, (_, own, cells) in rows)

    def to_bytes(self) -> bytes:
        """The file in UTF-8. A column that some row has gained comes last."""
        used = dict.fromkeys(column for row in self.rows for column in row)
        gained = [each for each in used if each not in self.columns and not each.startswith("#")]
        columns = [*self.columns, *gained]
        texts = {id(row): text for text, row, cells in self._as_read if [*row.values()] == cells}
        out = io.StringIO(newline="")
        writer = csv.writer(out, delimiter=self._delimiter, lineterminator=self._line_end)
        out.write(self._delimiter.join(filter(None, [self._head, *gained])) + self._line_end)
        for row in self.rows:
            if id(row) in texts and not gained:
                out.write(texts[id(row)].rstrip("\r\n") + self._line_end)
                continue
            past = [cell for column, cell in row.items() if column not in columns]
            writer.writerow([*(row.get(column, "") for column in columns), *past])
        return out.getvalue().encode()
