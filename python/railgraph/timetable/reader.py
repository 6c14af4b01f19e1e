"""Reads a timetable from tables or from a GTFS feed."""

import dataclasses
import datetime as dt
import math
from collections import defaultdict
from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from railgraph.errors import InputError
from railgraph.io.frames import named
from railgraph.io.gtfs.routes import PoolBy, read_routes
from railgraph.io.source import Source
from railgraph.timetable.feed import read_day
from railgraph.timetable.services import Problem
from railgraph.timetable.stations import Merges, merged, read_stops

SERVICE_COLUMNS = (
    ("service", "origin", "destination", "departure", "arrival"),
    ("km", "pool", "block"),
)
_LONGEST_KM = 100_000


def read(
    source: Any,
    *,
    date: str | dt.date | None = None,
    routes: Sequence[str] | None = None,
    route_types: Sequence[int] | None = None,
    agencies: Sequence[str] | None = None,
    pool_by: PoolBy = "type",
    merge: Merges = (),
    encoding: str | None = None,
) -> Problem:
    """Read a timetable.

    Parameters
    ----------
    source
        A GTFS feed as a zip or a folder; a folder, workbook or dict with the tables ``services``
        and optionally ``links``; or the services alone, as a file or a data frame.
    date
        The day of a feed to plan. By default its busiest.
    routes, route_types, agencies
        The parts of a feed to plan. By default all its rail.
    pool_by
        Which routes of a feed share trains: those of one ``"type"``, ``"route"`` or ``"agency"``,
        all (``"none"``), or a dict from route to pool name.
    merge
        Groups of stops or stations to treat as one station.
    encoding
        The code page of files that are not Unicode.
    """
    tables = Source(source, encoding, None if _is_feed(source) else "services")
    if "services" not in tables and ("trips" in tables or "stop_times" in tables):
        tables.prefetch("stop_times.txt")
        chosen = read_routes(tables, routes, route_types, agencies, pool_by)
        stops = read_stops(tables, merge)
        day = read_day(tables, date, chosen, stops)
        problem = Problem(
            services=tuple(day.services),
            stations=tuple(stops.ids),
            pools=tuple(day.pool.values),
            origin=day.origin,
            destination=day.destination,
            departure_s=day.departure_s,
            arrival_s=day.arrival_s,
            km=day.metres.round() / 1000,
            pool=day.pool.codes,
            blocks=tuple(day.blocks),
            links=np.concatenate([day.links[:, [1, 2]], day.links[:, [2, 1]]]),
            link_m=np.tile(day.links[:, 3], 2),
            link_pool=np.tile(day.links[:, 0], 2),
            date=day.date,
            notes=tuple(day.notes),
            source=tables.path,
            _trips=dict(zip(day.services, day.trips, strict=True)),
            _titles={
                stop: title or stop for stop, title in zip(stops.ids, stops.titles, strict=True)
            },
            _encoding=encoding,
        )
    else:
        problem = _from_tables(tables, merge)
        if (routes, route_types, agencies, pool_by) != (None, None, None, "type"):
            raise InputError(
                "routes, types and agencies need a GTFS feed; services.csv has a pool column"
            )
        if date is not None:
            problem = dataclasses.replace(
                problem, notes=("The date is not used: only a feed has dates.",)
            )
    return _chain_instants(problem)


def _is_feed(source: Any) -> bool:
    return isinstance(source, dict) and "stop_times" in source


def _from_tables(tables: Source, merge: Merges) -> Problem:
    services = tables.table("services", *SERVICE_COLUMNS)
    links = tables.optional("links", ["from", "to", "km"], ["pool"])
    ends = [(services, "origin"), (services, "destination"), (links, "from"), (links, "to")]
    stations = tuple(
        dict.fromkeys(name for table, column in ends for name in table[column].values if name)
    )
    station = merged(stations, np.arange(len(stations)), merge)
    origin, destination, start, end = (
        station[table.lookup(column, stations, "")] for table, column in ends
    )
    departure, arrival = services.periods("departure", "arrival")
    pools = tuple(services["pool"].values)
    links.distinct("from", "to", "pool")
    metres = (links.numbers("km", most=_LONGEST_KM) * 1000).round()
    owner = np.where(
        links.filled("pool"), links.lookup("pool", pools, "a pool of any service", blank=True), -1
    )
    track = np.column_stack([start, end, owner, metres]).astype(np.int64)
    # A link runs both ways, unless the way back has a row of its own.
    listed = set(map(tuple, track[:, :3].tolist()))
    back = [(b, a, pool) not in listed for a, b, pool in track[:, :3].tolist()]
    track = np.concatenate([track, track[np.array(back, bool)][:, [1, 0, 2, 3]]])
    track = track[track[:, 0] != track[:, 1]]
    problem = Problem(
        services=services.ids("service"),
        stations=stations,
        pools=pools,
        origin=origin,
        destination=destination,
        departure_s=departure,
        arrival_s=arrival,
        km=services.numbers("km", default=math.nan, most=_LONGEST_KM),
        pool=services["pool"].codes,
        blocks=tuple(services.texts("block", blank=True)),
        links=track[:, :2],
        link_m=track[:, 3],
        link_pool=track[:, 2],
        source=tables.path,
    )
    km = problem.km.copy()
    blank = np.isnan(problem.km) & (origin != destination)
    km[blank] = problem._track_m(problem.pool[blank], origin[blank], destination[blank]) / 1000
    return dataclasses.replace(problem, km=np.where(np.isfinite(km), km, math.nan))


def _chain_instants(problem: Problem) -> Problem:
    """Order services of no duration so that, within an instant, each follows those that feed it.

    They may only be linked in listed order, which is what keeps them from forming a cycle.
    """
    groups = defaultdict(list)
    for service in np.flatnonzero(problem.departure_s == problem.arrival_s).tolist():
        groups[problem.pool[service], problem.departure_s[service]].append(service)
    if not groups:
        return problem
    order = np.arange(len(problem.services))
    ends = (problem.origin.tolist(), problem.destination.tolist())
    for group in groups.values():
        order[group] = _feeders_first(group, *ends)
    if (order[1:] > order[:-1]).all():
        return problem
    columns = ("origin", "destination", "departure_s", "arrival_s", "km", "pool")
    changes: dict[str, Any] = {name: getattr(problem, name)[order] for name in columns}
    changes |= {
        name: tuple(named(getattr(problem, name), order)) for name in ("services", "blocks")
    }
    return dataclasses.replace(problem, **changes)


def _feeders_first(group: list[int], origin: list[int], destination: list[int]) -> list[int]:
    """A topological order of the group, or the group as listed if it has a ring."""
    feeders: dict[int, set[int]] = {
        station: set() for service in group for station in (origin[service], destination[service])
    }
    for service in group:
        if origin[service] != destination[service]:
            feeders[destination[service]].add(origin[service])
    try:
        rank = {station: at for at, station in enumerate(TopologicalSorter(feeders).static_order())}
    except CycleError:
        return group
    return sorted(group, key=lambda service: (rank[origin[service]], rank[destination[service]]))
