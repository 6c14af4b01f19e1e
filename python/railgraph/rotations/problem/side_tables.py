"""The side tables of a problem: workshop slots, connections, turnarounds, and what is said of pools."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.io.frames import clocks, frame, named
from railgraph.rotations.problem.batteries import Batteries, Chargers
from railgraph.rotations.problem.candidates import Candidates
from railgraph.rotations.problem.places import DepotRules, StationRules
from railgraph.rotations.problem.tasks import Tasks
from railgraph.rotations.problem.unit_types import TrainNeeds, UnitTypes
from railgraph.timetable.calendar import day_marks
from railgraph.timetable.pool_names import EITHER, PoolNames, sets_text
from railgraph.timetable.services import Services

if TYPE_CHECKING:
    import polars as pl

RULES = ("forbidden", "required")


@dataclass(frozen=True, eq=False)
class Slots:
    """Times in a workshop. ``runs_on`` is by slot and day, and ``does`` by slot and task.

    ``pool`` is one of the :class:`PoolNames`, or -1 for any.
    """

    names: tuple[str, ...]
    station: Ints
    start_s: Ints
    end_s: Ints
    tracks: Ints
    runs_on: Bools
    pool: Ints
    does: Bools

    def without_any(self, tasks: int) -> Slots:
        """An empty list, for so many tasks."""
        return replace(self, does=np.zeros((0, tasks), bool))


@dataclass(frozen=True, eq=False)
class ConnectionTable:
    """On its days, a ``service`` must be followed by the ``next``, or must not.

    ``labels`` name the rules in messages.
    """

    service: Ints
    next: Ints
    is_required: Bools
    runs_on: Bools
    labels: tuple[str, ...]

    def take(self, kept: Bools) -> ConnectionTable:
        """Some of the rules."""
        return ConnectionTable(
            self.service[kept],
            self.next[kept],
            self.is_required[kept],
            self.runs_on[kept],
            tuple(named(self.labels, np.flatnonzero(kept))),
        )


@dataclass(frozen=True, eq=False)
class Turnarounds:
    """After arriving at a ``station``, for a ``pool``; -1 is any."""

    station: Ints
    pool: Ints
    seconds: Ints

    def of(self, pool: Ints | int, station: Ints, default_s: int) -> Ints:
        """A row for both comes first, then one for the station, then one for the pool."""
        seconds = np.full(len(station), default_s)
        if not len(self.seconds):
            return seconds
        keys = _key(self.pool, self.station)
        order = np.argsort(keys)
        for asked in (_key(pool, 0 * station - 1), _key(-1, station), _key(pool, station)):
            row = order[np.searchsorted(keys[order], asked).clip(max=len(keys) - 1)]
            seconds = np.where(keys[row] == asked, self.seconds[row], seconds)
        return seconds


def _key(pool: Ints | int, station: Ints) -> Ints:
    return (np.asarray(pool, np.int64) + 1) * 2**32 + station


@dataclass(frozen=True, eq=False)
class PoolLimits:
    """By pool; NaN where none is given. The ``units`` go on with those of each divided type, in all."""

    units: Floats
    maintenance_km: Floats
    maintenance_days: Floats


@dataclass(frozen=True, eq=False)
class SideTables:
    """A service may be run by the pools that its ``pool_set`` marks in ``pool_sets``.

    The first sets are the single pools, in order. ``relief`` is by station 1 if drivers can be relieved
    there, 0 if not, and NaN if the table does not say.
    """

    slots: Slots
    connections: ConnectionTable
    turnarounds: Turnarounds
    limits: PoolLimits
    pool_set: Ints
    pool_sets: Bools
    unit_types: UnitTypes
    needs: TrainNeeds
    stations: StationRules
    relief: Floats
    depots: DepotRules
    tasks: Tasks
    batteries: Batteries
    chargers: Chargers
    candidates: Candidates

    @classmethod
    def none(cls, timetable: Services, days: int) -> Self:
        """Each service has its one pool, and there is nothing more."""
        none = np.zeros(0, int)
        never = np.zeros((0, days), bool)
        unstated = np.full(len(timetable.pools), np.nan)
        uncounted = np.full(len(PoolNames(timetable.pools).names), np.nan)
        return cls(
            slots=Slots((), none, none, none, none, never, none, np.zeros((0, 1), bool)),
            connections=ConnectionTable(none, none, none > 0, never, ()),
            turnarounds=Turnarounds(none, none, none),
            limits=PoolLimits(uncounted, unstated, unstated),
            pool_set=timetable.pool,
            pool_sets=np.eye(len(timetable.pools), dtype=bool),
            unit_types=UnitTypes.none(len(timetable.pools)),
            needs=TrainNeeds.none(len(timetable.services)),
            stations=StationRules.none(len(timetable.stations)),
            relief=np.full(len(timetable.stations), np.nan),
            depots=DepotRules.none(0, len(timetable.pools)),
            tasks=Tasks.none(len(timetable.pools)),
            batteries=Batteries.none(len(timetable.pools)),
            chargers=Chargers.none(),
            candidates=Candidates.none(),
        )

    def pools_by_service(self, pools: Sequence[str]) -> list[str]:
        """As the column ``pool`` has them."""
        return named(sets_text(pools, self.pool_sets), self.pool_set)

    def tables(self, timetable: Services) -> dict[str, pl.DataFrame]:
        """Those that have something to say, as the reader takes them."""
        pools = timetable.pools
        names = PoolNames(pools).names
        slots = self.slots
        rules = self.connections
        turnarounds = self.turnarounds
        tables: dict[str, dict[str, Any]] = {
            "slots": {
                "slot": slots.names,
                "station": named(timetable.stations, slots.station),
                "start": clocks(slots.start_s),
                "end": clocks(slots.end_s),
                "tracks": slots.tracks,
                "days": day_marks(slots.runs_on),
                "pool": named(names, slots.pool),
                **self.tasks.slot_columns(slots.does),
            },
            "candidates": self.candidates.columns(timetable.stations),
            "tasks": self.tasks.columns(pools),
            "chargers": self.chargers.columns(timetable.stations),
            "connections": {
                "service": named(timetable.services, rules.service),
                "next": named(timetable.services, rules.next),
                "rule": named(RULES, rules.is_required.astype(int)),
                "days": day_marks(rules.runs_on),
            },
            "turnarounds": {
                "station": named(timetable.stations, turnarounds.station),
                "pool": named(pools, turnarounds.pool),
                "minutes": turnarounds.seconds / 60,
            },
        }
        limits = {
            column: np.pad(values, (0, len(names) - len(values)), constant_values=np.nan)
            for column, values in vars(self.limits).items()
        }
        has_limits = not np.isnan(list(limits.values())).all()
        blanks = [None] * (len(names) - len(pools))
        of_pools = self.unit_types.columns() | self.batteries.columns()
        types = {name: [*values, *blanks] for name, values in of_pools.items()}
        if has_limits or types or any(EITHER in name for name in pools):
            tables["pools"] = {"pool": names, **limits, **types}
        frames = {name: frame(columns) for name, columns in tables.items()}
        return {name: table for name, table in frames.items() if len(table)}
