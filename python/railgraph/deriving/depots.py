"""Depots where the timetable's trains start and end their days, from the deficit function of each station."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.deriving.instance import made_up
from railgraph.io.frames import named
from railgraph.io.names import names_of
from railgraph.timetable.runs import DAY_S
from railgraph.timetable.services import Services
from railgraph.timetable.sources.feed import FeedDays
from railgraph.timetable.track_map import connected_parts

# The places are for trains that turn in this time, and for so many more.
_TURNAROUND_S = 300
_MARGIN = 1.2
_MORNING_ENDS_S = 10 * 3600
_EVENING_BEGINS_S = 18 * 3600


def depot_rows(feed: FeedDays, units: Ints) -> list[dict[str, Any]]:
    """The table ``depots``, the largest first, for services that need so many units."""
    timetable = feed.timetable
    places: Counter[int] = Counter()
    for services in _networks(timetable):
        days = np.unique(feed.on[services].T, axis=0)
        stabled = np.max(
            [_stabled(timetable, np.repeat(services[on], units[services[on]])) for on in days],
            axis=0,
        )
        overnight, by_day = stabled
        # A train that begins its work later has come empty from some depot.
        total = max(overnight.sum(), by_day.sum())
        shares = overnight if overnight.any() else by_day
        for station in np.flatnonzero(shares).tolist():
            places[station] += math.ceil(_MARGIN * total * shares[station] / shares.sum())
    stations, counts = zip(*places.most_common(), strict=True)
    names = names_of(timetable).distinct(named(timetable.stations, np.array(stations)))
    return [
        {"depot": f"{name} depot", **made_up(station=station, places=count)}
        for (station, name), count in zip(names.items(), counts, strict=True)
    ]


def _networks(timetable: Services) -> Iterator[Ints]:
    """The services of each pool's connected track. One that has no track still joins its ends."""
    ends = np.column_stack([timetable.origin, timetable.destination])
    for pool in range(len(timetable.pools)):
        own = np.flatnonzero(timetable.pool == pool)
        hops = np.concatenate([timetable.links[timetable.link_pool == pool], ends[own]])
        part = connected_parts(len(timetable.stations), hops)[timetable.origin[own]]
        yield from (own[part == each] for each in np.unique(part))


def _stabled(timetable: Services, services: Ints) -> Ints:
    """By station, for one day's services: the units that set out from it in the morning or come to stay in
    the evening, whichever are more; and all that set out from it.
    """
    count = len(timetable.stations)
    station = np.append(timetable.destination[services], timetable.origin[services])
    time_s = np.append(
        timetable.arrival_s[services] + _TURNAROUND_S, timetable.departure_s[services]
    )
    leaves = np.repeat([-1, 1], len(services))
    order = np.lexsort([leaves, time_s, station])
    station = station[order]
    net = np.bincount(station, leaves[order], count).astype(np.int64)
    deficit = np.cumsum(leaves[order]) - (np.cumsum(net) - net)[station]
    time_s = time_s[order]

    def highest(begins_s: int, ends_s: int) -> Ints:
        """Of the deficit in that time, or 0."""
        found = np.zeros(count, np.int64)
        is_then = (time_s >= begins_s) & (time_s < ends_s)
        np.maximum.at(
            found, station[is_then], np.maximum(deficit, deficit - leaves[order])[is_then]
        )
        return found

    starting = highest(0, _MORNING_ENDS_S)
    has_evening = np.bincount(station[time_s >= _EVENING_BEGINS_S], minlength=count) > 0
    ending = (highest(_EVENING_BEGINS_S, 100 * DAY_S) - net) * has_evening
    return np.array([np.maximum(starting, ending), highest(0, 100 * DAY_S)])
