"""Reads a capacity plan from its tables."""

from typing import Unpack

import numpy as np

from railgraph.base.arrays import Floats, Ints, positions, starts_of_runs
from railgraph.base.keywords import filled, forwards_to
from railgraph.capacity.design import Design
from railgraph.capacity.plan import Plan, designed
from railgraph.capacity.problem import Problem, SettingKeywords, Settings
from railgraph.capacity.traffic import RouteFlows, Traffic
from railgraph.graph.paths import from_owners
from railgraph.io.source import Input, Source
from railgraph.io.table import Table
from railgraph.results.report import noted


@forwards_to(Settings)
def read_plan(problem: Problem, source: Input, **settings: Unpack[SettingKeywords]) -> Plan:
    """Read a plan that someone else made or edited, so as to check it.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    source
        A folder, a workbook or a dict with the tables ``tracks``, ``platforms``, ``routes`` and
        ``route_stops``. A link or a station without a row has what exists already.
    **settings
        The rules and prices: any fields of :class:`Settings`.

    Returns
    -------
    Plan
        The plan with its objective worked out, and the status ``unchecked``.

    Examples
    --------
    >>> from railgraph import capacity
    >>> problem = capacity.grid_network(4, trips=2000)
    >>> plan = capacity.solve(problem)
    >>> capacity.check(problem, capacity.read_plan(problem, plan.tables()))
    []
    """
    tables = Source(source)
    tracks = _tracks(problem, tables)
    platforms = _platforms(problem, tables)
    flows = _flows(problem, tables)
    plan = designed(Design(Traffic(problem, filled(Settings, settings)), flows, tracks, platforms))
    return noted(plan, tables.notes(of_plan=True))


def _tracks(problem: Problem, tables: Source) -> Floats:
    table = tables.table("tracks", ["from", "to", "tracks"])
    table.distinct("from", "to")
    given = table.numbers("tracks", most=1e7)
    link = _rows(problem.links, _stations(problem, table, "from"), _stations(problem, table, "to"))
    table.refuse(link < 0, "to", "has no link from there")
    tracks = problem.tracks.copy()
    tracks[link] = given
    return tracks


def _platforms(problem: Problem, tables: Source) -> Floats:
    table = tables.table("platforms", ["station", "platforms"])
    table.distinct("station")
    platforms = problem.platforms.astype(float)
    platforms[_stations(problem, table, "station")] = table.integers("platforms", most=1e6)
    return platforms


def _flows(problem: Problem, tables: Source) -> RouteFlows:
    routes = tables.table("routes", ["route", "origin", "destination", "vehicles"], empty=True)
    stops = tables.table("route_stops", ["route", "station"], empty=True)
    route = stops.lookup("route", routes.ids("route"), "a route")
    order = np.argsort(route, kind="stable")
    stops = stops.take(order)
    route = route[order]
    station = _stations(problem, stops, "station")
    link = _rows(problem.links, np.roll(station, 1), station)
    onward = ~starts_of_runs(route)
    stops.refuse(onward & (link < 0), "station", "has no link from the stop before")

    origin = _stations(problem, routes, "origin")
    pair = _rows(problem.pairs, origin, _stations(problem, routes, "destination"))
    routes.refuse(pair < 0, "destination", "has no demand from there")
    links = from_owners(route[onward], link[onward], len(routes))
    return RouteFlows(links, pair, routes.numbers("vehicles"))


def _stations(problem: Problem, table: Table, column: str) -> Ints:
    return table.lookup(column, problem.stations, "a station")


def _rows(among: Ints, first: Ints, second: Ints) -> Ints:
    """Where each pair of stations stands among these, or -1."""
    wanted = zip(first.tolist(), second.tolist(), strict=True)
    return positions(wanted, map(tuple, among.tolist()))
