"""The room that the arcs take in the depots, at the stations and at the chargers, as rows of a matrix."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from railgraph.base.arrays import Bools, Floats, Ints, counted_off, ranges
from railgraph.base.columnar import Columnar
from railgraph.errors import LimitError
from railgraph.rotations.network.graph import Kind
from railgraph.rotations.network.whole import Network
from railgraph.rotations.problem import AMPLE_PLACES, side_tables_of
from railgraph.solving.matrices import Matrix, entries

_MOST_ENTRIES = 12_000_000


@dataclass(frozen=True, eq=False)
class Stays(Columnar):
    """So many ``units`` of a ``pool`` on an ``arc`` are in a ``place``. The depots come first, then the
    stations, and then the chargers.
    """

    arc: Ints
    pool: Ints
    units: Ints
    place: Ints
    enters_s: Ints
    seconds: Ints


@dataclass(frozen=True, eq=False)
class Room:
    """A row for each ``place`` and each ``time`` at which it may be fullest, with its ``limit``."""

    place: Ints
    time: Ints
    limit: Floats
    taken: Matrix


def rooms(network: Network) -> Iterator[tuple[str, bool, Room]]:
    """Each with whether it is of depots, stations or chargers, and whether it counts length or units."""
    problem = network.instance.problem
    side_tables = side_tables_of(problem)
    stations = network.geometry.stations
    by_kind = {
        "depots": np.where(problem.places < AMPLE_PLACES, problem.places, np.inf),
        "stations": side_tables.stations.places[stations],
        "chargers": side_tables.chargers.places,
    }
    places = np.concatenate(list(by_kind.values()))
    lengths = [side_tables.depots.length_m, side_tables.stations.length_m[stations]]
    length_m = np.concatenate([*lengths, np.full(len(side_tables.chargers), np.inf)])
    is_limited = np.minimum(places, length_m) < np.inf
    if not is_limited.any():
        return
    stays = _stays(network, is_limited)
    kind = np.repeat(list(by_kind), [len(each) for each in by_kind.values()])
    each_m = np.nan_to_num(side_tables.unit_types.length_m)[stays.pool]
    for name in by_kind:
        for by_length, limits, sizes in (
            (False, places, stays.units),
            (True, length_m, stays.units * each_m),
        ):
            own = (np.isfinite(limits) & (kind == name))[stays.place]
            if own.any():
                yield name, by_length, _room(network, stays.take(own), sizes[own], limits)


def _stays(network: Network, is_limited: Bools) -> Stays:
    depots = len(network.instance.problem.depots)
    chargers = depots + len(network.geometry.stations)
    every = network.arcs
    counts = is_limited[depots:chargers].any() | (every.depot >= 0) | (every.charger >= 0)
    may_stay = (every.kind != Kind.VISIT) & (every.is_tied == 0) & counts
    found = []
    for pool, arc, units in network.by_pool():
        chosen = np.flatnonzero(may_stay[arc])
        arcs = every.take(arc[chosen])
        stages = network.stages(pool, arc[chosen])
        way_in = stages.way_in
        way_out = stages.way_out
        place = np.where(arcs.depot < 0, depots + arcs.station, arcs.depot)
        spans = [
            (depots + network.nodes.station[arcs.tail], 0 * chosen, way_in.standing_s),
            (place, way_in.in_place_s, arcs.seconds - way_out.in_place_s),
            (
                depots + network.nodes.station[arcs.head],
                arcs.seconds - way_out.standing_s,
                arcs.seconds,
            ),
            (np.where(arcs.charger < 0, -1, chargers + arcs.charger), *stages.plugged_s),
        ]
        for at, begins_s, ends_s in spans:
            enters_s = (network.nodes.time[arcs.tail] + begins_s) % network.instance.period_s
            stays = Stays(
                arc[chosen], 0 * chosen + pool, units[chosen], at, enters_s, ends_s - begins_s
            )
            found.append(stays.take(is_limited[at] & (at >= 0) & (stays.seconds > 0)))
    return Stays.concatenated(found)


def _room(network: Network, stays: Stays, sizes: Floats | Ints, limits: Floats) -> Room:
    """A place can be fullest only as a unit enters, and only if that is the last before one leaves."""
    period_s = network.instance.period_s
    start = stays.place.astype(np.int64) * period_s
    laps, leaves_s = np.divmod(stays.enters_s + stays.seconds, period_s)
    enters = np.unique(start + stays.enters_s)
    is_last = np.append(np.diff(enters // period_s) > 0, True)
    leaves_before = np.searchsorted(np.sort(start + leaves_s), enters, "right")
    moments = enters[is_last | np.append(np.diff(leaves_before) > 0, True)]
    own_first, own_end = (np.searchsorted(moments, start + it) for it in (0, period_s))
    first = np.searchsorted(moments, start + stays.enters_s)
    counts = np.searchsorted(moments, start + leaves_s) - first + laps * (own_end - own_first)
    if counts.sum() > _MOST_ENTRIES:
        raise LimitError(f"more than {_MOST_ENTRIES:,} times at which a move takes room")
    stay = counted_off(counts)
    row = own_first[stay] + ranges(first - own_first, counts) % (own_end - own_first)[stay]
    taken = entries(row, stays.arc[stay], (len(moments), len(network.arcs)), sizes[stay])
    place, time = np.divmod(moments, period_s)
    return Room(place, time, limits[place], sparse.csc_array(taken))
