"""Reads what the planner says of pools: who may run a service, their limits and their turnarounds."""

import math
from dataclasses import replace

import numpy as np

from railgraph.base.arrays import Floats, Ints
from railgraph.io.source import Source
from railgraph.io.table import Column, Table
from railgraph.rotations.depots import read_stations
from railgraph.rotations.extras import EITHER, PoolLimits, Turnarounds
from railgraph.rotations.problem import MOST_DAYS, MOST_KM, Problem, extras_of, with_extras

_LIMITS = ("units", "maintenance_km", "maintenance_days")
_MOST_MINUTES = 100_000


class PoolSets:
    """The ``services`` with one pool each, where some name several, as ``a|b``.

    A name that the table ``pools`` has is never split.
    """

    def __init__(self, services: Table, tables: Source) -> None:
        column = services["pool"]
        whole = set()
        if any(EITHER in text for text in column.values):
            with tables.trial():
                whole = tables.optional("pools", ["pool"], _LIMITS).present("pool")
        choices = [[text] if text in whole else _split(text) for text in column.values]
        unnamed = np.array([len(names) > 1 and "" in names for names in choices])
        services.refuse(unnamed[column.codes], "pool", f"must have a name each side of {EITHER}")
        pools = list(dict.fromkeys(name for names in choices for name in names))
        index = {name: at for at, name in enumerate(pools)}
        members = [tuple(sorted({index[name] for name in names})) for names in choices]
        sets = list(dict.fromkeys([*((at,) for at in range(len(pools))), *members]))
        self._marks = np.zeros((len(sets), len(pools)), bool)
        for at, own in enumerate(sets):
            self._marks[at, own] = True
        number = {own: at for at, own in enumerate(sets)}
        self.pool_set: Ints = np.array([number[own] for own in members])[column.codes]
        first = Column(self._marks.argmax(axis=1)[self.pool_set], pools)
        self.services = replace(services, columns={**services.columns, "pool": first})

    def added_to(self, problem: Problem) -> Problem:
        """The problem, with the choice of pools."""
        if len(self._marks) == len(problem.pools):
            return problem
        return with_extras(problem, pool_set=self.pool_set, pool_sets=self._marks)


def _split(text: str) -> list[str]:
    return [name.strip() for name in text.split(EITHER)]


def read_pools(problem: Problem, table: Table) -> Ints:
    """The column ``pool``; a blank is -1."""
    pool = table.lookup("pool", problem.pools, "a pool of any service", blank=True)
    return np.where(table.filled("pool"), pool, -1).astype(np.int64)


def with_limits(problem: Problem, tables: Source) -> Problem:
    """The problem with the table ``pools``, if there is one."""
    table = tables.optional("pools", ["pool"], _LIMITS)
    if not len(table):
        return problem
    pool = table.lookup("pool", problem.pools, "a pool of any service")
    table.distinct("pool")

    def by_pool(values: Floats) -> Floats:
        spread = np.full(len(problem.pools), math.nan)
        spread[pool] = values
        return spread

    def limit(name: str, most: float, *, counts: bool) -> Floats:
        return table.numbers(name, default=math.nan, most=most, positive=True, counts=counts)

    units = np.where(table.filled("units"), table.integers("units", default=0), math.nan)
    limits = PoolLimits(
        units=by_pool(units),
        maintenance_km=by_pool(limit("maintenance_km", MOST_KM, counts=True)),
        maintenance_days=by_pool(limit("maintenance_days", MOST_DAYS, counts=False)),
    )
    if not any(table.filled(name).any() for name in _LIMITS) and EITHER not in str(problem.pools):
        table.note(f"it sets no limit; the columns for those are {', '.join(_LIMITS)}.")
    return with_extras(problem, limits=limits)


def with_turnarounds(problem: Problem, tables: Source) -> Problem:
    """The problem with the table ``turnarounds``, if there is one."""
    table = tables.optional("turnarounds", ["minutes"], ["station", "pool"])
    if not len(table):
        return problem
    has_station = table.filled("station")
    pool = read_pools(problem, table)
    station = np.full(len(table), -1)
    station[has_station] = read_stations(problem, table.take(has_station))
    table.refuse(
        ~has_station & (pool < 0), None, "give a station, a pool or both; --turnaround is for all"
    )
    # Two names may be one station.
    meant = Column(station + 1, ["", *problem.stations])
    replace(table, columns={**table.columns, "station": meant}).distinct("station", "pool")
    seconds = np.ceil(table.numbers("minutes", most=_MOST_MINUTES) * 60 - 1e-6).astype(np.int64)
    return with_extras(problem, turnarounds=Turnarounds(station, pool, seconds))


def has_choice(problem: Problem) -> bool:
    """Whether several pools may run some service."""
    return len(extras_of(problem).pool_sets) > len(problem.pools)
