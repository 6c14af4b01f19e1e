"""Reads what the planner says of pools: who may run a service, their units, limits and turnarounds."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.base.wording import counted
from railgraph.io.frames import named
from railgraph.io.source import Source
from railgraph.io.table import Column, Table
from railgraph.rotations.problem import Problem, with_side_tables
from railgraph.rotations.problem.batteries import BATTERY_COLUMNS
from railgraph.rotations.problem.settings import MOST_DAYS, MOST_KM
from railgraph.rotations.problem.side_tables import PoolLimits, Turnarounds
from railgraph.rotations.problem.unit_types import COLUMNS, UnitTypes
from railgraph.rotations.reading.batteries import read_batteries
from railgraph.rotations.reading.depots import read_stations
from railgraph.rotations.reading.formations import LONGEST_M, MOST_SEATS
from railgraph.timetable.pool_names import EITHER, PoolNames
from railgraph.timetable.services import Services, track_of

_LIMITS = ("units", "maintenance_km", "maintenance_days")
_OF_POOLS = (*_LIMITS, *COLUMNS, *BATTERY_COLUMNS)
_MOST_MINUTES = 100_000
_MOST_MONEY = 1e10


class PoolSets:
    """The ``services`` with one pool each, where some name several, as ``a|b``.

    A name that the table ``pools`` has is never split. If no service names a pool, those that
    have seats or a battery may run them all.
    """

    def __init__(self, services: Table, tables: Source) -> None:
        column = services["pool"]
        whole = set()
        types = []
        has_none = not services.filled("pool").any()
        if has_none or any(EITHER in text for text in column.values):
            with tables.trial():
                table = tables.optional("pools", ["pool"], _OF_POOLS)
            whole = table.present("pool")
            is_a_type = table.filled("seats") | table.filled("battery_kwh")
            types = table.take(table.filled("pool") & is_a_type).texts("pool")
        choices = [[text] if text in whole else _split(text) for text in column.values]
        if has_none and types:
            choices = [types]
            services.note(
                "no service names a pool, so any that has seats or a battery may run each."
            )
        unnamed = np.array([len(names) > 1 and "" in names for names in choices])
        services.refuse(unnamed[column.codes], "pool", f"must have a name each side of {EITHER}")
        pools = list(dict.fromkeys(name for names in choices for name in names))
        index = {name: at for at, name in enumerate(pools)}
        self.services = services
        self._pools = pools
        self._settle(
            [tuple(sorted({index[name] for name in names})) for names in choices], column.codes
        )

    def _settle(self, choices: Sequence[tuple[int, ...]], choice: Ints) -> None:
        """``choices`` are sets of pools, and ``choice`` is that of each service."""
        sets = list(dict.fromkeys([*((at,) for at in range(len(self._pools))), *choices]))
        self._marks = np.zeros((len(sets), len(self._pools)), bool)
        for at, own in enumerate(sets):
            self._marks[at, own] = True
        number = {own: at for at, own in enumerate(sets)}
        self.pool_set: Ints = np.array([number[own] for own in choices])[choice]
        first = Column(self._marks.argmax(axis=1)[self.pool_set], self._pools)
        self.services = replace(self.services, columns={**self.services.columns, "pool": first})

    def keep_to_their_track(self, timetable: Services, through: Ints) -> bool:
        """Take from each service the pools that have no way for it, if another has. Whether any went."""
        may_run = self._marks[self.pool_set]
        has_choice = may_run.sum(axis=1) > 1
        if not has_choice.any() or (timetable.link_pool < 0).all():
            return False
        service, pool = np.nonzero(may_run & has_choice[:, None])
        ends = (timetable.origin[service], timetable.destination[service])
        has_path = np.zeros_like(may_run)
        has_path[service, pool] = np.isfinite(track_of(timetable).metres_between(pool, *ends))
        kept = _narrowed(may_run, has_path)
        # A train that runs through is of one pool all the way.
        while True:
            common = kept.copy()
            np.logical_and.at(common, through.ravel(), kept[through[:, ::-1].ravel()])
            if np.array_equal(common, kept):
                break
            kept = common
        kept = _narrowed(may_run, kept)
        barred = np.argwhere(may_run & ~kept)
        if not len(barred):
            return False
        row, pool = barred[0]
        count = counted(len(np.unique(barred[:, 0])), "service")
        self.services.note(
            f"a pool is left out of the choice for {count}, as the links give it no way; the first is "
            f'"{self._pools[pool]}" in row {self.services.rows[row]}.'
        )
        choices, choice = np.unique(kept, axis=0, return_inverse=True)
        self._settle([tuple(np.flatnonzero(marks).tolist()) for marks in choices], choice.ravel())
        return True

    def added_to(self, problem: Problem) -> Problem:
        """The problem, with the choice of pools."""
        if len(self._marks) == len(problem.pools):
            return problem
        return with_side_tables(problem, pool_set=self.pool_set, pool_sets=self._marks)


def _narrowed(may_run: Bools, suited: Bools) -> Bools:
    """By service, the suited pools if it has any, and else all that may run it."""
    return np.where(suited.any(axis=1, keepdims=True), suited, may_run)


def _split(text: str) -> list[str]:
    return [name.strip() for name in text.split(EITHER)]


def with_pools(problem: Problem, tables: Source) -> Problem:
    """The problem with the table ``pools``, if there is one."""
    table = tables.optional("pools", ["pool"], _OF_POOLS)
    if not len(table):
        return problem
    names = PoolNames(problem.pools)
    name = names.read(table, blank=False)
    table.distinct("pool")

    def by_name(values: Floats) -> Floats:
        spread = np.full(len(names.names), math.nan)
        spread[name] = values
        return spread

    def by_pool(values: Floats) -> Floats:
        """A part has the value of its type, unless it has one of its own."""
        given = np.append(by_name(values), math.nan)
        own = given[: len(problem.pools)]
        return np.where(np.isnan(own), given[names.type_of], own)

    def limit(name: str, most: float, *, counts: bool) -> Floats:
        return table.numbers(name, default=math.nan, most=most, positive=True, counts=counts)

    units = np.where(table.filled("units"), table.integers("units", default=0), math.nan)
    limits = PoolLimits(
        units=by_name(units),
        maintenance_km=by_pool(limit("maintenance_km", MOST_KM, counts=True)),
        maintenance_days=by_pool(limit("maintenance_days", MOST_DAYS, counts=False)),
    )
    family = np.where(table.filled("family"), table["family"].codes, math.nan)
    types = UnitTypes(
        family=tuple(
            named(table["family"].values, np.nan_to_num(by_pool(family), nan=-1).astype(int))
        ),
        seats=by_pool(limit("seats", MOST_SEATS, counts=True)),
        length_m=by_pool(limit("length_m", LONGEST_M, counts=False)),
        cost_per_year=by_pool(
            table.numbers("cost_per_year", default=math.nan, most=_MOST_MONEY, counts=True)
        ),
        cost_per_km=by_pool(table.numbers("cost_per_km", default=math.nan, most=_MOST_MONEY)),
    )
    if not any(table.filled(name).any() for name in _OF_POOLS) and EITHER not in str(problem.pools):
        table.note(f"it sets no limit; its columns are {', '.join(_OF_POOLS)}.")
    batteries = read_batteries(table, by_pool(np.arange(len(table), dtype=float)), by_pool)
    return with_side_tables(problem, limits=limits, unit_types=types, batteries=batteries)


def with_turnarounds(problem: Problem, tables: Source) -> Problem:
    """The problem with the table ``turnarounds``, if there is one."""
    table = tables.optional("turnarounds", ["minutes"], ["station", "pool"])
    if not len(table):
        return problem
    has_station = table.filled("station")
    names = PoolNames(problem.pools)
    pool = names.read(table)
    station = np.full(len(table), -1)
    station[has_station] = read_stations(problem, table.take(has_station))
    table.refuse(
        ~has_station & (pool < 0), None, "give a station, a pool or both; --turnaround is for all"
    )
    # Two names may be one station.
    meant = Column(station + 1, ["", *problem.stations])
    replace(table, columns={**table.columns, "station": meant}).distinct("station", "pool")
    seconds = np.ceil(table.numbers("minutes", most=_MOST_MINUTES) * 60 - 1e-6).astype(np.int64)
    row, pool = names.by_pool(pool, station)
    return with_side_tables(problem, turnarounds=Turnarounds(station[row], pool, seconds[row]))
