"""Pictures of circulation plans."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from railgraph.results.axes import axes, clock_axis, label, label_rows, side_legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railgraph.circulation.plan import Plan


def plot(plan: Plan, ax: Axes | None = None) -> Axes:
    """Each unit's legs through the day, coloured by the station they leave."""
    ax = axes(ax)
    problem = plan.problem
    day = plan._day
    row, leg = (
        np.array([(number, leg) for number, (_, legs) in enumerate(plan._duties) for leg in legs])
        .reshape(-1, 2)
        .T
    )
    start = day.start_s + day.leaves
    lasts = problem.arrival_s - problem.departure_s
    for station, name in enumerate(problem.stations):
        own = problem.origin[leg] == station
        text = label(name) if len(problem.stations) <= 10 else None
        ax.barh(
            row[own], lasts[leg[own]], 0.65, start[leg[own]], color=f"C{station % 10}", label=text
        )
    label_rows(
        ax,
        range(len(plan._duties)),
        [f"{n} {problem.units[unit]}" for n, (unit, _) in enumerate(plan._duties, 1)],
    )
    ax.set(ylim=(len(plan._duties), -1), ylabel="duty")
    clock_axis(ax)
    side_legend(ax, "leaving")
    return ax


def plot_stock(plan: Plan, ax: Axes | None = None) -> Axes:
    """The units that stand ready at each station through the day, stacked."""
    ax = axes(ax)
    problem = plan.problem
    stations, gains = plan._changes
    levels = np.tile(plan._morning.sum(axis=1)[:, None], len(stations) + 1)
    for event, (station, gain) in enumerate(zip(stations, gains.sum(axis=1), strict=True), 1):
        levels[station, event:] = levels[station, 0] + gain
    times = plan._day.start_s + np.array([-900, *(event[0] for event in plan._events)])
    labels = [*map(label, problem.stations)] if len(problem.stations) <= 10 else []
    ax.stackplot(
        [*times, times[-1] + 900],
        np.column_stack([levels, levels[:, -1]]),
        labels=labels,
        step="post",
    )
    ax.set_ylabel("units")
    ax.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    clock_axis(ax)
    side_legend(ax)
    return ax
