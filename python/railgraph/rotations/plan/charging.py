"""Each unit's charge and counters through the period, and the use of each charger, as tables."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from railgraph.base.arrays import Floats, Ints, counted_off, sums
from railgraph.base.columnar import Columnar
from railgraph.io.frames import clocks, frame, named
from railgraph.rotations.plan.consumption import Consumption, SinceVisit
from railgraph.rotations.plan.cycles import Cycles
from railgraph.rotations.plan.stays import units_held
from railgraph.rotations.plan.tables import unit_and_day, unit_days
from railgraph.rotations.problem import period_of, side_tables_of
from railgraph.rotations.problem.places import blank_if_endless
from railgraph.rotations.problem.resources import HOUR_S, energy
from railgraph.rotations.problem.rules import task_limits
from railgraph.timetable.runs import DAY_S

if TYPE_CHECKING:
    import polars as pl

_LEAST_KWH = 1e-6


@dataclass(frozen=True, eq=False)
class Charges(Columnar):
    """Each time that a unit takes in ``kwh`` at a ``charger``, in or after a ``step``. It ``begins_s``
    after the start of its rotation's first period, and takes so many ``seconds``: until it is full or leaves.
    """

    step: Ints
    charger: Ints
    begins_s: Ints
    seconds: Ints
    kwh: Floats


class Charging:
    """By step, the ``kwh`` in its unit's battery at the seven ``moments_s`` of a :class:`Consumption`."""

    def __init__(self, cycles: Cycles) -> None:
        self.cycles = cycles
        side_tables = side_tables_of(cycles.problem)
        self.chargers = side_tables.chargers
        full = side_tables.batteries.battery_kwh[cycles.pool]
        consumption = Consumption.of(cycles, energy(cycles.problem, cycles.settings))
        self.kwh = full[:, None] - consumption.used
        self.lowest_kwh = full - consumption.highest
        self.moments_s = cycles.moments_s
        self.charges = self._charges()

    def _charges(self) -> Charges:
        """Those in a slot, and in the three stays of a connection."""
        cycles = self.cycles
        stations = {
            0: np.where(cycles.is_visit, cycles.out.start, -2),
            1: cycles.out.start,
            3: cycles.out.end,
            5: cycles.back.end,
        }
        # A unit that has a place from its slot on takes in that slot's charge with its first stay.
        is_early = cycles.is_visit & self.chargers.has_places(cycles.charger)
        found = []
        for piece, station in stations.items():
            charger = self.chargers.at(station)
            kwh = self.kwh[:, piece + 1] - self.kwh[:, piece]
            step = np.flatnonzero((charger >= 0) & (kwh > _LEAST_KWH))
            seconds = np.ceil(kwh[step] / self.chargers.kw[charger[step]] * HOUR_S - 1e-6)
            begins_s = self.moments_s[step, piece - (is_early[step] & (piece == 1))]
            found.append(
                Charges(step, charger[step], begins_s, seconds.astype(np.int64), kwh[step])
            )
        return Charges.concatenated(found)

    def lowest_by_pool(self) -> dict[int, float]:
        """The least kWh in any battery, for each pool that has one in use."""
        is_known = ~np.isnan(self.lowest_kwh)
        pool = self.cycles.pool[is_known]
        kwh = self.lowest_kwh[is_known].round(3) + 0.0
        return {each: float(kwh[pool == each].min()) for each in np.unique(pool).tolist()}

    def units_charging(self, charger: int) -> tuple[Ints, Ints]:
        """The times of the period, from 0, at which their number changes, and that from then on."""
        own = self.charges.take(self.charges.charger == charger)
        return units_held(own.begins_s, own.seconds, period_of(self.cycles.problem))

    def tables(self) -> dict[str, pl.DataFrame]:
        """By run, by stay at a charger, by charger, and by charger and time."""
        tables = {"charge": self._by_run()}
        if len(self.chargers):
            tables |= {"charging": self._by_stay(), "chargers": frame(self.by_charger())}
            tables["charger_use"] = self._by_time()
        return tables

    def _by_run(self) -> pl.DataFrame:
        step = np.flatnonzero(~np.isnan(self.lowest_kwh))
        return frame(
            {
                **_step_columns(self.cycles, step),
                "kwh_at_departure": self.kwh[step, 0].round(3),
                "kwh_at_arrival": self.kwh[step, 1].round(3),
                "lowest_kwh": self.lowest_kwh[step].round(3),
            }
        )

    def _by_stay(self) -> pl.DataFrame:
        cycles = self.cycles
        order = np.argsort(self.charges.begins_s % period_of(cycles.problem), kind="stable")
        charges = self.charges.take(order)
        row, begins_s = np.divmod(charges.begins_s, DAY_S)
        return frame(
            {
                "station": named(cycles.problem.stations, self.chargers.station[charges.charger]),
                **unit_and_day(cycles, unit_days(cycles, cycles.rotation[charges.step], row)),
                "start": clocks(begins_s),
                "end": clocks(begins_s + charges.seconds),
                "kwh": charges.kwh.round(3),
                "after": named(cycles.activities.names, cycles.activity[charges.step]),
            }
        )

    def by_charger(self) -> dict[str, Any]:
        """The columns of the table ``chargers``."""
        count = len(self.chargers)
        uses = [self.units_charging(charger) for charger in range(count)]
        most = np.array([units.max() for _, units in uses], int)
        day, time = np.divmod(
            np.array([times[units.argmax()] for times, units in uses], int), DAY_S
        )
        return {
            **self.chargers.columns(self.cycles.problem.stations),
            "kwh": sums(self.charges.charger, self.charges.kwh, count).round(3),
            "hours": (sums(self.charges.charger, self.charges.seconds, count) / HOUR_S).round(3),
            "peak_units": most,
            "peak_kw": most * self.chargers.kw,
            "peak_day": day + 1,
            "peak_time": clocks(time),
        }

    def _by_time(self) -> pl.DataFrame:
        times, units = zip(*map(self.units_charging, range(len(self.chargers))), strict=True)
        charger = counted_off(np.array([len(own) for own in times]))
        day, time = np.divmod(np.concatenate(times), DAY_S)
        return frame(
            {
                "station": named(self.cycles.problem.stations, self.chargers.station[charger]),
                "day": day + 1,
                "time": clocks(time),
                "units": np.concatenate(units),
                "kw": np.concatenate(units) * self.chargers.kw[charger],
            }
        )


