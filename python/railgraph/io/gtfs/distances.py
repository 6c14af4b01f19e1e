"""Distances along the track that a feed's trips cover."""

import math

import numpy as np

from railgraph import _native
from railgraph.base.arrays import Floats, Ints
from railgraph.io.gtfs.calls import Calls
from railgraph.io.source import Source
from railgraph.io.table import Table

_METRES_PER_UNIT = np.array([1, 1000, 1609.344, 0.3048])


def hop_metres(
    feed: Source, trips: Table, route: Ints, calls: Calls, stop: Ints, points: Floats
) -> Floats:
    """For each call, the metres from the trip's call before; 0 at its first, NaN if unknown.

    The first choice is ``shape_dist_traveled``, the second the trip's shape, the last the straight
    line between the two stops.
    """
    shapes = feed.optional(
        "shapes", ["shape_id", "shape_pt_lat", "shape_pt_lon", "shape_pt_sequence"]
    )
    shape = shapes["shape_id"]
    order = np.lexsort([shapes.numbers("shape_pt_sequence", most=math.inf), shape.codes])
    starts = np.searchsorted(shape.codes[order], np.arange(len(shape.values) + 1))
    drawn = np.column_stack(
        [shapes.numbers(f"shape_pt_{axis}", least=-180, most=180) for axis in ("lat", "lon")]
    )
    straight, along = (
        _native.hop_metres(
            (calls.offsets.astype(np.int64), stop.astype(np.uint32)),
            points,
            trips.find("shape_id", shape.values).astype(np.uint32),
            (starts.astype(np.int64), order.astype(np.uint32)),
            drawn,
        )
        .reshape(-1, 2)
        .T
    )
    if not any(calls.table["shape_dist_traveled"].values):
        return along.astype(float)
    counts = np.diff(calls.offsets)
    stated = np.diff(
        calls.table.numbers("shape_dist_traveled", default=math.nan, least=-1e9), prepend=0
    )
    stated[calls.offsets[:-1][counts > 0]] = math.nan
    call_route = np.repeat(route, counts)
    stated *= _units(stated, straight, call_route)[call_route]
    return np.where(stated >= 0, stated, along)


def _units(stated: Floats, straight: Floats, route: Ints) -> Floats:
    """Metres per unit on each route, or NaN; GTFS does not say which unit a feed uses.

    Track is a little longer than the straight lines between its stops, and only one unit fits that.
    """
    both = (stated >= 0) & (straight > 0)
    size = int(route.max(initial=0)) + 1
    units, metres = (np.bincount(route[both], values[both], size) for values in (stated, straight))
    detour = units[:, None] * _METRES_PER_UNIT / np.maximum(metres, 1)[:, None]
    misfit = np.abs(np.log(np.maximum(detour, 1e-12) / 1.15))
    # A feed nearly always keeps to one unit, which settles winding routes: km or miles?
    usual = np.average(misfit, axis=0, weights=(units > 0) + 1e-12).argmin()
    best = np.where(misfit[:, usual] < math.log(1.7), usual, misfit.argmin(axis=1))
    return np.where(misfit[np.arange(size), best] < math.log(3), _METRES_PER_UNIT[best], math.nan)


def track_links(station: Ints, metres: Floats, offsets: Ints, group: Ints) -> tuple[Ints, Ints]:
    """The least metres between consecutive stations of each group of trips.

    Returns (group, lower station, higher station) rows, and their lengths. None is shorter than
    1 m, so that two stops at one spot do not count as one station.
    """
    counts = np.diff(offsets)
    size = int(station.max(initial=0)) + 1
    usable = (station != np.roll(station, 1)) & (metres >= 0)
    usable[offsets[:-1][counts > 0]] = False
    here = station[usable]
    before = np.roll(station, 1)[usable]
    keys = (
        np.repeat(group.astype(np.int64), counts)[usable] * size + np.minimum(here, before)
    ) * size + np.maximum(here, before)
    ordered = np.sort(keys)
    distinct = ordered[np.diff(ordered, prepend=-1) > 0]
    least = np.full(len(distinct), math.inf)
    np.minimum.at(least, np.searchsorted(distinct, keys), metres[usable])
    rows = np.column_stack([distinct // size**2, distinct // size % size, distinct % size])
    return rows, np.maximum(least.round(), 1).astype(np.int64)
