"""Joins the platforms of a feed that gives them no parent station."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.base.wording import counted
from railgraph.timetable.stations import Stops

MERGE_WITHIN_M = 200.0
# Stops of one name may be this many times as far apart.
_SAME_NAME = 3
_METRES_PER_DEGREE = 111_195


def join_platforms(
    stops: Stops, terminal: Ints, route: Ints, within_m: float
) -> tuple[Stops, list[str]]:
    """Join a stop without a parent to a near one, where one route starts or ends at both; and say so.

    ``terminal`` has the first and the last stop of each trip, and ``route`` the route of each.
    """
    if not within_m:
        return stops, []
    station = stops.station.copy()
    is_parent = _are_parents(stops)
    for each in np.unique(route[~stops.has_parent[terminal]]).tolist():
        for pair in _near(stops, np.unique(terminal[route == each]), within_m):
            kept, other = _parent_first(station[pair], is_parent)
            if not is_parent[other]:
                station[station == other] = kept
    return replace(stops, station=station), _notes(
        stops, station, "stops that lack a common parent"
    )


def _are_parents(stops: Stops) -> Bools:
    """Which stations the feed itself lays down. No two of those are joined."""
    is_parent = np.zeros(len(stops.ids), bool)
    is_parent[stops.station[np.flatnonzero(stops.has_parent)]] = True
    return is_parent


def _parent_first(stations: Ints, is_parent: Bools) -> list[int]:
    return sorted(stations.tolist(), key=lambda station: (not is_parent[station], station))


def join_on_the_way(
    stops: Stops, patterns: Sequence[tuple[int, Sequence[int]]], within_m: float
) -> tuple[Ints, list[str]]:
    """Each stop's station, once near stops anywhere on one route are joined too; and a note.

    ``patterns`` are a route and the stations that some trips call at. Two that one trip calls at
    are neighbours, however near, and stay apart.
    """
    station = stops.station.copy()
    is_parent = _are_parents(stops)
    # A station lies where one of its platforms does.
    placed = np.flatnonzero(~np.isnan(stops.points[:, 0]))
    points = np.full((len(stops.ids), 2), np.nan)
    points[station[placed]] = stops.points[placed]
    points[placed] = stops.points[placed]
    stops = replace(stops, points=points)
    callers = defaultdict(set)
    by_route: dict[int, set[int]] = defaultdict(set)
    for number, (route, stations) in enumerate(patterns):
        for each in stations:
            callers[each].add(number)
        by_route[route].update(stations)
    for own in by_route.values() if within_m else ():
        for pair in _near(stops, np.array(sorted(own)), within_m):
            kept, other = _parent_first(station[pair], is_parent)
            if kept != other and not is_parent[other] and callers[kept].isdisjoint(callers[other]):
                callers[kept] |= callers[other]
                station[station == other] = kept
    return station, _notes(stops, station, "platforms on the way")


def _notes(stops: Stops, station: Ints, what: str) -> list[str]:
    joined = np.unique(station[station != stops.station]).tolist()
    if not joined:
        return []
    groups = [np.unique(stops.station[station == each]).tolist() for each in joined]
    shown = ", ".join(" + ".join(map(stops.label, group)) for group in groups)
    stations = counted(len(groups), "station")
    counts = f"{sum(map(len, groups)):,} {what} are joined into {stations}"
    return [f"{counts}: {shown}. --merge-within-m 0 keeps them apart."]


def offsets_m(points: Floats, point: Floats) -> Floats:
    """How far north and east each (latitude, longitude) lies of a point that is not far away, or of its own."""
    north, east = (points - point).T
    east = ((east + 180) % 360 - 180) * np.cos(np.radians(point[..., 0]))
    return np.column_stack([north, east]) * _METRES_PER_DEGREE


def metres_apart(points: Floats, point: Floats) -> Floats:
    """The same in a straight line."""
    return np.hypot(*offsets_m(points, point).T)


def _near(stops: Stops, members: Ints, within_m: float) -> list[Ints]:
    """The pairs of stops that are near enough, nearest first."""
    points = stops.points[members]
    names = np.array([stops.names.get(stops.ids[stop], "").casefold() for stop in members])
    pairs = []
    for at in range(len(members)):
        metres = metres_apart(points[:at], points[at])
        same_name = (names[:at] == names[at]) & (names[:at] != "")
        near = np.flatnonzero(metres <= np.where(same_name, _SAME_NAME * within_m, within_m))
        pairs += [(metres[other], at, other) for other in near.tolist()]
    return [members[[one, other]] for _, one, other in sorted(pairs)]
