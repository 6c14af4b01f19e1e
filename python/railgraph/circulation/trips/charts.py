"""The chart in the report of a trip-based plan."""

from itertools import accumulate

import numpy as np

from railgraph.circulation.trips.plan import Plan, trains_of
from railgraph.circulation.trips.problem import chosen_line
from railgraph.circulation.trips.regular import Regular
from railgraph.io.names import names_of
from railgraph.lines.units import train_text
from railgraph.results.charts import Axis, Charts, Plot, Series, View, charts, shade
from railgraph.results.shapes import ends


@charts.register(Plan)
def _of_plan(plan: Plan) -> Charts:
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
        for at in np.unique(kind).tolist():
            own = np.flatnonzero(kind == at)
            trip, section = np.divmod(own, len(heights))
            later_s = trip * timetable.period
            strokes = Series(
                name=train_text(line.units, kinds[at]),
                form="lines",
                x=ends(timetable.leaves[section] + later_s, timetable.arrives[section] + later_s),
                y=heights[section].ravel(),
                colour=shade(at),
                size=1.2 * len(kinds[at]),
                table="compositions",
                rows=case * len(kind) + own,
                trains=trip,
            )
            series.append(strokes)
        views.append(View(name=f"scenario {name}", x=Axis(kind="clock"), y=distance, series=series))
    trips_named = [str(trip + 1) for trip in range(timetable.trips)]
    return Charts(
        [Plot("Time and distance", views, "The more units, the wider the line.")],
        "trip",
        trips_named,
    )
