"""The rotation chart, the use of the depots and the workshops, and the distance since a visit."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from railgraph.base.arrays import Ints, counted_off, ranges
from railgraph.base.validate import choice
from railgraph.base.wording import counted
from railgraph.io.names import station_label
from railgraph.results.axes import axes, clock_axis, colour, label, label_rows, side_legend
from railgraph.results.fonts import legible
from railgraph.rotations.cycles import Cycles
from railgraph.rotations.plan import Plan, cycles_of
from railgraph.rotations.problem import period_of, runs_of, short_day_name, wear_limits
from railgraph.rotations.tables import NIGHT_S, empty_runs_of, unit_days, unit_names
from railgraph.rotations.wear import Wear
from railgraph.timetable.runs import DAY_S

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS = 140


@legible
def plot(plan: Plan, ax: Axes | None = None, *, rotation: str | None = None) -> Axes:
    """The rotation chart: a row for each day of each rotation, or of one, up to 140 rows."""
    ax = axes(ax)
    cycles = cycles_of(plan)
    days = plan.problem.days
    ends = np.append(0, np.cumsum(cycles.units * days))
    rows = range(ends[-1])
    if rotation is not None:
        at = cycles.names.index(choice("rotation", str(rotation), cycles.names))
        rows = range(ends[at], ends[at + 1])
    shown = rows[:_MOST_ROWS]
    bars = partial(_bars, ax, cycles, shown)
    stays = np.flatnonzero(cycles.depot >= 0)
    enters_s = cycles.start_s + cycles.duration_s + cycles.ready_s
    bars(stays, enters_s[stays], (cycles.wait_s - cycles.needed_s)[stays], "0.82", "in a depot")
    for steps, shade, name in (
        (np.flatnonzero(~cycles.is_visit), colour(0), "in service"),
        (np.flatnonzero(cycles.is_visit), colour(2), "in a workshop"),
    ):
        bars(steps, cycles.start_s[steps], cycles.duration_s[steps], shade, name)
    empty = empty_runs_of(cycles)
    bars(empty.step, empty.leaves_s, empty.seconds, colour(1), "running empty")
    for end in ends[(ends > shown[0]) & (ends <= shown[-1])]:
        ax.axhline(end - 0.5, color="0.2", linewidth=0.6)
    units = unit_names(cycles)
    names = (f"{units[row // days]} {short_day_name(plan.problem, row % days)}" for row in shown)
    label_rows(ax, shown, names, 45 if len(shown) <= 45 or days != 7 else -(-len(shown) // 7))
    ax.set(
        xlim=(NIGHT_S, NIGHT_S + DAY_S),
        ylim=(shown[-1] + 0.5, shown[0] - 0.5),
        ylabel="unit and day",
    )
    clock_axis(ax)
    part = (
        f"the first {len(shown)} of {len(rows):,}" if len(shown) < len(rows) else f"all {len(rows)}"
    )
    ax.set_title(
        f"{counted(plan.fleet, 'unit')}; {part} days of {'the rotations' if rotation is None else 'one rotation'}"
    )
    side_legend(ax)
    return ax


def _bars(
    ax: Axes,
    cycles: Cycles,
    shown: range,
    step: Ints,
    start_s: Ints,
    seconds: Ints,
    shade: str,
    name: str,
) -> None:
    """Draw spans of time, each cut where it passes from one row to the next."""
    from matplotlib.collections import PolyCollection

    first = (start_s - NIGHT_S) // DAY_S
    counts = (start_s + np.maximum(seconds, 1) - 1 - NIGHT_S) // DAY_S - first + 1
    span = counted_off(counts)
    day = ranges(first, counts)
    row = unit_days(cycles, cycles.rotation[step[span]], day)
    left = np.maximum(start_s[span] - day * DAY_S, NIGHT_S)
    right = np.minimum((start_s + seconds)[span] - day * DAY_S, NIGHT_S + DAY_S)
    corners = [(left, row - 0.4), (right, row - 0.4), (right, row + 0.4), (left, row + 0.4)]
    boxes = np.array(corners).transpose(2, 0, 1)[(row >= shown[0]) & (row <= shown[-1])]
    if len(boxes):
        ax.add_collection(PolyCollection(list(boxes), facecolors=shade, linewidths=0, label=name))


@legible
def plot_depots(plan: Plan, ax: Axes | None = None) -> Axes:
    """The units in each depot through the period; a dotted line is its places."""
    ax = axes(ax)
    problem = plan.problem
    for depot, name in enumerate(problem.depots):
        times, held = cycles_of(plan).depot_use(depot)
        edges = np.append(times, period_of(problem)) / DAY_S
        ax.stairs(held, edges, baseline=None, color=colour(depot), label=label(name))
        ax.axhline(problem.places[depot], color=colour(depot), linestyle=":", linewidth=1)
    _day_axis(ax, plan)
    ax.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    ax.set(
        ylim=(0, None),
        ylabel="units",
        title="Units in the depots, and their places",
    )
    side_legend(ax)
    return ax


def _day_axis(ax: Axes, plan: Plan) -> None:
    days = plan.problem.days
    marked = range(0, days, -(-days // 14))
    ax.set_xticks(marked, [short_day_name(plan.problem, day) for day in marked], ha="left")
    ax.set_xlim(0, days)
    if days == 1:
        ax.set_xticks(
            np.arange(0, 25, 3) / 24, [f"{hour:02}:00" for hour in range(0, 25, 3)], ha="center"
        )


@legible
def plot_wear(plan: Plan, ax: Axes | None = None) -> Axes:
    """Each unit's distance since its last visit through the period; a dotted line is a limit."""
    from matplotlib.collections import LineCollection

    ax = axes(ax)
    problem = plan.problem
    cycles = cycles_of(plan)
    period_s = period_of(problem)
    begins_km = Wear.of(cycles).metres / 1000
    ends_km = np.where(cycles.is_visit, 0, begins_km + cycles.tasks.metres[cycles.task] / 1000)
    start_s = cycles.start_s % period_s
    times = np.cumsum([start_s, cycles.duration_s, cycles.wait_s], axis=0) / DAY_S
    lines = np.array([times, [begins_km, ends_km, begins_km[cycles.next]]]).T
    most_m, _ = wear_limits(problem, plan.settings)
    for pool in np.unique(cycles.pool[cycles.is_visit]).tolist():
        own = lines[(cycles.pool == pool) & ~np.isnan(begins_km)]
        # What passes the period's end goes on at its start.
        laps = range(int(own[:, -1, 0].max()) // problem.days + 1)
        again = [own[own[:, -1, 0] > lap * problem.days] - [lap * problem.days, 0] for lap in laps]
        width = 1.2 if plan.fleet < 30 else 0.4
        name = label(problem.pools[pool] or "units")
        shown = LineCollection(
            list(np.concatenate(again)), colors=colour(pool), linewidths=width, label=name
        )
        ax.add_collection(shown)
        if most_m[pool] < np.inf:
            ax.axhline(most_m[pool] / 1000, color=colour(pool), linestyle=":", linewidth=1)
    highest = np.nanmax([1, *begins_km, *most_m[np.isfinite(most_m)] / 1000])
    ax.set(ylim=(0, 1.05 * highest), ylabel="km", title="Each unit's distance since its last visit")
    _day_axis(ax, plan)
    if len(problem.pools) > 1 and cycles.is_visit.any():
        side_legend(ax)
    return ax


@legible
def plot_workshops(plan: Plan, ax: Axes | None = None) -> Axes:
    """The slots of each station through the period, each filled as far as its tracks are taken."""
    ax = axes(ax)
    problem = plan.problem
    cycles = cycles_of(plan)
    runs = runs_of(problem)
    run = np.flatnonzero(runs.is_visit)
    task = runs.task[run]
    stations, row = np.unique(cycles.tasks.origin[task], return_inverse=True)
    tracks = cycles.tasks.max_units[task]
    height = 0.8 / tracks.max(initial=1)
    start = runs.departure_s[run] % period_of(problem) / DAY_S
    days = (runs.arrival_s - runs.departure_s)[run] / DAY_S
    for units, shade, name in ((tracks, "0.82", "free"), (cycles.carried[run], colour(2), "taken")):
        for lap, legend in ((0, name), (problem.days, None)):
            bars = (start - lap, -units * height, days, row + 0.4)
            ax.bar(*bars, align="edge", color=shade, edgecolor="white", linewidth=0.4, label=legend)
    names = (station_label(problem, station) for station in stations.tolist())
    label_rows(ax, range(len(stations)), names, 45)
    used = f"{np.count_nonzero(cycles.is_visit):,} of {tracks.sum():,}"
    ax.set(ylim=(len(stations) - 0.4, -0.6), title=f"Tracks in the workshops' slots: {used} taken")
    _day_axis(ax, plan)
    side_legend(ax)
    return ax
