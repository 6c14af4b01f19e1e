"""Distances along the track that a feed's trips cover."""

import math
from dataclasses import dataclass

import numpy as np

from railgraph import _native
from railgraph.base.arrays import Floats, Ints
from railgraph.io.gtfs.calls import Calls
from railgraph.io.gtfs.shapes import Shapes
from railgraph.io.table import Table


@dataclass(frozen=True)
class Hops:
    """Pairs of stations, the lower first, between which some trip of a ``network`` runs non-stop."""

    network: Ints
    ends: Ints
    metres: Ints


@dataclass(frozen=True, eq=False)
class Measured:
    """For each call, the metres from the trip's call before: 0 at its first, NaN if unknown."""

    straight: Floats
    along: Floats


def measure(shapes: Shapes, trips: Table, calls: Calls, stop: Ints, points: Floats) -> Measured:
    """Each hop in a straight line, and along its trip's shape where it has one."""
    measured = _native.hop_metres(
        (calls.offsets.astype(np.int64), stop.astype(np.uint32)),
        points,
        trips.find("shape_id", shapes.ids).astype(np.uint32),
        (shapes.offsets.astype(np.int64), shapes.order.astype(np.uint32)),
        shapes.points,
    )
    straight, along = measured.reshape(-1, 2).T
    return Measured(straight.astype(float), along.astype(float))


def least_hops(station: Ints, metres: Floats, calls: Calls, network: Ints) -> Hops:
    """The least metres between consecutive stations, given each call's station and trip's network.

    None is shorter than 1 m, so that two stops at one spot do not count as one station.
    """
    size = int(station.max(initial=0)) + 1
    previous = np.roll(station, 1)
    usable = (station != previous) & (metres >= 0)
    usable[calls.first(np.flatnonzero(calls.counts))] = False
    lower = np.minimum(station[usable], previous[usable])
    higher = np.maximum(station[usable], previous[usable])
    call_network = np.repeat(network.astype(np.int64), calls.counts)[usable]
    keys = (call_network * size + lower) * size + higher
    ordered = np.sort(keys)
    distinct = ordered[np.diff(ordered, prepend=-1) > 0]
    least = np.full(len(distinct), math.inf)
    np.minimum.at(least, np.searchsorted(distinct, keys), metres[usable])
    return Hops(
        network=distinct // size**2,
        ends=np.column_stack([distinct // size % size, distinct % size]),
        metres=np.maximum(least.round(), 1).astype(np.int64),
    )
