"""The pictures of a rotation plan, for the report and for matplotlib."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from railgraph.base.arrays import Ints, counted_off, ranges
from railgraph.base.validate import choice
from railgraph.base.wording import counted
from railgraph.io.frames import named
from railgraph.io.names import names_of, station_label
from railgraph.results.charts import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    PALETTE,
    Axis,
    Charts,
    Plot,
    Series,
    View,
    charts,
    shade,
)
from railgraph.results.drawing import draw
from railgraph.results.shapes import bars, ends, row_axis, strokes
from railgraph.retiming.charts import shift_charts
from railgraph.rotations.plan import Plan, cycles_of, shifts_of
from railgraph.rotations.plan.charging import Charging
from railgraph.rotations.plan.charts.places import (
    couplings_view,
    depot_views,
    station_views,
    time_axis,
)
from railgraph.rotations.plan.charts.resources import charge_view, charger_views, counter_views
from railgraph.rotations.plan.charts.slack import slack_chart
from railgraph.rotations.plan.cycles import Cycles
from railgraph.rotations.plan.formations import formation_names, has_formations
from railgraph.rotations.plan.stays import units_held
from railgraph.rotations.plan.tables import NIGHT_S, empty_runs_of, unit_days, unit_names
from railgraph.rotations.problem import moment_text, period_of, runs_of, short_day_name
from railgraph.rotations.problem.rules import has_batteries
from railgraph.timetable.charts import Journeys, duty_bars, track_charts
from railgraph.timetable.runs import DAY_S

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS = 140


def plot(plan: Plan, ax: Axes | None = None, *, rotation: str | None = None) -> Axes:
    """Draw the rotation chart, with a row for each day of each rotation, up to 140 rows.

    Parameters
    ----------
    plan
        A plan from :func:`solve`, :func:`read_plan` or :func:`railgraph.load`.
    ax
        The matplotlib axes to draw on; by default those of a new figure.
    rotation
        The name of one rotation to draw alone.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> from railgraph import example, rotations
    >>> problem = rotations.read(example("regional-week"))
    >>> plan = rotations.solve(problem, turnaround_s="5min")
    >>> ax = rotations.plot(plan)
    """
    cycles = cycles_of(plan)
    first_rows = np.append(0, np.cumsum(cycles.units * plan.problem.days))
    rows = range(first_rows[-1])
    if rotation is not None:
        at = cycles.names.index(choice("rotation", str(rotation), cycles.names))
        rows = range(first_rows[at], first_rows[at + 1])
    shown = rows[:_MOST_ROWS]
    part = f"the first {len(shown)} of {len(rows):,}" if rows != shown else f"all {len(rows)}"
    whose = "the rotations" if rotation is None else "one rotation"
    title = f"{counted(plan.fleet, 'unit')}; {part} days of {whose}"
    return draw(_day_by_day(cycles, shown, first_rows), ax, title)


def plot_depots(plan: Plan, ax: Axes | None = None) -> Axes:
    """Draw the units in each depot through the period, under a dashed line for its places.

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
    >>> from railgraph import example, rotations
    >>> problem = rotations.read(example("regional-week"))
    >>> plan = rotations.solve(problem, turnaround_s="5min")
    >>> ax = rotations.plot_depots(plan)
    """
    cycles = cycles_of(plan)
    series = []
    views = depot_views(cycles)
    for at, view in enumerate(views):
        units, places = view.series
        series.append(replace(units, name=view.name, form="steps", colour=shade(at)))
        series.append(replace(places, name="", colour=shade(at), size=1))
    measures = " or ".join(dict.fromkeys(view.y.title for view in views)) or "units"
    together = View(x=time_axis(cycles), y=Axis(title=measures), series=series)
    return draw(together, ax, "Units in the depots, and their places")


def plot_wear(plan: Plan, ax: Axes | None = None) -> Axes:
    """Draw each unit's distance since its last workshop visit, under a dashed line for the limit.

    With several tasks it draws the first that has a limit in km; the report has them all.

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
    >>> from railgraph import example, rotations
    >>> problem = rotations.read(example("regional-week"))
    >>> ax = rotations.plot_wear(rotations.solve(problem, maintenance_km=9000, gap=1))
    """
    view = min(counter_views(cycles_of(plan)), key=lambda it: it.y.title != "km")
    measure = "distance" if view.y.title == "km" else "time"
    return draw(view, ax, f"Each unit's {measure} since its last visit")


def plot_workshops(plan: Plan, ax: Axes | None = None) -> Axes:
    """Draw the workshop slots of each station, each filled as far as its tracks are taken.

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
    >>> from railgraph import example, rotations
    >>> problem = rotations.read(example("regional-week"))
    >>> ax = rotations.plot_workshops(rotations.solve(problem, maintenance_km=9000, gap=1))
    """
    view = _workshops(cycles_of(plan))
    return draw(view, ax, view.name)


def plot_charge(plan: Plan, ax: Axes | None = None) -> Axes:
    """Draw what each unit has in its battery through the period, over a dashed line for its reserve.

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
    >>> from railgraph import example, rotations
    >>> problem = rotations.read(example("battery-line"))
    >>> ax = rotations.plot_charge(rotations.solve(problem, gap=1))
    """
    return draw(charge_view(Charging(cycles_of(plan))), ax, "Each unit's charge")


def plot_chargers(plan: Plan, ax: Axes | None = None) -> Axes:
    """Draw the power that each charger gives through the period.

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
    >>> from railgraph import example, rotations
    >>> problem = rotations.read(example("battery-line"))
    >>> ax = rotations.plot_chargers(rotations.solve(problem, gap=1))
    """
    cycles = cycles_of(plan)
    series = [
        replace(view.series[0], name=view.name, form="steps", colour=shade(at))
        for at, view in enumerate(charger_views(Charging(cycles)))
    ]
    return draw(
        View(x=time_axis(cycles), y=Axis(title="kW"), series=series), ax, "The chargers' power"
    )


@charts.register(Plan)
def _of_plan(plan: Plan) -> Charts:
    cycles = cycles_of(plan)
    problem = cycles.problem
    time = time_axis(cycles)
    units = unit_names(cycles)
    served = np.flatnonzero(~cycles.is_visit)
    services = _steps(cycles, served).of_services(problem, cycles.activity[served])
    visits = _steps(cycles, np.flatnonzero(cycles.is_visit))
    empties = _empties(cycles)
    tips = visits.tips(np.arange(len(visits.train)))
    series = [
        _stays(cycles),
        *duty_bars(services, empties),
        bars(
            "in a workshop",
            visits.train,
            visits.start_s,
            visits.end_s,
            colour=ORANGE,
            hatched=True,
            **tips,
        ),
    ]
    caption = "In the next period a unit does what the next of its rotation does in this one: 3.1 becomes 3.2."
    shown = [Plot("Rotations", [View(x=time, y=row_axis("unit", units), series=series)], caption)]
    shown += shift_charts(shifts_of(plan))
    shown += _formations(cycles, services, units) if has_formations(problem) else []
    if cycles.parts.couplings.any():
        shown.append(Plot("Couplings by station", [couplings_view(cycles)]))
    shown += track_charts(
        problem.stations, names_of(problem), problem.links, problem.link_m, services, empties, time
    )
    shown += _places("Depots", depot_views(cycles) if (cycles.depot >= 0).any() else [])
    shown += _places("Stations", station_views(cycles))
    if cycles.is_visit.any():
        workshops = _workshops(cycles)
        shown += [
            Plot("Distance since a visit", counter_views(cycles)),
            Plot("Workshops", [workshops], workshops.name),
        ]
    if has_batteries(problem):
        charging = Charging(cycles)
        shown.append(Plot("Charge", [charge_view(charging)]))
        shown += _places("Chargers", charger_views(charging))
    return Charts([*shown, slack_chart(cycles)], "unit", units)


def _formations(cycles: Cycles, services: Journeys, units: list[str]) -> list[Plot]:
    """The runs in the colour of their formation; of their number of units, if colours would run out."""
    names, formation = formation_names(cycles)
    if len(names) < 3:
        return []
    if len(names) > len(PALETTE):
        formation = np.minimum(cycles.carried, len(PALETTE))
        names = [counted(count, "unit") for count in range(len(PALETTE) + 1)]
        names[-1] += " or more"
    kind = formation[cycles.run[services.rows]]
    series = []
    for at in np.unique(kind).tolist():
        own = np.flatnonzero(kind == at)
        spans = (services.train[own], services.start_s[own], services.end_s[own])
        series.append(bars(names[at], *spans, colour=shade(at - 1), **services.tips(own)))
    pools = named(cycles.problem.pools, cycles.unit_pool)
    rows = row_axis(
        "unit", [f"{unit} {pool}".strip() for unit, pool in zip(units, pools, strict=True)]
    )
    caption = "Each run stands in the row of each of its units."
    return [Plot("Formations", [View(x=time_axis(cycles), y=rows, series=series)], caption)]


def _places(title: str, views: list[View]) -> list[Plot]:
    return [Plot(title, views, views[0].name if len(views) == 1 else "")] if views else []


def _day_by_day(cycles: Cycles, shown: range, first_rows: Ints) -> View:
    """These days of the rotations, each from one night to the next. A line parts two rotations."""
    stays = np.flatnonzero(cycles.depot >= 0)
    enters_s = cycles.start_s + cycles.duration_s + cycles.ready_s
    services = np.flatnonzero(~cycles.is_visit)
    visits = np.flatnonzero(cycles.is_visit)
    empty = empty_runs_of(cycles)
    kinds = [
        ("in a depot", GREY, stays, enters_s[stays], (cycles.wait_s - cycles.needed_s)[stays]),
        ("in service", BLUE, services, cycles.start_s[services], cycles.duration_s[services]),
        ("in a workshop", ORANGE, visits, cycles.start_s[visits], cycles.duration_s[visits]),
        ("running empty", INK, empty.step, empty.leaves_s, empty.seconds),
    ]
    series = []
    for name, colour, step, start_s, seconds in kinds:
        span, day, from_s, until_s = _cut(start_s - NIGHT_S, seconds, DAY_S)
        row = unit_days(cycles, cycles.rotation[step[span]], day) - shown.start
        own = (row >= 0) & (row < len(shown))
        series.append(
            bars(name, row[own], from_s[own] + NIGHT_S, until_s[own] + NIGHT_S, colour=colour)
        )
    parting = np.intersect1d(first_rows, shown[1:]) - shown.start - 0.5
    x = np.tile([NIGHT_S, NIGHT_S + DAY_S], len(parting))
    series.append(strokes("", x, ends(parting, parting), colour=INK, size=0.8))
    days = cycles.problem.days
    units = unit_names(cycles)
    names = [f"{units[row // days]} {short_day_name(cycles.problem, row % days)}" for row in shown]
    return View(x=Axis(kind="clock"), y=row_axis("unit and day", names), series=series)


def _cut(start_s: Ints, seconds: Ints, length_s: int) -> tuple[Ints, Ints, Ints, Ints]:
    """Spans of time, cut at each multiple of a length: each piece's span, multiple, start and end."""
    first = start_s // length_s
    counts = (start_s + np.maximum(seconds, 1) - 1) // length_s - first + 1
    span = counted_off(counts)
    lap = ranges(first, counts)
    from_s = start_s[span] - lap * length_s
    return span, lap, np.maximum(from_s, 0), np.minimum(from_s + seconds[span], length_s)


