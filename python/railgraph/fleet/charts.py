"""The charts in the report of a fleet plan."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from railgraph.fleet.layout import ring_of, station_order
from railgraph.fleet.plan import Plan, operations_of
from railgraph.io.names import names_of
from railgraph.lines.plan import stations_of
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
from railgraph.results.shapes import curve, dots, map_view, paths, projected

_MOST_SCENARIOS = 100
_MOST_CIRCULATIONS = 100


@charts.register(Plan)
def _of_plan(plan: Plan) -> Charts:
    problem = plan.problem
    busiest_first = np.argsort(-problem.demand.sum(axis=1), kind="stable")[
        :_MOST_SCENARIOS
    ].tolist()
    caption = "Each line's way out is above its way back. Width is carriages."
    along = [_along_line(plan, busiest_first[0], line) for line in problem.lines]
    shown: list[Plot | Front] = [
        Plot("Service network", [_network(plan, case) for case in busiest_first], caption),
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
    column = {station: at for at, station in enumerate(station_order(problem))}
    row = {line: at for at, line in enumerate(problem.lines)}
    scale = min(1, 9 / len(row))
    series = []
    for train in sorted(set(operation.trains)):
        own = [at for at, each in enumerate(operation.trains) if each == train]
        lines = []
        for section in (sections[at] for at in own):
            height = row[section.line] + (-0.17 if section.stop.station == section.end else 0.17)
            lines.append([(column[section.start], height), (column[section.end], height)])
        name = f"{problem.units[train[0]]} in front" if train else "no train"
        look = {
            "colour": shade(train[0]) if train else GREY,
            "size": 1 + 0.7 * scale * sum(problem.carriages[unit] for unit in train),
            "rows": np.add(own, case * len(sections)),
            "trains": [row[sections[at].line] for at in own],
        }
        series.append(paths(name, lines, table="compositions", **look))
    halts = np.array(
        [
            (column[stop.station], row[line])
            for line, stops in problem.lines.items()
            for stop in stops
        ]
    )
    series.append(
        dots(
            "",
            halts,
            size=5,
            colour="#FFFFFF",
            trains=halts[:, 1],
        )
    )
    series.append(_shunting(plan, case, column, row))
    label = names_of(problem).station
    return View(
        name=f"scenario {problem.scenarios[case]}",
        x=Axis(kind="names", names=[(at, label(station)) for station, at in column.items()]),
        y=Axis(kind="names", names=list(enumerate(row)), downward=True),
        series=series,
    )


def _circulations(plan: Plan, case: int) -> list[Plot]:
    problem = plan.problem
    network = _network(plan, case)
    views = []
    circulations = operations_of(plan)[case].circulations[:_MOST_CIRCULATIONS]
    for number, circulation in enumerate(circulations, 1):
        name = f"circulation {number}: {circulation.units} × {problem.units[circulation.unit]}"
        ring = paths(name, [ring_of(problem, circulation.sections, 0.17)], colour=YELLOW, size=18)
        views.append(replace(network, name=name, series=[ring, *network.series]))
    caption = f"The way that units go round in scenario {problem.scenarios[case]}."
    return [Plot("Circulations", views, caption)] if views else []


def _shunting(plan: Plan, case: int, column: Mapping[str, int], row: Mapping[str, int]) -> Series:
    """An edited plan may have moves that lie on no line."""
    first = sum(len(each.shunts) for each in operations_of(plan)[:case])
    moves = {
        at: _bow(column[shunt.station], row[shunt.from_line], row[shunt.to_line])
        for at, shunt in enumerate(operations_of(plan)[case].shunts, first)
        if shunt.station in column and {shunt.from_line, shunt.to_line} <= row.keys()
    }
    return paths(
        "shunting move", list(moves.values()), colour=INK, table="shunting", rows=list(moves)
    )


def _bow(across: int, start: int, end: int) -> list[tuple[float, float]]:
    """A curve beside a station's column, from one line's row to another's or to its own other way."""
    top = min(start, end) - 0.17
    bottom = max(start, end) + 0.17
    return [
        (across + 0.15 * np.sin(np.pi * share), top + share * (bottom - top))
        for share in np.linspace(0, 1, 9)
    ]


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
        dots(
            "stations",
            points,
            size=8,
            colour="#FFFFFF",
            table={"station": labels},
        ),
    ]
    caption = "Lines run straight between their terminals and shunting stations."
    return [Plot("Map", [map_view(series, points, labels, range(len(labels)))], caption)]
