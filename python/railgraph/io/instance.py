"""Writes an instance for people to edit, as a folder or as a workbook. It replaces nothing."""

from collections.abc import Mapping
from pathlib import Path

from railgraph.errors import InputError
from railgraph.io import write
from railgraph.io.write import Columns


def write_instance(path: Path, tables: Mapping[str, Columns], readme: str) -> None:
    """The ``readme`` becomes README.txt, or the first sheet."""
    if not write.is_workbook(path):
        files = {f"{name}.csv": write.table_bytes(table) for name, table in tables.items()}
        write.write_folder(path, files | {"README.txt": readme.encode()}, results=False)
        return
    from railgraph.io.spreadsheet import Book

    check_free(path)
    book = Book()
    book.add_lines("README", readme.splitlines())
    for name, table in tables.items():
        book.add_table(name, table)
    write.write_file(path, book.to_bytes())


def check_free(path: Path) -> None:
    """Refuse a file that exists; a folder may."""
    if path.is_file():
        raise InputError("it exists already; choose another name", str(path))
