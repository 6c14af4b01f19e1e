"""The pictures of each unit's counters and charge, and of the power that the chargers give."""

from itertools import pairwise

import numpy as np

from railgraph.base.arrays import Floats, Ints
from railgraph.io.names import station_label
from railgraph.results.charts import INK, Axis, Series, View, shade
from railgraph.results.shapes import curve
from railgraph.rotations.plan.charging import Charging
from railgraph.rotations.plan.charts.places import time_axis
from railgraph.rotations.plan.consumption import Consumption
from railgraph.rotations.plan.cycles import Cycles
from railgraph.rotations.problem import period_of, side_tables_of
from railgraph.rotations.problem.resources import HOUR_S, energy, since_task
from railgraph.rotations.problem.rules import task_limits
from railgraph.timetable.runs import DAY_S


def counter_views(cycles: Cycles) -> list[View]:
    """For each task, the km since it was done; and the days, if those are limited. There is always one."""
    names = side_tables_of(cycles.problem).tasks.names
    most_m, most_s = task_limits(cycles.problem, cycles.settings)
    is_needed = np.isfinite([most_m, most_s]).any(axis=(0, 2))
    views = []
    for task in np.flatnonzero(is_needed).tolist() or [0]:
        distance, time = since_task(cycles.problem, cycles.settings, task)
        kinds = [("km", distance, 1000, most_m[task]), ("days", time, DAY_S, most_s[task])]
        for measure, counter, size, most in kinds:
            if np.isfinite(most).any() or (measure, task) == ("km", 0):
                # The time of a whole connection counts in its first stage.
                moments = [0, 1, 6]
                used = Consumption.of(cycles, counter).used[:, moments] / size
                lines = _by_unit(cycles, cycles.moments_s[:, moments], used, "limit", most / size)
                name = f"{names[task]}, {measure}"
                views.append(
                    View(name=name, x=time_axis(cycles), y=Axis(title=measure), series=lines)
                )
    return views


def charge_view(charging: Charging) -> View:
    """A line for each unit, over a dashed one for its reserve."""
    cycles = charging.cycles
    activities = cycles.activities
    own = cycles.activity
    runs: dict[int, tuple[Ints, Ints, Floats | Ints]] = {
        0: (activities.origin[own], activities.destination[own], activities.metres[own]),
        2: (cycles.out.start, cycles.out.end, np.nan_to_num(cycles.out.metres, posinf=0)),
        4: (cycles.back.start, cycles.back.end, np.nan_to_num(cycles.back.metres, posinf=0)),
    }
    stays = {0: np.where(cycles.is_visit, cycles.out.start, -2), 3: cycles.out.end}
    points: list[tuple[Floats, Floats]] = []
    for piece in range(6):
        points.append((charging.moments_s[:, piece].astype(float), charging.kwh[:, piece]))
        points += _section_ends(charging, piece, *runs[piece]) if piece in runs else []
        if piece in stays:
            points.append(_when_full(charging, piece, stays[piece], points[-1]))
    points.append((charging.moments_s[:, -1].astype(float), charging.kwh[:, -1]))
    moments_s, kwh = np.transpose(points, (1, 2, 0))
    reserve = side_tables_of(cycles.problem).batteries.reserve_kwh
    lines = _by_unit(cycles, moments_s, kwh, "reserve", reserve)
    return View(x=time_axis(cycles), y=Axis(title="kWh"), series=lines)


def _section_ends(
    charging: Charging, piece: int, start: Ints, end: Ints, metres: Floats | Ints
) -> list[tuple[Floats, Floats]]:
    """The time and the charge wherever a run comes to the wire or leaves it."""
    cycles = charging.cycles
    full = side_tables_of(cycles.problem).batteries.battery_kwh[cycles.pool]
    time_s = charging.moments_s[:, piece].astype(float)
    seconds = charging.moments_s[:, piece + 1] - time_s
    used = full - charging.kwh[:, piece]
    points: list[tuple[Floats, Floats]] = []
    resource = energy(cycles.problem, cycles.settings)
    for share, usage in resource.by_section(cycles.pool, start, end, metres, seconds)[:-1]:
        time_s = time_s + share * seconds
        used = usage.after(used)
        points.append((time_s, full - used))
    return points


