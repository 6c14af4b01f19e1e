"""The timetable of a trip-based plan."""

from __future__ import annotations

from itertools import accumulate
from typing import TYPE_CHECKING

import numpy as np

from railgraph.circulation.trips.plan import Plan, trains_of
from railgraph.circulation.trips.problem import chosen_line
from railgraph.circulation.trips.regular import Regular
from railgraph.io.names import names_of
from railgraph.lines.plan import scenario_number
from railgraph.lines.units import train_text
from railgraph.results.axes import axes, clock_axis, colour, label, label_rows, side_legend
from railgraph.results.fonts import legible

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@legible
def plot(plan: Plan, ax: Axes | None = None, *, scenario: str | None = None) -> Axes:
    """Every trip in time and distance, coloured by composition; the representative ones are solid."""
    ax = axes(ax)
    line = chosen_line(plan.problem, plan.settings)
    timetable = Regular(line, plan.settings)
    trips = trains_of(plan)[scenario_number(line, scenario)]
    (stops,) = line.lines.values()
    minutes = accumulate(stop.minutes for stop in stops)
    height = {stop.station: since for stop, since in zip(stops, minutes, strict=True)}
    kinds = sorted({train for trains in trips for train in trains})
    for trip, trains in enumerate(trips):
        for at, (section, train) in enumerate(zip(line.sections, trains, strict=True)):
            ax.plot(
                np.array([timetable.leaves[at], timetable.arrives[at]]) + trip * timetable.period,
                [height[section.start], height[section.end]],
                color=colour(kinds.index(train)),
                lw=1.2 * len(train),
                alpha=1 if trip in timetable.window else 0.25,
            )
    for at, train in enumerate(kinds):
        name = label(train_text(line.units, train))
        ax.plot([], [], color=colour(at), lw=1.2 * len(train), label=name)
    label_rows(ax, height.values(), map(names_of(line).station, height))
    clock_axis(ax)
    side_legend(ax)
    return ax
