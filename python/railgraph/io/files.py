"""The files of an instance, in a folder or a zip."""

import os
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path, PurePosixPath

from railgraph.base.wording import listing
from railgraph.errors import InputError
from railgraph.io.text import check_size, read_file

TEXT = (".csv", ".txt", ".tsv")
WORKBOOKS = (".xlsx", ".xlsm")


class Unpacking(os.PathLike[str]):
    """A feed's zip whose largest file is being unpacked already. It needs no NumPy, so a command
    can make one before it spends as long on its imports.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self.files = instance_files(path)
        prefetch(self.files, "stop_times.txt")

    def __fspath__(self) -> str:
        return str(self._path)


def unpacking(path: Path) -> os.PathLike[str]:
    """The path, as :class:`Unpacking` if it is a zip."""
    return Unpacking(path) if path.suffix.lower() == ".zip" and path.is_file() else path


def prefetch(files: dict[str, Callable[[], bytes]], name: str) -> None:
    """Start reading a large file now, on another core."""
    if name in files:
        pool = ThreadPoolExecutor(1)
        files[name] = pool.submit(files[name]).result
        pool.shutdown(wait=False)


def instance_files(path: Path) -> dict[str, Callable[[], bytes]]:
    """By name, a function that reads each file in the one folder that holds tables."""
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
