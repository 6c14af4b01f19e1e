"""A table or figure of a paper, and the numbers that the paper prints for it."""

import io
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from functools import partial
from pathlib import Path

import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from railgraph import plot_study

PRINTED = " (paper)"


class Data(Enum):
    """What an item was computed on."""

    PAPERS = "on the paper's data"
    FITTED = "on data fitted to the paper"
    SYNTHETIC = "on synthetic data"


@dataclass(frozen=True)
class Item:
    """``remark`` says what was run, and why it differs from the paper. ``pictures`` are PNG files."""

    title: str
    data: Data
    remark: str
    tables: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    pictures: Sequence[bytes] = ()


@dataclass(frozen=True)
class Paper:
    """``items`` computes them, one after the other."""

    name: str
    source: str
    items: Callable[[], Iterator[Item]]


def printed(name: str) -> pl.DataFrame:
    """The numbers of a paper's table, under railgraph's column names."""
    return pl.read_csv(Path(__file__).parent / "printed" / f"{name}.csv", infer_schema_length=None)


def beside(ours: pl.DataFrame, theirs: pl.DataFrame, *keys: str) -> pl.DataFrame:
    """For each of our rows, every column that the paper has, with the paper's value after ours."""
    values = [name for name in theirs.columns if name not in keys]
    theirs = theirs.cast({key: ours.schema[key] for key in keys})
    both = ours.join(
        theirs, on=keys, how="left", suffix=PRINTED, nulls_equal=True, maintain_order="left"
    )
    return both.select(*keys, *(name + mark for name in values for mark in ("", PRINTED)))


def picture(draw: Callable[[Axes], object], height: float = 3.8, width: float = 7.5) -> bytes:
    """What ``draw`` puts on new axes, as PNG. The size is in inches."""
    figure = Figure(figsize=(width, height), layout="constrained")
    draw(figure.subplots())
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=110)
    return file.getvalue()


def study_pictures(table: pl.DataFrame, *numbers: int) -> list[bytes]:
    """These pictures of a study."""
    return [picture(partial(plot_study, table, picture=number)) for number in numbers]
