"""What all plots share."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from importlib.util import find_spec
from typing import TYPE_CHECKING

from railgraph.errors import RailgraphError
from railgraph.io.cells import clock

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def axes(ax: Axes | None) -> Axes:
    """The axes given, or those of a new figure."""
    if ax is None:
        if not find_spec("matplotlib"):
            raise RailgraphError("plots need matplotlib; install railgraph with its plot extra")
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=(10.5, 6), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def label(text: str) -> str:
    """A user's name, kept from being read as mathematics or as "leave out of the legend"."""
    shown = text.replace("$", r"\$")
    return "\u200b" + shown if shown.startswith("_") else shown


def colour(number: int) -> str:
    """The colours of matplotlib's cycle in turn."""
    return f"C{number % 10}"


def label_rows(ax: Axes, positions: Iterable[float], names: Iterable[str], most: int = 45) -> None:
    """Name the ticks of the y axis, thinned to what fits."""
    ticks = list(zip(positions, names, strict=True))
    every = max(math.ceil(len(ticks) / most), 1)
    ticks = ticks[::every]
    ax.set_yticks([at for at, _ in ticks], [label(name) for _, name in ticks], fontsize=8)


def name_points(
    ax: Axes, labels: Sequence[tuple[float, float, str]], extent: float, after: Sequence[str] = ()
) -> None:
    """Name points of a map so wide, with any text ``after`` each; not where that covers a name."""
    placed: list[tuple[float, float]] = []
    for at, (x, y, name) in enumerate(labels[:60]):
        across = extent * (0.012 * len(name) + 0.04)
        if any(
            abs(x - east) < across and abs(y - north) < extent * 0.022 for east, north in placed
        ):
            continue
        ax.annotate(
            label(name) + (after[at] if after else ""),
            (x, y),
            (8, 2),
            textcoords="offset points",
            fontsize=7,
            bbox={"fc": "white", "alpha": 0.75, "lw": 0, "pad": 0.8},
            zorder=4,
        )
        placed.append((x, y))


def clock_axis(ax: Axes) -> None:
    """Show an x axis of seconds as a time of day."""
    from matplotlib.ticker import MultipleLocator

    start, end = ax.get_xlim()
    steps = (60, 300, 600, 900, 1800, 3600, 7200, 10800, 21600)
    span = end - start
    half_days = 43200 * (1 + span // 604800)
    step = next((step for step in steps if span <= 14 * step), half_days)
    ax.xaxis.set_major_locator(MultipleLocator(step))
    ax.xaxis.set_major_formatter(lambda seconds, _: clock(seconds)[:-3])
    ax.set_xlabel("time")


def side_legend(ax: Axes, title: str | None = None) -> None:
    """A legend beside the plot, where it hides nothing."""
    if ax.get_legend_handles_labels()[0]:
        ax.legend(title=title, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9)
