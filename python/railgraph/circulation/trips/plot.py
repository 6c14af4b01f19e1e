"""The timetable of a trip-based plan."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from railgraph.base.validate import choice
from railgraph.lines.units import train_text
from railgraph.results.axes import axes, clock_axis, label, label_rows, side_legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from railgraph.circulation.trips.plan import Plan


def plot(plan: Plan, ax: Axes | None = None, *, scenario: str | None = None) -> Axes:
    """Every trip in time and distance, coloured by composition; the representative ones are solid."""
    ax = axes(ax)
    line = plan._line
    table = plan._timetable
    case = plan._trains[
        line.scenarios.index(choice("scenario", scenario or line.scenarios[0], line.scenarios))
    ]
    stops = next(iter(line.lines.values()))
    height = dict(
        zip(
            [stop.station for stop in stops],
            np.cumsum([stop.minutes for stop in stops]),
            strict=True,
        )
    )
    kinds = sorted({train for trip in case for train in trip})
    for k, trip in enumerate(case):
        for at, (section, train) in enumerate(zip(line.sections, trip, strict=True)):
            times = np.array([table.leaves[at], table.arrives[at]]) + k * table.period
            solid = k in range(table.trips)[table.window]
            ax.plot(
                times,
                [height[section.start], height[section.end]],
                color=f"C{kinds.index(train) % 10}",
                lw=1.2 * len(train),
                alpha=1 if solid else 0.25,
            )
    for at, train in enumerate(kinds):
        ax.plot(
            [],
            [],
            color=f"C{at % 10}",
            lw=1.2 * len(train),
            label=label(train_text(line.units, train)),
        )
    label_rows(ax, height.values(), height)
    clock_axis(ax)
    side_legend(ax)
    return ax
