"""The pictures of a trip-based plan, for the report and for matplotlib."""

from __future__ import annotations

from itertools import accumulate, product
from typing import TYPE_CHECKING

import numpy as np

from railgraph.circulation.trips.plan import Plan, trains_of
from railgraph.circulation.trips.problem import chosen_line
from railgraph.circulation.trips.regular import Regular
from railgraph.io.names import names_of
from railgraph.lines.plan import scenario_number
from railgraph.lines.units import train_text
from railgraph.results.charts import Axis, Charts, Plot, Series, View, charts, shade
from railgraph.results.drawing import draw
from railgraph.results.shapes import ends

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot(plan: Plan, ax: Axes | None = None, *, scenario: str | None = None) -> Axes:
    """Draw every trip in time and distance, coloured by composition. The representative trips are solid.

    Parameters
    ----------
    plan
        A plan from :func:`solve`, :func:`read_plan` or :func:`railgraph.load`.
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
    >>> from railgraph import example
    >>> from railgraph.circulation import trips
    >>> problem = trips.read(example("line-3500"), scenarios=1)
    >>> plan = trips.solve(problem, max_units=2)
    >>> ax = trips.plot(plan)
    """
    return draw(_diagrams(plan)[scenario_number(plan.problem, scenario)], ax)


@charts.register(Plan)
def _of_plan(plan: Plan) -> Charts:
    caption = "The more units, the wider the line. The representative trips are solid."
    trips = [str(trip + 1) for trip in range(len(trains_of(plan)[0]))]
    return Charts([Plot("Time and distance", _diagrams(plan), caption)], "trip", trips)


def _diagrams(plan: Plan) -> list[View]:
    """One for each scenario."""
    line = chosen_line(plan.problem, plan.settings)
    timetable = Regular(line, plan.settings)
    (stops,) = line.lines.values()
    minutes = accumulate(stop.minutes for stop in stops)
    height = {stop.station: since for stop, since in zip(stops, minutes, strict=True)}
    heights = np.array([[height[section.start], height[section.end]] for section in line.sections])
    distance = Axis(
        kind="names",
        names=[(at, names_of(line).station(each)) for each, at in height.items()],
        downward=True,
    )
    kinds = sorted({train for trips in trains_of(plan) for trains in trips for train in trains})
    views = []
    for case, (name, trips) in enumerate(zip(line.scenarios, trains_of(plan), strict=True)):
        kind = np.array([kinds.index(train) for trains in trips for train in trains])
        series = []
        is_shown = np.isin(np.arange(len(kind)) // len(heights), timetable.window)
        for at, solid in product(np.unique(kind).tolist(), (True, False)):
            own = np.flatnonzero((kind == at) & (is_shown == solid))
            trip, section = np.divmod(own, len(heights))
            later_s = trip * timetable.period
            strokes = Series(
                name=train_text(line.units, kinds[at]),
                form="lines",
                x=ends(timetable.leaves[section] + later_s, timetable.arrives[section] + later_s),
                y=heights[section].ravel(),
                colour=shade(at),
                size=(1.6 if solid else 0.6) * len(kinds[at]),
                dash="solid" if solid else "dot",
                table="compositions",
                rows=case * len(kind) + own,
                trains=trip,
            )
            series.append(strokes)
        views.append(View(name=f"scenario {name}", x=Axis(kind="clock"), y=distance, series=series))
    return views
