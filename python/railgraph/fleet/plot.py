"""Pictures of fleet plans."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from railgraph.base.validate import choice, whole
from railgraph.errors import InputError
from railgraph.fleet.layout import ring_of, station_order
from railgraph.fleet.plan import Operation, Plan, operations_of
from railgraph.fleet.problem import Problem
from railgraph.io.names import names_of
from railgraph.lines.plan import scenario_number
from railgraph.results.axes import axes, colour, label, label_rows, side_legend
from railgraph.results.charts import YELLOW
from railgraph.results.fonts import legible

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class _Layout:
    """A column per station and a row per line; ``scale`` thins everything where lines are many."""

    column: dict[str, int]
    row: dict[str, int]
    scale: float

    def height(self, line: str, outward: bool) -> float:
        return self.row[line] + (-0.15 if outward else 0.15)


@legible
def plot(
    plan: Plan,
    ax: Axes | None = None,
    *,
    scenario: str | None = None,
    circulation: int | None = None,
) -> Axes:
    """The service network: a ring per line, as wide as its trains, and the shunting moves used.

    ``circulation`` is the number of one to mark, as in the table ``circulations``.
    """
    ax = axes(ax)
    problem = plan.problem
    operation = operations_of(plan)[scenario_number(problem, scenario)]
    layout = _Layout(
        column={station: at for at, station in enumerate(station_order(problem))},
        row={line: at for at, line in enumerate(problem.lines)},
        scale=min(1, 8 / len(problem.lines)),
    )
    if circulation is not None:
        _draw_circulation(ax, problem, operation, layout, circulation)
    _draw_lines(ax, problem, operation, layout)
    _draw_shunting(ax, problem, operation, layout)
    for unit in sorted({train[0] for train in operation.trains if train}):
        ax.plot([], [], color=colour(unit), lw=4, label=f"{label(problem.units[unit])} in front")
    ax.plot([], [], color="k", lw=1, label="shunting move")
    stations = [label(names_of(problem).station(station)) for station in layout.column]
    ax.set_xticks(range(len(stations)), stations, rotation=45, ha="right", fontsize=8)
    label_rows(ax, layout.row.values(), layout.row)
    ax.set_ylim(len(layout.row) - 0.4, -0.6)
    ax.set_ylabel("line: out above, back below; width is carriages")
    ax.grid(axis="x", color="0.92")
    ax.set_axisbelow(True)
    side_legend(ax)
    return ax


def _draw_circulation(
    ax: Axes, problem: Problem, operation: Operation, layout: _Layout, number: int
) -> None:
    if not operation.circulations:
        raise InputError("this plan has no circulations to mark")
    chosen = whole("circulation", number, least=1, most=len(operation.circulations))
    circulation = operation.circulations[chosen - 1]
    corners = ring_of(problem, circulation.sections, aside=0.15)
    name = f"circulation {chosen}: {circulation.units} × {label(problem.units[circulation.unit])}"
    width = 6 + 10 * layout.scale
    ax.plot(*np.transpose(corners), color=YELLOW, lw=width, zorder=1, label=name)


def _draw_lines(ax: Axes, problem: Problem, operation: Operation, layout: _Layout) -> None:
    for section, train in zip(problem.sections, operation.trains, strict=True):
        height = layout.height(section.line, outward=section.stop.station == section.end)
        carriages = sum(problem.carriages[unit] for unit in train)
        ax.plot(
            [layout.column[section.start], layout.column[section.end]],
            [height, height],
            color=colour(train[0]) if train else "0.7",
            lw=0.5 + 0.55 * layout.scale * carriages,
            solid_capstyle="butt",
        )
    for line, stops in problem.lines.items():
        heights = [layout.height(line, outward=True), layout.height(line, outward=False)]
        for terminal in (stops[0], stops[-1]):
            ax.plot([layout.column[terminal.station]] * 2, heights, color="0.2", lw=1.5)


def _draw_shunting(ax: Axes, problem: Problem, operation: Operation, layout: _Layout) -> None:
    coupling = {}
    uncoupling = {}
    for line, stops in problem.lines.items():
        for stop in stops[1:-1]:
            across = layout.column[stop.station]
            coupling[line, stop.station] = (across, layout.height(line, stop.couples_outward))
            uncoupling[line, stop.station] = (across, layout.height(line, not stop.couples_outward))
    for nodes, face, name in [(coupling, "0.1", "coupling"), (uncoupling, "white", "uncoupling")]:
        x, y = np.array(list(nodes.values())).reshape(-1, 2).T
        size = 34 * layout.scale
        ax.scatter(x, y, s=size, c=face, edgecolors="0.1", zorder=3, label=f"{name} node")
    for shunt in operation.shunts:
        start = uncoupling.get((shunt.from_line, shunt.station))
        end = coupling.get((shunt.to_line, shunt.station))
        if start and end:
            arrow = {"arrowstyle": "-|>", "color": "k", "connectionstyle": "arc3,rad=0.35"}
            ax.annotate("", end, start, arrowprops=arrow)


@legible
def plot_line(
    plan: Plan, line: str, ax: Axes | None = None, *, scenario: str | None = None
) -> Axes:
    """The units on each section of a line, out and back, front at the bottom, under its demand."""
    ax = axes(ax)
    problem = plan.problem
    case = scenario_number(problem, scenario)
    choice("line", line, problem.lines)
    sections = {at: each for at, each in enumerate(problem.sections) if each.line == line}
    edges = np.cumsum([0, *(section.stop.minutes for section in sections.values())])
    in_legend: set[int] = set()
    for (at, section), left in zip(sections.items(), edges, strict=False):
        bottom = 0.0
        for unit in operations_of(plan)[case].trains[at]:
            ax.bar(
                left,
                problem.seats[unit],
                width=section.stop.minutes,
                bottom=bottom,
                align="edge",
                color=colour(unit),
                edgecolor="white",
                label=None if unit in in_legend else label(problem.units[unit]),
            )
            bottom += problem.seats[unit]
            in_legend.add(unit)
    demand = problem.demand[case, list(sections)]
    ax.stairs(demand, edges, baseline=None, color="k", lw=2, label="demand")
    stations = [problem.lines[line][0].station, *(section.end for section in sections.values())]
    ticks = [label(names_of(problem).station(station)) for station in stations]
    ax.set_xticks(edges, ticks, rotation=45, ha="right")
    ax.set_ylabel("seats")
    side_legend(ax)
    return ax
