"""Joins the platforms of a feed that gives them no parent station."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.base.wording import listing
from railgraph.timetable.stations import Stops

MERGE_WITHIN_M = 200.0
# Stops of one name may be this many times as far apart.
_SAME_NAME = 3
_METRES_PER_DEGREE = 111_195


def join_platforms(
    stops: Stops, terminal: Ints, route: Ints, within_m: float
) -> tuple[Stops, list[str]]:
    """Join near stops without a parent where one route starts or ends at both; and say so.

    ``terminal`` has the first and the last stop of each trip, and ``route`` the route of each.
    """
    if not within_m:
        return stops, []
    station = stops.station.copy()
    loose = ~stops.has_parent[terminal]
    for each in np.unique(route[loose]).tolist():
        for members in _near(stops, np.unique(terminal[loose & (route == each)]), within_m):
            station[np.isin(station, station[members])] = station[members].min()
    joined = np.unique(station[station != stops.station]).tolist()
    if not joined:
        return stops, []
    groups = [np.unique(stops.station[station == each]).tolist() for each in joined]
    shown = listing((" + ".join(map(stops.label, group)) for group in groups), 3)
    counts = f"{sum(map(len, groups)):,} stops without a parent are joined into {len(groups):,}"
    note = f"{counts} station(s): {shown}. --merge-within-m 0 keeps them apart."
    return replace(stops, station=station), [note]


def _near(stops: Stops, members: Ints, within_m: float) -> Iterator[Ints]:
    """Each stop with those near enough to it, if there are any."""
    latitude, longitude = stops.points[members].T
    names = np.array([stops.names.get(stops.ids[stop], "").casefold() for stop in members])
    for at in range(len(members)):
        east = ((longitude - longitude[at] + 180) % 360 - 180) * np.cos(np.radians(latitude[at]))
        metres = np.hypot(latitude - latitude[at], east) * _METRES_PER_DEGREE
        same_name = (names == names[at]) & (names != "")
        near = metres <= np.where(same_name, _SAME_NAME * within_m, within_m)
        if near.sum() > 1:
            yield members[near]
