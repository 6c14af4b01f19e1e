"""Distances along the track that a feed's trips cover."""

import math
from dataclasses import dataclass

import numpy as np

from railgraph import _native
from railgraph.base.arrays import Floats, Ints
from railgraph.io.gtfs.calls import Calls
from railgraph.io.source import Source
from railgraph.io.table import Table

_METRES_PER_UNIT = np.array([1, 1000, 1609.344, 0.3048])


@dataclass(frozen=True)
class Hops:
    """Pairs of stations, the lower first, between which some trip of a ``mode`` runs non-stop."""

    mode: Ints
    ends: Ints
    metres: Ints


def hop_metres(
    feed: Source, trips: Table, route: Ints, calls: Calls, stop: Ints, points: Floats
) -> Floats:
    """For each call, the metres from the trip's call before; 0 at its first, NaN if unknown.

    The first choice is ``shape_dist_traveled``, the second the trip's shape, the last the straight
    line between the two stops.
    """
    straight, along = _measured(feed, trips, calls, stop, points)
    if not any(calls.table["shape_dist_traveled"].values):
        return along.astype(float)
    travelled = calls.table.numbers("shape_dist_traveled", default=math.nan, least=-1e9)
    stated = np.diff(travelled, prepend=0)
    stated[calls.first(np.flatnonzero(calls.counts))] = math.nan
    call_route = np.repeat(route, calls.counts)
    stated *= _units(stated, straight, call_route)[call_route]
    return np.where(stated >= 0, stated, along)


def _measured(
    feed: Source, trips: Table, calls: Calls, stop: Ints, points: Floats
) -> tuple[Floats, Floats]:
    """Each hop's metres in a straight line, and along its trip's shape where it has one."""
    shapes = feed.optional(
        "shapes", ["shape_id", "shape_pt_lat", "shape_pt_lon", "shape_pt_sequence"]
    )
    shape = shapes["shape_id"]
    order = np.lexsort([shapes.numbers("shape_pt_sequence", most=math.inf), shape.codes])
    starts = np.searchsorted(shape.codes[order], np.arange(len(shape.values) + 1))
    latitude = shapes.numbers("shape_pt_lat", least=-180, most=180)
    longitude = shapes.numbers("shape_pt_lon", least=-180, most=180)
    measured = _native.hop_metres(
        (calls.offsets.astype(np.int64), stop.astype(np.uint32)),
        points,
        trips.find("shape_id", shape.values).astype(np.uint32),
        (starts.astype(np.int64), order.astype(np.uint32)),
        np.column_stack([latitude, longitude]),
    )
    straight, along = measured.reshape(-1, 2).T
    return straight, along


def _units(stated: Floats, straight: Floats, route: Ints) -> Floats:
    """Metres per unit on each route, or NaN; GTFS does not say which unit a feed uses.

    Track is a little longer than the straight lines between its stops, and only one unit fits that.
    """
    both = (stated >= 0) & (straight > 0)
    size = int(route.max(initial=0)) + 1
    units = np.bincount(route[both], stated[both], size)
    metres = np.bincount(route[both], straight[both], size)
    detour = units[:, None] * _METRES_PER_UNIT / np.maximum(metres, 1)[:, None]
    misfit = np.abs(np.log(np.maximum(detour, 1e-12) / 1.15))
    # A feed nearly always keeps to one unit, which settles winding routes: km or miles?
    usual = np.average(misfit, axis=0, weights=(units > 0) + 1e-12).argmin()
    best = np.where(misfit[:, usual] < math.log(1.7), usual, misfit.argmin(axis=1))
    plausible = misfit[np.arange(size), best] < math.log(3)
    return np.where(plausible, _METRES_PER_UNIT[best], math.nan)


def least_hops(station: Ints, metres: Floats, calls: Calls, mode: Ints) -> Hops:
    """The least metres between consecutive stations, given each call's station and trip's mode.

    None is shorter than 1 m, so that two stops at one spot do not count as one station.
    """
    size = int(station.max(initial=0)) + 1
    previous = np.roll(station, 1)
    usable = (station != previous) & (metres >= 0)
    usable[calls.first(np.flatnonzero(calls.counts))] = False
    lower = np.minimum(station[usable], previous[usable])
    higher = np.maximum(station[usable], previous[usable])
    call_mode = np.repeat(mode.astype(np.int64), calls.counts)[usable]
    keys = (call_mode * size + lower) * size + higher
    ordered = np.sort(keys)
    distinct = ordered[np.diff(ordered, prepend=-1) > 0]
    least = np.full(len(distinct), math.inf)
    np.minimum.at(least, np.searchsorted(distinct, keys), metres[usable])
    return Hops(
        mode=distinct // size**2,
        ends=np.column_stack([distinct // size % size, distinct % size]),
        metres=np.maximum(least.round(), 1).astype(np.int64),
    )
