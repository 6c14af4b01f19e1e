"""The charts in the report of a pod plan."""

from typing import Any

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.io.names import names_of, station_label
from railgraph.pods.layout import station_order
from railgraph.pods.plan import Plan, itineraries_of
from railgraph.results.charts import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    VERMILION,
    Axis,
    Charts,
    Plot,
    View,
    charts,
)
from railgraph.results.shapes import bars, dots, ends, map_view, paths, projected, row_axis, strokes

_STEPS = Axis(title="step")
# By name: the colour, the height of a bar, and the width of a line.
_LOOKS = {
    "waiting": (GREY, 0.15, 1),
    "with a pod": (BLUE, 0.7, 2.5),
    "loading or unloading": (ORANGE, 0.7, 2.5),
    "running empty": (INK, 0.4, 1.2),
}


class _Steps:
    """The rows of the table ``itineraries``."""

    def __init__(self, plan: Plan) -> None:
        rows = [
            (
                carrier,
                step.start,
                step.end,
                step.origin,
                step.destination,
                _kind(step.action, step.request),
            )
            for carrier in range(len(plan.problem.carriers))
            for step in itineraries_of(plan).with_waits(carrier)
        ]
        columns = np.array(rows, int).reshape(-1, 6).T
        self.carrier, self.start, self.end, self.origin, self.destination, self.kind = columns

    def tips(self, own: Ints) -> dict[str, Any]:
        return {"table": "itineraries", "rows": own, "trains": self.carrier[own]}


def _kind(action: str, request: int) -> int:
    if action in ("load", "unload"):
        name = "loading or unloading"
    elif request >= 0:
        name = "with a pod"
    else:
        name = "running empty" if action == "run" else "waiting"
    return list(_LOOKS).index(name)


@charts.register(Plan)
def _of_plan(plan: Plan) -> Charts:
    problem = plan.problem
    steps = _Steps(plan)
    order = station_order(problem)
    row = np.argsort(order)
    duties = []
    moves = []
    for kind, (name, (colour, height, width)) in enumerate(_LOOKS.items()):
        own = np.flatnonzero(steps.kind == kind)
        look = steps.tips(own) | {"colour": colour}
        duties.append(
            bars(name, steps.carrier[own], steps.start[own], steps.end[own], height, **look)
        )
        x = ends(steps.start[own], steps.end[own])
        y = ends(row[steps.origin[own]], row[steps.destination[own]])
        moves.append(strokes(name, x, y, size=width, **look))
    used = np.append(problem.origin, problem.destination)
    ticks = [(row[at], station_label(problem, at)) for at in _most_used_first(used, len(order))]
    shown = [
        Plot("Carriers", [View(x=_STEPS, y=row_axis("carrier", problem.carriers), series=duties)]),
        Plot(
            "Time and space",
            [View(x=_STEPS, y=Axis(kind="names", names=ticks, downward=True), series=moves)],
        ),
    ]
    return Charts([*shown, *_map(plan, steps, used)], "carrier", problem.carriers)


def _most_used_first(used: Ints, stations: int) -> list[int]:
    return np.argsort(-np.bincount(used, minlength=stations), kind="stable").tolist()


def _map(plan: Plan, steps: _Steps, used: Ints) -> list[Plot]:
    problem = plan.problem
    points = projected(names_of(problem).points, problem.stations)
    if not np.isfinite(points).all():
        return []
    labels = [station_label(problem, at) for at in range(len(points))]
    runs = np.flatnonzero(steps.origin != steps.destination)
    ways = points[np.column_stack([steps.origin[runs], steps.destination[runs]])]
    requests = np.bincount(used, minlength=len(points))
    table = {"station": labels, "pickups and deliveries": requests}
    sizes = 4 + 10 * np.sqrt(requests / requests.max())
    series = [
        paths("track", list(points[problem.links[np.less(*problem.links.T)]]), colour=GREY, size=3),
        paths(
            "the followed carrier",
            list(ways),
            colour=VERMILION,
            size=2.5,
            only_followed=True,
            **steps.tips(runs),
        ),
        dots("stations", points, size=sizes, table=table),
    ]
    order = _most_used_first(used, len(points))
    caption = "The more requests start or end at a station, the larger its dot."
    return [Plot("Map", [map_view(series, points, labels, order)], caption)]
