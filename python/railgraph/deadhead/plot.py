"""The time-distance diagram of a deadhead plan."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from railgraph.errors import InputError
from railgraph.results.axes import axes, clock_axis, label, label_rows, side_legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railgraph.deadhead.plan import Plan


def plot(plan: Plan, ax: Axes | None = None) -> Axes:
    """Each train from its depot to its origin, and its wait there, coloured by depot."""
    if not plan._runs:
        raise InputError("the plan has no timetable to draw")
    ax = axes(ax)
    problem = plan.problem
    late = plan.late
    end = max(plan.ready_s.values()) + 120
    km = np.array([station.position_m / 1000 for station in problem.stations])
    for service, home, run in zip(problem.services, plan._depot, plan._runs, strict=True):
        colour = f"C{home % 10}"
        times = [run.leaves_s, *run.calls[:, 2]]
        places = km[[run.calls[0, 0], *run.calls[:, 0]]]
        ax.plot(times, places, color=colour, lw=1.1)
        ax.plot(
            [times[-1], max(service.departure_s or end, times[-1])],
            [places[-1]] * 2,
            color=colour,
            lw=0.8,
            ls=":",
        )
        ax.plot(
            times[-1],
            places[-1],
            "v" if service.direction else "^",
            color="red" if service.name in late else colour,
            ms=5,
        )
        if len(problem.services) <= 60:
            offset = (3, -8 if service.direction else 2)
            ax.annotate(
                label(service.name),
                (times[-1], places[-1]),
                offset,
                textcoords="offset points",
                fontsize=7,
            )
    for at, depot in enumerate(problem.depots):
        ax.plot([], [], color=f"C{at % 10}", label=f"from {label(depot.name)}")
    ax.plot([], [], "k:", lw=0.8, label="waiting at origin")
    if late:
        ax.plot([], [], "^", color="red", label="late")
    label_rows(ax, km, [station.name for station in problem.stations], 40)
    ax.grid(axis="y", color="0.93")
    clock_axis(ax)
    side_legend(ax)
    return ax
