"""Reads a capacity plan from its tables."""

from typing import Any

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.capacity.plan import Plan, sized
from railgraph.capacity.problem import Problem, Settings
from railgraph.capacity.traffic import Flows, Traffic
from railgraph.graph import Paths
from railgraph.io.source import Input, Source
from railgraph.io.table import Table


def read_plan(problem: Problem, source: Input, **settings: Any) -> Plan:
    """Read a plan to check, from the tables ``tracks``, ``platforms``, ``routes`` and ``route_stops``.

    A link or a station without a row has what exists already.
    """
    tables = Source(source)
    stations = problem.stations

    def find(table: Table, first: str, second: str, among: Ints, what: str) -> Ints:
        found = _rows(
            among,
            np.column_stack(
                [table.lookup(name, stations, "a station") for name in (first, second)]
            ),
        )
        table.refuse(found < 0, second, f"has no {what}")
        return found

    table = tables.table("tracks", ["from", "to", "tracks"])
    tracks = problem.tracks.copy()
    platforms = problem.platforms.astype(float)
    table.distinct("from", "to")
    tracks[find(table, "from", "to", problem.links, "link from there")] = table.numbers(
        "tracks", most=1e7
    )
    table = tables.table("platforms", ["station", "platforms"])
    table.distinct("station")
    platforms[table.lookup("station", stations, "a station")] = table.integers(
        "platforms", most=1e6
    )

    routes = tables.table("routes", ["route", "origin", "destination", "vehicles"], empty=True)
    stops = tables.table("route_stops", ["route", "station"], empty=True)
    stops = stops.take(
        np.argsort(stops.lookup("route", routes.ids("route"), "a route"), kind="stable")
    )
    route = stops.find("route", routes.ids("route"))
    station = stops.lookup("station", stations, "a station")
    link = _rows(problem.links, np.column_stack([np.roll(station, 1), station]))
    onward = np.diff(route, prepend=-1) == 0
    stops.refuse(onward & (link < 0), "station", "has no link from the stop before")
    links = Paths(np.searchsorted(route[onward], np.arange(len(routes) + 1)), link[onward])
    flows = Flows(
        links,
        find(routes, "origin", "destination", problem.pairs, "demand from there"),
        routes.numbers("vehicles"),
    )
    return sized(Traffic(problem, Settings(**settings)), flows, tracks, platforms)


def _rows(among: Ints, wanted: Ints) -> Ints:
    index = {pair: at for at, pair in enumerate(map(tuple, among.tolist()))}
    return np.array([index.get(pair, -1) for pair in map(tuple, wanted.tolist())], int)
