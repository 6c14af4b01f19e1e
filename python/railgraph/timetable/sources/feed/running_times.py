"""The time that a feed's own trains take over each link."""

from dataclasses import replace

import numpy as np

from railgraph.base.arrays import starts_of_runs
from railgraph.timetable.services import Services
from railgraph.timetable.sources.feed.stopping import Stopping


def with_running_times(timetable: Services, stopping: Stopping) -> Services:
    """Each link takes the median of the times from a departure to the next arrival, in either direction.

    Feeds round their times to minutes, so the least would be too quick. A link for which even the
    median is 0 has no time of its own.
    """
    stations = len(timetable.stations)
    is_hop = np.ones(len(stopping.station), bool)
    is_hop[stopping.offsets[:-1]] = False
    call = np.flatnonzero(is_hop)
    ends = np.sort([stopping.station[call - 1], stopping.station[call]], axis=0).astype(np.int64)
    hop = ends[0] * stations + ends[1]
    seconds = stopping.arrival_s[call] - stopping.departure_s[call - 1]
    order = np.lexsort([seconds, hop])
    first = np.flatnonzero(starts_of_runs(hop[order]))
    middle = order[first + np.diff(first, append=len(order)) // 2]
    links = np.sort(timetable.links, axis=1).astype(np.int64) @ [stations, 1]
    found = middle[np.searchsorted(hop[middle], links).clip(max=len(middle) - 1)]
    is_known = (hop[found] == links) & (seconds[found] > 0)
    return replace(timetable, _link_s=np.where(is_known, seconds[found], np.nan))
