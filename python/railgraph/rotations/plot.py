"""The rotation chart, and the use of the depots."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from railgraph.base.arrays import Ints, counted_off, ranges
from railgraph.base.validate import choice
from railgraph.results.axes import axes, clock_axis, colour, label, label_rows, side_legend
from railgraph.results.fonts import legible
from railgraph.results.report import Pictures, pictures
from railgraph.rotations.cycles import Cycles
from railgraph.rotations.plan import Plan, cycles_of
from railgraph.rotations.problem import day_name, period_of
from railgraph.rotations.tables import NIGHT_S, empty_runs_of, unit_days, unit_names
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
    bars(np.arange(len(cycles.run)), cycles.start_s, cycles.duration_s, colour(0), "in service")
    empty = empty_runs_of(cycles)
    bars(empty.step, empty.leaves_s, empty.seconds, colour(1), "running empty")
    for end in ends[(ends > shown[0]) & (ends <= shown[-1])]:
        ax.axhline(end - 0.5, color="0.2", linewidth=0.6)
    units = unit_names(cycles)
    names = (f"{units[row // days]} {_short_day(plan, row % days)}" for row in shown)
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
        f"{plan.fleet:,} units; {part} days of {'the rotations' if rotation is None else 'one rotation'}"
    )
    side_legend(ax)
    return ax


def _short_day(plan: Plan, day: int) -> str:
    name = day_name(plan.problem, day)
    return name[:3] if plan.problem.days == 7 else name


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
    marked = range(0, problem.days, -(-problem.days // 14))
    ax.set_xticks(marked, [_short_day(plan, day) for day in marked], ha="left")
    ax.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    ax.set(
        xlim=(0, problem.days),
        ylim=(0, None),
        ylabel="units",
        title="Units in the depots, and their places",
    )
    side_legend(ax)
    return ax


@pictures.register(Plan)
def _of_plan(plan: Plan) -> Pictures:
    shown: Pictures = {"Rotations": partial(plot, plan)}
    if (cycles_of(plan).depot >= 0).any():
        shown["Depots"] = partial(plot_depots, plan)
    return shown
