"""A timetable that repeats, its depots, and the rules for getting from one run to the next."""

from __future__ import annotations

import calendar
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from railgraph.base.arrays import Bools, Ints
from railgraph.base.wording import counted
from railgraph.io.cells import clock
from railgraph.io.frames import frame, named
from railgraph.io.names import names_of
from railgraph.rotations.problem.places import blank_if_endless
from railgraph.rotations.problem.runs import Activities, Runs, Through, expand
from railgraph.rotations.problem.side_tables import SideTables
from railgraph.rotations.problem.unit_types import over_pools, units_for_seats, units_within
from railgraph.timetable.calendar import day_marks
from railgraph.timetable.continuations import continuations_text, is_overnight, metres_between
from railgraph.timetable.pool_names import PoolNames, sets_text
from railgraph.timetable.runs import DAY_S, most_when_repeated
from railgraph.timetable.services import Services, served_stations, service_metres

if TYPE_CHECKING:
    import polars as pl

MAX_RUNS = 2_000_000
# A depot of so many is never full.
AMPLE_PLACES = 10**6


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Problem(Services):
    """A timetable that repeats, with its depots and workshops. :func:`read` makes one.

    Attributes
    ----------
    stations
        The stations' ids. Other fields refer to a station by its position here.
    origin, destination
        Where each service starts and ends.
    departure_s, arrival_s
        When each service starts and ends, in seconds after midnight.
    source
        The file or folder that was read, if any.
    notes
        What had to be assumed, repaired or left out while reading.
    services, pools
        The ids of the services, and the names of the pools. Only services of one pool share trains.
    km, pool, blocks
        Each service's length (NaN if unknown), one of the ``pools`` that may run it, and the
        operator's block (``""`` if none).
    links, link_m, link_pool
        The track for empty runs: directed pairs of stations, their lengths in metres, and the one
        pool that may use each, or -1 for all.
    date, days
        The first day of the period, and its length. Without a date, day 1 is a Monday.
    runs_on
        By service and day, whether it runs.
    units, max_units
        The fewest and the most units on a run of each service.
    depots, depot_station, places
        Each depot's name, its station, and the units that it holds; a million if it has only a
        length.

    Examples
    --------
    >>> from railgraph import example, rotations
    >>> problem = rotations.read(example("regional-week"))
    >>> problem.days, problem.depots
    (7, ('Central Yard', 'Northgate Sidings', 'Seaford Shed'))
    """

    days: int
    runs_on: Bools
    units: Ints
    max_units: Ints
    depots: tuple[str, ...]
    depot_station: Ints
    places: Ints
    # Pairs of services that stay on the same units, on the days when both run.
    _through: Ints
    # By pair. Those of a train that splits have the same.
    _through_group: Ints
    _side_tables: SideTables

    def __repr__(self) -> str:
        size = f"{counted(np.count_nonzero(self.runs_on), 'run')} in {counted(self.days, 'day')}"
        return f"<rotations.Problem: {size}, {counted(len(self.pools), 'pool')}, {counted(len(self.depots), 'depot')}>"

    @property
    def slots(self) -> tuple[str, ...]:
        """The names of the workshop slots, with those that follow from opening hours."""
        return self._side_tables.slots.names

    @cached_property
    def _activities(self) -> Activities:
        side_tables = self._side_tables
        slots = side_tables.slots
        nothing = np.zeros(len(slots.names), int)
        # After the services' sets come those of the divided types, and last that of all pools.
        count = len(self.pools)
        types = PoolNames(self.pools).members[count:]
        pool_sets = np.vstack([side_tables.pool_sets, types, np.ones(count, bool)])
        slot_set = slots.pool + (len(side_tables.pool_sets) - count) * (slots.pool >= count)
        needs = side_tables.needs
        seats_each = over_pools(pool_sets, side_tables.unit_types.seats, largest=True)
        each_m = over_pools(pool_sets, side_tables.unit_types.length_m, largest=False)
        fewest = np.maximum(
            self.units, units_for_seats(needs.seats, seats_each[side_tables.pool_set])
        )
        most = np.minimum(
            self.max_units, units_within(needs.max_length_m, each_m[side_tables.pool_set])
        )
        return Activities(
            names=(*self.services, *slots.names),
            origin=np.append(self.origin, slots.station),
            destination=np.append(self.destination, slots.station),
            departure_s=np.append(self.departure_s, slots.start_s),
            arrival_s=np.append(self.arrival_s, slots.end_s),
            km=np.append(self.km, nothing),
            metres=np.append(service_metres(self), nothing),
            units=np.append(self.units, nothing),
            max_units=np.append(self.max_units, slots.tracks),
            seats=np.append(np.nan_to_num(needs.seats), nothing),
            max_length_m=np.append(np.nan_to_num(needs.max_length_m, nan=np.inf), nothing + np.inf),
            fewest=np.append(fewest, nothing),
            most=np.append(most.astype(np.int64), slots.tracks),
            runs_on=np.vstack([self.runs_on, slots.runs_on]),
            pool_set=np.append(side_tables.pool_set, slot_set % len(pool_sets)),
            pool_sets=pool_sets,
        )

    @cached_property
    def _runs(self) -> Runs:
        return expand(self._activities, self._links)

    @cached_property
    def _links(self) -> Through:
        pairs = self._through
        return Through(
            pairs, is_overnight(self, pairs), metres_between(self, pairs), self._through_group
        )

    @cached_property
    def peak(self) -> int:
        """The most units that runs need at one time."""
        runs = self._runs
        units = runs.needed
        starts = np.repeat(runs.departure_s, units)
        return most_when_repeated(starts, np.repeat(runs.arrival_s, units), period_of(self))

    def tables(self) -> dict[str, pl.DataFrame]:
        """The input as tables that :func:`read` takes."""
        tables = super().tables()
        columns = {
            "pool": self._side_tables.pools_by_service(self.pools),
            "days": day_marks(self.runs_on),
            "units": self.units,
            "max_units": self.max_units,
            **self._side_tables.needs.columns(),
        }
        if len(self._through):
            columns["continues_as"] = continuations_text(self, self._through, self._through_group)
        served = served_stations(self)
        rules = self._side_tables.stations.columns(served)
        if not np.isnan(relief := self._side_tables.relief[served]).all():
            rules["relief"] = named(["no", "yes"], np.nan_to_num(relief, nan=-1).astype(int))
        if rules:
            known = tables.get("stations", frame({"station": named(self.stations, served)}))
            tables["stations"] = known.with_columns(frame(rules))
        return tables | {
            "services": tables["services"].with_columns(frame(columns)),
            "depots": frame(self._depot_columns()),
            "period": frame({"days": [self.days], "date": [str(self.date or "")]}),
            **self._side_tables.tables(self),
        }

    def _depot_columns(self) -> dict[str, Any]:
        rules = self._side_tables.depots
        columns = {
            "depot": self.depots,
            "station": named(self.stations, self.depot_station),
            "places": self.places,
        }
        if not rules.are_given:
            return columns
        by_length = (self.places == AMPLE_PLACES) & np.isfinite(rules.length_m)
        return columns | {
            "places": np.where(by_length, np.nan, self.places),
            "length_m": blank_if_endless(rules.length_m),
            "pool": sets_text(self.pools, rules.takes & ~rules.takes.all(axis=1, keepdims=True)),
        }


