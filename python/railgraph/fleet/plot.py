"""Pictures of fleet plans."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from railgraph.base.validate import choice
from railgraph.results.axes import axes, label, label_rows, side_legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railgraph.fleet.plan import Plan


def _scenario(plan: Plan, name: str | None) -> int:
    return (
        0
        if name is None
        else plan.problem.scenarios.index(choice("scenario", name, plan.problem.scenarios))
    )


def plot(plan: Plan, ax: Axes | None = None, *, scenario: str | None = None) -> Axes:
    """The service network: a ring per line, as wide as its trains, and the shunting moves used."""
    ax = axes(ax)
    problem = plan.problem
    operation = plan._operations[_scenario(plan, scenario)]
    column: dict[str, int] = {}
    for stops in sorted(problem.lines.values(), key=len, reverse=True):
        order = list(column)
        for at, stop in enumerate(stops):
            # A new station goes before the line's next station that is already placed.
            later = [order.index(other.station) for other in stops[at:] if other.station in order]
            if stop.station not in order:
                order.insert(
                    later[0]
                    if later
                    else order.index(stops[at - 1].station) + 1
                    if at
                    else len(order),
                    stop.station,
                )
        column = {name: at for at, name in enumerate(order)}
    row = {line: at for at, line in enumerate(problem.lines)}
    scale = min(1, 8 / len(problem.lines))
    for section, train in zip(problem.sections, operation.trains, strict=True):
        y = row[section.line] + (-0.15 if section.stop.station == section.end else 0.15)
        width = 0.5 + 0.55 * scale * sum(problem.carriages[unit] for unit in train)
        ax.plot(
            [column[section.start], column[section.end]],
            [y, y],
            color=f"C{train[0] % 10}" if train else "0.7",
            lw=width,
            solid_capstyle="butt",
        )
    points = {}
    for line, stops in problem.lines.items():
        for end in (stops[0], stops[-1]):
            ax.plot(
                [column[end.station]] * 2, [row[line] - 0.15, row[line] + 0.15], color="0.2", lw=1.5
            )
        for stop, couples in ((stop, couples) for stop in stops[1:-1] for couples in (True, False)):
            points[line, stop.station, couples] = (
                column[stop.station],
                row[line] + (-0.15 if couples == stop.couples_outward else 0.15),
            )
    for couples, face, name in [
        (True, "0.1", "coupling node"),
        (False, "white", "uncoupling node"),
    ]:
        spots = np.array([point for key, point in points.items() if key[2] == couples]).reshape(
            -1, 2
        )
        ax.scatter(
            spots[:, 0], spots[:, 1], s=34 * scale, c=face, edgecolors="0.1", zorder=3, label=name
        )
    for shunt in operation.shunts:
        start = points.get((shunt.from_line, shunt.station, False))
        end_at = points.get((shunt.to_line, shunt.station, True))
        if start and end_at:
            ax.annotate(
                "",
                end_at,
                start,
                arrowprops={"arrowstyle": "-|>", "color": "k", "connectionstyle": "arc3,rad=0.35"},
            )
    for unit in sorted({train[0] for train in operation.trains if train}):
        ax.plot([], [], color=f"C{unit % 10}", lw=4, label=f"{label(problem.units[unit])} in front")
    ax.plot([], [], color="k", lw=1, label="shunting move")
    ax.set_xticks(range(len(column)), [*map(label, column)], rotation=45, ha="right", fontsize=8)
    label_rows(ax, row.values(), row)
    ax.set(ylim=(len(row) - 0.4, -0.6), ylabel="line: out above, back below; width is carriages")
    ax.grid(axis="x", color="0.92")
    ax.set_axisbelow(True)
    side_legend(ax)
    return ax


def plot_line(
    plan: Plan, line: str, ax: Axes | None = None, *, scenario: str | None = None
) -> Axes:
    """The units on each section of a line, out and back, front at the bottom, under its demand."""
    ax = axes(ax)
    problem = plan.problem
    case = _scenario(plan, scenario)
    choice("line", line, problem.lines)
    sections = [
        (at, section) for at, section in enumerate(problem.sections) if section.line == line
    ]
    edges = np.cumsum([0, *(section.stop.minutes for _, section in sections)])
    named: set[int] = set()
    for (at, section), left in zip(sections, edges, strict=False):
        bottom = 0.0
        for unit in plan._operations[case].trains[at]:
            name = None if unit in named else label(problem.units[unit])
            ax.bar(
                left,
                problem.seats[unit],
                section.stop.minutes,
                bottom,
                align="edge",
                color=f"C{unit % 10}",
                edgecolor="white",
                label=name,
            )
            bottom += problem.seats[unit]
            named.add(unit)
    ax.stairs(
        problem.demand[case, [at for at, _ in sections]],
        edges,
        baseline=None,
        color="k",
        lw=2,
        label="demand",
    )
    stations = [sections[0][1].start, *(section.end for _, section in sections)]
    ax.set_xticks(edges, [*map(label, stations)], rotation=45, ha="right")
    ax.set_ylabel("seats")
    side_legend(ax)
    return ax
