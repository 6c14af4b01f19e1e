"""The pictures of a fleet plan, for the report and for matplotlib."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from railgraph.base.validate import choice, whole
from railgraph.errors import InputError
from railgraph.fleet.layout import Layout
from railgraph.fleet.plan import Plan, operations_of
from railgraph.io.names import names_of
from railgraph.lines.plan import scenario_number, stations_of
from railgraph.results.charts import (
    GREY,
    INK,
    YELLOW,
    Axis,
    Charts,
    Front,
    Plot,
    Series,
    View,
    charts,
    shade,
)
from railgraph.results.drawing import draw
from railgraph.results.shapes import curve, dots, map_view, paths, projected

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_SCENARIOS = 100
_MOST_CIRCULATIONS = 100
_NETWORK_CAPTION = "Each line's way out is above its way back. Width is carriages."


def plot(
    plan: Plan,
    ax: Axes | None = None,
    *,
    scenario: str | None = None,
    circulation: int | None = None,
) -> Axes:
    """Draw the service network: a ring for each line, as wide as its trains, and the shunting moves.

    Parameters
    ----------
    plan
        A plan from :func:`solve`, :func:`read_plan` or :func:`railgraph.load`.
    ax
        The matplotlib axes to draw on; by default those of a new figure.
    scenario
        The name of the scenario to show; by default the first.
    circulation
        The number of a circulation to mark, counted from 1.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> from railgraph import example, fleet
    >>> problem = fleet.read(example("line-3500"), scenarios=1)
    >>> plan = fleet.solve(problem)
    >>> ax = fleet.plot(plan)
    """
    case = scenario_number(plan.problem, scenario)
    view = _network(plan, case)
    if circulation is not None:
        count = len(operations_of(plan)[case].circulations)
        if not count:
            raise InputError("this plan has no circulations to mark")
        number = whole("circulation", circulation, least=1, most=count)
        view = _marked(plan, case, Layout(plan.problem), view, number)
    return draw(view, ax, _NETWORK_CAPTION)


def plot_line(
    plan: Plan, line: str, ax: Axes | None = None, *, scenario: str | None = None
) -> Axes:
    """Draw the units on each section of a line under its demand, out and back, with the front at the bottom.

    Parameters
    ----------
    plan
        A plan from :func:`solve`, :func:`read_plan` or :func:`railgraph.load`.
    line
        The name of the line.
    ax
        The matplotlib axes to draw on; by default those of a new figure.
    scenario
        The name of the scenario to show; by default the first.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> from railgraph import example, fleet
    >>> problem = fleet.read(example("line-3500"), scenarios=1)
    >>> plan = fleet.solve(problem)
    >>> ax = fleet.plot_line(plan, "3500")
    """
    case = scenario_number(plan.problem, scenario)
    return draw(_along_line(plan, case, choice("line", line, plan.problem.lines)), ax)


@charts.register(Plan)
def _of_plan(plan: Plan) -> Charts:
    problem = plan.problem
    busiest_first = np.argsort(-problem.demand.sum(axis=1), kind="stable")[
        :_MOST_SCENARIOS
    ].tolist()
    along = [_along_line(plan, busiest_first[0], line) for line in problem.lines]
    shown: list[Plot | Front] = [
        Plot("Service network", [_network(plan, case) for case in busiest_first], _NETWORK_CAPTION),
        Plot(
            "Compositions along a line",
            along,
            f"Out and back in scenario {problem.scenarios[busiest_first[0]]}; the front unit is lowest.",
        ),
        *_circulations(plan, busiest_first[0]),
        *_map(plan),
    ]
    if len(problem.scenarios) > 1:
        shown.append(Front(title="Scenarios", table="outcomes", x="scenario", y="operation"))
    return Charts(shown, "line", list(problem.lines))


def _network(plan: Plan, case: int) -> View:
    problem = plan.problem
    operation = operations_of(plan)[case]
    sections = problem.sections
    layout = Layout(problem)
    scale = min(1, 9 / len(layout.row))
    series = []
    for train in sorted(set(operation.trains)):
        own = [at for at, each in enumerate(operation.trains) if each == train]
        name = f"{problem.units[train[0]]} in front" if train else "no train"
        look = {
            "colour": shade(train[0]) if train else GREY,
            "size": 1 + 0.7 * scale * sum(problem.carriages[unit] for unit in train),
            "rows": np.add(own, case * len(sections)),
            "trains": [layout.row[sections[at].line] for at in own],
        }
        series.append(paths(name, [layout.section(at) for at in own], table="compositions", **look))
    series.append(paths("", layout.terminals(), colour=INK, size=2))
    for name, colour, couples in (("coupling", INK, True), ("uncoupling", "#FFFFFF", False)):
        nodes = np.reshape(list(layout.nodes(couples=couples).values()), (-1, 2))
        series.append(dots(f"{name} node", nodes, size=3 + 4 * scale, colour=colour))
    series.append(_shunting(plan, case, layout))
    label = names_of(problem).station
    return View(
        name=f"scenario {problem.scenarios[case]}",
        x=Axis(kind="names", names=[(at, label(station)) for station, at in layout.column.items()]),
        y=Axis(kind="names", title="line", names=list(enumerate(layout.row)), downward=True),
        series=series,
    )


def _marked(plan: Plan, case: int, layout: Layout, network: View, number: int) -> View:
    """The network with a broad band under one circulation, numbered from 1."""
    circulation = operations_of(plan)[case].circulations[number - 1]
    corners = [corner for at in circulation.sections for corner in layout.section(at)]
    name = f"circulation {number}: {circulation.units} × {plan.problem.units[circulation.unit]}"
    ring = paths(name, [corners + corners[:1]], colour=YELLOW, size=18)
    return replace(network, name=name, series=[ring, *network.series])


def _circulations(plan: Plan, case: int) -> list[Plot]:
    network = _network(plan, case)
    count = min(len(operations_of(plan)[case].circulations), _MOST_CIRCULATIONS)
    layout = Layout(plan.problem)
    views = [_marked(plan, case, layout, network, at + 1) for at in range(count)]
    caption = f"The way that units go round in scenario {plan.problem.scenarios[case]}."
    return [Plot("Circulations", views, caption)] if views else []


def _shunting(plan: Plan, case: int, layout: Layout) -> Series:
    """A curve beside its station for each move. An edited plan may have some that lie on no line."""
    first = sum(len(each.shunts) for each in operations_of(plan)[:case])
    uncoupling = layout.nodes(couples=False)
    coupling = layout.nodes(couples=True)
    share = np.linspace(0, 1, 9)
    moves = {}
    for at, shunt in enumerate(operations_of(plan)[case].shunts, first):
        start = uncoupling.get((shunt.from_line, shunt.station))
        end = coupling.get((shunt.to_line, shunt.station))
        if start and end:
            moves[at] = np.linspace(start, end, len(share))
            moves[at][:, 0] += 0.15 * np.sin(np.pi * share)
    return paths(
        "shunting move", list(moves.values()), colour=INK, table="shunting", rows=list(moves)
    )


def _along_line(plan: Plan, case: int, line: str) -> View:
    problem = plan.problem
    sections = {at: each for at, each in enumerate(problem.sections) if each.line == line}
    edges = np.cumsum([0, *(section.stop.minutes for section in sections.values())])
    # By unit type: left, right, bottom, top, and the row of the table.
    boxes = defaultdict(list)
    for place, at in enumerate(sections):
        bottom = 0.0
        for unit in operations_of(plan)[case].trains[at]:
            top = bottom + problem.seats[unit]
            boxes[unit].append(
                (*edges[place : place + 2], bottom, top, case * problem.demand.shape[1] + at)
            )
            bottom = top
    series = []
    for unit, own in sorted(boxes.items()):
        x, y, rows = (part.ravel() for part in np.split(np.array(own), [2, 4], axis=1))
        trains = [list(problem.lines).index(line)] * len(own)
        series.append(
            Series(
                name=problem.units[unit],
                form="boxes",
                x=x,
                y=y,
                colour=shade(unit),
                table="compositions",
                rows=rows,
                trains=trains,
            )
        )
    demand = problem.demand[case, list(sections)]
    series.append(
        curve("demand", edges, np.append(demand, demand[-1]), form="steps", colour=INK, size=2.5)
    )
    stations = [problem.lines[line][0].station, *(section.end for section in sections.values())]
    ticks = list(zip(edges.tolist(), map(names_of(problem).station, stations), strict=True))
    return View(
        name=f"line {line}", x=Axis(kind="names", names=ticks), y=Axis(title="seats"), series=series
    )


def _map(plan: Plan) -> list[Plot]:
    problem = plan.problem
    names = names_of(problem)
    stations = stations_of(problem)
    points = projected(names.points, stations)
    if not np.isfinite(points).all():
        return []
    ways = [
        points[[stations.index(stop.station) for stop in stops]] for stops in problem.lines.values()
    ]
    labels = list(map(names.station, stations))
    series = [
        paths(
            "lines",
            ways,
            size=2.5,
            table={"line": list(problem.lines)},
            trains=np.arange(len(ways)),
        ),
        dots("stations", points, size=8, colour="#FFFFFF", table={"station": labels}),
    ]
    caption = "Lines run straight between their terminals and shunting stations."
    return [Plot("Map", [map_view(series, points, labels, range(len(labels)))], caption)]
