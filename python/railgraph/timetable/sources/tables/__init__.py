"""Reads a timetable from tables, in any of their layouts."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.base.wording import counted
from railgraph.io.names import read_station_names
from railgraph.io.source import Source
from railgraph.io.table import Table
from railgraph.io.time_columns import read_periods
from railgraph.timetable.continuations import can_continue, within_one_day, within_reach
from railgraph.timetable.links import LINK_COLUMNS, LONGEST_KM, read_track
from railgraph.timetable.runs import Schedule
from railgraph.timetable.services import Services, joined_stations
from railgraph.timetable.sources.tables.layouts import services_table
from railgraph.timetable.sources.tables.small_hours import on_their_day
from railgraph.timetable.sources.tables.timing_points import with_shift_windows, with_timing_points
from railgraph.timetable.stations import Merges, merged


def read_runs(table: Table, origin: str, destination: str, others: Sequence[str] = ()) -> Schedule:
    """Runs from the columns of these names, ``departure`` and ``arrival``.

    Stations are numbered as they first appear, and then come the ``others``.
    """
    ids = [*table[origin].values, *table[destination].values, *others]
    stations = tuple(dict.fromkeys(filter(None, ids)))
    start = table.lookup(origin, stations, "a station")
    end = table.lookup(destination, stations, "a station")
    departure, arrival = read_periods(table, "departure", "arrival")
    return Schedule(
        stations=stations, origin=start, destination=end, departure_s=departure, arrival_s=arrival
    )


def from_tables(tables: Source, merge: Merges, day_starts_s: float | None) -> Services:
    """Read ``services``, and ``links`` if they are there."""
    services = find_services(tables, ["days"])
    if len(services["days"].values) > 1:
        services.note(
            "all services are planned on one day; railgraph rotations plans by their days."
        )
    timetable = from_services(tables, services, merge, day_starts_s)
    pairs, of_distance = within_reach(timetable, _read_pairs(services, timetable))
    notes = (*tables.notes(joined=joined_stations(timetable)), *of_distance)
    return within_one_day(dataclasses.replace(timetable, notes=notes), pairs)


def find_services(tables: Source, more: Sequence[str] = ()) -> Table:
    """The table of services, whatever its name and layout, with ``more`` optional columns."""
    tables.adopt("services", lambda name: services_table(tables, more, name))
    return services_table(tables, more)


def from_services(
    tables: Source,
    services: Table,
    merge: Merges,
    day_starts_s: float | None,
    *,
    timed: bool = False,
) -> Services:
    """The timetable, as yet without through runs and notes. If ``timed``, links have ``minutes`` and ``wired``."""
    links = tables.optional("links", LINK_COLUMNS, ["pool", *["minutes", "wired"] * timed])
    runs = read_runs(services, "origin", "destination", links["from"].values + links["to"].values)
    runs = on_their_day(runs, services, day_starts_s)
    names = read_station_names(tables).with_services(services, "service")
    station = merged(runs.stations, np.arange(len(runs.stations)), merge, names.stations)
    origin = station[runs.origin]
    destination = station[runs.destination]
    pools = tuple(services["pool"].values)
    pool = services["pool"].codes
    track = read_track(links, runs.stations, pools, station)
    ids = services.ids("service")
    _note_blank_pools(services)

    km = services.numbers("km", default=math.nan, most=LONGEST_KM)
    blank = np.isnan(km) & (origin != destination)
    km[blank] = track.metres_between(pool[blank], origin[blank], destination[blank]) / 1000
    timetable = Services(
        services=ids,
        stations=runs.stations,
        pools=pools,
        origin=origin,
        destination=destination,
        departure_s=runs.departure_s,
        arrival_s=runs.arrival_s,
        km=np.where(np.isfinite(km), km, math.nan),
        pool=pool,
        blocks=tuple(services.texts("block", blank=True)),
        links=track.links,
        link_m=track.metres,
        link_pool=track.pool,
        source=tables.path,
        _names=names,
        _station_of=station,
        _link_s=track.seconds,
        _link_wired=track.wired,
    )
    return with_timing_points(with_shift_windows(timetable, services), tables, services)


def _note_blank_pools(services: Table) -> None:
    """A merged cell that was saved as CSV leaves such blanks."""
    blank = ~services.filled("pool")
    if blank.any() and not blank.all():
        services.note(
            f"{counted(blank.sum(), 'service has', 'services have')} no pool, which counts as a pool of its own; "
            f"the first is in row {services.rows[blank.argmax()]}."
        )


def _read_pairs(services: Table, timetable: Services) -> Ints:
    following = services.lookup("continues_as", timetable.services, "a service", blank=True)
    first = np.flatnonzero(following >= 0)
    services.take(first).distinct("continues_as")
    pairs = np.column_stack([first, following[first]])
    refuse_impossible_links(services, timetable, pairs)
    return pairs


def refuse_impossible_links(services: Table, timetable: Services, pairs: Ints) -> None:
    """Refuse the row of a first service that no train could continue as its second."""
    rule = (
        "must be of this pool and leave after this service arrives, or within 12 hours on the next day, "
        "and both must take time"
    )
    services.take(pairs[:, 0]).refuse(~can_continue(timetable, pairs), "continues_as", rule)
