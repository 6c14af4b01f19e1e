"""The pictures of a circulation plan, for the report and for matplotlib."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.circulation.plan import Plan, stock_of
from railgraph.circulation.problem import track_of
from railgraph.io.frames import named
from railgraph.io.names import names_of, station_label
from railgraph.io.table import Column
from railgraph.results.charts import Axis, Charts, Plot, View, charts, shade
from railgraph.results.drawing import draw
from railgraph.results.shapes import curve, row_axis
from railgraph.timetable.charts import Journeys, duty_bars, routes_of, track_charts
from railgraph.timetable.rules import empty_run_s

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TIME = Axis(kind="clock")


def plot(plan: Plan, ax: Axes | None = None) -> Axes:
    """Draw each unit's legs and empty runs through the day.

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
    >>> from railgraph import circulation, example
    >>> problem = circulation.read(example("intercity"), units=["long"])
    >>> plan = circulation.solve(problem)
    >>> ax = circulation.plot(plan)
    """
    return draw(_duties(plan, *_journeys(plan)), ax)


def plot_stock(plan: Plan, ax: Axes | None = None) -> Axes:
    """Draw the units that stand ready at each station through the day, stacked.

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
    >>> from railgraph import circulation, example
    >>> problem = circulation.read(example("intercity"), units=["long"])
    >>> plan = circulation.solve(problem)
    >>> ax = circulation.plot_stock(plan)
    """
    stock = stock_of(plan)
    times = np.unique(np.concatenate([_levels(plan, at)[0] for at in range(len(stock.morning))]))
    total = np.zeros(len(times))
    series = []
    for station in range(len(stock.morning)):
        since_s, levels = _levels(plan, station)
        total = total + levels.sum(axis=1)[np.searchsorted(since_s, times, "right") - 1]
        name = station_label(plan.problem, station)
        series.append(curve(name, times, total, form="area", colour=shade(station)))
    return draw(View(x=_TIME, y=Axis(title="units"), series=series[::-1]), ax)


@charts.register(Plan)
def _of_plan(plan: Plan) -> Charts:
    problem = plan.problem
    duties = stock_of(plan).duties.types.tolist()
    legs, empties = _journeys(plan)
    shown = [Plot("Duties", [_duties(plan, legs, empties)])]
    places, track = track_of(problem)
    if duties:
        shown += track_charts(
            places, names_of(problem), track.links, track.metres, legs, empties, _TIME
        )
    return Charts(
        [*shown, _stock(plan)], "duty", [str(number + 1) for number in range(len(duties))]
    )


def _duties(plan: Plan, legs: Journeys, empties: Journeys) -> View:
    """Without routes, the colour of a leg is that of the station which it leaves."""
    problem = plan.problem
    if not names_of(problem).routes:
        origins = [f"from {station_label(problem, at)}" for at in range(len(problem.stations))]
        legs = replace(legs, route=Column(legs.origin, origins))
    units = named(problem.units, stock_of(plan).duties.types)
    rows = [f"{number} {unit}" for number, unit in enumerate(units, 1)]
    return View(x=_TIME, y=row_axis("duty", rows), series=duty_bars(legs, empties))


def _journeys(plan: Plan) -> tuple[Journeys, Journeys]:
    problem = plan.problem
    stock = stock_of(plan)
    start_s = stock.day.start_s + stock.day.leaves
    end_s = start_s + problem.arrival_s - problem.departure_s
    duty = stock.duties.duty
    leg = stock.duties.leg
    legs = Journeys(
        train=duty,
        origin=problem.origin[leg],
        destination=problem.destination[leg],
        start_s=start_s[leg],
        end_s=end_s[leg],
        table="compositions",
        rows=leg,
        route=routes_of(names_of(problem), problem.trains, leg),
    )
    run = stock.duties.empty_run
    duty = duty[run >= 0]
    run = run[run >= 0]
    after = stock.empties.leg[run]
    arrives_s = end_s[after] + empty_run_s(plan.settings, stock.empties.metres(problem))[run]
    to = stock.empties.to[run]
    return legs, Journeys(
        duty, problem.destination[after], to, end_s[after], arrives_s, "empty_runs", run
    )


def _levels(plan: Plan, station: int) -> tuple[Ints, Ints]:
    """Times from a little before the first event to after the last, and by type the stock from then on."""
    stock = stock_of(plan)
    times = stock.day.start_s + stock.events.time_s
    own = stock.events.station == station
    levels = stock.morning[station] + np.vstack([0 * stock.morning[station], stock.gains[own]])
    since_s = np.concatenate([[times.min() - 900], times[own], [times.max() + 900]])
    return since_s, np.vstack([levels, levels[-1]])


def _stock(plan: Plan) -> Plot:
    problem = plan.problem
    stock = stock_of(plan)
    views = []
    for each in np.argsort(-stock.morning.sum(axis=1), kind="stable").tolist():
        x, levels = _levels(plan, each)
        series = [
            curve(unit, x, level, form="steps", colour=shade(at), size=2)
            for at, (unit, level) in enumerate(zip(problem.units, levels.T, strict=True))
            if plan.units[unit]
        ]
        views.append(
            View(name=station_label(problem, each), x=_TIME, y=Axis(title="units"), series=series)
        )
    return Plot("Stock at the stations", views, "The units that stand ready.")
