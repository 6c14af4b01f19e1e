"""What the scripts that write the synthetic examples share."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

Row = Sequence[object]


def folder_of(name: str) -> Path:
    """That of a bundled example."""
    return Path(__file__).parents[1] / "python" / "railgraph" / "examples" / name


def clock(minutes: int) -> str:
    """As in ``07:05``."""
    return f"{minutes // 60:02}:{minutes % 60:02}"


def write(folder: Path, name: str, header: str, rows: Iterable[Row]) -> None:
    """One table."""
    folder.mkdir(exist_ok=True)
    with (folder / f"{name}.csv").open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header.split(), *rows])