def _step_columns(cycles: Cycles, step: Ints) -> dict[str, Any]:
    activities = cycles.activities
    activity = cycles.activity[step]
    is_visit = cycles.is_visit[step]
    return {
        **unit_and_day(cycles, unit_days(cycles, cycles.rotation[step], cycles.row[step])),
        "service": named(activities.names, np.where(is_visit, -1, activity)),
        "slot": named(activities.names, np.where(is_visit, activity, -1)),
        "departure": clocks(activities.departure_s[activity]),
        "arrival": clocks(activities.arrival_s[activity]),
    }


def counters(cycles: Cycles) -> pl.DataFrame:
    """For each run of each unit and each task that it needs, the km and the days since that was done."""
    import polars as pl

    names = side_tables_of(cycles.problem).tasks.names
    most_m, most_s = (each[:, cycles.pool] for each in task_limits(cycles.problem, cycles.settings))
    tables = []
    for task in np.flatnonzero(np.isfinite([most_m, most_s]).any(axis=(0, 2))).tolist():
        step = np.flatnonzero(np.minimum(most_m[task], most_s[task]) < np.inf)
        since = SinceVisit.of(cycles, task)
        columns = {
            **_step_columns(cycles, step),
            "task": [names[task]] * len(step),
            "km_since": since.metres[step] / 1000,
            "days_since": (since.seconds[step] / DAY_S).round(3),
            "every_km": blank_if_endless(most_m[task, step]) / 1000,
            "every_days": blank_if_endless(most_s[task, step]) / DAY_S,
        }
        tables.append(frame(columns))
    return pl.concat(tables, how="vertical_relaxed") if tables else frame({"task": []})
