"""The network map of a capacity plan."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from railgraph.base.arrays import Floats
from railgraph.base.wording import counted
from railgraph.capacity.demand_map import demand_view
from railgraph.capacity.design import Design
from railgraph.capacity.layout import positions
from railgraph.capacity.plan import Plan, design_of
from railgraph.io.names import names_of
from railgraph.results.axes import axes, name_points
from railgraph.results.drawing import draw
from railgraph.results.fonts import legible

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import LineCollection


@legible
def plot(plan: Plan, ax: Axes | None = None) -> Axes:
    """Width and size are tracks and platforms, and colour is utilisation. Vehicles keep right."""
    ax = axes(ax)
    design = design_of(plan)
    points = positions(plan.problem)
    scale = min(1, 6 / len(points) ** 0.5)
    tracks = _draw_links(ax, design, points, scale)
    east, north = points.T
    ax.scatter(
        east,
        north,
        s=170 * scale * design.platforms / max(design.platforms.max(), 1),
        c=design.load / np.maximum(design.platforms, 1),
        edgecolors="k",
        linewidths=0.6,
        zorder=3,
        cmap=tracks.cmap,
        vmin=0,
        vmax=1,
    )
    _name_stations(ax, design, points)
    ax.figure.colorbar(tracks, ax=ax, label="utilisation", shrink=0.7)
    widest = f"widest: {counted(design.tracks.max().round(2), 'track')}"
    ax.set_title(f"{widest}; platforms in brackets; dotted: no track", fontsize=9)
    ax.set_aspect("equal", "datalim")
    ax.set_axis_off()
    return ax


@legible
def plot_demand(plan: Plan, ax: Axes | None = None, *, carried: bool = False) -> Axes:
    """A line between each two stations, as wide as their passengers: all, or those ``carried``."""
    view = demand_view(plan, positions(plan.problem), carried)
    return draw(view, ax, f"Passengers an hour, both ways: {view.name}")


def _draw_links(ax: Axes, design: Design, points: Floats, scale: float) -> LineCollection:
    from matplotlib.collections import LineCollection
    from matplotlib.colors import Normalize

    ends = points[design.traffic.problem.links]
    along = np.diff(ends, axis=1).reshape(-1, 2)
    right = along[:, ::-1] * [1, -1] / np.maximum(np.hypot(*along.T), 1e-9)[:, None]
    widths = scale * (0.6 + 4.5 * design.tracks / max(design.tracks.max(), 1e-9))
    aside = (0.5 + widths / 2) * np.ptp(points, axis=0).max() / 380
    lines = ends + (right * aside[:, None])[:, None]
    built = design.tracks > 0
    ax.add_collection(
        LineCollection(list(lines[~built]), colors="0.7", linewidths=0.5, linestyles=":")
    )
    tracks = LineCollection(
        list(lines[built]),
        array=design.link_utilisation[built],
        linewidths=widths[built].tolist() or 1,
        cmap="viridis",
        norm=Normalize(0, 1),
    )
    ax.add_collection(tracks)
    return tracks


def _name_stations(ax: Axes, design: Design, points: Floats) -> None:
    """Large stations are named first, and a name that would cover another is left out."""
    problem = design.traffic.problem
    names = [names_of(problem).station(station) for station in problem.stations]
    order = np.argsort(-design.load)
    labels = [(points[at, 0], points[at, 1], names[at]) for at in order]
    platforms = [f" ({count:g})" for count in design.platforms[order]]
    name_points(ax, labels, np.ptp(points, axis=0).max(), platforms)
