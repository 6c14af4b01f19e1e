"""A copy of a feed in which some rows are changed, and in which every id is spelt one way."""

import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path

from railgraph.errors import InputError
from railgraph.io import write
from railgraph.io.cells import key, tidy
from railgraph.io.files import TEXT, WORKBOOKS
from railgraph.io.gtfs.records import Records, Row
from railgraph.io.source import Source
from railgraph.io.text import to_utf8

# By column, the file whose ids it holds.
_IDS = {
    **dict.fromkeys(("trip_id", "from_trip_id", "to_trip_id"), "trips"),
    **dict.fromkeys(("route_id", "from_route_id", "to_route_id"), "routes"),
    **dict.fromkeys(("stop_id", "from_stop_id", "to_stop_id", "parent_station"), "stops"),
    **dict.fromkeys(("service_id", "prior_notice_service_id"), "calendar"),
    "shape_id": "shapes",
    "agency_id": "agency",
}
_EDITED = ("trips", "stop_times", "calendar", "calendar_dates", "transfers")
# The comment of a zip that railgraph wrote, which alone it may replace.
_MARK = b"railgraph"
_OWN_BLOCK = re.compile(rb"[,\n]\d{8}-\d")


class Editor:
    """A feed's files. While it is edited, its ids are as railgraph reads them: without padding."""

    def __init__(self, feed: Source) -> None:
        self._feed = feed
        self._names: dict[str, str] = {}
        self._tables: dict[str, Records] = {}
        self._transcoded: set[str] = set()
        for name in feed.files:
            if name.lower().endswith(TEXT):
                self._open(name)
        spellings = {(kind, text): tidy(text) for kind, text in self._ids()}
        ways = Counter((kind, plain) for (kind, _), plain in spellings.items())
        odd = {(kind, text): plain for (kind, text), plain in spellings.items() if text != plain}
        self._respell(odd)
        # An id gets its odd spelling back if all files agree on it.
        self._agreed = {
            (kind, plain): text
            for (kind, text), plain in odd.items()
            if plain and ways[kind, plain] == 1
        }

    def _open(self, name: str) -> None:
        """A file that has no ids, or that is no table at all, is only copied."""
        data = self._feed.files[name]()
        head = key(data[:2000].replace(b"\0", b"").decode(errors="replace"))
        if not any(column in head for column in (*_IDS, "record_id")):
            return
        try:
            text = to_utf8(data, name, self._feed.encoding)
        except InputError:
            return
        table = key(Path(name).stem)
        self._names[table] = name
        self._tables[table] = Records(text.decode(), name, [*_IDS, "record_id"])
        if not data.endswith(text):
            self._transcoded.add(table)

    def _id_columns(self) -> Iterator[tuple[str, str, list[Row]]]:
        """Each column of ids: its kind, its name, and the rows that have it."""
        for name, table in self._tables.items():
            for column in _IDS.keys() & table.columns:
                yield _IDS[column], column, table.rows
            if name == "translations":
                for row in table.rows:
                    translated = tidy(row.get("table_name", "")).replace("stop_times", "trips")
                    yield translated, "record_id", [row]

    def _ids(self) -> Iterator[tuple[str, str]]:
        for kind, column, rows in self._id_columns():
            yield from ((kind, text) for text in {row.get(column, "") for row in rows})

    def _respell(self, spelling: Mapping[tuple[str, str], str]) -> None:
        for kind, column, rows in self._id_columns() if spelling else ():
            for row in rows:
                if (kind, row.get(column)) in spelling:
                    row[column] = spelling[kind, row[column]]

    def rows(self, name: str, *columns: str) -> list[Row]:
        """A file's rows, to change in place. One that is absent is added with these columns, if it gains a row."""
        if name not in self._tables:
            self._tables[name] = Records(",".join(columns), name, columns)
        return self._tables[name].rows

    def save(self, path: Path) -> None:
        """Write the feed as a zip or a folder. The editor is then spent."""
        self._respell(self._agreed)
        rewritten = {
            self._names.get(name, f"{name}.txt"): table.to_bytes()
            for name, table in self._tables.items()
            if table.is_changed or name in self._transcoded
        }
        files = {name: rewritten.get(name) or read() for name, read in self._feed.files.items()}
        files |= rewritten
        if path.suffix.lower() != ".zip":
            write.write_folder(path, files)
            return
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.comment = _MARK
            for name, data in sorted(files.items()):
                archive.writestr(name, data)
        write.write_file(path, packed.getvalue())


def check_text_files(feed: Source) -> None:
    """Refuse a feed that the editor cannot open."""
    if not feed.files or any(
        name.lower().endswith(WORKBOOKS) and key(Path(name).stem) in _EDITED for name in feed.files
    ):
        raise InputError("only a feed of text files can be written back", str(feed.path))


def check_copy(feed: Source, path: Path) -> None:
    """Refuse, before any work is done, a feed that cannot be copied or a place that cannot take it."""
    check_text_files(feed)
    if path.suffix.lower() == ".zip":
        write.check_file(path, feed.path, _is_own_zip)
    else:
        write.check_folder(path, feed.path, [*feed.files, "calendar_dates.txt"])


def _is_own_zip(path: Path) -> bool:
    """Those of the first releases have no comment. They show by their blocks, and by how they are packed."""
    try:
        with zipfile.ZipFile(path) as archive:
            if archive.comment == _MARK:
                return True
            names = archive.namelist()
            modes = {member.external_attr >> 16 for member in archive.infolist()}
            with archive.open("trips.txt") as trips:
                return (
                    names == sorted(names)
                    and modes == {0o600}
                    and any(map(_OWN_BLOCK.search, trips))
                )
    except (OSError, KeyError, zipfile.BadZipFile):
        return False
