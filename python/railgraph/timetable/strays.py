"""Stops that lie where no train could reach them in its time, and whose distances are not stated."""

import math
from dataclasses import replace

import numpy as np

from railgraph.base.arrays import Floats, Ints, counted_off, sums
from railgraph.base.wording import counted, examples
from railgraph.timetable.day import Timed
from railgraph.timetable.stations import Stops

_FASTEST_M_PER_S = 600 / 3.6
# Times are rounded, and some feeds give a short trip no time at all.
_SLACK_S = 300


def find_strays(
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


def put_back(stops: Stops, timed: Timed, strays: Ints) -> tuple[Stops, str]:
    """The stops with each stray midway between its neighbours, or else nowhere; and a note."""
    onward = np.flatnonzero(np.diff(counted_off(timed.calls.counts)) == 0)
    hops = np.column_stack([timed.stop[onward], timed.stop[onward + 1]])
    hops = np.concatenate([hops, hops[:, ::-1]])
    hops = np.unique(hops[np.isin(hops[:, 0], strays) & ~np.isin(hops[:, 1], strays)], axis=0)
    points = stops.points.copy()
    for stray in strays:
        neighbours = hops[hops[:, 0] == stray, 1]
        points[stray] = points[neighbours].mean(axis=0) if len(neighbours) > 1 else math.nan
    count = counted(len(strays), "stop seems", "stops seem")
    note = (
        f"{count} misplaced in stops.txt, as no train could get there in time: "
        f"{examples(map(stops.label, strays.tolist()))}. Each is taken to lie between its neighbours; "
        "at the end of a line, its distance is unknown."
    )
    return replace(stops, points=points), note
