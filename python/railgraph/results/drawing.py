"""Draws a chart's view with matplotlib, as the report draws it in the browser."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from railgraph.results.axes import axes, label, name_points, side_legend
from railgraph.results.charts import INK, Axis, Series, View

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis as Ruler

_DASHES = {"solid": "-", "dash": "--", "dot": ":"}
_MARKERS = {"circle": "o", "square": "s", "diamond": "D"}
_POINTS_PER_PIXEL = 0.75
_MOST_TICKS = 40
# The letters that fit along an axis without slanting.
_ROOM_FOR_TICKS = 70


def draw(view: View, ax: Axes | None, title: str) -> Axes:
    """Takes boxes, lines and dots between axes of numbers, names or a map."""
    ax = axes(ax)
    in_legend = {""}
    for series in view.series:
        if np.size(series.x):
            name = None if series.name in in_legend else label(series.name)
            in_legend.add(series.name)
            _FORMS[series.form](ax, series, name)
    ax.autoscale_view()
    _describe(ax.xaxis, view.x)
    _describe(ax.yaxis, view.y)
    if sum(len(name) for _, name in view.x.names) > _ROOM_FOR_TICKS:
        for tick in ax.get_xticklabels():
            tick.set(rotation=45, ha="right", rotation_mode="anchor")
    if view.y.kind == "number" and view.y.from_zero:
        ax.set_ylim(bottom=min(0, ax.dataLim.ymin))
    if view.x.kind == "map":
        ax.set_aspect("equal")
        ax.set_axis_off()
    name_points(ax, view.labels, max(ax.dataLim.width, ax.dataLim.height))
    ax.set_title(label(title), loc="left")
    side_legend(ax)
    return ax


def _boxes(ax: Axes, series: Series, name: str | None) -> None:
    left, right = np.reshape(series.x, (-1, 2)).T
    bottom, top = np.reshape(series.y, (-1, 2)).T
    look: dict[str, Any] = {"color": series.colour, "label": name}
    bars = ax.bar(left, top - bottom, right - left, bottom, align="edge", **look)
    for bar in bars:
        bar.sticky_edges.y.clear()


def _lines(ax: Axes, series: Series, name: str | None) -> None:
    from matplotlib.collections import LineCollection

    points = np.column_stack([series.x, series.y])
    offsets = np.arange(0, len(points) + 1, 2) if series.offsets is None else series.offsets
    lines = [points[first:end] for first, end in pairwise(np.asarray(offsets))]
    width = _POINTS_PER_PIXEL * np.asarray(series.size)
    look: dict[str, Any] = {"colors": series.colour, "linestyles": _DASHES[series.dash]}
    ax.add_collection(LineCollection(lines, linewidths=width, label=name, **look))


def _dots(ax: Axes, series: Series, name: str | None) -> None:
    area = (_POINTS_PER_PIXEL * np.asarray(series.size)) ** 2
    look: dict[str, Any] = {"marker": _MARKERS[series.symbol], "edgecolors": INK, "linewidths": 0.5}
    ax.scatter(series.x, series.y, area, series.colour, label=name, zorder=3, **look)


_FORMS = {"boxes": _boxes, "lines": _lines, "dots": _dots}


def _describe(ruler: Ruler, axis: Axis) -> None:
    ruler.set_label_text(label(axis.title))
    if axis.kind == "names":
        ticks = axis.names[:: len(axis.names) // _MOST_TICKS + 1]
        ruler.set_ticks([at for at, _ in ticks], [label(name) for _, name in ticks])
