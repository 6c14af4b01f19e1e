"""The nodes and the arcs of the time-space network, and the times and the lengths of the arcs."""

from dataclasses import dataclass, fields
from enum import IntEnum
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from railgraph.base.arrays import Bools, Ints
from railgraph.base.columnar import Columnar
from railgraph.rotations.flow.empty_runs import EmptyRuns
from railgraph.rotations.flow.instance import Instance
from railgraph.rotations.network.options import COMING, GOING, Options
from railgraph.rotations.problem.rules import coupling_times_s
from railgraph.rotations.problem.timing import Legs, Way, way_in, way_out

# The kind of a node is COMING for a departure, GOING for an arrival, or this for a time in a place.
STANDING = 2


class Kind(IntEnum):
    """Of arcs. Each has a variable in the formulation."""

    MOVE = 0
    LINK = 1
    WAIT = 2
    STABLE = 3
    VISIT = 4


class _Table(Columnar):
    @classmethod
    def of(cls, size: int, **columns: ArrayLike) -> Self:
        """A column may be one value for all rows. Those that are left out are 0, and the charger -1."""
        columns = {"charger": -1, **columns}
        names = [field.name for field in fields(cls)]  # type: ignore[arg-type]
        return cls(**{name: np.full(size, columns.get(name, 0), np.int32) for name in names})


@dataclass(frozen=True, eq=False)
class Nodes(_Table):
    """Each is of one ``layer``, at a ``station`` of the :class:`Geometry` and a ``time`` of the period.

    That of a departure or an arrival has the ``handling_s`` of its trip's couplings, and the ``depot``
    that its part must use, or -1. One in a place has the ``trip`` that leaves next, its ``depot`` or
    -1, whether its parts make their empty runs late, and the ``charger`` that they name.
    """

    kind: Ints
    layer: Ints
    trip: Ints
    station: Ints
    time: Ints
    handling_s: Ints
    depot: Ints
    is_late: Ints
    charger: Ints

    @property
    def handled_s(self) -> Ints:
        """For an arrival, when its uncouplings are done."""
        return self.time + self.handling_s


@dataclass(frozen=True, eq=False)
class Arcs(_Table):
    """Each takes so many ``seconds``. Its time to spare is spent at a ``station``, or in a ``depot`` there."""

    kind: Ints
    tail: Ints
    head: Ints
    seconds: Ints
    station: Ints
    depot: Ints
    is_late: Ints
    charger: Ints
    is_tied: Ints


class Geometry:
    """The ``empty_runs`` of each pool, among the same ``stations``."""

    def __init__(self, instance: Instance) -> None:
        pools = np.arange(len(instance.problem.pools))
        self.empty_runs = [EmptyRuns(instance, pool, instance.trips) for pool in pools[:, None]]
        self.stations = self.empty_runs[0].stations
        self.origin = self.empty_runs[0].origin
        self.destination = self.empty_runs[0].destination
        self.depots = self.empty_runs[0].depots
        self.chargers = self.empty_runs[0].chargers

    def legs(self, pool: int, start: Ints, end: Ints) -> Legs:
        """The pool's empty runs between these stations."""
        return self.empty_runs[pool].legs[0].take(start * len(self.stations) + end)

    def way_in(self, pool: int, tails: Nodes, arcs: Arcs) -> Way:
        """From the tail of each arc into its place. It takes no time from a node that is there."""
        leg = self.legs(pool, tails.station, arcs.station)
        way = way_in(leg, tails.handling_s, arcs.depot >= 0, arcs.is_late > 0)
        return _only(way, (tails.kind == GOING) & (arcs.is_tied == 0))

    def way_out(self, pool: int, heads: Nodes, arcs: Arcs) -> Way:
        """From each arc's place to its head."""
        leg = self.legs(pool, arcs.station, heads.station)
        way = way_out(leg, heads.handling_s, arcs.depot >= 0, arcs.is_late > 0)
        return _only(way, (heads.kind == COMING) & (arcs.is_tied == 0))


def _only(way: Way, counts: Bools) -> Way:
    return Way(way.needs_s * counts, way.in_place_s * counts, way.standing_s * counts)


def events_of(instance: Instance, geometry: Geometry, options: Options) -> tuple[Nodes, Ints]:
    """The departures and the arrivals, in order of kind, layer and trip; and that of each part.

    A slot has them in each layer whose parts may visit it.
    """
    trips = instance.trips
    parts = options.parts
    trip = options.table.trip[parts.option]
    uncoupling_s, coupling_s = coupling_times_s(instance.settings)
    each_s = (
        np.where(parts.end == COMING, coupling_s, uncoupling_s) * ~instance.is_tied[parts.end, trip]
    )
    of_parts = [parts.end, parts.layer, trip, parts.others * each_s, parts.depot]
    layer, slot = _visits(instance, options.layers)
    of_slots = [[0 * slot + end, layer, slot, 0 * slot, 0 * slot - 1] for end in (COMING, GOING)]
    columns = np.concatenate([of_parts, *of_slots], axis=1)
    order = np.lexsort(columns[::-1])
    is_first = np.append(True, np.diff(columns[:, order]).any(axis=0))[: len(order)]
    number = np.empty(len(order), np.int64)
    number[order] = np.cumsum(is_first) - 1
    kind, layer, trip, handling_s, depot = columns[:, order[is_first]]
    nodes = Nodes.of(
        len(kind),
        kind=kind,
        layer=layer,
        trip=trip,
        station=np.where(kind == COMING, geometry.origin[trip], geometry.destination[trip]),
        time=(trips.departure_s[trip] + trips.duration_s[trip] * kind) % instance.period_s,
        handling_s=handling_s,
        depot=depot,
    )
    return nodes, number[: len(parts)]


def _visits(instance: Instance, layers: Ints) -> tuple[Ints, Ints]:
    """The pairs of a layer and a slot that takes all of its units at once."""
    trips = instance.trips
    slots = np.flatnonzero(trips.is_visit)
    pools = np.arange(layers.shape[1])
    is_barred = np.array([~instance.open_to(pool)[slots] for pool in pools[:, None]])
    fits = layers.sum(axis=1)[:, None] <= trips.most[slots]
    layer, slot = np.nonzero(fits & ~((layers > 0) @ is_barred))
    return layer, slots[slot]
