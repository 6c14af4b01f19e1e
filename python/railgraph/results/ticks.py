"""The axes and labels of a chart in matplotlib. ``web/axes.js`` does the same for the page."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from railgraph.io.cells import clock
from railgraph.results.charts import Axis, View

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis as Ruler
    from matplotlib.text import Text

_MOST_TICKS = 45
# The letters that fit along an axis without slanting.
_ROOM_FOR_TICKS = 70
_CLOCK_STEPS_S = (60, 300, 600, 900, 1800, 3600, 7200, 10800, 21600)
_DAY_S = 86_400


def label(text: str) -> str:
    """A user's name, kept from being read as mathematics or as "leave out of the legend"."""
    shown = text.replace("$", r"\$")
    return "\u200b" + shown if shown.startswith("_") else shown


def describe(ax: Axes, view: View) -> None:
    """Give the axes their titles, limits and ticks."""
    if view.x.kind == "map":
        ax.set_aspect("equal", "datalim")
        ax.set_axis_off()
        return
    if view.y.kind == "number" and view.y.from_zero:
        ax.set_ylim(bottom=min(0, ax.dataLim.ymin))
    if view.y.kind == "rows":
        ax.set_ylim(-0.7, max(len(view.y.names), 1) - 0.3)
    for ruler, axis in ((ax.xaxis, view.x), (ax.yaxis, view.y)):
        ruler.set_label_text(label(axis.title))
        _TICKS[axis.kind](ruler, axis)
    ax.yaxis.set_inverted(view.y.downward)
    if view.y.kind == "names":
        ax.grid(axis="y", color="0.93")
    if sum(len(name) for _, name in view.x.names) > _ROOM_FOR_TICKS:
        for tick in ax.get_xticklabels():
            tick.set(rotation=45, ha="right", rotation_mode="anchor")


def _numbers(ruler: Ruler, _: Axis) -> None:
    """Whole ticks, wherever there are at least three."""
    locator: Any = ruler.get_major_locator()
    locator.set_params(integer=True, min_n_ticks=3)


def _names(ruler: Ruler, axis: Axis) -> None:
    """The most important first, each if there is room."""
    low, high = ruler.get_view_interval()
    room = abs(high - low) / _MOST_TICKS
    shown: dict[float, str] = {}
    for at, name in axis.names:
        if all(abs(at - other) >= room for other in shown):
            shown[at] = label(name)
    ruler.set_ticks(sorted(shown), [shown[at] for at in sorted(shown)], fontsize=8)


def _clock(ruler: Ruler, axis: Axis) -> None:
    from matplotlib.ticker import MultipleLocator

    start, end = ruler.get_view_interval()
    if axis.days:
        marked = range(0, len(axis.days), -(-len(axis.days) // 14))
        ruler.set_ticks(
            [day * _DAY_S for day in marked], [axis.days[day] for day in marked], ha="left"
        )
        return
    half_days = _DAY_S // 2 * (1 + (end - start) // (7 * _DAY_S))
    step = next((step for step in _CLOCK_STEPS_S if end - start <= 14 * step), half_days)
    ruler.set_major_locator(MultipleLocator(step))
    ruler.set_major_formatter(lambda seconds, _: clock(seconds)[:-3])
    ruler.set_label_text("time")


_TICKS = {"number": _numbers, "names": _names, "rows": _names, "clock": _clock}


def hide_overlapping(ax: Axes, labels: Sequence[Text]) -> None:
    """Remove each label that would cover an earlier one, as the figure is laid out now."""
    if len(labels) < 2:
        return
    ax.get_figure(root=True).draw_without_rendering()  # type: ignore[union-attr]
    taken: list[Any] = []
    for text in labels:
        box = text.get_window_extent()
        if box.count_overlaps(taken):
            text.remove()
        else:
            taken.append(box)
