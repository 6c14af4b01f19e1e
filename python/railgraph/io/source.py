"""The one table reader: a folder, a zip, a workbook or tables in memory."""

import copy
import os
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from railgraph.base.wording import listing, resembles
from railgraph.errors import InputError
from railgraph.io import parse
from railgraph.io.cells import key
from railgraph.io.files import TEXT, WORKBOOKS, File, Unpacking, instance_files, plain_file
from railgraph.io.headers import EmptyFileError, Spare, Wanted
from railgraph.io.placeholders import made_up_columns
from railgraph.io.reading import Reading
from railgraph.io.row_filter import filtered
from railgraph.io.table import Table
from railgraph.io.text import read_file, to_utf8
from railgraph.io.vocabulary import PLACEHOLDER, RELATED_TABLES, TABLES, words

Input = str | os.PathLike[str] | Mapping[str, Any]
# By heading, the column that it is.
Columns = Mapping[str, str] | None
# Endings of what may be a table, but cannot be read.
_UNREADABLE = ("", ".xls", ".xlsb", ".ods", ".numbers", ".json", ".parquet")


@dataclass(frozen=True)
class _Entry:
    """The two ways to read a file, a sheet or a frame: by its header, and cell by cell."""

    table: Callable[[Wanted], Table]
    sheet: Callable[[], parse.Sheet]


