"""Pictures of rake plans and sweeps."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from railgraph.base.validate import choice
from railgraph.results.axes import axes, clock_axis, label_rows, side_legend
from railgraph.timetable.services import running

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railgraph.rakes.plan import Plan
    from railgraph.rakes.tradeoffs import Sweep

BOUNDS = ("turnaround_s", "max_wait_s", "max_deadhead_km", "deadhead_speed_kmh")


def plot(plan: Plan, ax: Axes | None = None) -> Axes:
    """A Gantt chart: one row per rake, with its services and empty runs."""
    ax = axes(ax)
    problem = plan.problem
    order = plan._paths.values
    rake = plan._paths.owners
    start = problem.departure_s[order]
    end = problem.arrival_s[order]
    width = float(np.clip(270 / plan.fleet, 0.3, 14))
    wait, metres = plan._links
    ax.hlines(
        np.arange(plan.fleet), *plan._spans, color="0.8", linewidth=width / 4, label="waiting"
    )
    shades = np.where((np.arange(len(order)) - plan._paths.offsets[rake]) % 2, "#6aa6d6", "#1f5f99")
    ax.hlines(rake, start, end, colors=shades.tolist(), linewidth=width, label="service")
    if (empty := metres > 0).any():
        begin = (start - wait)[empty]
        took = np.fmin(metres[empty] * 3.6 / plan.settings.deadhead_speed_kmh, wait[empty])
        ax.hlines(
            rake[empty], begin, begin + took, color="#d9541e", linewidth=width, label="empty run"
        )
    label_rows(ax, range(plan.fleet), plan.names, 30)
    ax.set(ylim=(plan.fleet, -1), ylabel="rake")
    clock_axis(ax)
    side_legend(ax)
    return ax


def plot_running(plan: Plan, ax: Axes | None = None) -> Axes:
    """The number of services running through the day, under the rakes out and the fleet."""
    ax = axes(ax)
    times, services = running(plan.problem.departure_s, plan.problem.arrival_s)
    ax.fill_between(
        times,
        services,
        step="post",
        color="#6aa6d6",
        linewidth=0,
        label=f"services, peak {plan.peak}",
    )
    ax.step(*running(*plan._spans), where="post", color="#1f5f99", label="rakes out")
    ax.axhline(plan.fleet, color="#d9541e", linestyle="--", label=f"fleet, {plan.fleet}")
    ax.set(ylim=(0, plan.fleet * 1.08), ylabel="trains")
    clock_axis(ax)
    side_legend(ax)
    return ax


def plot_fronts(
    sweep: Sweep, ax: Axes | None = None, *, x: str = "fleet", y: str | None = None
) -> Axes:
    """Each distinct outcome in two objectives, coloured by its front, the first on top."""
    ax = axes(ax)
    points, fronts, _ = sweep._distinct
    y = y or sweep.objectives[1]
    across, up = (
        points[:, sweep.objectives.index(choice("an axis", n, sweep.objectives))] for n in (x, y)
    )
    later = fronts[::-1] > 1
    dots = ax.scatter(
        across[::-1][later],
        up[::-1][later],
        c=fronts[::-1][later],
        s=22,
        cmap="viridis_r",
        linewidths=0,
    )
    ax.scatter(
        across[fronts == 1],
        up[fronts == 1],
        s=4,
        color="#c2185b",
        linewidths=0,
        label="first front",
    )
    ax.figure.colorbar(dots, ax=ax, label="front")
    ax.set(
        xlabel=x,
        ylabel=y,
        yscale="log"
        if up.min(initial=1) > 0 and up.max(initial=1) > 20 * up.min(initial=1e9)
        else "linear",
    )
    ax.legend(frameon=False, markerscale=3)
    return ax


def plot_bound(sweep: Sweep, bound: str, ax: Axes | None = None) -> Axes:
    """The least, median and largest fleet at each value of one bound, over the other three."""
    ax = axes(ax)
    column = BOUNDS.index(choice("bound", bound, BOUNDS))
    rows = sweep._real | (column == 3)
    values = sweep._bounds[rows, column]
    fleet = sweep._outcomes[rows, 0]
    steps = np.unique(values)
    levels = np.array([np.percentile(fleet[values == step], [100, 50, 0]) for step in steps])
    for level, name in zip(levels.T, ("largest", "median", "least"), strict=True):
        ax.plot(level, marker="o", markersize=3, label=name)
    ticks = list(range(len(steps) - 1, -1, -(len(steps) // 14 + 1)))
    ax.set_xticks(ticks, [f"{steps[at]:g}" for at in ticks])
    ax.axhline(sweep.problem.peak, color="0.5", linestyle="--", label="peak")
    ax.set(xlabel=bound, ylabel="fleet")
    if levels.max() > 3 * levels.min():
        ax.set_yscale("log")
        ax.yaxis.set_major_formatter("{x:g}")
        ax.yaxis.set_minor_formatter("{x:g}")
    side_legend(ax)
    return ax
