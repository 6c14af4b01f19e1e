"""Deficit functions (Ceder and Stern, 1981): by station and time, the departures less the arrivals."""

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints, counted_off, ranges, sums
from railgraph.retiming.trips import Copies, Pool
from railgraph.solving.matrices import entries


class Deficits:
    """Those at the moments that could decide what a station needs at the start, which is at least its ``floor``.

    By moment, the deficit at its ``station`` is ``planned + by_option @ chosen``. By copy, the period ends
    so many ``laps`` between its departure and the time when its units are ready again.
    """

    def __init__(self, pool: Pool, copies: Copies) -> None:
        trips = copies.trips
        ready_s = trips.arrival_s + pool.ready_s.diagonal().astype(np.int64)[trips.destination]
        times_s = np.array([ready_s, trips.departure_s])
        begins_s = 0 if pool.period_s else times_s.min()
        period_s = pool.period_s or int(times_s.max() - begins_s) + 1
        laps, times_s = np.divmod(times_s - begins_s, period_s)
        self.laps = laps[0] - laps[1]
        stations = np.array([trips.destination, trips.origin], np.int64)
        self._moments = np.unique(stations[1] * period_s + times_s[1])
        self._period_s = period_s
        self._stations = stations
        self._times_s = times_s
        self._units = trips.least * np.array([[-1], [1]])

        station = self._moments // period_s
        # A trip that a shift takes across the end of the period is at its best or worst at any of its times.
        is_kept = np.ones(len(station), bool)
        self.floor = np.zeros(len(pool.ready_s))
        if (laps[:, copies.moved] == laps[:, copies.planned]).all():
            np.maximum.at(self.floor, station, self._of(copies.is_earliest, copies.is_latest))
            is_kept = self._of(copies.is_latest, copies.is_earliest) > self.floor[station]
        self._moments = self._moments[is_kept]
        self.station = station[is_kept]
        self.planned = self._of(copies.is_planned, copies.is_planned)

        new, old = (self._first_moments()[:, each] for each in (copies.moved, copies.planned))
        counts = np.abs(new - old).ravel()
        change = (np.sign(old - new) * self._units[:, copies.moved]).ravel()
        event = counted_off(counts)
        self.by_option = entries(
            ranges(np.minimum(new, old).ravel(), counts),
            np.tile(copies.option, 2)[event],
            (len(self._moments), copies.by_option.shape[1]),
            change[event],
        )

    def _first_moments(self) -> Ints:
        """For the arrival and the departure of each copy, the first moment that counts it."""
        return np.searchsorted(self._moments, self._stations * self._period_s + self._times_s)

    def _of(self, arrives: Bools, departs: Bools) -> Floats:
        """By moment, the deficit if these copies arrive and those depart."""
        units = (self._units * np.array([arrives, departs])).ravel()
        next_station = np.searchsorted(self._moments, (self._stations + 1) * self._period_s)
        size = len(self._moments) + 1
        steps = sums(self._first_moments().ravel(), units, size) - sums(
            next_station.ravel(), units, size
        )
        return np.cumsum(steps)[:-1]
