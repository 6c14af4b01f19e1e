"""The pictures of a plan's shifts."""

import numpy as np

from railgraph.results.charts import Axis, Plot, Series, View, shade
from railgraph.results.shapes import curve
from railgraph.retiming.plan import Shifts
from railgraph.retiming.problem import MINUTE_S

_MOST_COLOURS = 6


def shift_charts(shifts: Shifts | None) -> list[Plot]:
    """Each shift at its time of day, and the fleet against the services moved."""
    if shifts is None or not len(shifts):
        return []
    moved = shifts.moved
    step = shifts.step[moved]
    series = []
    for each in np.unique(np.minimum(step, _MOST_COLOURS)).tolist():
        rows = np.flatnonzero(np.minimum(step, _MOST_COLOURS) == each)
        series.append(
            Series(
                name=f"step {each}" + " and later" * bool(step[rows].max() > each),
                form="dots",
                x=shifts.timetable.departure_s[moved[rows]],
                y=shifts.seconds[moved[rows]] / MINUTE_S,
                colour=shade(each - 1),
                size=8,
                table="shifts",
                rows=rows,
            )
        )
    plots = [
        Plot("Shifts", [View(x=Axis(kind="clock"), y=Axis(title="minutes later"), series=series)])
    ]
    known = np.flatnonzero(np.isfinite(shifts.fleets))
    if len(known) > 1:
        x = np.searchsorted(step, known, "right")
        y = shifts.fleets[known]
        table = {"step": known, "services moved": x, "fleet": y}
        marks = [
            curve("", x, y, form="steps"),
            Series(name="", form="dots", x=x, y=y, size=9, table=table),
        ]
        view = View(
            x=Axis(title="services moved"), y=Axis(title="fleet", from_zero=False), series=marks
        )
        plots.append(Plot("What the shifts save", [view]))
    return plots
