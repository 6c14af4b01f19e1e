"""Pictures of rake plans and sweeps."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from railgraph.base.validate import choice
from railgraph.rakes.layout import minima_views
from railgraph.rakes.plan import Plan, chains_of
from railgraph.rakes.tradeoffs import Sweep, fleet_levels, grid_of
from railgraph.results.axes import axes, clock_axis, label_rows, side_legend
from railgraph.results.drawing import draw
from railgraph.results.fonts import legible
from railgraph.timetable.runs import running

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LIGHT = "#6aa6d6"
_DARK = "#1f5f99"
_ORANGE = "#d9541e"


@legible
def plot(plan: Plan, ax: Axes | None = None) -> Axes:
    """A Gantt chart: one row per rake, with its services and empty runs."""
    ax = axes(ax)
    chains = chains_of(plan)
    rows = np.arange(plan.fleet)
    width = float(np.clip(270 / plan.fleet, 0.3, 14))
    ax.hlines(rows, chains.start_s, chains.end_s, color="0.8", linewidth=width / 4, label="waiting")

    rake = chains.paths.owners
    start = plan.problem.departure_s[chains.services]
    end = plan.problem.arrival_s[chains.services]
    number_in_rake = np.arange(len(rake)) - chains.paths.offsets[rake]
    shades = np.where(number_in_rake % 2, _LIGHT, _DARK).tolist()
    ax.hlines(rake, start, end, colors=shades, linewidth=width, label="service")

    empty = chains.empty_m > 0
    if empty.any():
        wait = chains.wait_s[empty]
        begin = start[empty] - wait
        took = np.fmin(chains.empty_m[empty] * 3.6 / plan.settings.deadhead_speed_kmh, wait)
        ax.hlines(
            rake[empty], begin, begin + took, color=_ORANGE, linewidth=width, label="empty run"
        )
    label_rows(ax, range(plan.fleet), plan.names, 30)
    ax.set(ylim=(plan.fleet, -1), ylabel="rake")
    clock_axis(ax)
    side_legend(ax)
    return ax


@legible
def plot_running(plan: Plan, ax: Axes | None = None) -> Axes:
    """The number of services running through the day, under the rakes out and the fleet."""
    ax = axes(ax)
    chains = chains_of(plan)
    times, services = running(plan.problem.departure_s, plan.problem.arrival_s)
    caption = f"services, peak {plan.peak}"
    ax.fill_between(times, services, step="post", color=_LIGHT, linewidth=0, label=caption)
    times, rakes = running(chains.start_s, chains.end_s)
    ax.step(times, rakes, where="post", color=_DARK, label="rakes out")
    ax.axhline(plan.fleet, color=_ORANGE, linestyle="--", label=f"fleet, {plan.fleet}")
    ax.set(ylim=(0, plan.fleet * 1.08), ylabel="trains")
    clock_axis(ax)
    side_legend(ax)
    return ax


@legible
def plot_fronts(
    sweep: Sweep, ax: Axes | None = None, *, x: str = "fleet", y: str | None = None
) -> Axes:
    """Each distinct outcome in two objectives, coloured by its front, the first on top."""
    ax = axes(ax)
    ranking = grid_of(sweep).ranking
    y = y or sweep.objectives[1]
    columns = dict(zip(sweep.objectives, ranking.points.T, strict=True))
    across = columns[choice("an axis", x, columns)]
    up = columns[choice("an axis", y, columns)]
    later = np.flatnonzero(ranking.front > 1)[::-1]
    dots = ax.scatter(
        across[later], up[later], c=ranking.front[later], s=22, cmap="viridis_r", linewidths=0
    )
    first = ranking.front == 1
    ax.scatter(across[first], up[first], s=4, color="#c2185b", linewidths=0, label="first front")
    ax.figure.colorbar(dots, ax=ax, label="front")
    wide = up.min(initial=1) > 0 and up.max(initial=1) > 20 * up.min(initial=1e9)
    ax.set(xlabel=x, ylabel=y, yscale="log" if wide else "linear")
    ax.legend(frameon=False, markerscale=3)
    return ax


@legible
def plot_bound(sweep: Sweep, bound: str, ax: Axes | None = None) -> Axes:
    """The least, median and largest fleet at each value of one bound, over the other three."""
    ax = axes(ax)
    steps, by_name = fleet_levels(sweep, bound)
    levels = np.array(list(by_name.values()))
    for name, level in by_name.items():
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


@legible
def plot_minima(sweep: Sweep, objective: str = "fleet", ax: Axes | None = None) -> Axes:
    """The least value of one objective on each Pareto front."""
    view = minima_views(sweep)[choice("objective", objective, sweep.objectives)]
    return draw(view, ax, "The least value on each front")
