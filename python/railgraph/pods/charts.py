"""The pictures of a pod plan, for the report and for matplotlib."""

from __future__ import annotations

from itertools import chain, repeat
from typing import TYPE_CHECKING, Any

import numpy as np

from railgraph.base.arrays import Ints, counted_off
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
from railgraph.results.drawing import draw
from railgraph.results.shapes import bars, dots, ends, map_view, paths, projected, row_axis, strokes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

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
        own = [
            list(itineraries_of(plan).with_waits(at)) for at in range(len(plan.problem.carriers))
        ]
        steps = list(chain.from_iterable(own))
        self.carrier = counted_off(np.array(list(map(len, own))))
        self.start = np.array([step.start for step in steps], int)
        self.end = np.array([step.end for step in steps], int)
        self.origin = np.array([step.origin for step in steps], int)
        self.destination = np.array([step.destination for step in steps], int)
        self.loads = np.array(
            [step.request if step.action == "load" else -1 for step in steps], int
        )
        self._kind = np.array([_kind(step.action, step.request) for step in steps], str)

    def by_kind(self) -> list[tuple[str, tuple[str, float, float], Ints]]:
        return [(name, look, np.flatnonzero(self._kind == name)) for name, look in _LOOKS.items()]

    def tips(self, own: Ints) -> dict[str, Any]:
        return {"table": "itineraries", "rows": own, "trains": self.carrier[own]}


def _kind(action: str, request: int) -> str:
    if action in ("load", "unload"):
        return "loading or unloading"
    if request >= 0:
        return "with a pod"
    return "running empty" if action == "run" else "waiting"


def plot(plan: Plan, ax: Axes | None = None) -> Axes:
    """Draw each carrier's path in time and space, with each request named at its pickup.

    Parameters
    ----------
    plan
        A plan from :func:`solve`, :func:`read_plan` or :func:`railgraph.load`.
    ax
        The matplotlib axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> from railgraph import example, pods
    >>> problem = pods.read(example("pods-four-stations"))
    >>> plan = pods.solve(problem)
    >>> ax = pods.plot(plan)
    """
    return draw(_time_and_space(plan, _Steps(plan)), ax)


@charts.register(Plan)
def _of_plan(plan: Plan) -> Charts:
    problem = plan.problem
    steps = _Steps(plan)
    duties = [
        bars(
            name,
            steps.carrier[own],
            steps.start[own],
            steps.end[own],
            height,
            colour=colour,
            **steps.tips(own),
        )
        for name, (colour, height, _), own in steps.by_kind()
    ]
    shown = [
        Plot("Carriers", [View(x=_STEPS, y=row_axis("carrier", problem.carriers), series=duties)]),
        Plot("Time and space", [_time_and_space(plan, steps)]),
    ]
    used = np.append(problem.origin, problem.destination)
    return Charts([*shown, *_map(plan, steps, used)], "carrier", problem.carriers)


def _time_and_space(plan: Plan, steps: _Steps) -> View:
    problem = plan.problem
    row = np.argsort(station_order(problem))
    # Each carrier runs a little above or below the station's row, so that none hides another.
    aside = 0.25 * ((np.arange(len(problem.carriers)) + 0.5) / len(problem.carriers) - 0.5)
    start = row[steps.origin] + aside[steps.carrier]
    end = row[steps.destination] + aside[steps.carrier]
    series = []
    for name, (colour, _, width), own in steps.by_kind():
        x = ends(steps.start[own], steps.end[own])
        y = ends(start[own], end[own])
        series.append(strokes(name, x, y, size=width, colour=colour, **steps.tips(own)))
    labels = list(zip(repeat(0), row[problem.start] + aside, problem.carriers))
    labels += [
        (steps.start[at], start[at], problem.requests[steps.loads[at]])
        for at in np.flatnonzero(steps.loads >= 0)
    ]
    used = np.append(problem.origin, problem.destination)
    ticks = [(row[at], station_label(problem, at)) for at in _most_used_first(used, len(row))]
    stations = Axis(kind="names", names=ticks, downward=True)
    return View(x=_STEPS, y=stations, series=series, labels=labels)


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
