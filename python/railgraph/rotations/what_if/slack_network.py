"""One pool's connections as a network whose costs are their knock-on delay.

The potentials of the best flow say which connections a plan can have if it is to run no more than an
allowance further empty: those whose reduced cost is within that. One with little slack has an arc of its
own. One with more passes on next to nothing, and goes by way of a ring of its station or its depot.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from railgraph.base.arrays import Bools, Floats, Ints, counted_off, ranges
from railgraph.base.columnar import Columnar
from railgraph.base.validate import within_limit
from railgraph.rotations.flow.network import PoolFlow
from railgraph.rotations.flow.successors import Successors, first_in_first_out
from railgraph.rotations.plan.slack import knock_on_s
from railgraph.timetable.rules import ready_after_s

# In metres.
UNIT = 2**40
# With so many mean delays of slack, a connection passes on less than a millionth of one.
_AMPLE_SLACK = 14
_MOST_ARCS = 6_000_000
_AMPLE = 2**30


@dataclass(frozen=True, eq=False)
class Arcs(Columnar):
    """Each has its ``reduced`` cost in metres, and may lead through a ``depot``, or into one.

    Its units are there, and on no other arc, just before so many ``moments`` from the ``first_moment`` on.
    """

    tail: Ints
    head: Ints
    reduced: Ints
    knock_on_s: Floats
    depot: Ints
    lower: Ints
    upper: Ints
    first_moment: Ints
    moments: Ints

    @classmethod
    def of(cls, tail: Ints, head: Ints, reduced: Ints, **others: ArrayLike) -> Self:
        """The other columns may be one value for all."""
        given = {
            "knock_on_s": 0.0,
            "depot": -1,
            "lower": 0,
            "upper": _AMPLE,
            "first_moment": 0,
            "moments": 0,
            **others,
        }
        return cls(
            tail,
            head,
            reduced,
            **{name: np.broadcast_to(it, len(tail)) for name, it in given.items()},
        )


class Place:
    """A station or a ``depot``. Trips come to it and leave it, each at a time and with a potential.

    Its ring has a *moment* for each time at which some trip leaves. A moment has a node for the units
    that were there before it, and one for those that may leave.
    """

    def __init__(self, network: "SlackNetwork", station: int, depot: int) -> None:
        self.depot = depot
        self._network = network
        empty_runs = network.empty_runs
        trips = network.trips
        self.coming = np.flatnonzero(empty_runs.allowed[empty_runs.destination, station])
        start = empty_runs.destination[self.coming]
        gap_s = ready_after_s(empty_runs.turnarounds_s[start], empty_runs.seconds[start, station])
        self.ready_s = network.arrival_s[self.coming] + gap_s
        self.offered = network.at_arrival[self.coming] + empty_runs.metres[start, station]

        is_served = (
            empty_runs.allowed[station, empty_runs.origin]
            if depot >= 0
            else empty_runs.origin == station
        )
        going = np.flatnonzero(is_served)
        end = empty_runs.origin[going]
        laps, leaves_s = np.divmod(
            trips.departure_s[going] - empty_runs.seconds[station, end], network.period_s
        )
        order = np.argsort(leaves_s, kind="stable")
        self.going = going[order]
        self.leaves_s = leaves_s[order]
        self.asked = (network.at_departure[going] - empty_runs.metres[station, end] + UNIT * laps)[
            order
        ]
        self.moments_s, self.moment = np.unique(self.leaves_s, return_inverse=True)
        self.multiplier = np.zeros(len(self.moments_s), np.int64)

    def first_from(self, times_s: Ints, among_s: Ints) -> Ints:
        """Times repeat with the period. This is the number of the first of them from each time on."""
        laps, time_s = np.divmod(times_s, self._network.period_s)
        return laps * len(among_s) + np.searchsorted(among_s, time_s)

    def stays(self, from_s: Ints, seconds: Ints | int) -> dict[str, Any]:
        """The columns of arcs that are here for so long from these times on."""
        first = self.first_from(from_s + 1, self.moments_s)
        end = self.first_from(from_s + seconds + 1, self.moments_s)
        return {"depot": self.depot, "first_moment": first, "moments": end - first}

    def potentials(self) -> Ints:
        """By moment, the most that a unit which may leave then can yet be worth."""
        count = len(self.moments_s)
        best = np.full(count, np.iinfo(np.int64).min)
        np.maximum.at(best, self.moment, self.asked)
        paid = np.cumsum(np.tile(self.multiplier, 2)) + np.repeat([0, UNIT], count)
        return (np.maximum.accumulate((np.tile(best, 2) - paid)[::-1])[::-1] + paid)[:count]

    def entries(self, chosen: Ints, after_s: Ints | int) -> tuple[Ints, Ints]:
        """For trips that join the ring so long after they are ready: the node within it, and the reduced cost."""
        time_s = self.ready_s[chosen] + after_s
        laps, moment = np.divmod(self.first_from(time_s, self.moments_s), len(self.moments_s))
        is_just_in_time = self.moments_s[moment] + laps * self._network.period_s == time_s
        worth = self.potentials()[moment] - self.multiplier[moment] * ~is_just_in_time
        return 2 * moment + is_just_in_time, self.offered[chosen] + UNIT * laps - worth


class SlackNetwork:
    """The nodes are the trips' departures, their arrivals, and then the rings.

    A stay in a depot takes a place only once it has joined the ring. So where a depot has proved to be
    full, units join at once, and the network is blind to their slack. Either way it is a relaxation.
    """

    def __init__(self, flow: PoolFlow, allowance_m: int) -> None:
        assert flow.proof, "the flow is the best at the usual prices"
        self.pool = pool = flow.network
        self.trips = pool.trips
        self.empty_runs = pool.empty_runs
        self.period_s = pool.instance.period_s
        self._allowance_m = allowance_m
        self._ample_s = min(int(_AMPLE_SLACK * pool.settings.mean_delay_s) + 1, self.period_s)
        self._laps, self.arrival_s = np.divmod(
            self.trips.departure_s + self.trips.duration_s, self.period_s
        )
        self.at_departure, self.at_arrival = (flow.proof.potentials[:, :, :2] @ [UNIT, 1]).T
        self.nodes = 2 * len(self.trips)
        self._listed = 0
        self._rings: list[tuple[Place, int]] = []
        self._fixed = [self._in_service()]
        for station in np.unique(self.empty_runs.origin).tolist():
            self._fixed += self._at_station(Place(self, station, -1))
        self._depots: list[tuple[Place, int, Bools]] = []
        for depot, station in enumerate([] if pool.rings else self.empty_runs.depots.tolist()):
            place = Place(self, station, depot)
            own = flow.proof.depot == depot
            if count := len(place.moments_s):
                moment = place.first_from(flow.proof.second[own] + 1, place.moments_s) % count
                np.add.at(place.multiplier, moment, flow.proof.multipliers[own, :2] @ [UNIT, 1])
                self._depots.append((place, self.nodes, place.multiplier > 0))
                self._fixed += self._ring(place, pool.problem.places[depot])

    def arcs(self) -> Arcs:
        """Those that a plan within the allowance can use. It must fill those of a far negative reduced cost."""
        arcs = self._within_the_allowance(self._depots)
        must_be_full = arcs.reduced < -self._allowance_m
        arcs.lower[must_be_full] = arcs.upper[must_be_full]
        return arcs

    def with_every_slack(self) -> Arcs:
        """The same where no depot counts as full. A flow on these may overfill one, and pass the allowance."""
        never_full = [(place, node, is_full & False) for place, node, is_full in self._depots]
        return self._within_the_allowance(never_full)

    def _within_the_allowance(self, depots: list[tuple[Place, int, Bools]]) -> Arcs:
        in_depots = (arcs for each in depots for arcs in self._at_depot(*each))
        arcs = Arcs.concatenated([*self._fixed, *in_depots])
        arcs.upper[arcs.reduced > self._allowance_m] = arcs.lower[arcs.reduced > self._allowance_m]
        return arcs.take(arcs.upper > 0)

    @property
    def depots(self) -> list[tuple[Place, int]]:
        """Each with its places."""
        return [(place, int(self.pool.problem.places[place.depot])) for place, *_ in self._depots]

    @property
    def least(self) -> int:
        """The sum of the reduced costs in any flow with the fewest units and metres."""
        arcs = Arcs.concatenated(self._fixed)
        return sum(map(int, arcs.reduced * np.where(arcs.reduced < 0, arcs.upper, arcs.lower)))

    def _in_service(self) -> Arcs:
        trip = np.arange(len(self.trips))
        reduced = UNIT * self._laps + self.at_departure - self.at_arrival
        return Arcs.of(
            trip, len(trip) + trip, reduced, lower=self.trips.least, upper=self.trips.most
        )

    def _ring(self, place: Place, places: int) -> list[Arcs]:
        worth = place.potentials()
        before = self.nodes + 2 * np.arange(len(worth))
        self._rings.append((place, self.nodes))
        self.nodes += 2 * len(worth)
        onward = worth - np.roll(worth - place.multiplier, -1)
        onward[-1] += UNIT
        return [
            Arcs.of(
                before,
                before + 1,
                -place.multiplier,
                upper=places,
                **place.stays(place.moments_s - 1, 1),
            ),
            Arcs.of(before + 1, np.roll(before, -1), onward),
            Arcs.of(before[place.moment] + 1, place.going, worth[place.moment] - place.asked),
        ]

    def _within_allowance(self, place: Place) -> Ints:
        every = np.arange(len(place.coming))
        return every[place.entries(every, 0)[1] <= self._allowance_m]

    def _at_station(self, place: Place) -> list[Arcs]:
        wait_s = self.empty_runs.longest_wait_s
        if wait_s < np.inf:
            left_s = self.arrival_s[place.coming] + int(wait_s) - place.ready_s + 1
            in_time = np.flatnonzero(left_s > 0)
            return [self._connections(place, in_time, np.minimum(left_s[in_time], self.period_s))]
        chosen = self._within_allowance(place)
        joining = self._joining(place, self.nodes, chosen, self._ample_s)
        return [
            self._connections(place, chosen, self._ample_s),
            joining,
            *self._ring(place, _AMPLE),
        ]

    def _at_depot(self, place: Place, first_node: int, is_full: Bools) -> list[Arcs]:
        chosen = self._within_allowance(place)
        ready_s = place.ready_s[chosen]
        full_s = place.moments_s[is_full]
        is_near = np.zeros(len(chosen), bool)
        if len(full_s):
            until = place.first_from(ready_s + self._ample_s, place.moments_s)
            laps, moment = np.divmod(until, len(place.moments_s))
            until_s = place.moments_s[moment] + laps * self.period_s
            is_near = place.first_from(until_s + 1, full_s) > place.first_from(ready_s, full_s)
        joining = self._joining(place, first_node, chosen, self._ample_s * ~is_near)
        return [self._connections(place, chosen[~is_near], self._ample_s), joining]

    def _joining(self, place: Place, first_node: int, chosen: Ints, after_s: Ints | int) -> Arcs:
        node, reduced = place.entries(chosen, after_s)
        return Arcs.of(
            len(self.trips) + place.coming[chosen],
            first_node + node,
            reduced,
            **place.stays(place.ready_s[chosen], after_s),
        )

    def _connections(self, place: Place, chosen: Ints, below_s: Ints | int) -> Arcs:
        """Those of these trips that have less slack than so much; through a depot, only if they must."""
        ready_s = place.ready_s[chosen]
        first = place.first_from(ready_s, place.leaves_s)
        counts = place.first_from(ready_s + below_s, place.leaves_s) - first
        within_limit(
            self._listed + counts.sum(), _MOST_ARCS, "there are {} connections to choose from"
        )
        row = chosen[counted_off(counts)]
        laps, out = np.divmod(ranges(first, counts), len(place.going))
        reduced = place.offered[row] + UNIT * laps - place.asked[out]
        kept = np.flatnonzero(reduced <= self._allowance_m)
        self._listed += len(kept) * (place.depot < 0)
        start = place.coming[row[kept]]
        end = place.going[out[kept]]
        slack_s = place.leaves_s[out[kept]] + laps[kept] * self.period_s - place.ready_s[row[kept]]
        knock_on = knock_on_s(slack_s, self.pool.settings.mean_delay_s)
        arcs = Arcs.of(
            len(self.trips) + start,
            end,
            reduced[kept],
            knock_on_s=knock_on,
            **place.stays(place.ready_s[row[kept]], slack_s),
        )
        return arcs if place.depot < 0 else arcs.take(~self.empty_runs.go_straight(start, end))

    def mark_full(self, depot: int, times_s: Ints) -> bool:
        """The depot is full, or more, from these times on. Returns whether that is news."""
        for place, _, is_full in self._depots:
            if place.depot == depot:
                moment = place.first_from(times_s + 1, place.moments_s) % len(is_full)
                is_news = not is_full[moment].all()
                is_full[moment] = True
                return is_news
        return False

    def successors(self, arcs: Arcs, flows: Ints) -> Successors:
        """Units leave a ring in the order in which they joined it."""
        count = len(self.trips)
        used = arcs.take(counted_off(flows * ((arcs.tail // count == 1) | (arcs.head < count))))
        is_entry = used.head >= 2 * count
        exits = used.take(used.tail >= 2 * count)
        firsts = [first for _, first in self._rings]
        joined, left = (
            (np.searchsorted(firsts, node, "right"), node // 2)
            for node in (used.head[is_entry], exits.tail)
        )
        used.head[is_entry] = exits.head[first_in_first_out(joined, left)]
        used = used.take(used.tail < 2 * count)
        start = self.pool.members[used.tail - count]
        ways = {"depot": used.depot, "is_late": 0 * start, "charger": 0 * start - 1}
        pool = np.full(len(start), self.pool.pools[0])
        return Successors.matched(
            start, self.pool.members[used.head], trip=start, pool=pool, **ways
        )
