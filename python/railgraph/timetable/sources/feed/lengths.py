"""The length of each hop of a feed: as stated, as measured, or else from its running time."""

import numpy as np

from railgraph.base.arrays import Floats, Ints, counted_off, ranges
from railgraph.base.wording import counted
from railgraph.io.cells import clock
from railgraph.io.gtfs.distances import measure
from railgraph.io.gtfs.shapes import Shapes
from railgraph.io.gtfs.stated import Lengths, settle
from railgraph.timetable.sources.feed.day import Day, Timed
from railgraph.timetable.sources.feed.misplaced_stops import find_misplaced, put_back, put_somewhere
from railgraph.timetable.sources.feed.trips import Trips
from railgraph.timetable.stations import Stops

# A hop that takes this long at under this speed most likely has a mistyped time.
_LONG_S = 2 * 3600
_SLOW_M_PER_S = 10 / 3.6
_NOTHING_KNOWN = (
    "No stop has coordinates, so distances are unknown and no train can run empty. "
    "--distance-unit takes them from shape_dist_traveled, where the feed has that."
)


def hop_lengths(shapes: Shapes, trips: Trips, day: Day, stops: Stops, unit: str | None) -> Lengths:
    """By call, the metres from the call before."""
    timed = day.timed
    planned = np.unique(day.runs.trip)
    call_route = np.repeat(trips.route, timed.calls.counts)
    stops, notes = put_somewhere(stops, timed, planned)
    measured = measure(shapes, trips.table, timed.calls, timed.stop, stops.points)
    hops = settle(timed.stated, measured, timed.stop, call_route, unit, stops.label)
    misplaced = find_misplaced(timed, planned, hops.metres, measured.straight, stops.points)
    if len(misplaced):
        stops, note = put_back(stops, timed, misplaced)
        notes.append(note)
        measured = measure(shapes, trips.table, timed.calls, timed.stop, stops.points)
        hops = settle(timed.stated, measured, timed.stop, call_route, unit, stops.label)
    notes += _too_slow(timed, planned, hops.metres, trips, stops)
    metres = _estimated(timed, planned, hops.metres)
    if np.isnan(stops.points).all() and np.isnan(metres[timed.calls.last(planned)]).all():
        notes.append(_NOTHING_KNOWN)
    return Lengths(metres, [*shapes.notes, *notes, *hops.notes])


def _hop_rows(timed: Timed, trips: Ints) -> Ints:
    """The calls of these trips, but for each one's first."""
    return ranges(timed.calls.first(trips) + 1, timed.calls.counts[trips] - 1)


def _hop_seconds(timed: Timed, rows: Ints) -> Floats:
    """From the departure before each of these calls to the arrival at it; NaN if either is blank."""
    calls = timed.calls
    return calls.seconds("arrival_time", rows) - calls.seconds("departure_time", rows - 1)


def _estimated(timed: Timed, planned: Ints, metres: Floats) -> Floats:
    """The planned trips' unknown hops, at the median speed of their other hops."""
    if not np.isnan(metres).any():
        return metres
    calls = timed.calls
    rows = _hop_rows(timed, planned)
    trip = counted_off(calls.counts)[rows]
    mean_s = (timed.arrival - timed.departure)[trip] / (calls.counts[trip] - 1)
    seconds = _hop_seconds(timed, rows)
    seconds = np.where(seconds > 0, seconds, mean_s)
    is_known = (metres[rows] > 0) & (seconds > 0)
    if not is_known.any():
        return metres
    speed = np.median(metres[rows][is_known] / seconds[is_known])
    estimated = metres.copy()
    estimated[rows] = np.where(np.isnan(metres[rows]), speed * seconds, metres[rows])
    return estimated


def _too_slow(timed: Timed, planned: Ints, metres: Floats, trips: Trips, stops: Stops) -> list[str]:
    calls = timed.calls
    long = planned[(timed.arrival - timed.departure)[planned] >= _LONG_S]
    rows = _hop_rows(timed, long)
    seconds = _hop_seconds(timed, rows)
    is_slow = (seconds >= _LONG_S) & (metres[rows] < _SLOW_M_PER_S * seconds)
    if not is_slow.any():
        return []
    rows = rows[is_slow]
    slow_trips = np.searchsorted(calls.offsets, rows, "right") - 1
    row = rows[0]
    way = f"from {stops.label(timed.stop[row - 1])} to {stops.label(timed.stop[row])}"
    return [
        f"{counted(len(np.unique(slow_trips)), 'trip is', 'trips are')} too slow to be likely, and planned "
        f"as written: {trips.ids[slow_trips[0]]} takes {clock(seconds[is_slow][0])} for the "
        f"{metres[row] / 1000:,.1f} km {way}. See {calls.table.name}, row {calls.table.rows[row]}."
    ]
