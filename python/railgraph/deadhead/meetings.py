"""Where two trains get in each other's way, and the orders in which they can pass.

Two *moments* time a train: when it leaves its depot, numbered 2 × service, and when it is ready at
its origin, numbered one more.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence, Sized
from dataclasses import dataclass
from itertools import chain, product
from typing import NamedTuple, Self

import numpy as np

from railgraph.base.arrays import Ints, counted_off
from railgraph.base.columnar import Columnar
from railgraph.deadhead.legs import Leg, Legs
from railgraph.deadhead.runs import Cause


class Wait(NamedTuple):
    """The moment ``after`` is ``gap_s`` or more past ``before``, and no earlier than ``least_s``."""

    before: int
    after: int
    gap_s: int
    cause: Cause
    least_s: float = 0


Order = tuple[Wait, ...]
# The waits of one of its orders must hold. With no order, the two routes exclude each other.
Meeting = tuple[Order, ...]


@dataclass(frozen=True, eq=False)
class Waits(Columnar):
    """Many of :class:`Wait`: the arcs of a system of difference constraints."""

    before: Ints
    after: Ints
    gap_s: Ints
    cause: Ints
    least_s: Ints

    @classmethod
    def of(cls, waits: Sequence[Wait]) -> Self:
        """From a list."""
        return cls(*np.array(waits, np.int64).reshape(-1, len(Wait._fields)).T)


@dataclass(frozen=True, eq=False)
class MeetingTable:
    """Each pair of ``routes`` has a ``route_meeting``, each order an ``order_meeting``, and each of
    the ``waits`` a ``wait_order``.
    """

    routes: Ints
    route_meeting: Ints
    order_meeting: Ints
    wait_order: Ints
    waits: Waits

    @classmethod
    def of(cls, routes_by_meeting: Mapping[Meeting, Mapping[int, list[int]]]) -> Self:
        """From each meeting's routes of the one service, each with those of the other."""
        pairs = [
            [(ours, other) for ours, theirs in routes.items() for other in theirs]
            for routes in routes_by_meeting.values()
        ]
        orders = list(chain.from_iterable(routes_by_meeting))
        return cls(
            routes=np.array(list(chain.from_iterable(pairs)), int).reshape(-1, 2),
            route_meeting=_owners(pairs),
            order_meeting=_owners(routes_by_meeting),
            wait_order=_owners(orders),
            waits=Waits.of(list(chain.from_iterable(orders))),
        )


def _owners(lists: Iterable[Sized]) -> Ints:
    return counted_off(np.fromiter(map(len, lists), int))


class _Timed(NamedTuple):
    """A leg, the moment that times it, and the time from its offset to that moment."""

    leg: Leg
    moment: int
    shift_s: int


class Train:
    """A service on one of its routes."""

    def __init__(self, service: int, legs: Legs) -> None:
        self.service = service
        self.legs = legs
        leaves = 2 * service
        self.timed = [
            _Timed(leg, leaves + 1, leg.to_s) if leg.is_last else _Timed(leg, leaves, leg.starts_s)
            for leg in legs
        ]


def meetings(one: Train, other: Train, headway_s: int) -> Iterator[Meeting]:
    """Every place at which the two must keep apart."""
    ours = one.timed
    theirs = other.timed
    our_first = ours[0].leg
    their_first = theirs[0].leg
    share_a_switch = our_first.switch == their_first.switch >= 0
    same_way = our_first.direction == their_first.direction
    if share_a_switch and same_way:
        yield _through_one_switch(ours, theirs, headway_s)
        return
    if share_a_switch:
        yield _into_one_switch(ours[0], theirs[0])
    if our_first.depot == their_first.depot and not same_way:
        gap_s = our_first.depot_joint_headway_s
        yield _either_order(2 * one.service, 2 * other.service, gap_s, 0, Cause.DEPOT)
    for mine, yours in product(ours, theirs):
        if _share_track(mine.leg, yours.leg):
            orders = (_behind(mine, yours, headway_s), _behind(yours, mine, headway_s))
            yield tuple((wait,) for wait in orders if wait)


def _share_track(one: Leg, other: Leg) -> bool:
    overlap = one.to_s >= other.from_s and other.to_s >= one.from_s
    return one.direction == other.direction and overlap


def _either_order(one: int, other: int, gap_s: int, shift_s: int, cause: Cause) -> Meeting:
    """``shift_s`` is how much later the other moment is, if the two trains arrive together."""
    return (
        (Wait(one, other, gap_s + shift_s, cause),),
        (Wait(other, one, gap_s - shift_s, cause),),
    )


def _into_one_switch(one: _Timed, other: _Timed) -> Meeting:
    """Two trains that come from opposite sides."""
    shift_s = (one.leg.to_s - one.shift_s) - (other.leg.to_s - other.shift_s)
    gap_s = one.leg.switch_joint_headway_s
    return _either_order(one.moment, other.moment, gap_s, shift_s, Cause.SWITCH)


def _through_one_switch(ours: list[_Timed], theirs: list[_Timed], headway_s: int) -> Meeting:
    """Trains leave a switch in the order in which they entered it."""
    orders = []
    for ahead, behind in ((ours, theirs), (theirs, ours)):
        entering = _behind(ahead[0], behind[0], headway_s)
        leaving = _behind(ahead[1], behind[1], headway_s)
        if entering and leaving:
            orders.append((entering, leaving))
    return tuple(orders)


def _behind(ahead: _Timed, behind: _Timed, headway_s: int) -> Wait | None:
    """What one leg keeps to if it follows another on the same track; ``None`` if it cannot."""
    first = ahead.leg
    second = behind.leg
    least_s: float = 0
    same_origin = first.is_last and second.is_last and first.to_s == second.to_s
    if same_origin and second.held_until < first.held_until:
        return None
    if first.is_last and first.to_s <= second.to_s and not same_origin:
        least_s = first.held_until + headway_s + behind.shift_s
    if least_s == math.inf:
        return None
    gap_s, cause = max(_headways(first, second, headway_s))
    gap_s += behind.shift_s - ahead.shift_s
    return Wait(ahead.moment, behind.moment, gap_s, cause, least_s)


def _headways(first: Leg, second: Leg, headway_s: int) -> Iterator[tuple[int, Cause]]:
    yield headway_s, Cause.LINE
    if first.depot == second.depot >= 0:
        yield max(first.depot_headway_s, first.depot_joint_headway_s), Cause.DEPOT
    if first.switch == second.switch >= 0 and first.is_last == second.is_last:
        joint_s = 0 if first.is_last else first.switch_joint_headway_s
        yield max(first.switch_headway_s, joint_s), Cause.SWITCH