def _unit_in(cycles: Cycles, step: Ints, lap: Ints) -> Ints:
    """The unit that is in this period of each step's rotation."""
    days = cycles.problem.days
    return unit_days(cycles, cycles.rotation[step], lap * days) // days


def _steps(cycles: Cycles, step: Ints) -> Journeys:
    runs = runs_of(cycles.problem)
    activity = cycles.activity[step]
    return Journeys(
        train=_unit_in(cycles, step, cycles.row[step] // cycles.problem.days),
        origin=cycles.activities.origin[activity],
        destination=cycles.activities.destination[activity],
        start_s=runs.departure_s[cycles.run[step]],
        end_s=runs.arrival_s[cycles.run[step]],
        table="rotations",
        rows=step,
    )


def _empties(cycles: Cycles) -> Journeys:
    empty = empty_runs_of(cycles)
    lap, start_s = np.divmod(empty.leaves_s, period_of(cycles.problem))
    # The table is in order of time.
    rows = np.argsort(np.argsort(start_s, kind="stable"))
    unit = _unit_in(cycles, empty.step, lap)
    return Journeys(
        unit, empty.start, empty.end, start_s, start_s + empty.seconds, "empty_runs", rows
    )


def _stays(cycles: Cycles) -> Series:
    """A stay that passes the period's end goes on in the next unit's row."""
    period_s = period_of(cycles.problem)
    step = np.flatnonzero(cycles.depot >= 0)
    enters_s = (cycles.start_s + cycles.duration_s + cycles.ready_s)[step]
    leaves_s = enters_s + (cycles.wait_s - cycles.needed_s)[step]
    stay, lap, start_s, end_s = _cut(enters_s, leaves_s - enters_s, period_s)
    unit = _unit_in(cycles, step[stay], lap)
    table = {
        "unit": named(unit_names(cycles), unit),
        "depot": named(cycles.problem.depots, cycles.depot[step[stay]]),
        "from": [moment_text(cycles.problem, each) for each in enters_s[stay].tolist()],
        "until": [moment_text(cycles.problem, each) for each in leaves_s[stay].tolist()],
    }
    return bars("in a depot", unit, start_s, end_s, 0.4, colour=GREY, trains=unit, table=table)


def _workshops(cycles: Cycles) -> View:
    """A row for each station. Slots that overlap there add up."""
    period_s = period_of(cycles.problem)
    runs = runs_of(cycles.problem)
    run = np.flatnonzero(runs.is_visit)
    stations, row = np.unique(cycles.activities.origin[runs.activity[run]], return_inverse=True)
    uses = []
    for name, colour, units in (("open", GREY, runs.most), ("taken", ORANGE, cycles.carried)):
        for at in range(len(stations)):
            slot = np.repeat(run[row == at], units[run[row == at]])
            start_s = runs.departure_s[slot]
            uses.append(
                (name, colour, at, *units_held(start_s, runs.arrival_s[slot] - start_s, period_s))
            )
    height = 0.8 / max([1, *(held.max() for *_, held in uses)])
    series = []
    for name, colour, at, times, held in uses:
        x = ends(times[held > 0], np.append(times[1:], period_s)[held > 0])
        y = ends(at + 0.4, at + 0.4 - height * held[held > 0])
        tracks = {"tracks": held[held > 0]}
        series.append(Series(name=name, form="boxes", x=x, y=y, colour=colour, table=tracks))
    taken = f"{np.count_nonzero(cycles.is_visit):,} of {runs.most[run].sum():,}"
    rows = row_axis("", [station_label(cycles.problem, each) for each in stations.tolist()])
    return View(
        name=f"Tracks in the workshops' slots: {taken} taken",
        x=time_axis(cycles),
        y=rows,
        series=series,
    )
