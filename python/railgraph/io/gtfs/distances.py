"""Distances along the track that a feed's trips cover."""

import math
from dataclasses import dataclass

import numpy as np

from railgraph import _native
from railgraph.base.arrays import Floats, Ints
from railgraph.io.gtfs.calls import Calls
from railgraph.io.source import Source
from railgraph.io.table import Table


@dataclass(frozen=True)
class Hops:
    """Pairs of stations, the lower first, between which some trip of a ``mode`` runs non-stop."""

    mode: Ints
    ends: Ints
    metres: Ints


@dataclass(frozen=True, eq=False)
class Measured:
    """For each call, the metres from the trip's call before: 0 at its first, NaN if unknown."""

    straight: Floats
    along: Floats


def measure(feed: Source, trips: Table, calls: Calls, stop: Ints, points: Floats) -> Measured:
    """Each hop in a straight line, and along its trip's shape where it has one."""
    used = set(trips.take(calls.counts > 0).texts("shape_id", blank=True))
    shapes = feed.optional(
        "shapes",
        ["shape_id", "shape_pt_lat", "shape_pt_lon", "shape_pt_sequence"],
        spare={"shape_id": lambda name: name not in used},
    )
    shapes = shapes.take(shapes.find("shape_id", list(used)) >= 0)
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
    return Measured(straight.astype(float), along.astype(float))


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
