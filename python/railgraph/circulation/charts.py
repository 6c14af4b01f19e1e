"""The charts in the report of a circulation plan."""

from collections.abc import Sequence

import numpy as np

from railgraph.base.arrays import Ints, counted_off
from railgraph.circulation.plan import Plan, stock_of
from railgraph.circulation.problem import empty_run_s, track_of
from railgraph.io.names import names_of, station_label
from railgraph.results.charts import Axis, Charts, Plot, View, charts, shade
from railgraph.results.shapes import curve, row_axis
from railgraph.timetable.charts import Moves, duty_bars, routes_of, track_charts

_TIME = Axis(kind="clock")


@charts.register(Plan)
def _of_plan(plan: Plan) -> Charts:
    problem = plan.problem
    duties = stock_of(plan).duties
    legs, empties = _moves(plan)
    rows = [f"{number} {problem.units[duty.unit]}" for number, duty in enumerate(duties, 1)]
    shown = [
        Plot("Duties", [View(x=_TIME, y=row_axis("duty", rows), series=duty_bars(legs, empties))])
    ]
    places, track = track_of(problem)
    if duties:
        shown += track_charts(
            places, names_of(problem), track.links, track.metres, legs, empties, _TIME
        )
    return Charts(
        [*shown, _stock(plan)], "duty", [str(number + 1) for number in range(len(duties))]
    )


def _flat(by_duty: Sequence[list[int]]) -> tuple[Ints, Ints]:
    """Each entry's duty, and the entries."""
    counts = np.array([len(own) for own in by_duty], int)
    return counted_off(counts), np.array([each for own in by_duty for each in own], int)


def _moves(plan: Plan) -> tuple[Moves, Moves]:
    problem = plan.problem
    stock = stock_of(plan)
    start_s = stock.day.start_s + stock.day.leaves
    end_s = start_s + problem.arrival_s - problem.departure_s
    duty, leg = _flat([each.legs for each in stock.duties])
    legs = Moves(
        train=duty,
        origin=problem.origin[leg],
        destination=problem.destination[leg],
        start_s=start_s[leg],
        end_s=end_s[leg],
        table="compositions",
        rows=leg,
        route=routes_of(names_of(problem), problem.trains, leg),
    )
    duty, run = _flat([each.empties for each in stock.duties])
    after = stock.empties.leg[run]
    arrives_s = end_s[after] + empty_run_s(plan.settings, stock.empties.metres(problem))[run]
    to = stock.empties.to[run]
    return legs, Moves(
        duty, problem.destination[after], to, end_s[after], arrives_s, "empty_runs", run
    )


def _stock(plan: Plan) -> Plot:
    problem = plan.problem
    stock = stock_of(plan)
    times = stock.day.start_s + np.array([event.time_s for event in stock.events])
    station = np.array([event.station for event in stock.events])
    views = []
    for each in np.argsort(-stock.morning.sum(axis=1), kind="stable").tolist():
        own = station == each
        levels = stock.morning[each] + np.vstack([0 * stock.morning[each], stock.gains[own]])
        x = np.concatenate([[times[0] - 900], times[own], [times[-1] + 900]])
        series = [
            curve(unit, x, np.append(level, level[-1]), form="steps", colour=shade(at), size=2)
            for at, (unit, level) in enumerate(zip(problem.units, levels.T, strict=True))
            if plan.units[unit]
        ]
        views.append(
            View(name=station_label(problem, each), x=_TIME, y=Axis(title="units"), series=series)
        )
    return Plot("Stock at the stations", views, "The units that stand ready.")
