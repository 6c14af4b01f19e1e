"""The time-space picture of a pod plan."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.io.names import station_label
from railgraph.pods.layout import station_order
from railgraph.pods.plan import Plan, itineraries_of
from railgraph.results.axes import axes, colour, label, label_rows, side_legend
from railgraph.results.fonts import legible

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEW_CARRIERS = 10
_FEW_REQUESTS = 40


@legible
def plot(plan: Plan, ax: Axes | None = None) -> Axes:
    """Each carrier's path: heavy with a pod on board, dashed on an empty run."""
    ax = axes(ax)
    problem = plan.problem
    order = station_order(problem)
    row = np.argsort(order)
    for carrier in range(len(problem.carriers)):
        _draw_carrier(ax, plan, carrier, row)
    ax.plot([], [], color="k", lw=2.4, ls="-", label="with a pod")
    ax.plot([], [], color="k", lw=0.7, ls="--", label="empty run")
    ax.plot([], [], color="k", lw=0.7, ls="-", label="waiting")
    ax.autoscale()
    label_rows(ax, range(len(order)), [station_label(problem, at) for at in order])
    ax.grid(axis="y", color="0.93")
    ax.set(xlabel="step", axisbelow=True)
    side_legend(ax)
    return ax


def _draw_carrier(ax: Axes, plan: Plan, carrier: int, row: Ints) -> None:
    from matplotlib.collections import LineCollection

    problem = plan.problem
    few = len(problem.carriers) <= _FEW_CARRIERS
    # Each carrier runs a little above or below the station's row, so that none hides another.
    height = row + 0.25 * ((carrier + 0.5) / len(problem.carriers) - 0.5)
    steps = list(itineraries_of(plan).with_waits(carrier))
    heavy = 2.4 if few else 1.4
    lines = [
        [(step.start, height[step.origin]), (step.end, height[step.destination])] for step in steps
    ]
    widths = [heavy if step.request >= 0 else 0.7 for step in steps]
    styles = ["--" if step.request < 0 and step.action == "run" else "-" for step in steps]
    shade = colour(carrier)
    path = LineCollection(lines, colors=shade, linewidths=widths or 1, linestyles=styles or "-")
    ax.add_collection(path)
    name = label(problem.carriers[carrier]) if few else None
    ax.plot(0, height[problem.start[carrier]], "o", color=shade, ms=4, label=name)
    for step in steps:
        if step.action == "load" and plan.handled <= _FEW_REQUESTS:
            request = label(problem.requests[step.request])
            point = (step.start, height[step.origin])
            ax.annotate(request, point, (0, 4), textcoords="offset points", fontsize=8)
