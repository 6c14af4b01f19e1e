"""Bar, line and box charts of a study's table. A row that has no plan leaves a blank."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from railgraph.base.arrays import Floats, Ints
from railgraph.io.table import Column
from railgraph.results.charts import BLUE, INK, VERMILION, Axis, Series, View, shade
from railgraph.results.shapes import curve, ends, strokes

if TYPE_CHECKING:
    import polars as pl

_BAR_WIDTH = 0.8
_SYMBOLS = ("circle", "square", "diamond")


def numbers(table: pl.DataFrame, column: str) -> Floats:
    """NaN for a blank, and for a column that no row got."""
    if column not in table.columns:
        return np.full(len(table), np.nan)
    return np.array(table[column].to_list(), float)


def texts(table: pl.DataFrame, column: str) -> list[str]:
    """The cells as labels."""
    return [f"{cell:g}" if isinstance(cell, float) else str(cell) for cell in table[column]]


def stacked(
    table: pl.DataFrame,
    x_name: str,
    labels: Sequence[str],
    y_name: str,
    parts: Mapping[str, Floats],
) -> View:
    """A bar for each row, made of these parts."""
    place = np.arange(len(table))
    bottom = np.zeros(len(table))
    series = []
    for number, (name, height) in enumerate(parts.items()):
        rows = np.flatnonzero(np.isfinite(height))
        x = ends(place[rows] - _BAR_WIDTH / 2, place[rows] + _BAR_WIDTH / 2)
        y = ends(bottom[rows], bottom[rows] + height[rows])
        look = {"colour": shade(number), **_tooltips(table, rows)}
        series.append(Series(name=name, form="boxes", x=x, y=y, **look))
        bottom = bottom + np.nan_to_num(height)
    return View(x=_named(x_name, labels), y=Axis(title=y_name), series=series)


def grouped(table: pl.DataFrame, x_name: str, y_name: str, by: str) -> View:
    """At each value of ``x_name``, a bar for each value of ``by``."""
    place = Column.of(texts(table, x_name))
    group = Column.of(texts(table, by))
    height = numbers(table, y_name)
    width = _BAR_WIDTH / len(group.values)
    series = []
    for number, name in enumerate(group.values):
        rows = np.flatnonzero((group.codes == number) & np.isfinite(height))
        left = place.codes[rows] - _BAR_WIDTH / 2 + number * width
        look = {"colour": shade(number), **_tooltips(table, rows)}
        x = ends(left, left + width)
        y = ends(0, height[rows])
        series.append(Series(name=name, form="boxes", x=x, y=y, **look))
    return View(x=_named(x_name, place.values), y=Axis(title=y_name), series=series)


def points(table: pl.DataFrame, name: str, x: Floats, y: Floats, number: int = 0) -> Series:
    """A dot for each row that has both numbers, in the look of the series with this number."""
    rows = np.flatnonzero(np.isfinite(x + y))
    look = {"colour": shade(number), "symbol": _SYMBOLS[number % 3], **_tooltips(table, rows)}
    return Series(name=name, form="dots", x=x[rows], y=y[rows], size=9, **look)


def trend(table: pl.DataFrame, name: str, x: Floats, y: Floats, number: int = 0) -> list[Series]:
    """Those dots, and a line through them from left to right."""
    marks = points(table, name, x, y, number)
    order = np.argsort(marks.x, kind="stable")
    line = curve("", np.take(marks.x, order), np.take(marks.y, order), colour=marks.colour, size=2)
    return [line, marks]


def with_level(view: View, name: str, height: float) -> View:
    """The view with a dashed line across it."""
    x = np.concatenate([np.ravel(series.x) for series in view.series])
    if not len(x):
        return view
    level = curve(name, [x.min(), x.max()], [height] * 2, colour=VERMILION, dash="dash", size=2)
    return replace(view, series=[*view.series, level])


def box_plot(x_name: str, groups: Sequence[str], y_name: str, values: Floats) -> View:
    """For each group its range, its middle half and its median."""
    group = Column.of(groups)
    labels = group.values
    place = np.arange(len(labels))
    quartiles = [np.percentile(values[group.codes == each], [0, 25, 50, 75, 100]) for each in place]
    least, lower, median, upper, most = np.transpose(quartiles)
    details = {x_name: labels, "least": least, "median": median, "most": most}
    sides = ends(place - 0.25, place + 0.25)
    middle: dict[str, Any] = {"x": sides, "y": ends(lower, upper), "colour": BLUE, "table": details}
    series = [
        strokes("range", ends(place, place), ends(least, most), colour=INK, table=details),
        Series(name="middle half", form="boxes", **middle),
        strokes("median", sides, ends(median, median), colour=VERMILION, size=3, table=details),
    ]
    return View(x=_named(x_name, labels), y=Axis(title=y_name, from_zero=False), series=series)


def _named(title: str, labels: Sequence[str]) -> Axis:
    return Axis(kind="names", title=title, names=list(enumerate(labels)))


def _tooltips(table: pl.DataFrame, rows: Ints) -> dict[str, Any]:
    """Each series carries only its own rows."""
    return {"table": table[rows].to_dict(as_series=False)}
