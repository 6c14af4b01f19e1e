"""Stops that have no place, or lie where no train could reach them in its time."""

import math
from dataclasses import replace

import numpy as np

from railgraph.base.arrays import Floats, Ints, counted_off, sums
from railgraph.base.wording import counted, examples
from railgraph.timetable.sources.feed.day import Timed
from railgraph.timetable.stations import Stops

_FASTEST_M_PER_S = 600 / 3.6
# Times are rounded, and some feeds give a short trip no time at all.
_SLACK_S = 300
_ASSUMED = (
    "Each is taken to lie between its neighbours; "
    "at the end of a line, the distance to it follows from the running time."
)


def find_misplaced(
    timed: Timed, planned: Ints, metres: Floats, straight: Floats, points: Floats
) -> Ints:
    """In each planned trip that is too long for its time, the outlying end of each hop that is to blame.

    ``metres`` and ``straight`` are by call, the hop as it was settled and as the crow flies.
    """
    trips = len(timed.departure)
    reach_m = np.full(trips, math.inf)
    reach_m[planned] = _FASTEST_M_PER_S * ((timed.arrival - timed.departure)[planned] + _SLACK_S)
    trip = counted_off(timed.calls.counts)
    too_long = sums(trip, np.nan_to_num(metres), trips) > reach_m
    if not too_long.any():
        return np.zeros(0, int)
    wild = np.flatnonzero(too_long[trip] & (np.minimum(metres, straight) > reach_m[trip] / 3))
    ends = np.column_stack([timed.stop[wild - 1], timed.stop[wild]])
    if not len(ends):
        return np.zeros(0, int)
    middle = np.nanmedian(points[np.unique(timed.stop)], axis=0)
    outlying = np.abs(points[ends] - middle).sum(axis=2).argmax(axis=1)
    return np.unique(ends[np.arange(len(ends)), outlying])


def put_back(stops: Stops, timed: Timed, misplaced: Ints) -> tuple[Stops, str]:
    """The stops with each misplaced one between its neighbours, or else nowhere; and a note."""
    points = stops.points.copy()
    points[misplaced] = math.nan
    count = counted(len(misplaced), "stop seems", "stops seem")
    note = (
        f"{count} misplaced in stops.txt, as no train could get there in time: "
        f"{examples(map(stops.label, misplaced.tolist()))}. {_ASSUMED}"
    )
    return replace(stops, points=_interpolated(points, timed)), note


def put_somewhere(stops: Stops, timed: Timed, planned: Ints) -> tuple[Stops, list[str]]:
    """The stops with each that has no place between its neighbours; and a note, if trips call there."""
    is_placeless = np.isnan(stops.points[:, 0])
    at_placeless = np.flatnonzero(is_placeless[timed.stop])
    if len(at_placeless) in (0, len(timed.stop)):
        return stops, []
    trip = counted_off(timed.calls.counts)
    called = np.unique(timed.stop[at_placeless[np.isin(trip[at_placeless], planned)]]).tolist()
    count = counted(len(called), "stop has", "stops have")
    note = f"{count} no usable coordinates: {examples(map(stops.label, called))}. {_ASSUMED}"
    return replace(stops, points=_interpolated(stops.points, timed)), [note] if called else []


def _interpolated(points: Floats, timed: Timed) -> Floats:
    """Each stop without a point gets one on the shortest straight line between stops that have one."""
    trip = counted_off(timed.calls.counts)
    call = np.arange(len(trip))
    is_placed = ~np.isnan(points[timed.stop, 0])
    before = np.maximum.accumulate(np.where(is_placed, call, 0))
    after = np.minimum.accumulate(np.where(is_placed, call, call[-1])[::-1])[::-1]
    between = ~is_placed & is_placed[before] & is_placed[after] & (trip[before] == trip[after])
    # A train that turns at the stop does not show where it is.
    between &= timed.stop[before] != timed.stop[after]
    share = (call - before)[between] / (after - before)[between]
    start = points[timed.stop[before[between]]]
    way = points[timed.stop[after[between]]] - start
    longest_first = np.argsort(-np.hypot(*way.T), kind="stable")
    placed = points.copy()
    placed[timed.stop[between][longest_first]] = (start + share[:, None] * way)[longest_first]
    return placed
