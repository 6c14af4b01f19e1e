"""The files of an instance, in a folder or a zip."""

import os
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath

from railgraph.base.wording import listing
from railgraph.errors import InputError
from railgraph.io.text import check_size, read_file

TEXT = (".csv", ".txt", ".tsv")
WORKBOOKS = (".xlsx", ".xlsm")
# Of this file only the rows of some trips are needed. If it is large, it is read in parts.
_CALLS = "stop_times.txt"
_LARGE = 100_000_000
_PART = 1 << 22


@dataclass(frozen=True)
class File:
    """Calling it gives all its bytes. ``parts`` gives them a few million at a time."""

    read: Callable[[], bytes]
    parts: Callable[[], Iterator[bytes]]
    size: int

    def __call__(self) -> bytes:
        return self.read()

    @property
    def is_large(self) -> bool:
        """Whether it is better not held whole."""
        return self.size > _LARGE


class Unpacking(os.PathLike[str]):
    """A feed's zip whose largest file is being unpacked already. It needs no NumPy, so a command
    can make one before it spends as long on its imports.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self.files = instance_files(path)
        prefetch_calls(self.files)

    def __fspath__(self) -> str:
        return str(self._path)


def unpacking(path: Path) -> os.PathLike[str]:
    """The path, as :class:`Unpacking` if it is a zip."""
    return Unpacking(path) if path.suffix.lower() == ".zip" and path.is_file() else path


def prefetch_calls(files: dict[str, File]) -> None:
    """Start reading a feed's longest file now, on another core."""
    if _CALLS in files and not files[_CALLS].is_large:
        pool = ThreadPoolExecutor(1)
        files[_CALLS] = replace(files[_CALLS], read=pool.submit(files[_CALLS]).result)
        pool.shutdown(wait=False)


def instance_files(path: Path) -> dict[str, File]:
    """By name, each file in the one folder that holds tables."""
    files = _folder(path) if path.is_dir() else _archive(path)
    kept = [file for file in files if not _is_litter(file)]
    folders = _instance_folders([file for file in kept if file.suffix.lower() in TEXT + WORKBOOKS])
    if len(folders) > 1:
        raise InputError(f"it holds several instances: {listing(folders)}", str(path))
    return {file.name: files[file] for file in kept if file.parent in folders}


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


def plain_file(path: Path) -> File:
    """One that is not in an archive."""

    def parts() -> Iterator[bytes]:
        check_size(size, path.name, in_parts=True)
        try:
            with path.open("rb") as stream:
                yield from iter(partial(stream.read, _PART), b"")
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}", str(path)) from None

    size = path.stat().st_size
    return File(partial(read_file, path), parts, size)


def _folder(path: Path) -> dict[PurePosixPath, File]:
    files = (file for pattern in ("*", "*/*") for file in path.glob(pattern) if file.is_file())
    return {PurePosixPath(*file.relative_to(path).parts): plain_file(file) for file in files}


def _archive(path: Path) -> dict[PurePosixPath, File]:
    try:
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
    except (zipfile.BadZipFile, OSError):
        raise InputError("this is not a zip file, or it is cut short", str(path)) from None
    files = {
        PurePosixPath(each.filename.replace("\\", "/")): _member(path, each) for each in members
    }
    in_parts = sum(
        file.size for name, file in files.items() if name.name == _CALLS and file.is_large
    )
    check_size(sum(member.file_size for member in members) - in_parts, str(path), "unpacks to")
    check_size(in_parts, str(path), "unpacks to", in_parts=True)
    return files


def _member(path: Path, member: zipfile.ZipInfo) -> File:
    def parts(size: int) -> Iterator[bytes]:
        try:
            with zipfile.ZipFile(path) as archive, archive.open(member) as stream:
                yield from iter(partial(stream.read, size), b"")
        except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError) as error:
            raise InputError(f"{member.filename} cannot be unpacked: {error}", str(path)) from None

    def read() -> bytes:
        check_size(member.file_size, str(path), "unpacks to")
        # Asking for no more than was declared keeps a false size from filling memory.
        return b"".join(parts(member.file_size + 1))

    return File(read, partial(parts, _PART), member.file_size)
