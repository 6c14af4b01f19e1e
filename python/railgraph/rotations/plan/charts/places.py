"""The pictures of what happens in depots and at stations."""

import numpy as np

from railgraph.base.arrays import Floats, Ints
from railgraph.io.names import station_label
from railgraph.results.charts import BLUE, INK, ORANGE, Axis, View
from railgraph.results.shapes import bars, curve, row_axis
from railgraph.rotations.plan.cycles import Cycles
from railgraph.rotations.plan.formations import coupling_places
from railgraph.rotations.plan.stays import Stays
from railgraph.rotations.problem import AMPLE_PLACES, short_day_name, side_tables_of


def time_axis(cycles: Cycles) -> Axis:
    """The period."""
    days = [short_day_name(cycles.problem, day) for day in range(cycles.problem.days)]
    return Axis(kind="clock", days=days if len(days) > 1 else ())


def depot_views(cycles: Cycles) -> list[View]:
    """What each depot holds, under a dashed line for its limit."""
    problem = cycles.problem
    length_m = side_tables_of(problem).depots.length_m
    places = np.where(
        (problem.places == AMPLE_PLACES) & (length_m < np.inf), np.inf, problem.places
    )
    return [
        view
        for at, name in enumerate(problem.depots)
        for view in _use(cycles, name, cycles.depot_stays(at), places[at], length_m[at])
    ]


def station_views(cycles: Cycles) -> list[View]:
    """The same for each station that has a limit."""
    problem = cycles.problem
    rules = side_tables_of(problem).stations
    return [
        view
        for at in np.flatnonzero(rules.has_room_limit).tolist()
        for view in _use(
            cycles,
            station_label(problem, at),
            cycles.station_stays(at),
            rules.places[at],
            rules.length_m[at],
        )
    ]


def _use(cycles: Cycles, name: str, stays: Stays, places: float, length_m: float) -> list[View]:
    held = stays.held()

    def view(name: str, measure: str, values: Ints | Floats, limit_name: str, limit: float) -> View:
        x = np.append(held.times, stays.period_s)
        series = [
            curve(measure, x, np.append(values, values[-1]), form="area"),
            curve(limit_name, [0, stays.period_s], [limit] * 2, colour=INK, dash="dash"),
        ]
        return View(name=name, x=time_axis(cycles), y=Axis(title=measure), series=series)

    views = [view(name, "units", held.units, "places", places)] if places < np.inf else []
    if length_m < np.inf:
        views.append(
            view(
                f"{name}, by length" if views else name, "metres", held.length_m, "length", length_m
            )
        )
    return views


def couplings_view(cycles: Cycles) -> View:
    """Two bars for each station, the busiest first. What is done in a depot counts at its station."""
    run, is_coupling, station, _ = coupling_places(cycles)
    counts = np.where(is_coupling, cycles.parts.couplings[run], cycles.parts.uncouplings[run])
    totals = np.bincount(station, counts)
    shown = np.argsort(-totals, kind="stable")[: np.count_nonzero(totals)]
    names = [station_label(cycles.problem, at) for at in shown.tolist()]
    series = []
    for name, is_own, shift, colour in (
        ("couplings", is_coupling, -0.18, BLUE),
        ("uncouplings", ~is_coupling, 0.18, ORANGE),
    ):
        made = np.bincount(station, counts * is_own).astype(int)[shown]
        table = {"station": names, name: made}
        series.append(
            bars(name, np.arange(len(shown)) + shift, 0, made, 0.34, colour=colour, table=table)
        )
    return View(x=Axis(title="in a period"), y=row_axis("", names), series=series)
