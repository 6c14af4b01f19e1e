"""The network map of a capacity plan."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from railgraph.base.arrays import Floats
from railgraph.capacity.problem import Problem
from railgraph.results.axes import axes, label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railgraph.capacity.plan import Plan


def _layout(problem: Problem) -> Floats:
    """The stations' positions, or failing those the plane that best keeps their distances."""
    if np.isfinite(problem.position_km).all():
        return problem.position_km
    km = problem._shortest_km()
    km = np.minimum(np.minimum(km, km.T), 1.5 * km[np.isfinite(km)].max()) ** 2
    values, vectors = np.linalg.eigh(
        (km.mean(axis=0) + km.mean(axis=1)[:, None] - km - km.mean()) / 2
    )
    return vectors[:, :-3:-1] * np.sqrt(np.maximum(values[:-3:-1], 0))


def plot(plan: Plan, ax: Axes | None = None) -> Axes:
    """Width and size are tracks and platforms, and colour is utilisation. Vehicles keep right."""
    from matplotlib.collections import LineCollection
    from matplotlib.colors import Normalize

    ax = axes(ax)
    problem = plan.problem
    points = _layout(plan.problem)
    ends = points[problem.links]
    built = plan._tracks > 0
    scale = min(1, 6 / len(points) ** 0.5)
    along = ends[:, 1] - ends[:, 0]
    right = along[:, ::-1] * [1, -1] / np.maximum(np.hypot(*along.T), 1e-9)[:, None]
    widths = scale * (0.6 + 4.5 * plan._tracks / max(plan._tracks.max(), 1e-9))
    lines = (
        ends + (right * ((0.5 + widths / 2) * np.ptp(points, axis=0).max() / 380)[:, None])[:, None]
    )
    ax.add_collection(
        LineCollection(list(lines[~built]), colors="0.7", linewidths=0.5, linestyles=":")
    )
    colours: dict[str, Any] = {"cmap": "viridis", "norm": Normalize(0, 1)}
    tracks = LineCollection(
        list(lines[built]),
        array=plan._utilisation[built],
        linewidths=widths[built].tolist() or 1,
        **colours,
    )
    ax.add_collection(tracks)
    sizes = 170 * scale * plan._platforms / max(plan._platforms.max(), 1)
    ax.scatter(
        points[:, 0],
        points[:, 1],
        sizes,
        plan._load / np.maximum(plan._platforms, 1),
        edgecolors="k",
        linewidths=0.6,
        zorder=3,
        **colours,
    )
    placed = np.zeros((0, 2))
    extent = np.ptp(points, axis=0).max()
    # Large stations are named first, and a name that would cover another is left out.
    for at in np.argsort(-plan._load)[:60]:
        if (
            not (
                np.abs(placed - points[at])
                < extent * np.array([0.012 * len(problem.stations[at]) + 0.04, 0.022])
            )
            .all(axis=1)
            .any()
        ):
            text = f"{label(problem.stations[at])} ({plan._platforms[at]:g})"
            ax.annotate(
                text,
                tuple(points[at]),
                (8, 2),
                textcoords="offset points",
                fontsize=7,
                bbox={"fc": "white", "alpha": 0.75, "lw": 0, "pad": 0.8},
                zorder=4,
            )
            placed = np.vstack([placed, points[at]])
    ax.figure.colorbar(tracks, ax=ax, label="utilisation", shrink=0.7)
    ax.set_title(
        f"widest: {plan._tracks.max():.3g} track(s); platforms in brackets; dotted: no track",
        fontsize=9,
    )
    ax.set_aspect("equal", "datalim")
    ax.set_axis_off()
    return ax
