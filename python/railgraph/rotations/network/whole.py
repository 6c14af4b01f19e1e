"""The whole network of an instance: its options, nodes and arcs, and what the flow on an arc amounts to."""

import copy
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from railgraph.base.arrays import Bools, Ints
from railgraph.errors import LimitError
from railgraph.rotations.flow.instance import Instance
from railgraph.rotations.network.graph import Arcs, Geometry, Kind, Nodes, events_of
from railgraph.rotations.network.listing import Listing
from railgraph.rotations.network.options import GOING, Options
from railgraph.rotations.plan.cycles import Cycles
from railgraph.rotations.problem.rules import parts_matter
from railgraph.rotations.problem.timing import Stages
from railgraph.solving import stopping

MAX_MOVES = 1_500_000
# Where not all empty runs can be listed, each station keeps those to so many of its nearest.
_NEAREST = (12, 3)


class Network:
    """The ``arcs`` are in order of their kinds. ``event_of`` has the node of each of the options' parts.

    If it is ``complete``, it holds every plan. With ``all_links``, its only arcs between trips are links.
    Otherwise the trips of forbidden connections have those, as far as the ``limit`` allows; without
    them, a solution may make such a connection by way of a ring. Where parts ``may_queue``, there
    are fewer moves, but a move no longer says which run its parts come from.
    """

    def __init__(
        self,
        instance: Instance,
        limit: int = MAX_MOVES,
        *,
        all_links: bool = False,
        may_queue: bool = False,
        in_reach: Bools | None = None,
    ) -> None:
        self.instance = instance
        self.geometry = geometry = Geometry(instance)
        self.options = Options(instance, limit)
        self.complete = self.options.complete and in_reach is None
        events, self.event_of = events_of(instance, geometry, self.options)
        rules = instance.connection_rules
        by_links = np.bincount(rules.start[rules.forbidden], minlength=len(instance.trips)) > 0
        links = by_links.sum() * len(events) * (len(geometry.depots) + 1)
        by_links = (by_links & (links <= limit)) | all_links
        everywhere = np.ones((len(geometry.stations),) * 2, bool)
        reach = everywhere if in_reach is None else in_reach
        listing = Listing(instance, geometry, events, by_links, reach, limit, may_queue=may_queue)
        for layer, counts in enumerate(self.options.layers):
            stopping.check()
            listing.add_layer(layer, np.flatnonzero(counts).tolist())
        self.nodes = Nodes.concatenated([events, *listing.rings])
        arcs = Arcs.concatenated(listing.arcs)
        self.arcs = arcs.take(np.argsort(arcs.kind, kind="stable"))

    def with_only(self, is_kept: Bools) -> "Network":
        """The same with only these arcs."""
        other = copy.copy(self)
        for name in ("layer", "size", "periods"):
            vars(other).pop(name, None)
        other.arcs = self.arcs.take(is_kept)
        return other

    def of_kind(self, kind: Kind) -> slice:
        """Where those arcs are."""
        first, end = np.searchsorted(self.arcs.kind, [kind, kind + 1]).tolist()
        return slice(first, end)

    @cached_property
    def layer(self) -> Ints:
        """By arc."""
        return self.nodes.layer[self.arcs.tail]

    @cached_property
    def size(self) -> Ints:
        """By arc, the units in each of its parts."""
        return self.options.layers.sum(axis=1)[self.layer]

    @cached_property
    def periods(self) -> Ints:
        """By arc, how often the period ends on it."""
        return (self.nodes.time[self.arcs.tail] + self.arcs.seconds) // self.instance.period_s

    def by_pool(self) -> Iterator[tuple[int, Ints, Ints]]:
        """Each pool, with the arcs whose parts have units of it, and how many."""
        for pool, counts in enumerate(self.options.layers.T):
            own = np.flatnonzero(counts[self.layer])
            yield pool, own, counts[self.layer[own]]

    def stages(self, pool: int, chosen: Ints) -> Stages:
        """Those of a unit of the pool on each of these arcs. One to or from a ring has only some of them."""
        arcs = self.arcs.take(chosen)
        tails = self.nodes.take(arcs.tail)
        heads = self.nodes.take(arcs.head)
        way_in = self.geometry.way_in(pool, tails, arcs)
        way_out = self.geometry.way_out(pool, heads, arcs)
        trips = self.instance.trips
        return Stages(
            seconds=arcs.seconds,
            out=self.geometry.legs(pool, tails.station, arcs.station),
            back=self.geometry.legs(
                pool, arcs.station, np.where(arcs.is_tied, arcs.station, heads.station)
            ),
            way_in=way_in,
            way_out=way_out,
            in_place_s=arcs.seconds - way_in.in_place_s - way_out.in_place_s,
            charger=arcs.charger,
            slot_s=(trips.duration_s * trips.is_visit)[tails.trip] * (tails.kind == GOING),
        )

    def metres(self, pool: int, chosen: Ints) -> Ints:
        """What a unit of the pool runs empty on each of these arcs."""
        metres = self.geometry.empty_runs[pool].metres
        station = self.arcs.station[chosen]
        here = self.nodes.station[self.arcs.tail[chosen]]
        there = self.nodes.station[self.arcs.head[chosen]]
        return (metres[here, station] + metres[station, there]) * (self.arcs.is_tied[chosen] == 0)


def within_limit(instance: Instance, limit: int, examples: Sequence[Cycles]) -> Network:
    """The complete network, or else one with only the shortest empty runs and those of the examples."""
    # Queues leave fewer moves, but where parts matter, dives settle far more slowly on them.
    for may_queue in (
        (False, True) if parts_matter(instance.problem, instance.settings) else (True,)
    ):
        with suppress(LimitError):
            return Network(instance, limit, may_queue=may_queue)
    geometry = Geometry(instance)
    used = np.eye(len(geometry.stations), dtype=bool)
    for legs in (each for cycles in examples for each in (cycles.out, cycles.back)):
        used[tuple(np.searchsorted(geometry.stations, [legs.start, legs.end]))] = True
    metres = np.min([each.shortest_m for each in geometry.empty_runs], axis=0)
    rank = metres.argsort(axis=1, kind="stable").argsort(axis=1)
    for nearest in _NEAREST:
        with suppress(LimitError):
            if nearest < len(rank) - 1:
                return Network(instance, limit, may_queue=True, in_reach=used | (rank <= nearest))
    return Network(instance, limit, may_queue=True, in_reach=used)
