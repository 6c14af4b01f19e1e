"""The pictures of rake plans, audits and sweeps, for the report and for matplotlib."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from railgraph.base.validate import choice
from railgraph.io.names import names_of
from railgraph.rakes.audit import Audit
from railgraph.rakes.grid import BOUNDS
from railgraph.rakes.plan import Plan, chains_of, shifts_of
from railgraph.rakes.tradeoffs import Sweep, fleet_levels, grid_of
from railgraph.results.charts import (
    GREY,
    INK,
    SKY,
    VERMILION,
    Axis,
    Charts,
    Front,
    Plot,
    View,
    charts,
    shade,
)
from railgraph.results.drawing import draw, draw_front
from railgraph.results.shapes import bars, curve, row_axis
from railgraph.results.table_views import numbers, trend
from railgraph.retiming.charts import shift_charts
from railgraph.timetable.charts import Journeys, duty_bars, track_charts
from railgraph.timetable.rules import empty_run_s
from railgraph.timetable.runs import running

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TIME = Axis(kind="clock")


def plot(plan: Plan, ax: Axes | None = None) -> Axes:
    """Draw a Gantt chart, with a row for each rake that shows its services and empty runs.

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
    >>> from railgraph import example, rakes
    >>> problem = rakes.read(example("suburban"))
    >>> plan = rakes.solve(problem, turnaround_s="5min")
    >>> ax = rakes.plot(plan)
    """
    return draw(_duties(plan, *_journeys(plan)), ax)


def plot_running(plan: Plan, ax: Axes | None = None) -> Axes:
    """Draw the number of services running through the day, under the rakes out and the fleet.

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
    >>> from railgraph import example, rakes
    >>> problem = rakes.read(example("suburban"))
    >>> plan = rakes.solve(problem, turnaround_s="5min")
    >>> ax = rakes.plot_running(plan)
    """
    return draw(_running(plan), ax)


def plot_fronts(
    sweep: Sweep, ax: Axes | None = None, *, x: str = "fleet", y: str | None = None
) -> Axes:
    """Draw each distinct outcome in two objectives, coloured by its Pareto front.

    Parameters
    ----------
    sweep
        The result of :func:`sweep`.
    ax
        The matplotlib axes to draw on; by default those of a new figure.
    x, y
        The two objectives, as columns of :meth:`Sweep.rows`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> from railgraph import example, rakes
    >>> problem = rakes.read(example("suburban"))
    >>> rules = {"max_wait_s": "1h", "max_deadhead_km": 0, "deadhead_speed_kmh": 40}
    >>> sweep = rakes.sweep(problem, turnaround_s=["2min", "5min", "10min"], **rules)
    >>> ax = rakes.plot_fronts(sweep)
    """
    ranking = grid_of(sweep).ranking
    columns = dict(zip(sweep.objectives, ranking.points.T, strict=True))
    front = _fronts(
        choice("an axis", x, columns), choice("an axis", y or sweep.objectives[1], columns)
    )
    return draw_front(front, columns | {"front": ranking.front}, ax)


def plot_bound(sweep: Sweep, bound: str, ax: Axes | None = None) -> Axes:
    """Draw the least, median and largest fleet at each value of one rule, over the other three.

    Parameters
    ----------
    sweep
        The result of :func:`sweep`.
    bound
        The rule, by the name of its argument of :func:`sweep`.
    ax
        The matplotlib axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> from railgraph import example, rakes
    >>> problem = rakes.read(example("suburban"))
    >>> rules = {"max_wait_s": "1h", "max_deadhead_km": 0, "deadhead_speed_kmh": 40}
    >>> sweep = rakes.sweep(problem, turnaround_s=["2min", "5min", "10min"], **rules)
    >>> ax = rakes.plot_bound(sweep, "turnaround_s")
    """
    ax = draw(_against_bound(sweep, bound), ax)
    if ax.dataLim.ymax > 3 * ax.dataLim.ymin > 0:
        ax.set(ylim=(0.9 * ax.dataLim.ymin, 1.1 * ax.dataLim.ymax), yscale="log")
        ax.yaxis.set_major_formatter("{x:g}")
        ax.yaxis.set_minor_formatter("{x:g}")
    return ax


def plot_minima(sweep: Sweep, objective: str = "fleet", ax: Axes | None = None) -> Axes:
    """Draw the least value of one objective on each Pareto front.

    Parameters
    ----------
    sweep
        The result of :func:`sweep`.
    objective
        The objective, as a column of :meth:`Sweep.rows`.
    ax
        The matplotlib axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> from railgraph import example, rakes
    >>> problem = rakes.read(example("suburban"))
    >>> rules = {"max_wait_s": "1h", "max_deadhead_km": 0, "deadhead_speed_kmh": 40}
    >>> sweep = rakes.sweep(problem, turnaround_s=["2min", "5min", "10min"], **rules)
    >>> ax = rakes.plot_minima(sweep, "fleet")
    """
    view = _minima(sweep)[choice("objective", objective, sweep.objectives)]
    return draw(view, ax, "The least value on each front")


@charts.register(Plan)
def _of_plan(plan: Plan) -> Charts:
    problem = chains_of(plan).problem
    services, empties = _journeys(plan)
    on_track = track_charts(
        problem.stations, names_of(problem), problem.links, problem.link_m, services, empties, _TIME
    )
    duties = Plot("Rakes through the day", [_duties(plan, services, empties)])
    shown = [duties, *shift_charts(shifts_of(plan)), *on_track]
    return Charts([*shown, Plot("Services running", [_running(plan)])], "rake", plan.names)


def _duties(plan: Plan, services: Journeys, empties: Journeys) -> View:
    chains = chains_of(plan)
    rakes = np.arange(plan.fleet)
    look = {"colour": GREY, "trains": rakes, "table": "rakes"}
    out = bars("waiting", rakes, chains.start_s, chains.end_s, 0.12, **look)
    return View(
        x=_TIME, y=row_axis("rake", plan.names), series=[out, *duty_bars(services, empties)]
    )


def _journeys(plan: Plan) -> tuple[Journeys, Journeys]:
    """An empty run is drawn as setting off at once."""
    chains = chains_of(plan)
    problem = chains.problem
    service = chains.services
    rake = chains.paths.owners
    services = Journeys(
        train=rake,
        origin=problem.origin[service],
        destination=problem.destination[service],
        start_s=problem.departure_s[service],
        end_s=problem.arrival_s[service],
        table="assignments",
        rows=np.arange(len(service)),
    ).of_services(problem, service)
    to = np.flatnonzero(chains.empty_m > 0)
    start_s = services.end_s[to - 1]
    took_s = empty_run_s(plan.settings, chains.empty_m[to])
    # An edited plan may have a run that takes too long, or has no track.
    took_s = np.where(np.isinf(chains.empty_m[to]), np.inf, took_s).clip(max=chains.wait_s[to])
    empties = Journeys(
        rake[to],
        services.destination[to - 1],
        services.origin[to],
        start_s,
        start_s + took_s,
        None,
        to,
    )
    return services, empties


def _running(plan: Plan) -> View:
    chains = chains_of(plan)
    problem = chains_of(plan).problem
    times, services = running(problem.departure_s, problem.arrival_s)
    series = [
        curve(f"services, peak {plan.peak}", times, services, form="area", colour=SKY, size=1),
        curve("rakes out", *running(chains.start_s, chains.end_s), form="steps", colour=INK),
        curve(
            f"fleet, {plan.fleet}", times[[0, -1]], [plan.fleet] * 2, colour=VERMILION, dash="dash"
        ),
    ]
    return View(x=_TIME, y=Axis(title="trains"), series=series)


@charts.register(Audit)
def _of_audit(audit: Audit) -> Charts:
    return charts(audit.plan)


@charts.register(Sweep)
def _of_sweep(sweep: Sweep) -> Charts:
    if not grid_of(sweep).real.any():
        return Charts()
    views = [_against_bound(sweep, bound) for bound in BOUNDS]
    by_bound = Plot("Fleet against each bound", views, "Over all values of the other three.")
    minima = Plot("The least value on each front", list(_minima(sweep).values()))
    return Charts([_fronts("fleet", sweep.objectives[1]), by_bound, minima])


def _fronts(x: str, y: str) -> Front:
    return Front(title="Pareto fronts", table="rows", x=x, y=y, colour="front", ranked=True)


def _against_bound(sweep: Sweep, bound: str) -> View:
    steps, levels = fleet_levels(sweep, bound)
    series = [
        curve(name, np.arange(len(steps)), level, colour=shade(at), size=2.5)
        for at, (name, level) in enumerate(levels.items())
    ]
    series.append(
        curve("peak", [0, len(steps) - 1], [sweep.problem.peak] * 2, colour=INK, dash="dash")
    )
    ticks = [(at, f"{step:g}") for at, step in enumerate(steps)][::-1]
    x = Axis(kind="names", title=bound, names=ticks)
    return View(name=bound, x=x, y=Axis(title="fleet"), series=series)


def _minima(sweep: Sweep) -> dict[str, View]:
    """The paper's Figure 3, by objective."""
    fronts = sweep.fronts()
    x = Axis(kind="names", title="front", names=[(at, str(at)) for at in fronts["front"]])
    views = {}
    for objective in sweep.objectives:
        series = trend(fronts, "", numbers(fronts, "front"), numbers(fronts, objective))
        views[objective] = View(name=objective, x=x, y=Axis(title=objective), series=series)
    return views
