"""Reads the pools' batteries and the chargers."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from railgraph.base.arrays import Bools, Floats
from railgraph.base.validate import within_limit
from railgraph.base.wording import counted
from railgraph.io.source import Source
from railgraph.io.table import Column, Table
from railgraph.rotations.problem import Problem, side_tables_of, with_side_tables
from railgraph.rotations.problem.batteries import MOST_KW, MOST_KWH, Batteries, Chargers
from railgraph.rotations.reading.depots import read_stations
from railgraph.timetable.services import service_label, service_metres, track_of

_MOST_CHARGERS = 200
_MOST_KWH_PER_KM = 999
# A service whose length is this far from that of its way may well take another.
_ASTRAY = 0.1


def read_batteries(table: Table, pool: Floats, by_pool: Callable[[Floats], Floats]) -> Batteries:
    """From the table ``pools``. ``by_pool`` spreads a column, and ``pool`` is so spread from the rows."""

    def column(name: str, most: float, *, counts: bool) -> Floats:
        return by_pool(table.numbers(name, default=math.nan, most=most, counts=counts))

    def refuse(is_bad: Bools, name: str, fault: str) -> None:
        table.refuse(np.isin(np.arange(len(table)), pool[is_bad]), name, fault)

    batteries = Batteries(
        battery_kwh=column("battery_kwh", MOST_KWH, counts=True),
        kwh_per_km=column("kwh_per_km", _MOST_KWH_PER_KM, counts=False),
        reserve_kwh=column("reserve_kwh", MOST_KWH, counts=True),
        charge_kw=column("charge_kw", MOST_KW, counts=True),
    )
    is_fitted = batteries.are_fitted
    refuse(is_fitted & np.isnan(batteries.kwh_per_km), "battery_kwh", "needs a kwh_per_km")
    refuse(batteries.reserve_kwh > batteries.battery_kwh, "reserve_kwh", "is more than the battery")
    for name in ("reserve_kwh", "charge_kw"):
        refuse(~is_fitted & ~np.isnan(getattr(batteries, name)), name, "needs a battery_kwh")
    return batteries


def with_chargers(problem: Problem, tables: Source) -> Problem:
    """The problem with the table ``chargers``, if there is one, and with notes on its batteries."""
    table = tables.optional("chargers", ["station", "kw"], ["places"])
    within_limit(len(table), _MOST_CHARGERS, "there are {} chargers", table.name)
    chargers = read_chargers(problem, table)
    # Two names may be one station.
    meant = Column(chargers.station, list(problem.stations))
    replace(table, columns={**table.columns, "station": meant}).distinct("station")
    is_fitted = side_tables_of(problem).batteries.are_fitted
    if len(table) and not is_fitted.any():
        table.note("it is not used, as no pool has a battery_kwh. Give that in the table pools.")
    problem = with_side_tables(problem, chargers=chargers.take(np.argsort(chargers.station)))
    return replace(problem, notes=(*problem.notes, *_stray_services(problem)))


def read_chargers(problem: Problem, table: Table) -> Chargers:
    """In the order of the rows."""
    places = table.integers("places", default=0, most=1e6)
    return Chargers(
        station=read_stations(problem, table),
        kw=table.numbers("kw", most=MOST_KW, positive=True, counts=True),
        places=np.where(table.filled("places"), places, math.inf),
    )


def _stray_services(problem: Problem) -> list[str]:
    """A note on those whose share of wire is a guess."""
    side_tables = side_tables_of(problem)
    track = track_of(problem)
    if track.wired is None:
        return []
    may_run = side_tables.pool_sets[side_tables.pool_set] & side_tables.batteries.are_fitted
    service, pool = np.nonzero(may_run)
    way_m = track.metres_between(pool, problem.origin[service], problem.destination[service])
    metres = service_metres(problem)[service]
    astray = np.unique(service[np.abs(way_m - metres) > _ASTRAY * metres])
    if not len(astray):
        return []
    count = counted(len(astray), "service is", "services are")
    return [
        f"{count} not as long as the shortest way between the ends, which says how much is under the "
        f"wire; the first is {service_label(problem, astray[0])}. Split such a service with continues_as."
    ]
