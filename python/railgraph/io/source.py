"""The one table reader: a folder, a zip, a workbook or tables in memory."""

import os
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from railgraph.base.wording import listing
from railgraph.errors import InputError
from railgraph.io import parse
from railgraph.io.table import Table
from railgraph.io.text import check_size, read_file, to_utf8

Input = str | os.PathLike[str] | Mapping[str, Any]
_TEXT = (".csv", ".txt", ".tsv")
_WORKBOOKS = (".xlsx", ".xlsm")


class Source:
    """The tables of one instance, by name in any letter case.

    ``main`` names the table that a lone file or frame stands for.
    """

    def __init__(self, source: Any, encoding: str | None = None, main: str | None = None) -> None:
        self.path: Path | None = None
        self.files: dict[str, Callable[[], bytes]] = {}
        self._encoding = encoding
        self._tables: dict[str, dict[str, Callable[[parse.Wanted], Table]]] = {}
        if isinstance(source, str | os.PathLike):
            self.path = Path(source)
            self._open(self.path, main)
        elif _holds_tables(source, main):
            for name, frame in source.items():
                if frame is not None:
                    self._add(str(name), str(name), partial(parse.from_frame, frame, str(name)))
        elif main:
            self._add(main, main, partial(parse.from_frame, source, main))
        else:
            raise InputError(
                f"the input must be a path or a dict of tables, not {type(source).__name__}"
            )

    def __contains__(self, name: str) -> bool:
        return name in self._tables

    def table(
        self,
        name: str,
        required: Sequence[str],
        optional: Sequence[str] | None = (),
        *,
        empty: bool = False,
        hints: Sequence[str] = (),
        spare: parse.Spare | None = None,
    ) -> Table:
        """Read a table, which must have rows unless ``empty`` allows none."""
        where = str(self.path or "the input")
        if name not in self:
            found = listing(sorted(label for each in self._tables.values() for label in each))
            wanted = f"{name}.csv" if self.files else name
            raise InputError(f"there is no table {wanted}; found {found or 'none'}", where)
        readers = self._tables[name]
        if len(readers) > 1:
            raise InputError(f"{listing(readers)} are both {name}; keep one", where)
        (read,) = readers.values()
        table = read(parse.Wanted(required, optional, hints, spare or {}))
        if not len(table) and not empty:
            raise InputError("it has a header but no rows", table.name)
        return table

    def optional(
        self,
        name: str,
        required: Sequence[str],
        optional: Sequence[str] | None = (),
        *,
        spare: parse.Spare | None = None,
    ) -> Table:
        """Read a table that may be absent or have no rows.

        Feeds often ship files of no bytes, but such a CSV file is more likely a failed export.
        """
        try:
            if name in self:
                return self.table(name, required, optional, empty=True, spare=spare)
        except InputError as error:
            is_empty = error.message.startswith("it is empty")
            if not is_empty or str(error.file).lower().endswith(".csv"):
                raise
        return parse.no_rows(name, required)

    def prefetch(self, file: str) -> None:
        """Start unpacking a large file now, on another core."""
        if file in self.files:
            pool = ThreadPoolExecutor(1)
            self.files[file] = pool.submit(self.files[file]).result
            pool.shutdown(wait=False)

    def _add(self, name: str, label: str, read: Callable[[parse.Wanted], Table]) -> None:
        self._tables.setdefault(parse.key(name), {})[label] = read

    def _open(self, path: Path, main: str | None) -> None:
        if not path.exists():
            raise InputError("there is no such file or folder", str(path))
        ending = path.suffix.lower()
        if path.is_dir():
            self._add_files(_folder(path))
        elif ending in _WORKBOOKS:
            self._add_sheets(path, main)
        elif ending in _TEXT and main:
            self.files[path.name] = partial(read_file, path)
            self._add(main, path.name, partial(self._parse, path.name))
        elif ending == ".zip" or (ending != ".ods" and zipfile.is_zipfile(path)):
            self._add_files(_archive(path))
        else:
            raise InputError("give a folder of CSV tables, a zip or an .xlsx workbook", str(path))

    def _add_sheets(self, path: Path, main: str | None) -> None:
        from railgraph.io.workbook import sheets

        book = sheets(read_file(path), path.name)
        for title, rows in book.items():
            label = f"{path.name}, sheet {title}"
            name = main if main and len(book) == 1 else title.lower().removesuffix(".csv")
            self._add(name, label, partial(_from_sheet, rows, label))

    def _add_files(self, files: Mapping[PurePosixPath, Callable[[], bytes]]) -> None:
        kept = [file for file in files if not _is_litter(file)]
        tables = [file for file in kept if file.suffix.lower() in _TEXT + _WORKBOOKS]
        folders = _instance_folders(tables)
        if len(folders) > 1:
            raise InputError(f"it holds several instances: {listing(folders)}", str(self.path))
        self.files = {file.name: files[file] for file in kept if file.parent in folders}
        for file in tables:
            if file.parent in folders:
                self._add(file.stem, file.name, partial(self._parse, file.name))

    def _parse(self, name: str, wanted: parse.Wanted) -> Table:
        read = self.files[name]
        if name.lower().endswith(_WORKBOOKS):
            from railgraph.io.workbook import sheets

            return _from_sheet(next(iter(sheets(read(), name).values())), name, wanted)
        return parse.from_text(to_utf8(read(), name, self._encoding), name, wanted)


