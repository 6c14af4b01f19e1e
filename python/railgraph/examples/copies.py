"""A bundled instance as a folder or a workbook to edit."""

import csv
from pathlib import Path

from railgraph.errors import InputError
from railgraph.examples import example
from railgraph.io import write
from railgraph.io.instance import write_instance
from railgraph.io.vocabulary import IDS

# Besides ids, what stays text even if it looks like a number.
_TEXTS = frozenset({*IDS, "days", "couples_toward", "carriers_at"})


def write_copy(name: str, path: Path) -> None:
    """Nothing that is there already is replaced."""
    folder = example(name)
    if not write.is_workbook(path):
        files = {file.name: file.read_bytes() for file in folder.iterdir()}
        write.write_folder(path, files, results=False)
        return
    if (folder / "stop_times.txt").exists():
        raise InputError(
            f"{name} is a GTFS feed, which is a folder; derive writes workbooks from it"
        )
    tables = {file.stem: _columns(file) for file in sorted(folder.glob("*.csv"))}
    write_instance(path, tables, (folder / "README.md").read_text("utf-8"))


def _columns(file: Path) -> write.Columns:
    rows = csv.reader(file.read_text("utf-8").splitlines())
    columns = zip(*rows, strict=True)
    return {heading: cells if heading in _TEXTS else _typed(cells) for heading, *cells in columns}


def _typed(cells: list[str]) -> list[float | None] | list[str]:
    try:
        return [float(cell) if cell else None for cell in cells]
    except ValueError:
        return cells
