"""One pool's trips as the kernel takes them, and the flow that it finds."""

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints, starts_of_runs, sums
from railgraph.graph.private import Terms, Week
from railgraph.rotations.certificate import Proof
from railgraph.rotations.instance import LONGEST, Instance, Wishes
from railgraph.rotations.moves import Links, Moves
from railgraph.rotations.problem import AMPLE_PLACES, longest_wait_s
from railgraph.rotations.ways import Ways

# For each depot, rows of (time, places from then on).
Room = Sequence[Ints]


@dataclass(frozen=True, eq=False)
class Prices:
    """In metres ridden along. By default a unit outweighs all empty running, and that all riding.

    ``visits`` is by trip what a unit earns in that slot, and ``entries`` by region what it earns
    by coming from another. Earlier connections have links of their own only if a ``change`` has a price.
    """

    cancelled: Floats | float = 0
    change: float = 0
    unit: float = 2.0**91
    metre: float = 2.0**44
    visits: Floats | float = 0
    entries: Floats | None = None

    def equals(self, other: "Prices") -> bool:
        """Whether all are the same."""
        return all(map(np.array_equal, vars(self).values(), vars(other).values()))


@dataclass(frozen=True, eq=False)
class Flow:
    """The units on a network's moves and links. The moves include others that looked promising.

    A link takes no place in its depot, so the flow may overfill one. Each link is for one of the
    ``wishes``, if the kernel found the flow.
    """

    network: "Network"
    moves: Moves
    links: Links
    units: int = 0
    wishes: Wishes | None = None
    proof: Proof | None = None

    @cached_property
    def carried(self) -> Ints:
        """By trip, its units."""
        size = len(self.network)
        leaving = self.moves.take(self.moves.start >= 0)
        linked = sums(self.links.start, self.links.units, size)
        return (sums(leaving.start, leaving.units, size) + linked).astype(np.int64)

    @cached_property
    def entries(self) -> Floats:
        """By region, the units that come from another."""
        size = len(self.network.regions) + 1
        both = (self.moves, self.links)
        return np.sum([sums(self.network.entered(it) + 1, it.units, size)[1:] for it in both], 0)

    @property
    def keeps(self) -> int:
        """The earlier connections on its links."""
        return int(np.minimum(self.links.units, self.wishes.earlier).sum()) if self.wishes else 0

    @property
    def empty_m(self) -> int:
        """In all."""
        return int(self.moves.metres @ self.moves.units + self.links.metres @ self.links.units)

    @property
    def ridden_m(self) -> int:
        """Beyond what the runs need. One run of a chain may need more than another."""
        network = self.network
        needed_m = network.instance.needed_m[network.members]
        return int(np.maximum(self.carried * network.trips.metres - needed_m, 0).sum())

    @property
    def cancelled(self) -> float:
        """A run that has some of its units counts in part."""
        trips = self.network.trips
        lacking = np.maximum(trips.least - self.carried, 0)
        return float(trips.runs @ (lacking / np.maximum(trips.least, 1)))


