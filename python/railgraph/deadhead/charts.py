"""The pictures of a deadhead plan, for the report and for matplotlib."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from railgraph.base.arrays import Floats
from railgraph.deadhead.plan import Plan, dispatch_of
from railgraph.deadhead.problem import station_text
from railgraph.deadhead.runs import Route
from railgraph.errors import InputError
from railgraph.io.names import names_of
from railgraph.results.charts import (
    GREY,
    INK,
    VERMILION,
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
from railgraph.results.shapes import dots, map_view, paths, projected

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_AFTER_S = 1200


def plot(plan: Plan, ax: Axes | None = None) -> Axes:
    """Draw each train from its depot to its first service in time and distance, coloured by depot.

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
    >>> from railgraph import deadhead, example
    >>> problem = deadhead.read(example("chongqing-line-3"))
    >>> ax = deadhead.plot(deadhead.solve(problem, period_s="90min"))
    """
    if not dispatch_of(plan).runs:
        raise InputError("the plan has no timetable to draw")
    return draw(_diagram(plan).views[0], ax)


@charts.register(Plan)
def _of_plan(plan: Plan) -> Charts:
    shown: list[Plot | Front] = [_diagram(plan)] if dispatch_of(plan).runs else []
    shown += _map(plan)
    shown.append(
        Front(
            title="Empty metres by service", table="routes", x="service", y="metres", colour="depot"
        )
    )
    return Charts(shown, "service", [service.name for service in plan.problem.services])


def _diagram(plan: Plan) -> Plot:
    problem = plan.problem
    km = np.array([station.position_m / 1000 for station in problem.stations])
    ticks = [(km[at], station_text(problem, at)) for at in _by_importance(plan)]
    series = [*_runs(plan, km), *_at_origins(plan, km)]
    numbers = names_of(problem).numbers
    labels = [
        (ready_s, km[service.origin], numbers.get(service.name, service.name))
        for service, ready_s in zip(problem.services, plan.ready_s.values(), strict=True)
    ]
    view = View(
        x=Axis(kind="clock"), y=Axis(kind="names", names=ticks), series=series, labels=labels
    )
    caption = "A wait at the origin is drawn until 20 minutes after the last train is ready."
    return Plot("Time and distance", [view], caption)


def _runs(plan: Plan, km: Floats) -> Iterator[Series]:
    """A series for each depot."""
    dispatch = dispatch_of(plan)
    for at, depot in enumerate(plan.problem.depots):
        own = np.flatnonzero(dispatch.depot == at)
        lines = []
        for run in (dispatch.runs[service] for service in own):
            calls = [(call.time_s, km[call.station]) for call in run.calls]
            lines.append([(run.leaves_s, km[depot.station]), *calls])
        yield paths(
            f"from {depot.name}", lines, colour=shade(at), table="routes", rows=own, trains=own
        )


def _at_origins(plan: Plan, km: Floats) -> Iterator[Series]:
    """A wait of many hours is cut short, or the runs would shrink to nothing."""
    services = plan.problem.services
    ready_s = np.array(list(plan.ready_s.values()))
    origin = km[[service.origin for service in services]]
    end_s = ready_s.max() + _AFTER_S
    until_s = np.clip([service.departure_s or end_s for service in services], ready_s, end_s)
    waits = np.array([[ready_s, origin], [until_s, origin]]).transpose(2, 0, 1)
    everyone = np.arange(len(services))
    look = {"colour": INK, "size": 1, "dash": "dot", "table": "readiness", "trains": everyone}
    yield paths("waiting at the origin", list(waits), **look)
    is_late = np.isin([service.name for service in services], list(plan.late))
    kinds = [("ready", ~is_late, "#FFFFFF", "circle"), ("late", is_late, VERMILION, "diamond")]
    for name, own, colour, symbol in kinds:
        tips = {"table": "readiness", "rows": everyone[own], "trains": everyone[own]}
        points = np.column_stack([ready_s, origin])[own]
        yield dots(name, points, colour=colour, symbol=symbol, size=8, **tips)


def _by_importance(plan: Plan) -> Sequence[int]:
    problem = plan.problem
    depots = [depot.station for depot in problem.depots]
    origins = [service.origin for service in problem.services]
    return list(
        dict.fromkeys(
            [*depots, 0, len(problem.stations) - 1, *origins, *range(len(problem.stations))]
        )
    )


def _passed(route: Route) -> list[int]:
    """The stations between the farthest two that a route reaches."""
    reached = [route.depot.station, (route.switch or route.depot).station, route.service.origin]
    return list(range(min(reached), max(reached) + 1))


def _map(plan: Plan) -> list[Plot]:
    problem = plan.problem
    points = projected(names_of(problem).points, [station.name for station in problem.stations])
    if not np.isfinite(points).all():
        return []
    labels = [station_text(problem, at) for at in range(len(points))]
    ways = [points[_passed(route)] for route in dispatch_of(plan).routes]
    homes = points[[depot.station for depot in problem.depots]]
    depots = {
        "depot": [each.name for each in problem.depots],
        "trains": np.bincount(dispatch_of(plan).depot, minlength=len(homes)),
    }
    series = [
        paths("track", [points], colour=GREY, size=3),
        paths(
            "the followed train",
            ways,
            colour=VERMILION,
            size=2.5,
            table="routes",
            trains=np.arange(len(ways)),
            only_followed=True,
        ),
        dots("stations", points, size=5, table={"station": labels}),
        dots("depots", homes, size=11, colour=shade(1), symbol="square", table=depots),
    ]
    return [Plot("Map", [map_view(series, points, labels, _by_importance(plan))])]
