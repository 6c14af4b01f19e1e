"""Draws the charts of ``charts.py`` with matplotlib, as the report draws them in the browser."""

from __future__ import annotations

from collections.abc import Mapping
from importlib.util import find_spec
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from railgraph.errors import RailgraphError
from railgraph.results.charts import INK, VERMILION, Front, Series, View
from railgraph.results.fonts import legible
from railgraph.results.ticks import describe, hide_overlapping, label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DASHES = {"solid": "-", "dash": "--", "dot": ":"}
_MARKERS = {"circle": "o", "square": "s", "diamond": "D"}
_POINTS_PER_PIXEL = 0.75
_MOST_LABELS = 60
_MOST_IN_LEGEND = 24
# More boxes than this are too small for a line round each.
_FEW_BOXES = 1500


def draw(view: View, ax: Axes | None, title: str = "") -> Axes:
    """Draw on these axes, or on those of a new figure."""
    ax = _axes(ax)
    in_legend = {""}
    for layer, series in enumerate(view.series):
        if np.size(series.x) and not series.only_followed:
            name = None if series.name in in_legend else label(series.name)
            in_legend.add(series.name)
            _FORMS[series.form](ax, series, {"label": name, "zorder": 2 + layer / len(view.series)})
    ax.autoscale_view()
    describe(ax, view)
    ax.set_title(label(title), loc="left")
    if 1 < len(in_legend) <= _MOST_IN_LEGEND:
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9)
    backing = {"fc": "white", "alpha": 0.75, "lw": 0, "pad": 0.8}
    look: dict[str, Any] = {
        "textcoords": "offset points",
        "fontsize": 7,
        "bbox": backing,
        "zorder": 4,
    }
    labels = [
        ax.annotate(label(text), (x, y), (6, 3), **look)
        for x, y, text in view.labels[:_MOST_LABELS]
    ]
    if legible(ax):
        hide_overlapping(ax, labels)
    return ax


def draw_front(front: Front, columns: Mapping[str, Any], ax: Axes | None) -> Axes:
    """A dot for each row of a ranked table, coloured by its Pareto front, with the first on top."""
    ax = _axes(ax)
    x = columns[front.x]
    y = columns[front.y]
    rank = columns[str(front.colour)]
    later = np.flatnonzero(rank > 1)[::-1]
    dots = ax.scatter(x[later], y[later], c=rank[later], s=22, cmap="viridis_r", linewidths=0)
    ax.scatter(x[rank == 1], y[rank == 1], s=4, color=VERMILION, linewidths=0, label="first front")
    ax.figure.colorbar(dots, ax=ax, label=front.colour)
    is_wide = y.min(initial=1) > 0 and y.max(initial=1) > 20 * y.min(initial=1e9)
    ax.set(xlabel=front.x, ylabel=front.y, yscale="log" if is_wide else "linear")
    ax.legend(frameon=False, markerscale=3)
    return ax


def _axes(ax: Axes | None) -> Axes:
    if ax is None:
        if not find_spec("matplotlib"):
            raise RailgraphError("plots need matplotlib; install railgraph with its plot extra")
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=(10.5, 6), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def _boxes(ax: Axes, series: Series, look: dict[str, Any]) -> None:
    from matplotlib.collections import PolyCollection

    left, right = np.reshape(series.x, (-1, 2)).T
    bottom, top = np.reshape(series.y, (-1, 2)).T
    corners = np.array([(left, bottom), (right, bottom), (right, top), (left, top)], float)
    look |= {"edgecolors": "white", "linewidths": 0.3 if len(left) < _FEW_BOXES else 0}
    boxes: Any = corners.transpose(2, 0, 1)
    ax.add_collection(PolyCollection(boxes, facecolors=series.colour, **look))


def _lines(ax: Axes, series: Series, look: dict[str, Any]) -> None:
    from matplotlib.cbook import pts_to_poststep
    from matplotlib.collections import LineCollection

    points = np.column_stack([series.x, series.y])
    offsets = np.arange(0, len(points) + 1, 2) if series.offsets is None else series.offsets
    lines = [points[first:end] for first, end in pairwise(np.asarray(offsets))]
    if series.form == "steps":
        lines = [pts_to_poststep(*line.T).T for line in lines]
    look |= {"colors": series.colour, "linestyles": _DASHES[series.dash]}
    ax.add_collection(
        LineCollection(lines, linewidths=_POINTS_PER_PIXEL * np.asarray(series.size), **look)
    )


def _area(ax: Axes, series: Series, look: dict[str, Any]) -> None:
    ax.fill_between(series.x, series.y, step="post", color=series.colour, linewidth=0, **look)


def _dots(ax: Axes, series: Series, look: dict[str, Any]) -> None:
    area = (_POINTS_PER_PIXEL * np.asarray(series.size)) ** 2
    look |= {"marker": _MARKERS[series.symbol], "edgecolors": INK, "linewidths": 0.5, "zorder": 3}
    ax.scatter(series.x, series.y, area, series.colour, **look)


_FORMS = {"boxes": _boxes, "lines": _lines, "steps": _lines, "area": _area, "dots": _dots}