class Network:
    """The ``members`` of an instance's trips, for one pool, or for several as if they were one.

    The ``optional`` ones may be left out. Only a ``strict`` network heeds forbidden connections,
    and even that not those through a depot. With ``rings``, units may wait for any time, and a move
    leads only to the first departure that they reach.
    """

    def __init__(
        self,
        instance: Instance,
        pools: Ints,
        members: Bools,
        optional: Bools | None = None,
        *,
        strict: bool = False,
    ) -> None:
        self.instance = instance
        self.problem = problem = instance.problem
        self.settings = settings = instance.settings
        self.pools = pools
        self.members = np.flatnonzero(members)
        self.trips = instance.trips.take(members)
        self.optional = np.zeros(len(self), bool) if optional is None else optional[members]
        self.ways = Ways(instance, pools, self.trips)
        self.wishes = self._own(instance.wishes, members)
        self._forbidden = self.wishes.take(self.wishes.forbidden & strict)
        wait_s = longest_wait_s(problem, settings)
        # Without a longest wait, a depot helps only to split an empty run that is too long.
        splits_runs = bool(problem.depots) and 0 < settings.max_deadhead_km < math.inf
        self._uses_depots = wait_s < math.inf or splits_runs
        self.rings = not self._uses_depots and not len(self._forbidden)
        self._wait_s = None if self.rings else int(min(wait_s, LONGEST))

    def __len__(self) -> int:
        return len(self.members)

    def _own(self, wishes: Wishes, members: Bools) -> Wishes:
        own = wishes.take(members[wishes.start] & members[wishes.end])
        start, end = np.searchsorted(self.members, [own.start, own.end])
        return replace(own, start=start, end=end)

    def with_optional(self, optional: Bools) -> "Network":
        """The same, where these of its trips may be left out."""
        other = copy.copy(self)
        other.optional = optional
        return other

    def parts(self) -> list["Network"]:
        """If it needs visits, its parts between which no unit can go and return; else itself."""
        if not self.instance.needs_visits[self.pools].all():
            return [self]
        part = self.ways.joined(by_empty_runs=True)[self.ways.origin]
        parts = []
        for each in np.unique(part[~self.trips.is_visit]):
            members, optional = np.zeros((2, len(self.instance.trips)), bool)
            members[self.members] = part == each
            optional[self.members] = self.optional
            strict = bool(len(self._forbidden))
            parts.append(Network(self.instance, self.pools, members, optional, strict=strict))
        return parts

    @cached_property
    def regions(self) -> Ints:
        """By station, a number that it shares with all those that trips join it to."""
        return self.ways.joined(by_empty_runs=False)

    def entered(self, moves: Moves) -> Ints:
        """For each, the region that it enters from another, or -1."""
        depot = np.append(self.ways.depots, 0)[moves.depot]
        left = self.regions[np.where(moves.start < 0, depot, self.ways.destination[moves.start])]
        region = self.regions[np.where(moves.end < 0, depot, self.ways.origin[moves.end])]
        return np.where(left == region, -1, region)

    @property
    def name(self) -> str:
        """That of its pool."""
        return " and ".join(self.problem.pools[pool] for pool in self.pools)

    @property
    def periods(self) -> Ints:
        """How often the period ends during each trip."""
        return (self.trips.departure_s + self.trips.duration_s) // self.instance.period_s

    @cached_property
    def wished(self) -> tuple[Links, Ints]:
        """Every link for the required and the earlier connections, and the wish of each."""
        wishes = self.wishes
        asked = np.flatnonzero((wishes.required + wishes.earlier > 0) & ~wishes.forbidden)
        links, pair = self.ways.links(wishes.start[asked], wishes.end[asked])
        # A unit that comes a period late has not made a required connection.
        counts = (links.wait_s < self.instance.period_s) | (wishes.required[asked[pair]] == 0)
        return links.take(counts), asked[pair[counts]]

    def best_links(self, *, with_earlier: bool) -> tuple[Links, Wishes]:
        """For each wish the link with the fewest units, if it can be through the earlier depot.

        Without earlier ones it counts the fewest metres of any, so that bounds hold at all prices.
        """
        links, wish = self.wished
        moved = (links.depot != self.wishes.depot[wish]) & with_earlier
        order = np.lexsort([links.metres, moved, links.periods, wish])
        best = order[starts_of_runs(wish[order])]
        best = best[with_earlier | (self.wishes.required[wish[best]] > 0)]
        if not with_earlier:
            fewest_m = np.full(len(self.wishes), links.metres.max(initial=0))
            np.minimum.at(fewest_m, wish, links.metres)
            links = replace(links, metres=fewest_m[wish])
        return links.take(best), self.wishes.take(wish[best])

    def _week(self, room: Room | None) -> Week:
        if room is None:
            # A unit with the best ways of several pools would stay longer than any real one.
            places = np.where(self.ways.differ, AMPLE_PLACES, self.problem.places)
            room = [np.array([[0, each]]) for each in places]
        stations = self.ways.depots.tolist()
        depots = [(at, steps.astype(np.uint32)) for at, steps in zip(stations, room, strict=True)]
        # To the kernel a slot needs its tracks, but may do without.
        least = np.where(self.trips.is_visit, self.trips.most, self.trips.least)
        trips = replace(self.trips, least=least)
        return Week(
            trips.rows(self.ways.stations).astype(np.uint32),
            self.ways.rows().astype(np.uint32),
            depots if self._uses_depots else [],
            self.instance.period_s,
            self.ways.turnarounds_s.astype(np.uint32),
            self._wait_s,
        )

    def _terms(self, prices: Prices, links: Links, wishes: Wishes, start: Moves) -> Terms:
        trips = self.trips
        per_unit = prices.cancelled * trips.runs / np.maximum(trips.least, 1)
        rewards = np.where(trips.is_visit, prices.visits, np.where(self.optional, per_unit, np.nan))
        most = np.maximum(wishes.required, wishes.earlier)
        ends = (links.start, links.end)
        forbidden = np.column_stack([self._forbidden.start, self._forbidden.end])
        earned = np.full(len(links), float(prices.change))
        regions = []
        if prices.entries is not None:
            earned += np.append(prices.entries, 0)[self.entered(links)]
            regions = [(region, prices.entries[region]) for region in self.regions.tolist()]
        return Terms(
            (prices.unit, prices.metre),
            rewards,
            regions,
            np.column_stack([*ends, links.metres, links.periods, wishes.required, most]).astype(
                np.uint32
            ),
            earned,
            np.unique(forbidden, axis=0).astype(np.uint32),
            start.rows().astype(np.uint32),
        )

    def solve(
        self,
        prices: Prices | None = None,
        *,
        room: Room | None = None,
        links: tuple[Links, Wishes] | None = None,
        start: Flow | None = None,
    ) -> Flow | None:
        """The best flow, if there is one, with the depots to itself or in the ``room`` that is left."""
        priced = prices or Prices()
        own, wishes = links or self.best_links(with_earlier=priced.change > 0)
        if wishes.required.sum() < self.wishes.required.sum():
            return None
        known = start.moves.take(start.moves.units > 0) if start else Moves.none()
        terms = self._terms(priced, own, wishes, known)
        units, moves, linked, potentials, tolls = self._week(room).solve(terms)
        if units is None:
            return None
        is_plain = prices is None and not len(own) and not len(self._forbidden) and room is None
        tolls = tolls.reshape(-1, 5)
        proof = Proof(
            int(self.pools[0]), potentials.reshape(-1, 2, 3), tolls[:, 0], tolls[:, 1], tolls[:, 2:]
        )
        return Flow(
            network=self,
            moves=Moves.of(moves),
            links=replace(own, units=linked.astype(np.int64)),
            units=units,
            wishes=wishes,
            proof=proof if is_plain else None,
        )

    def all_moves(self, limit: int) -> Moves:
        """Every move there is; a :class:`LimitError` if there are more than so many."""
        terms = self._terms(
            Prices(), Links.none(), self.wishes.take(np.zeros(0, int)), Moves.none()
        )
        return Moves.of(self._week(None).moves(terms, limit))


def networks(instance: Instance, pool: Ints) -> list[Network]:
    """One for each pool that has services. ``pool`` is by trip who runs it, or -1 for nobody."""
    trips = instance.trips
    found = []
    for own in np.unique(pool[~trips.is_visit & (pool >= 0)])[:, None]:
        members = np.where(trips.is_visit, instance.open_to(own), pool == own)
        found += Network(instance, own, members).parts()
    return found


def relaxed(instance: Instance, *, cancels: bool = False, strict: bool = False) -> list[Network]:
    """Networks that hold every plan: pools that may run the same service count as one."""
    optional = instance.may_cancel & cancels
    return [
        part
        for pools in instance.families
        for part in Network(
            instance, pools, instance.open_to(pools), optional, strict=strict
        ).parts()
    ]