def opened(source: Any, encoding: str | None = None, main: str | None = None) -> Source:
    """The source's tables. A caller that has looked at them already passes its :class:`Source`."""
    return source if isinstance(source, Source) else Source(source, encoding, main)


def _holds_tables(source: Any, main: str | None) -> bool:
    """Whether it is a dict of tables, and not the main table as a dict of columns."""
    if not isinstance(source, Mapping):
        return False
    return not main or any(parse.key(str(name)) == main for name in source)


def _is_litter(file: PurePosixPath) -> bool:
    """Whether it is hidden, or what a Mac or Excel leaves behind."""
    return any(part.startswith((".", "~$", "__MACOSX")) for part in file.parts)


def _instance_folders(tables: Sequence[PurePosixPath]) -> list[PurePosixPath]:
    """The shallowest folders that hold tables."""
    top = PurePosixPath()
    if any(file.parent == top and file.suffix.lower() != ".txt" for file in tables):
        return [top]
    counts = Counter(file.parent for file in tables)
    # A lone readme.txt beside the folder with the tables does not count as an instance.
    folders = [folder for folder, count in counts.items() if count > 1] or list(counts)
    depth = min((len(folder.parts) for folder in folders), default=0)
    return sorted(folder for folder in folders if len(folder.parts) == depth)


def _from_sheet(rows: Callable[[], list[list[str]]], name: str, wanted: parse.Wanted) -> Table:
    return parse.from_rows(rows(), name, wanted)


def _folder(path: Path) -> dict[PurePosixPath, Callable[[], bytes]]:
    files = (file for pattern in ("*", "*/*") for file in path.glob(pattern) if file.is_file())
    return {
        PurePosixPath(*file.relative_to(path).parts): partial(read_file, file) for file in files
    }


def _archive(path: Path) -> dict[PurePosixPath, Callable[[], bytes]]:
    def read(member: zipfile.ZipInfo) -> bytes:
        try:
            with zipfile.ZipFile(path) as archive, archive.open(member) as stream:
                # Asking for no more than was declared keeps a false size from filling memory.
                return stream.read(member.file_size + 1)
        except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError) as error:
            raise InputError(f"{member.filename} cannot be unpacked: {error}", str(path)) from None

    try:
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
    except (zipfile.BadZipFile, OSError):
        raise InputError("this is not a zip file, or it is cut short", str(path)) from None
    check_size(sum(member.file_size for member in members), str(path), "unpacks to")
    names = [PurePosixPath(member.filename.replace("\\", "/")) for member in members]
    return {name: partial(read, member) for name, member in zip(names, members, strict=True)}
