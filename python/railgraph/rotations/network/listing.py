"""Lists the arcs of one layer.

Where a part may stand for any time, the place is a ring of nodes, which it enters and leaves. Where
its time is limited, it has an arc to each departure within that. A *link* is an arc that a rule for
the pair of its trips can count.
"""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from railgraph.base.arrays import Bools, Ints, counted_off, ends_of_runs, ranges
from railgraph.errors import LimitError
from railgraph.rotations.flow.instance import Instance
from railgraph.rotations.network.graph import STANDING, Arcs, Geometry, Kind, Nodes
from railgraph.rotations.network.options import COMING, GOING
from railgraph.rotations.problem import side_tables_of
from railgraph.rotations.problem.pairs import pair_keys
from railgraph.rotations.problem.rules import longest_wait_s, parts_matter
from railgraph.timetable.rules import first_wait_s


@dataclass(frozen=True)
class _Place:
    station: int
    depot: int = -1
    is_late: bool = False
    charger: int = -1

    def arcs(self, kind: Kind, tail: Ints, head: Ints, seconds: Ints) -> Arcs:
        return Arcs.of(len(tail), kind=kind, tail=tail, head=head, seconds=seconds, **vars(self))


class Listing:
    """It gathers the ``arcs`` and the nodes of the ``rings``, layer by layer.

    The trips that go ``by_links`` have a link to every departure, and no other arc. Empty runs keep
    to the pairs of stations that are ``in_reach``.

    If parts ``may_queue``, and no rule cares where they wait or what they take next, each may also take
    a move of any later arrival at its station. Most moves are then not needed (Kliewer, Mellouli
    and Suhl, 2006).
    """

    def __init__(
        self,
        instance: Instance,
        geometry: Geometry,
        events: Nodes,
        by_links: Bools,
        in_reach: Bools,
        limit: int,
        *,
        may_queue: bool,
    ) -> None:
        self._instance = instance
        self._geometry = geometry
        self._events = events
        self._by_links = by_links
        self._in_reach = in_reach
        self._limit = limit
        rules = side_tables_of(instance.problem).stations
        self._own_wait_s = rules.max_wait_s[geometry.stations]
        self._is_limited = rules.limits_standing[geometry.stations]
        self._wait_s = longest_wait_s(instance.problem, instance.settings)
        has_bans = rules.bans_coupling.any() and parts_matter(instance.problem, instance.settings)
        is_hemmed_in = self._wait_s < math.inf or self._is_limited.any() or has_bans
        self._uses_depots = is_hemmed_in or instance.has_detours
        self._chargers = side_tables_of(instance.problem).chargers
        self._has_battery = side_tables_of(instance.problem).batteries.are_fitted
        connection_rules = instance.connection_rules
        self._forbidden = pair_keys(connection_rules.start, connection_rules.end)[
            connection_rules.forbidden
        ]
        is_indifferent = not (self._uses_depots or self._has_battery.any())
        self._queues = may_queue and is_indifferent and connection_rules.is_tied.all()
        self.arcs: list[Arcs] = [Arcs.of(0)]
        self.rings: list[Nodes] = []
        self._nodes = len(events)
        self._count = 0
        self._pools: list[int] = []
        self._allowed = in_reach

    def add_layer(self, layer: int, pools: list[int]) -> None:
        """That of parts with units of these pools."""
        instance = self._instance
        events = self._events
        self._pools = pools
        allowed = [self._geometry.empty_runs[pool].allowed for pool in pools]
        self._allowed = np.all([self._in_reach, *allowed], axis=0)
        departures, arrivals = (
            np.flatnonzero((events.layer == layer) & (events.kind == end))
            for end in (COMING, GOING)
        )
        self._visits(departures, arrivals)
        self._ruled_links(arrivals, departures)
        departures = departures[~instance.is_tied[COMING, events.trip[departures]]]
        arrivals = arrivals[~instance.is_tied[GOING, events.trip[arrivals]]]
        is_linked = self._by_links[events.trip[arrivals]]
        linked = arrivals[is_linked]
        self._expect(len(linked) * len(departures))
        self._links(np.repeat(linked, len(departures)), np.tile(departures, len(linked)))
        others = self._queued(arrivals) if self._queues else arrivals[~is_linked]
        for place in self._places() if len(others) else ():
            self._through(place, others, departures)

    def _expect(self, count: int) -> None:
        if self._count + count > self._limit:
            raise LimitError(f"more than {self._limit:,} moves between runs")

    def _add(self, arcs: Arcs) -> None:
        self._expect(len(arcs))
        self._count += len(arcs)
        self.arcs.append(arcs)

    def _depots(self) -> list[int]:
        takes = side_tables_of(self._instance.problem).depots.takes[:, self._pools].all(axis=1)
        return np.flatnonzero(takes & self._uses_depots).tolist()

    def _places(self) -> list[_Place]:
        stations = range(len(self._geometry.stations))
        late = stations if self._is_limited.any() else np.flatnonzero(self._charges_all()).tolist()
        at_stations = sorted([*((at, False) for at in stations), *((at, True) for at in late)])
        return [
            *(_Place(at, is_late=is_late) for at, is_late in at_stations),
            *(_Place(int(self._geometry.depots[at]), at) for at in self._depots()),
            *self._at_chargers(),
        ]

    def _charges_all(self) -> Bools:
        """The stations at which a part of this layer gets a charge without taking a place."""
        is_open = np.zeros(len(self._geometry.stations), bool)
        is_open[self._geometry.chargers] = np.isinf(self._chargers.places)
        return is_open & self._has_battery[self._pools].any()

    def _at_chargers(self) -> list[_Place]:
        """The places that name one: for a detour, or to take one of its places in any way."""
        places = []
        for charger, station in enumerate(self._geometry.chargers.tolist()):
            places.append(_Place(station, charger=charger))
            if self._chargers.places[charger] < math.inf:
                places.append(_Place(station, is_late=True, charger=charger))
                depots = (at for at in self._depots() if self._geometry.depots[at] == station)
                places += [_Place(station, at, charger=charger) for at in depots]
        return places if self._has_battery[self._pools].all() else []

    def _visits(self, departures: Ints, arrivals: Ints) -> None:
        trips = self._instance.trips
        events = self._events
        tail, head = (own[trips.is_visit[events.trip[own]]] for own in (departures, arrivals))
        seconds = trips.duration_s[events.trip[tail]]
        columns = {"tail": tail, "head": head, "seconds": seconds, "station": events.station[tail]}
        self._add(Arcs.of(len(tail), kind=Kind.VISIT, depot=-1, **columns))

    def _ruled_links(self, arrivals: Ints, departures: Ints) -> None:
        """For the connections that are required, that were made earlier, or that are tied."""
        instance = self._instance
        events = self._events
        rules = instance.connection_rules
        rules = rules.take(
            rules.is_tied | ((rules.required + rules.earlier > 0) & ~self._by_links[rules.start])
        )
        first, last = (np.searchsorted(events.trip[arrivals], rules.start, side) for side in _SIDES)
        rule = counted_off(last - first)
        tail = arrivals[ranges(first, last - first)]
        first, last = (
            np.searchsorted(events.trip[departures], rules.end[rule], side) for side in _SIDES
        )
        head = departures[ranges(first, last - first)]
        tail = np.repeat(tail, last - first)
        is_tied = np.repeat(rules.is_tied[rule], last - first)
        is_bound = (
            instance.is_tied[GOING, events.trip[tail]] | instance.is_tied[COMING, events.trip[head]]
        )
        self._links(tail[~is_bound], head[~is_bound])
        tail = tail[is_tied]
        head = head[is_tied]
        seconds = (events.time[head] - events.time[tail]) % instance.period_s
        columns = {"tail": tail, "head": head, "seconds": seconds, "station": events.station[tail]}
        self._add(Arcs.of(len(tail), kind=Kind.LINK, depot=-1, is_tied=True, **columns))

    def _links(self, tail: Ints, head: Ints) -> None:
        """By every way, unless the straight one is as good as any."""
        station = self._events.station
        ends = Arcs.of(
            len(tail), kind=Kind.LINK, tail=tail, head=head, station=station[head], depot=-1
        )
        straight, is_sound = self._whole(ends)
        self._add(straight.take(is_sound))
        ends = ends.take(~is_sound) if self._instance.is_simple else ends
        ones = np.ones(len(ends), np.int32)
        ways = [
            replace(ends, station=self._geometry.depots[at] * ones, depot=at * ones)
            for at in self._depots()
        ]
        if self._is_limited.any() or self._charges_all().any():
            ways.append(replace(ends, station=station[ends.tail], is_late=ones))
        for place in self._at_chargers():
            way = replace(ends, **{name: value * ones for name, value in vars(place).items()})
            stays_first = (station[ends.tail] == place.station) & (
                station[ends.head] != place.station
            )
            ways.append(way if place.depot >= 0 else way.take(stays_first == place.is_late))
        for way in ways:
            arcs, is_sound = self._whole(way)
            self._add(arcs.take(is_sound))

    def _whole(self, arcs: Arcs) -> tuple[Arcs, Bools]:
        """Arcs from an arrival to a departure with their times, and which of them keep the rules."""
        tails = self._events.take(arcs.tail)
        heads = self._events.take(arcs.head)
        in_s, may_enter, since_s = self._entering(tails, arcs)
        out_s, may_leave, until_s = self._leaving(heads, arcs)
        seconds = first_wait_s(tails.time, in_s + out_s, heads.time, self._instance.period_s)
        own_s = self._own_wait_s[arcs.station]
        is_in_time = np.where(
            np.isnan(own_s), seconds <= self._wait_s, seconds - since_s - until_s <= own_s
        )
        is_sound = may_enter & may_leave & (is_in_time | (arcs.depot >= 0))
        if len(self._forbidden):
            is_sound &= ~np.isin(pair_keys(tails.trip, heads.trip), self._forbidden)
        return replace(arcs, seconds=seconds.astype(np.int32)), is_sound

    def _entering(self, tails: Nodes, arcs: Arcs) -> tuple[Ints, Bools, Ints]:
        """What the slowest unit needs to be ready in its place, whether it may go there, and when the first is in."""
        ways = [self._geometry.way_in(pool, tails, arcs) for pool in self._pools]
        standing_s = np.max([way.standing_s for way in ways], axis=0)
        may_go = self._allowed[tails.station, arcs.station] & self._suits(tails, arcs, standing_s)
        needs_s = np.max([way.needs_s for way in ways], axis=0)
        return needs_s, may_go, np.min([way.in_place_s for way in ways], axis=0)

    def _leaving(self, heads: Nodes, arcs: Arcs) -> tuple[Ints, Bools, Ints]:
        """The same, back from the departure. To leave late helps only if a station has a limit or a charger."""
        ways = [self._geometry.way_out(pool, heads, arcs) for pool in self._pools]
        standing_s = np.max([way.standing_s for way in ways], axis=0)
        may_go = self._allowed[arcs.station, heads.station] & self._suits(heads, arcs, standing_s)
        helps = self._is_limited[heads.station] | ~np.isnan(self._own_wait_s[arcs.station])
        helps |= (arcs.charger >= 0) | self._charges_all()[arcs.station]
        may_go &= (arcs.is_late == 0) | (helps & (arcs.station != heads.station))
        needs_s = np.max([way.needs_s for way in ways], axis=0)
        return needs_s, may_go, np.min([way.in_place_s for way in ways], axis=0)

    def _suits(self, events: Nodes, arcs: Arcs, standing_s: Ints) -> Bools:
        has_its_depot = (events.depot < 0) | (events.depot == arcs.depot)
        names_no_detour = (arcs.charger >= 0) & (events.station == arcs.station)
        is_needless = names_no_detour & ~self._chargers.has_places(arcs.charger)
        return has_its_depot & ~is_needless & ~(standing_s > self._own_wait_s[events.station])

    def _through(self, place: _Place, arrivals: Ints, departures: Ints) -> None:
        events = self._events
        if place.is_late:
            arrivals = arrivals[events.station[arrivals] == place.station]
        elif place.depot < 0 and place.charger < 0:
            departures = departures[events.station[departures] == place.station]
        if not len(arrivals) or not len(departures):
            return
        entries = Arcs.of(len(arrivals), tail=arrivals, **vars(place))
        needs_s, may_enter, _ = self._entering(events.take(arrivals), entries)
        entries = replace(entries, seconds=needs_s).take(may_enter)
        exits = Arcs.of(len(departures), head=departures, **vars(place))
        needs_s, may_leave, _ = self._leaving(events.take(departures), exits)
        exits = replace(exits, seconds=needs_s).take(may_leave)
        if not len(entries) or not len(exits):
            return
        period_s = self._instance.period_s
        enters_s = (events.time[entries.tail] + entries.seconds) % period_s
        leaves_s = (events.time[exits.head] - exits.seconds) % period_s
        order = np.argsort(leaves_s, kind="stable")
        own_s = self._own_wait_s[place.station]
        spare_s = self._wait_s - entries.seconds if np.isnan(own_s) else own_s + 0 * entries.seconds
        if place.depot >= 0 or np.isinf(spare_s).all():
            self._ring(place, entries, enters_s, exits.take(order), leaves_s[order])
        else:
            self._windows(entries, enters_s, enters_s + spare_s, exits.head[order], leaves_s[order])

    def _windows(
        self, entries: Arcs, enters_s: Ints, latest_s: Ints, heads: Ints, leaves_s: Ints
    ) -> None:
        first = np.searchsorted(leaves_s, enters_s)
        twice_s = np.append(leaves_s, leaves_s + self._instance.period_s)
        counts = (np.searchsorted(twice_s, latest_s, "right") - first).clip(0, len(heads))
        self._expect(counts.sum())
        head = heads[ranges(first, counts) % len(heads)].astype(np.int32)
        arcs, is_sound = self._whole(replace(entries.take(counted_off(counts)), head=head))
        self._add(arcs.take(is_sound))

    def _ring(
        self, place: _Place, entries: Arcs, enters_s: Ints, exits: Arcs, leaves_s: Ints
    ) -> None:
        """It needs a node only at each exit that is the first for some entry."""
        period_s = self._instance.period_s
        firsts, entered = np.unique(
            np.searchsorted(leaves_s, enters_s) % len(exits), return_inverse=True
        )
        left = (np.searchsorted(firsts, np.arange(len(exits)), "right") - 1) % len(firsts)
        time = leaves_s[firsts]
        node = self._nodes + np.arange(len(firsts))
        self._nodes += len(firsts)
        next_out = self._events.take(exits.head[firsts])
        own = {"layer": next_out.layer, "trip": next_out.trip, "time": time}
        self.rings.append(Nodes.of(len(node), kind=STANDING, **own, **vars(place)))
        in_s = entries.seconds + (time[entered] - enters_s) % period_s
        moves = place.arcs(Kind.MOVE, entries.tail, node[entered], in_s)
        self._add(moves.take(self._are_last(moves)) if self._queues else moves)
        out_s = exits.seconds + (leaves_s - time[left]) % period_s
        kind = Kind.MOVE if place.depot >= 0 or place.is_late or place.charger >= 0 else Kind.WAIT
        self._add(place.arcs(kind, node[left], exits.head, out_s))
        if len(node) > 1:
            kind = Kind.STABLE if place.depot >= 0 else Kind.WAIT
            self._add(
                place.arcs(kind, node, np.roll(node, -1), (np.roll(time, -1) - time) % period_s)
            )

    def _queued(self, arrivals: Ints) -> Ints:
        """The arrivals in the order in which they are uncoupled at each station, each with an arc to the next."""
        events = self._events
        arrivals = arrivals[np.lexsort([events.handled_s[arrivals], events.station[arrivals]])]
        before = np.flatnonzero(np.diff(events.station[arrivals]) == 0)
        tail = arrivals[before]
        head = arrivals[before + 1]
        columns = {"tail": tail, "head": head, "seconds": events.time[head] - events.time[tail]}
        self._add(
            Arcs.of(len(tail), kind=Kind.WAIT, station=events.station[tail], depot=-1, **columns)
        )
        return arrivals

    def _are_last(self, moves: Arcs) -> Bools:
        """Of the moves from one station that reach the same departure, those of the last arrival."""
        events = self._events
        reached_s = events.time[moves.tail] + moves.seconds
        return ends_of_runs(events.station[moves.tail], moves.head, reached_s)


_SIDES: tuple[Literal["left"], Literal["right"]] = ("left", "right")