def side_tables_of(problem: Problem) -> SideTables:
    """The slots, and the planner's own rules."""
    return problem._side_tables  # noqa: SLF001


def with_side_tables(problem: Problem, **changes: Any) -> Problem:
    """The problem with these fields of its :class:`SideTables`."""
    return replace(problem, _side_tables=replace(side_tables_of(problem), **changes))


def activities_of(problem: Problem) -> Activities:
    """The services and the slots."""
    return problem._activities  # noqa: SLF001


def runs_of(problem: Problem) -> Runs:
    """Each activity on each of its days."""
    return problem._runs  # noqa: SLF001


def through_of(problem: Problem) -> Through:
    """The pairs of services that stay on the same units."""
    return problem._links  # noqa: SLF001


def period_of(problem: Problem) -> int:
    """In seconds."""
    return problem.days * DAY_S


def run_metres(problem: Problem) -> Ints:
    """Each run's length, with any way to the run that it continues as. An unknown one counts as 0."""
    runs = runs_of(problem)
    return activities_of(problem).metres[runs.activity] + runs.linked_m


def run_units(problem: Problem) -> Ints:
    """The units that each run needs."""
    return runs_of(problem).needed


def day_name(problem: Problem, day: int) -> str:
    """A day of the period, counted from 0, as people call it."""
    first = problem.date.weekday() if problem.date else 0
    weekday = calendar.day_name[(first + day) % 7]
    return weekday if problem.days == 7 else f"day {day + 1}"


def short_day_name(problem: Problem, day: int) -> str:
    """The same for an axis."""
    name = day_name(problem, day)
    return name[:3] if problem.days == 7 else name


def moment_text(problem: Problem, seconds: int) -> str:
    """As in ``02:00 on Sunday``."""
    day, time = divmod(int(seconds) % period_of(problem), DAY_S)
    return f"{clock(time)[:-3]} on {day_name(problem, day)}"


def run_text(problem: Problem, run: int) -> str:
    """As in ``S12 on Monday``."""
    runs = runs_of(problem)
    name = activities_of(problem).names[runs.activity[run]]
    is_slot = runs.activity[run] >= len(problem.services)
    label = name if is_slot else names_of(problem).service(name)
    return f"{label} on {day_name(problem, int(runs.day[run]))}"


def has_choice(problem: Problem) -> bool:
    """Whether several pools may run some service."""
    return len(side_tables_of(problem).pool_sets) > len(problem.pools)
