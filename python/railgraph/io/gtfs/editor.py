"""A copy of a feed in which some rows are changed."""

import io
import zipfile
from pathlib import Path

from railgraph.io.source import Source
from railgraph.io.write import csv_bytes, write_file, write_folder

Row = dict[str, str]


class Editor:
    """A feed's files, of which those with changed rows are written anew and the rest copied."""

    def __init__(self, feed: Source) -> None:
        self._feed = feed
        self._rows: dict[str, list[Row]] = {}
        self._headings: dict[str, dict[str, str]] = {}
        self._as_read: dict[str, list[Row]] = {}

    def rows(self, name: str, *required: str) -> list[Row]:
        """A file's rows, to change in place."""
        if name not in self._rows:
            table = self._feed.optional(name, required, None)
            columns = [table.texts(column, blank=True) for column in table.columns]
            cells = zip(*columns, strict=True)
            self._rows[name] = [dict(zip(table.columns, row, strict=True)) for row in cells]
            self._headings[name] = dict(table.headings)
            self._as_read[name] = [dict(row) for row in self._rows[name]]
        return self._rows[name]

    def save(self, path: Path) -> None:
        """Write the feed as a zip or a folder."""
        files = self._files()
        if path.suffix.lower() != ".zip":
            write_folder(path, files)
            return
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, data in sorted(files.items()):
                archive.writestr(name, data)
        write_file(path, packed.getvalue())

    def _files(self) -> dict[str, bytes]:
        edited = [name for name, rows in self._rows.items() if rows != self._as_read[name]]
        copied = {
            name: read()
            for name, read in self._feed.files.items()
            if Path(name).stem.lower() not in edited
        }
        return copied | {f"{name}.txt": self._text(name) for name in edited}

    def _text(self, name: str) -> bytes:
        headings = dict(self._headings[name])
        for row in self._rows[name]:
            for column in row:
                headings.setdefault(column, column)
        body = ([row.get(column, "") for column in headings] for row in self._rows[name])
        return csv_bytes([list(headings.values()), *body])
