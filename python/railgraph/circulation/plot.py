"""Pictures of circulation plans."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from railgraph.circulation.plan import Plan, stock_of
from railgraph.io.names import names_of
from railgraph.results.axes import axes, clock_axis, colour, label, label_rows, side_legend
from railgraph.results.fonts import legible

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_IN_LEGEND = 10
_MARGIN_S = 900


@legible
def plot(plan: Plan, ax: Axes | None = None) -> Axes:
    """Each unit's legs through the day, coloured by the station they leave."""
    ax = axes(ax)
    problem = plan.problem
    stock = stock_of(plan)
    duties = stock.duties
    row = np.array([number for number, duty in enumerate(duties) for _ in duty.legs], int)
    leg = np.array([leg for duty in duties for leg in duty.legs], int)
    start = stock.day.start_s + stock.day.leaves[leg]
    lasts = problem.arrival_s[leg] - problem.departure_s[leg]
    for station, name in enumerate(problem.stations):
        own = problem.origin[leg] == station
        text = (
            label(names_of(problem).station(name))
            if len(problem.stations) <= _MOST_IN_LEGEND
            else None
        )
        ax.barh(row[own], lasts[own], 0.65, left=start[own], color=colour(station), label=text)
    names = [f"{number} {problem.units[duty.unit]}" for number, duty in enumerate(duties, 1)]
    label_rows(ax, range(len(duties)), names)
    ax.set(ylim=(len(duties), -1), ylabel="duty")
    clock_axis(ax)
    side_legend(ax, "leaving")
    return ax


@legible
def plot_stock(plan: Plan, ax: Axes | None = None) -> Axes:
    """The units that stand ready at each station through the day, stacked."""
    from matplotlib.ticker import AutoLocator

    ax = axes(ax)
    stations = [names_of(plan.problem).station(station) for station in plan.problem.stations]
    stock = stock_of(plan)
    morning = stock.morning.sum(axis=1)
    # A column for the morning, one after each event, and one to end the last step.
    levels = np.tile(morning[:, None], len(stock.events) + 2)
    for at, (event, gain) in enumerate(zip(stock.events, stock.gains.sum(axis=1), strict=True), 1):
        levels[event.station, at:] = morning[event.station] + gain
    times = [event.time_s for event in stock.events]
    times = [-_MARGIN_S, *times, times[-1] + _MARGIN_S]
    labels = [label(name) for name in stations] if len(stations) <= _MOST_IN_LEGEND else []
    ax.stackplot(stock.day.start_s + np.array(times), levels, labels=labels, step="post")
    ax.set_ylabel("units")
    whole_ticks = AutoLocator()
    whole_ticks.set_params(integer=True)
    ax.yaxis.set_major_locator(whole_ticks)
    clock_axis(ax)
    side_legend(ax)
    return ax
