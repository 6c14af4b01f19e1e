"""Where and when each service calls on its way."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints, counted_off
from railgraph.io.gtfs.calls import closed_calls
from railgraph.io.source import Source
from railgraph.timetable.services import Services
from railgraph.timetable.sources.feed.day import Day
from railgraph.timetable.timing_points import Calls


@dataclass(frozen=True, eq=False)
class Stopping:
    """Service ``k`` has the calls ``offsets[k]:offsets[k + 1]``, and is of ``route[k]``.

    ``metres`` are from the call before: 0 at a service's first, and NaN if unknown.
    ``closed()`` says by call whether riders may not get on, and whether they may not get off. For a
    feed that means reading its calls again, and few need it.
    """

    route: Ints
    offsets: Ints
    station: Ints
    arrival_s: Ints
    departure_s: Ints
    metres: Floats
    closed: Callable[[], Bools]


def from_calls(
    feed: Source, day: Day, timetable: Services, station: Ints, metres: Floats, route: Ints
) -> Stopping:
    """From a feed. ``station`` is by stop, ``metres`` by call and ``route`` by trip."""
    calls = day.timed.calls
    stopping = _of_day(day, timetable, station, metres, route)
    return replace(stopping, closed=lambda: closed_calls(feed, calls)[calls.rows_of(day.runs.trip)])


def timing_points(
    day: Day, timetable: Services, station: Ints, metres: Floats, route: Ints
) -> Calls:
    """The same, as a timetable keeps it."""
    stopping = _of_day(day, timetable, station, metres, route)
    leaves_s = np.repeat(timetable.departure_s, np.diff(stopping.offsets))
    times_s = (stopping.arrival_s - leaves_s, stopping.departure_s - leaves_s)
    return Calls(
        timetable.services, timetable.stations, stopping.offsets, stopping.station, *times_s
    )


def _of_day(day: Day, timetable: Services, station: Ints, metres: Floats, route: Ints) -> Stopping:
    calls = day.timed.calls
    trip = day.runs.trip
    counts = calls.counts[trip]
    rows = calls.rows_of(trip)
    # The calls of a frequency-based trip give only the times between them.
    shift_s = np.repeat(timetable.departure_s - day.timed.departure[trip], counts)
    times = [calls.seconds(name, rows) for name in ("arrival_time", "departure_time")]
    return timed(
        timetable, route[trip], counts, station[day.timed.stop[rows]], metres[rows], times + shift_s
    )


def timed(
    timetable: Services, route: Ints, counts: Ints, station: Ints, metres: Floats, times: Floats
) -> Stopping:
    """``times`` has the arrivals and the departures. Blank and impossible ones follow from distance."""
    offsets = np.append(0, np.cumsum(counts))
    service = counted_off(counts)
    earliest = timetable.departure_s[service]
    latest = timetable.arrival_s[service]
    times = np.where((times >= earliest) & (times <= latest), times, np.nan)
    times[:, offsets[:-1]] = timetable.departure_s
    times[:, offsets[1:] - 1] = timetable.arrival_s
    arrival = np.fmin(*times)
    blank = np.isnan(arrival)
    along = np.cumsum(np.nan_to_num(metres) + 1)
    arrival[blank] = np.interp(along[blank], along[~blank], arrival[~blank]).round()
    # With each service later than all before it, one pass keeps time from running backwards.
    later_s = service * (timetable.arrival_s.max() + 1)
    events = (
        np.column_stack([arrival, np.fmax(arrival, times[1])]).astype(np.int64) + later_s[:, None]
    )
    events = np.maximum.accumulate(events.ravel()).reshape(-1, 2) - later_s[:, None]
    none_closed = np.zeros((len(station), 2), bool)
    return Stopping(
        route, offsets, station, events[:, 0], events[:, 1], metres, lambda: none_closed
    )
