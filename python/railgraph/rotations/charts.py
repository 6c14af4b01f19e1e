"""The charts in the report of a rotation plan."""

import numpy as np

from railgraph.base.arrays import Ints, counted_off, ranges
from railgraph.io.frames import named
from railgraph.io.names import names_of, station_label
from railgraph.results.charts import (
    GREY,
    INK,
    ORANGE,
    Axis,
    Charts,
    Plot,
    Series,
    View,
    charts,
    shade,
)
from railgraph.results.shapes import bars, curve, ends, row_axis
from railgraph.rotations.cycles import Cycles
from railgraph.rotations.plan import Plan, cycles_of
from railgraph.rotations.problem import moment_text, period_of, runs_of, short_day_name, wear_limits
from railgraph.rotations.tables import empty_runs_of, unit_days, unit_names
from railgraph.rotations.wear import Wear
from railgraph.timetable.charts import Moves, duty_bars, routes_of, track_charts
from railgraph.timetable.runs import running


@charts.register(Plan)
def _of_plan(plan: Plan) -> Charts:
    problem = plan.problem
    cycles = cycles_of(plan)
    days = [short_day_name(problem, day) for day in range(problem.days)]
    time = Axis(kind="clock", days=days if problem.days > 1 else ())
    units = unit_names(cycles)
    services = _steps(cycles, np.flatnonzero(~cycles.is_visit))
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
    shown += track_charts(
        problem.stations, names_of(problem), problem.links, problem.link_m, services, empties, time
    )
    if (cycles.depot >= 0).any():
        shown.append(_depots(cycles, time))
    if cycles.is_visit.any():
        shown += [_wear(cycles, time), _workshops(cycles, time)]
    return Charts(shown, "unit", units)


def _unit_in(cycles: Cycles, step: Ints, lap: Ints) -> Ints:
    """The unit that is in this period of each step's rotation."""
    days = cycles.problem.days
    return unit_days(cycles, cycles.rotation[step], lap * days) // days


def _steps(cycles: Cycles, step: Ints) -> Moves:
    runs = runs_of(cycles.problem)
    task = cycles.task[step]
    known = cycles.problem.services
    return Moves(
        train=_unit_in(cycles, step, cycles.row[step] // cycles.problem.days),
        origin=cycles.tasks.origin[task],
        destination=cycles.tasks.destination[task],
        start_s=runs.departure_s[cycles.run[step]],
        end_s=runs.arrival_s[cycles.run[step]],
        table="rotations",
        rows=step,
        route=routes_of(names_of(cycles.problem), known, np.minimum(task, len(known) - 1)),
    )


def _empties(cycles: Cycles) -> Moves:
    empty = empty_runs_of(cycles)
    lap, start_s = np.divmod(empty.leaves_s, period_of(cycles.problem))
    # The table is in order of time.
    rows = np.argsort(np.argsort(start_s, kind="stable"))
    unit = _unit_in(cycles, empty.step, lap)
    return Moves(unit, empty.start, empty.end, start_s, start_s + empty.seconds, "empty_runs", rows)


def _stays(cycles: Cycles) -> Series:
    """A stay that passes the period's end goes on in the next unit's row."""
    period_s = period_of(cycles.problem)
    step = np.flatnonzero(cycles.depot >= 0)
    enters_s = (cycles.start_s + cycles.duration_s + cycles.ready_s)[step]
    leaves_s = enters_s + (cycles.wait_s - cycles.needed_s)[step]
    laps = leaves_s // period_s - enters_s // period_s + 1
    stay = counted_off(laps)
    lap = ranges(enters_s // period_s, laps)
    start_s, end_s = (
        np.clip(each[stay] - lap * period_s, 0, period_s) for each in (enters_s, leaves_s)
    )
    unit = _unit_in(cycles, step[stay], lap)
    table = {
        "unit": named(unit_names(cycles), unit),
        "depot": named(cycles.problem.depots, cycles.depot[step[stay]]),
        "from": [moment_text(cycles.problem, each) for each in enters_s[stay].tolist()],
        "until": [moment_text(cycles.problem, each) for each in leaves_s[stay].tolist()],
    }
    return bars("in a depot", unit, start_s, end_s, 0.4, colour=GREY, trains=unit, table=table)


def _depots(cycles: Cycles, time: Axis) -> Plot:
    problem = cycles.problem
    period_s = period_of(problem)
    views = []
    for depot, name in enumerate(problem.depots):
        times, held = cycles.depot_use(depot)
        series = [
            curve("units", np.append(times, period_s), np.append(held, held[-1]), form="area")
        ]
        series.append(
            curve("places", [0, period_s], [problem.places[depot]] * 2, colour=INK, dash="dash")
        )
        views.append(View(name=name, x=time, y=Axis(title="units"), series=series))
    return Plot("Depots", views, problem.depots[0] if len(views) == 1 else "")


def _wear(cycles: Cycles, time: Axis) -> Plot:
    """A line for each unit, through the start and the end of each of its steps."""
    problem = cycles.problem
    begins_km = Wear.of(cycles).metres / 1000
    ends_km = np.where(cycles.is_visit, 0, begins_km + cycles.tasks.metres[cycles.task] / 1000)
    most_m, _ = wear_limits(problem, cycles.settings)
    series = []
    for pool in np.unique(cycles.pool[cycles.is_visit]).tolist():
        steps = _steps(cycles, np.flatnonzero((cycles.pool == pool) & ~np.isnan(begins_km)))
        order = np.lexsort([steps.start_s, steps.train])
        units, counts = np.unique(steps.train, return_counts=True)
        lines = Series(
            name=problem.pools[pool] or "units",
            form="lines",
            x=ends(steps.start_s[order], steps.end_s[order]),
            y=ends(begins_km[steps.rows[order]], ends_km[steps.rows[order]]).round(),
            offsets=np.append(0, 2 * np.cumsum(counts)),
            colour=shade(pool),
            size=1.2 if len(units) < 30 else 0.5,
            trains=units,
        )
        series.append(lines)
        if most_m[pool] < np.inf:
            series.append(
                curve(
                    "limit",
                    [0, period_of(problem)],
                    [most_m[pool] / 1000] * 2,
                    colour=INK,
                    dash="dash",
                )
            )
    return Plot("Distance since a visit", [View(x=time, y=Axis(title="km"), series=series)])


def _workshops(cycles: Cycles, time: Axis) -> Plot:
    runs = runs_of(cycles.problem)
    run = np.flatnonzero(runs.is_visit)
    station = cycles.tasks.origin[runs.task[run]]
    views = []
    for each in np.unique(station).tolist():
        own = run[station == each]
        series = []
        for name, colour, units in (
            ("tracks", GREY, runs.most[own]),
            ("taken", ORANGE, cycles.carried[own]),
        ):
            slots = np.repeat(own, units)
            steps = running(runs.departure_s[slots], runs.arrival_s[slots])
            series.append(curve(name, *steps, form="area", colour=colour))
        views.append(
            View(
                name=station_label(cycles.problem, each),
                x=time,
                y=Axis(title="tracks"),
                series=series,
            )
        )
    return Plot("Workshops", views, views[0].name if len(views) == 1 else "")