def _when_full(
    charging: Charging, piece: int, station: Ints, otherwise: tuple[Floats, Floats]
) -> tuple[Floats, Floats]:
    """The time and the charge at which a stay at a charger has given all that it gives."""
    charger = charging.chargers.at(station)
    before, after = charging.kwh[:, piece : piece + 2].T
    seconds = np.nan_to_num(after - before) / np.append(charging.chargers.kw, 1)[charger] * HOUR_S
    time_s = np.minimum(charging.moments_s[:, piece] + seconds, charging.moments_s[:, piece + 1])
    return np.where(charger < 0, otherwise[0], time_s), np.where(charger < 0, otherwise[1], after)


def charger_views(charging: Charging) -> list[View]:
    """The power that each gives, under a dashed line for that of all its places."""
    problem = charging.cycles.problem
    chargers = charging.chargers
    period_s = period_of(problem)
    views = []
    for at, station in enumerate(chargers.station.tolist()):
        times, units = charging.units_charging(at)
        kw = np.append(units, units[-1]) * chargers.kw[at]
        series = [curve("power", np.append(times, period_s), kw, form="area")]
        if chargers.places[at] < np.inf:
            most = [chargers.places[at] * chargers.kw[at]] * 2
            series.append(curve("all places", [0, period_s], most, colour=INK, dash="dash"))
        name = station_label(problem, station)
        views.append(
            View(name=name, x=time_axis(charging.cycles), y=Axis(title="kW"), series=series)
        )
    return views


def _by_unit(
    cycles: Cycles, moments_s: Ints | Floats, values: Floats, limit_name: str, limits: Floats
) -> list[Series]:
    """For each pool, a line for each unit through these values of its steps, and one for its limit."""
    problem = cycles.problem
    period_s = period_of(problem)
    first_unit = cycles.first_unit
    by_pool: dict[int, dict[int, Floats]] = {}
    for rotation, (first, end) in enumerate(pairwise(cycles.offsets.tolist())):
        if not np.isnan(values[first:end]).any():
            points = np.column_stack(
                [moments_s[first:end].ravel(), values[first:end].ravel()]
            ).astype(float)
            lines = _by_period(points, int(cycles.units[rotation]), period_s)
            by_pool.setdefault(cycles.pool[first], {}).update(
                enumerate(lines, first_unit[rotation])
            )

    series = []
    for pool, units in sorted(by_pool.items()):
        x, y = np.concatenate(list(units.values())).T
        own = Series(
            name=problem.pools[pool] or "units",
            form="lines",
            x=x.round(),
            y=y.round(3),
            offsets=np.cumsum([0, *map(len, units.values())]),
            colour=shade(pool),
            size=1.2 if len(units) < 30 else 0.5,
            trains=list(units),
        )
        series.append(own)
        if np.isfinite(limits[pool]):
            series.append(
                curve(limit_name, [0, period_s], [limits[pool]] * 2, colour=INK, dash="dash")
            )
    return series


def _by_period(points: Floats, periods: int, period_s: int) -> list[Floats]:
    """A rotation's line of (time, value), cut into one for each period. Points on a level stretch go."""
    is_level = np.diff(points[:, 1]) == 0
    points = points[~np.concatenate([[False], is_level[:-1] & is_level[1:], [False]])]
    lap = np.array([periods * period_s, 0])
    x, y = np.concatenate(
        [points + times * lap for times in range(-1 - int(points[0, 0] // lap[0]), 1)]
    ).T
    lines = []
    for begins_s in range(0, periods * period_s, period_s):
        ends_s = [begins_s, begins_s + period_s]
        inside = slice(np.searchsorted(x, ends_s[0], "right"), np.searchsorted(x, ends_s[1]))
        first, last = np.interp(ends_s, x, y)
        lines.append(
            np.column_stack([[0, *(x[inside] - begins_s), period_s], [first, *y[inside], last]])
        )
    return lines
