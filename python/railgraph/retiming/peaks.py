"""Only the peaks decide a fleet, so a large pool enters the MILP by the stretches of time that prove to matter.

Within a stretch units begin and end anywhere, so it needs no more units than the whole.
"""

import math
from dataclasses import replace

import numpy as np

from railgraph.base.arrays import Bools, Ints
from railgraph.graph import min_cost_flow
from railgraph.retiming.network import Network
from railgraph.retiming.options import Options
from railgraph.retiming.problem import MINUTE_S
from railgraph.retiming.trips import Copies, Pool

_SLICE_S = 1800
# In slices, the stretches that are tried in turn.
_LENGTHS = (3, 5, 8, 12, 20, 32, 48)
# A pool with no more arcs enters whole.
_FEW_ARCS = 5000


class Peaks:
    """The slices of time of one pool that the MILP has."""

    def __init__(self, pool: Pool, options: Options) -> None:
        self._pool = pool
        trips = pool.trips
        self._reach_s = MINUTE_S * int(options.latest.max() - options.earliest.min())
        self._is_short = trips.arrival_s - trips.departure_s + pool.ready_s.min() <= self._reach_s
        count = math.ceil((pool.period_s or trips.arrival_s.max() + 1) / _SLICE_S)
        self._known: dict[bytes, float] = {}
        self._is_in: Bools = np.ones(count, bool)
        if (
            not pool.has_deficit_functions
            and len(Network(pool, Copies(pool.trips, options).trips).arcs) > _FEW_ARCS
        ):
            self._is_in[:] = False
            unmoved = np.zeros(len(options.train_of), np.int64)
            self.widen(unmoved, self._by_slice(unmoved, _LENGTHS[0]).max() - 1)
            self._is_in |= not self._is_in.any()

    def stretches(self) -> list[Pool]:
        """Those that differ."""
        is_in = self._is_in
        if is_in.all():
            return [self._pool]
        spans = _spans(is_in)
        if self._pool.period_s and is_in[0] and is_in[-1]:
            # The last goes on into the next period, as the first.
            spans[-1, 1] += spans[0, 1]
            spans = spans[1:]
        found = (self._stretch(first, end) for first, end in spans.tolist())
        return list({_key(each): each for each in found}.values())

    def units(self, seconds: Ints) -> float:
        """What those need with these shifts by service."""
        return (
            0 if self._is_in.all() else max(self._units(each, seconds) for each in self.stretches())
        )

    def widen(self, seconds: Ints, units: float, *, at_any_length: bool = False) -> bool:
        """Take in the short stretches that need more units with these shifts. Returns whether there were any.

        If there are none, it may look ``at_any_length``, and then takes the middle one of those that overlap.
        """
        if self._is_in.all() or (at_any_length and self._units(self._pool, seconds) <= units):
            return False
        count = len(self._is_in)
        for length in _LENGTHS[: None if at_any_length else 1]:
            is_over = self._by_slice(seconds, length) > units
            middles = (_spans(is_over).sum(axis=1) - 1) // 2
            firsts = np.flatnonzero(is_over) if length == _LENGTHS[0] else middles
            slices = (firsts[:, None] + np.arange(length)).ravel()
            slices = slices % count if self._pool.period_s else slices[slices < count]
            if not self._is_in[slices].all():
                self._is_in[slices] = True
                return True
        self._is_in |= at_any_length
        return at_any_length

    def _by_slice(self, seconds: Ints, length: int) -> Ints:
        """The units of so many slices from each on."""
        stretches = (self._stretch(first, first + length) for first in range(len(self._is_in)))
        return np.array([self._units(each, seconds) for each in stretches])

    def _stretch(self, first: int, end: int) -> Pool:
        """The trips that run in these slices. It grows past any that is so short that a shift could change
        its order with one of them, as that could carry a unit from one to another.
        """
        trips = self._pool.trips
        period_s = self._pool.period_s
        from_s, until_s = _SLICE_S * np.array([first, end])
        while (
            not period_s
            or until_s - from_s + (trips.arrival_s - trips.departure_s).max() < period_s / 2
        ):
            arrival_s = trips.arrival_s - from_s
            arrival_s = (
                (arrival_s + period_s // 4) % period_s - period_s // 4 if period_s else arrival_s
            )
            departure_s = arrival_s - trips.arrival_s + trips.departure_s
            outside_s = np.maximum(-arrival_s, departure_s - (until_s - from_s))
            if not (self._is_short & (outside_s > 0) & (outside_s <= self._reach_s)).any():
                own = replace(trips, departure_s=departure_s, arrival_s=arrival_s).take(
                    outside_s <= 0
                )
                return replace(
                    self._pool,
                    trips=own.take(np.argsort(own.service, kind="stable")),
                    period_s=None,
                )
            from_s -= self._reach_s
            until_s += self._reach_s
        return self._pool

    def _units(self, pool: Pool, seconds: Ints) -> float:
        """By a minimum-cost flow."""
        trips = pool.trips
        later_s = seconds[trips.service]
        pool = replace(
            pool,
            trips=replace(
                trips, departure_s=trips.departure_s + later_s, arrival_s=trips.arrival_s + later_s
            ),
        )
        if len(trips) and (key := _key(pool)) not in self._known:
            network = Network(pool, pool.trips)
            arcs = network.arcs
            last = np.arange(0 if pool.period_s else network.nodes)
            outside = network.nodes
            tail = np.concatenate(
                [network.leaves, np.where(arcs.tail < 0, outside, arcs.tail), last]
            )
            head = np.concatenate([network.reaches, arcs.head, 0 * last + outside])
            others = (0, len(tail) - len(trips))
            flow = min_cost_flow(
                np.column_stack([tail, head]),
                costs=np.concatenate([network.laps, arcs.units, 0 * last]),
                lower=np.pad(trips.least, others),
                upper=np.pad(trips.most, others, constant_values=trips.most.sum()),
            )
            self._known[key] = math.inf if flow.cost is None else flow.cost
        return self._known[key] if len(trips) else 0


def _spans(is_so: Bools) -> Ints:
    """A row for each unbroken span of slices: its first, and the one after its last."""
    return np.flatnonzero(np.diff(is_so, prepend=False, append=False)).reshape(-1, 2)


def _key(pool: Pool) -> bytes:
    return np.array(list(vars(pool.trips).values())).tobytes() + bytes(bool(pool.period_s))
