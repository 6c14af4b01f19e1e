"""Tables and JSON as bytes, and bytes to disk: whole or not at all."""

from __future__ import annotations

import contextlib
import csv
import io
import json
import math
import os
import shutil
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from railgraph.base.wording import listing
from railgraph.errors import InputError
from railgraph.io.cells import FORMULA_STARTS

# Lists the files that railgraph wrote into a folder, which alone it may replace.
_MANIFEST = ".railgraph"
# The same for a workbook: railgraph replaces only one that has this sheet.
OUR_SHEET = "railgraph"
# By heading, the values under it; a blank is None. Writing these needs no polars.
Columns = Mapping[str, Sequence[Any]]


def csv_bytes(rows: Iterable[Sequence[object]]) -> bytes:
    """Rows as UTF-8 CSV, exactly as given."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()


def table_bytes(table: Columns) -> bytes:
    """A table as CSV that a spreadsheet opens safely.

    Text that would run as a formula gets an apostrophe, which the reader takes off again. Only a
    table beyond ASCII gets the byte-order mark that Excel needs for it.
    """

    def guard(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell

    rows = zip(*(map(guard, [name, *cells]) for name, cells in table.items()), strict=True)
    data = csv_bytes(rows)
    return data if data.isascii() else b"\xef\xbb\xbf" + data


def json_text(value: Any) -> str:
    """Strict JSON, in which infinity is the text ``"inf"`` and NaN is ``null``."""
    try:
        return json.dumps(value, allow_nan=False)
    except ValueError:
        return json.dumps(_finite(value))


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def check_destination(path: Path, source: Path | None) -> None:
    """Refuse to write over the input."""
    if source is not None and source.exists() and path.exists() and path.samefile(source):
        raise InputError("this is the input; write the result somewhere else", str(path))


def is_workbook(path: Path) -> bool:
    """Whether the path asks for one workbook, and not for a folder."""
    return path.suffix.lower() == ".xlsx" and not path.is_dir()


def check_workbook(path: Path, source: Path | None) -> None:
    """Refuse, before any work is done, to replace any file but an earlier result."""
    check_file(path, source, is_our_workbook)


def check_file(path: Path, source: Path | None, is_ours: Callable[[Path], bool]) -> None:
    """The same for any kind of file. An empty one, such as a program's temporary file, loses nothing."""
    check_destination(path, source)
    is_empty = path.is_file() and not path.stat().st_size
    if path.exists() and not is_empty and not is_ours(path):
        raise InputError("it exists, and is no result of railgraph; choose another name", str(path))
    _check_writable(path.parent, path)


def check_inputs_stay(path: Path, inputs: Iterable[Path]) -> None:
    """Refuse to write to a file or a folder if that would replace one of these."""
    earlier = [path / name for name in _written_before(path)] if path.is_dir() else []
    for source in inputs:
        check_destination(path, source)
        if source.is_file() and any(map(source.samefile, earlier)):
            fault = f"writing there would replace the input {source.name}"
            raise InputError(f"{fault}; write the result somewhere else", str(path))


def is_our_workbook(path: Path) -> bool:
    """Whether it is a result that railgraph wrote."""
    try:
        with zipfile.ZipFile(path) as archive, archive.open("xl/workbook.xml") as sheets:
            return f'name="{OUR_SHEET}"'.encode() in sheets.read(1_000_000)
    except (OSError, KeyError, zipfile.BadZipFile):
        return False


def check_folder(folder: Path, source: Path | None, files: Sequence[str]) -> None:
    """Refuse, before any work is done, a folder that cannot take a result. Nothing is left in it."""
    check_destination(folder, source)
    _check_room(folder, files, _written_before(folder) if folder.is_dir() else set())
    _check_writable(folder, folder)


def _check_writable(folder: Path, target: Path) -> None:
    nearest = next(each for each in [folder, *folder.absolute().parents] if each.exists())
    with _staging(nearest, target):
        pass


def _check_room(folder: Path, names: Iterable[str], ours: set[str]) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError("this is a file, not a folder", str(folder))
    if taken := sorted(name for name in set(names) - ours if (folder / name).exists()):
        raise InputError(f"it already holds {listing(taken)}; choose another folder", str(folder))


@contextlib.contextmanager
def _staging(parent: Path, target: Path) -> Iterator[Path]:
    """A plain folder. On Windows, what is moved out of a temporary one stays its owner's alone."""
    folder = parent / f".railgraph-{os.urandom(6).hex()}"
    try:
        folder.mkdir(parents=True)
        yield folder
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", str(target)) from None
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def write_file(path: Path, data: bytes) -> None:
    """Replace one file in one step."""
    with _staging(path.parent, path) as stage:
        (stage / "file").write_bytes(data)
        os.replace(stage / "file", path)


def write_folder(folder: Path, files: Mapping[str, bytes], *, results: bool = True) -> None:
    """Write all files or none. Earlier ``results`` there are replaced, and nothing else ever."""
    ours = _written_before(folder) if results and folder.is_dir() else set()
    _check_room(folder, files, ours)
    if results:
        files = {**files, _MANIFEST: "\n".join(files).encode()}
    with _staging(folder if folder.exists() else folder.parent, folder) as stage:
        new = stage / "new"
        new.mkdir()
        for name, data in files.items():
            (new / name).write_bytes(data)
        if not folder.exists():
            os.replace(new, folder)
            return
        moves = [(folder / name, stage / f"old-{name}") for name in sorted(ours)]
        moves += [(new / name, folder / name) for name in files]
        _move_all(moves)


def _written_before(folder: Path) -> set[str]:
    """The files in the folder that its manifest lists."""
    manifest = folder / _MANIFEST
    if not manifest.is_file():
        return set()
    present = {path.name for path in folder.glob("*") if path.is_file()}
    return {_MANIFEST, *manifest.read_text("utf-8", "replace").splitlines()} & present


def _move_all(moves: Sequence[tuple[Path, Path]]) -> None:
    """Make every move, or undo those that were made."""
    done = 0
    try:
        for start, end in moves:
            os.replace(start, end)
            done += 1
    except BaseException:
        for start, end in reversed(moves[:done]):
            os.replace(end, start)
        raise