class Source:
    """The tables of one instance, by name in any letter case.

    ``main`` names the table that a lone file or frame stands for.
    """

    def __init__(
        self,
        source: Any,
        encoding: str | None = None,
        main: str | None = None,
        columns: Columns = None,
    ) -> None:
        self.path: Path | None = None
        self.files: dict[str, File] = {}
        self.reading: Reading | None = Reading(columns)
        self.encoding = encoding
        self._tables: dict[str, dict[str, _Entry]] = {}
        self._asked: list[str] = []
        if isinstance(source, Unpacking):
            self.path = Path(source)
            self._add_files(source.files)
        elif isinstance(source, str | os.PathLike):
            self.path = Path(source)
            self._open(self.path, main)
        elif _holds_tables(source, main):
            for name, frame in source.items():
                if frame is not None:
                    self._add(str(name), str(name), _of_frame(frame, str(name)))
        elif main:
            self._add(main, main, _of_frame(source, main))
        else:
            raise InputError(
                f"the input must be a path or a dict of tables, not {type(source).__name__}"
            )

    def __contains__(self, name: str) -> bool:
        return name in self._tables

    def as_feed(self) -> "Source":
        """The same tables, read only in the headings and forms that GTFS lays down."""
        feed = copy.copy(self)
        feed.reading = None
        return feed

    def beside(self, source: Any, main: str) -> "Source":
        """A side table that shares this source's encoding, columns and notes."""
        other = Source(source, self.encoding, main)
        if main not in other:
            raise InputError(f"there is no table {main}", str(other.path or "the input"))
        other.reading = self.reading
        return other

    def table(
        self,
        name: str,
        required: Sequence[str],
        optional: Sequence[str] | None = (),
        *,
        empty: bool = False,
        hints: Sequence[str] = (),
        spare: Spare | None = None,
        only: tuple[str, Sequence[str]] | None = None,
    ) -> Table:
        """Read a table, which must have rows unless ``empty`` allows none.

        With ``only``, a column and its values, a large file's other rows may be left out.
        """
        table = self._entry(name).table(
            Wanted(required, optional, hints, spare or {}, self.reading, only)
        )
        if not len(table) and not empty:
            needed = f" with a {only[0]} that is needed" if only else ""
            raise InputError(f"it has a header but no rows{needed}", table.name)
        if self.reading and PLACEHOLDER in table.columns:
            self.reading.placeholders[name] = made_up_columns(table)
        return table

    def optional(
        self,
        name: str,
        required: Sequence[str],
        optional: Sequence[str] | None = (),
        *,
        spare: Spare | None = None,
    ) -> Table:
        """Read a table that may be absent or have no rows.

        Feeds often ship files of no bytes, but such a CSV file is more likely a failed export.
        """
        self._ask(name)
        try:
            if name in self:
                return self.table(name, required, optional, empty=True, spare=spare)
        except EmptyFileError as error:
            if str(error.file).lower().endswith(".csv"):
                raise
        return parse.no_rows(name, required)

    def sheet(self, name: str) -> parse.Sheet:
        """All cells of a table that is not laid out in named columns."""
        return self._entry(name).sheet()

    def adopt(self, name: str, readable: Callable[[str], object]) -> None:
        """If a table is absent, take for it the only one of an unknown name that can be read as it."""
        if name in self or not self.reading:
            return
        suited = []
        for other in self._tables.keys() - TABLES:
            with self.trial(), suppress(InputError):
                readable(other)
                suited.append(other)
        if len(suited) == 1:
            self._tables[name] = self._tables.pop(suited[0])
            self.reading.note(f"{listing(self._tables[name])} is read as the table {name}.")

    @contextmanager
    def trial(self) -> Iterator[None]:
        """What is read within leaves no notes."""
        reading = self.reading
        asked = list(self._asked)
        self.reading = reading and Reading(reading.renames)
        try:
            yield
        finally:
            self.reading = reading
            self._asked = asked

    def notes(
        self, *, also: Sequence[str] = (), joined: Iterable[str] = (), of_plan: bool = False
    ) -> tuple[str, ...]:
        """What was assumed, and what was ignored though it resembles a table that is read.

        Call it once all is read. ``also`` are tables that may be read later.
        """
        if not self.reading:
            return ()
        read = dict.fromkeys([*self._asked, *also])
        for name in read:
            for label in self._like(name):
                if name in self:
                    self.reading.note(f"{label} is ignored; only the table {name} is read.")
                else:
                    self.reading.note(f"{label} is ignored; {self._did_you_mean(name)}")
        return tuple(self.reading.notes(joined, of_plan=of_plan))

    def _ask(self, name: str) -> None:
        """Only what people typed is compared with the names of other files."""
        if self.reading:
            self._asked.append(name)

    def _entry(self, name: str) -> _Entry:
        self._ask(name)
        where = str(self.path or "the input")
        if name not in self:
            found = listing(sorted(label for each in self._tables.values() for label in each))
            message = f"there is no table {self._spelt(name)}; found {found or 'none'}"
            for label in self._like(name)[:1] if self.reading else ():
                message += f". For {label}, {self._did_you_mean(name)}"
            raise InputError(message, where)
        entries = self._tables[name]
        if len(entries) > 1:
            raise InputError(f"{listing(entries)} are both {name}; keep one", where)
        if self.reading and self.path is None:
            self.reading.in_memory.update(entries)
        (entry,) = entries.values()
        return entry

    def _spelt(self, name: str) -> str:
        return f"{name}.csv" if self.files else name

    def _did_you_mean(self, name: str) -> str:
        return f'did you mean "{self._spelt(name)}"?'

    def _like(self, name: str) -> list[str]:
        """The files and sheets that are not read, and whose names suggest this table."""
        unread = self._tables.keys() - TABLES - set(self._asked)
        names = {label: other for other in unread for label in self._tables[other]}
        if name in self:
            return sorted(label for label, other in names.items() if resembles(other, name))
        for file in self.files:
            if Path(file).suffix.lower() in _UNREADABLE:
                names[file] = key(Path(file).stem)
        related = words(RELATED_TABLES, name)
        return sorted(
            label for label, other in names.items() if other in related or resembles(other, name)
        )

    def _add(self, name: str, label: str, entry: _Entry) -> None:
        self._tables.setdefault(key(name), {})[label] = entry

    def _open(self, path: Path, main: str | None) -> None:
        if not path.exists():
            raise InputError("there is no such file or folder", str(path))
        ending = "" if path.is_dir() else path.suffix.lower()
        if ending in WORKBOOKS:
            self._add_sheets(path, main)
        elif ending in TEXT and main:
            self.files[path.name] = plain_file(path)
            self._add(main, path.name, self._of_file(path.name))
        elif path.is_dir() or ending == ".zip" or (ending != ".ods" and zipfile.is_zipfile(path)):
            self._add_files(instance_files(path))
        else:
            raise InputError("give a folder of CSV tables, a zip or an .xlsx workbook", str(path))

    def _add_files(self, files: dict[str, File]) -> None:
        self.files = files
        for file in map(Path, files):
            if file.suffix.lower() in TEXT + WORKBOOKS:
                self._add(file.stem, file.name, self._of_file(file.name))

    def _add_sheets(self, path: Path, main: str | None) -> None:
        from railgraph.io.workbook import sheets

        book = sheets(read_file(path), path.name)
        for title, read in book.items():
            label = f"{path.name}, sheet {title}"
            name = main if main and len(book) == 1 else title.lower().removesuffix(".csv")
            self._add(name, label, _of_sheet(partial(read, label)))

    def _of_file(self, name: str) -> _Entry:
        def text() -> bytes:
            return to_utf8(self.files[name](), name, self.encoding)

        def table(wanted: Wanted) -> Table:
            if wanted.only and self.files[name].is_large:
                rows = filtered(self.files[name], name, wanted, *wanted.only)
                return parse.from_text(to_utf8(rows, name, self.encoding), name, wanted)
            return parse.from_text(text(), name, wanted)

        def first_sheet() -> parse.Sheet:
            from railgraph.io.workbook import sheets

            return next(iter(sheets(self.files[name](), name).values()))(name)

        if name.lower().endswith(WORKBOOKS):
            return _of_sheet(first_sheet)
        return _Entry(table, lambda: parse.sheet_from_text(text(), name))


def opened(
    source: Any, encoding: str | None = None, main: str | None = None, columns: Columns = None
) -> Source:
    """The source's tables. A caller that has looked at them already passes its :class:`Source`."""
    return source if isinstance(source, Source) else Source(source, encoding, main, columns)


def _of_frame(frame: Any, name: str) -> _Entry:
    return _Entry(
        partial(parse.from_frame, frame, name), partial(parse.sheet_from_frame, frame, name)
    )


def _of_sheet(read: Callable[[], parse.Sheet]) -> _Entry:
    return _Entry(lambda wanted: parse.from_sheet(read(), wanted), read)


def _holds_tables(source: Any, main: str | None) -> bool:
    """Whether it is a dict of tables, and not the main table as a dict of columns."""
    if not isinstance(source, Mapping):
        return False
    return not main or any(key(str(name)) == main for name in source)
