"""The network map of a capacity plan."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from railgraph.base.arrays import Floats
from railgraph.capacity.design import Design
from railgraph.capacity.plan import Plan, design_of
from railgraph.capacity.problem import Problem, shortest_km
from railgraph.io.names import names_of
from railgraph.results.axes import axes, label
from railgraph.results.fonts import legible
from railgraph.results.report import Pictures, pictures

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import LineCollection


@legible
def plot(plan: Plan, ax: Axes | None = None) -> Axes:
    """Width and size are tracks and platforms, and colour is utilisation. Vehicles keep right."""
    ax = axes(ax)
    design = design_of(plan)
    points = _layout(plan.problem)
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
    widest = f"widest: {design.tracks.max():.3g} track(s)"
    ax.set_title(f"{widest}; platforms in brackets; dotted: no track", fontsize=9)
    ax.set_aspect("equal", "datalim")
    ax.set_axis_off()
    return ax


def _layout(problem: Problem) -> Floats:
    """The stations' positions, or failing those the plane that best keeps their distances."""
    if np.isfinite(problem.position_km).all():
        return problem.position_km
    km = shortest_km(problem)
    far_apart = 1.5 * km[np.isfinite(km)].max()
    squares = np.minimum(np.minimum(km, km.T), far_apart) ** 2
    # Classical scaling: the two largest eigenvectors of the centred squares.
    centred = squares.mean(axis=0) + squares.mean(axis=1)[:, None] - squares - squares.mean()
    values, vectors = np.linalg.eigh(centred / 2)
    largest = [-1, -2]
    return vectors[:, largest] * np.sqrt(np.maximum(values[largest], 0))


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
    extent = np.ptp(points, axis=0).max()
    placed = np.zeros((0, 2))
    for at in np.argsort(-design.load)[:60]:
        room = extent * np.array([0.012 * len(names[at]) + 0.04, 0.022])
        if (np.abs(placed - points[at]) < room).all(axis=1).any():
            continue
        ax.annotate(
            f"{label(names[at])} ({design.platforms[at]:g})",
            tuple(points[at]),
            (8, 2),
            textcoords="offset points",
            fontsize=7,
            bbox={"fc": "white", "alpha": 0.75, "lw": 0, "pad": 0.8},
            zorder=4,
        )
        placed = np.vstack([placed, points[at]])


@pictures.register(Plan)
def _of_plan(plan: Plan) -> Pictures:
    return {"Capacity and utilisation": partial(plot, plan)}
