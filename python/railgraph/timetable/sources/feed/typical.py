"""Finds the day, or the period, that is typical of a whole feed.

A weekday's typical number of trips is the mode over all its dates. The default day has that number,
and the default period comes as near to it as any on each of its days.
"""

import datetime as dt

import numpy as np

from railgraph.base.arrays import Bools, Ints
from railgraph.timetable.calendar import Dates
from railgraph.timetable.sources.feed.feed_info import FeedInfo

# Dates whose trips differ by no more than this share count as one timetable.
_ALIKE = 0.05
# Of two timetables that are equally common, one with under this share of the other's trips is reduced.
_REDUCED = 0.8
# Outside its season a feed often keeps a few stray trips: under this share of its busiest time.
_STRAY = 0.1
# Tuesday to Thursday are the best for one day, and the weekend is the worst.
_WEEKDAY_RANK = np.array([1, 0, 0, 0, 1, 2, 2])
# So many equally typical periods are searched for one without a change of the clocks.
_MOST_TRIED = 10


class Typical:
    """By date: its weekday's ``usual`` number of trips, and whether it ``is_alike``."""

    def __init__(self, dates: Dates, info: FeedInfo) -> None:
        self._dates = dates
        self._info = info
        valid = (info.first.toordinal() <= dates.day) & (dates.day <= info.last.toordinal())
        # Some feeds are published with the range of an earlier edition.
        self._valid = valid if dates.trips[valid].any() else np.ones_like(valid)
        self._trips = dates.trips * self._valid
        in_season = _in_season(self._trips)
        self._find_usual(in_season)
        if not self.usual.any():
            self._find_usual(in_season & (self._trips > 0))
        self.is_alike: Bools = np.abs(dates.trips - self.usual) <= _ALIKE * self.usual

    def _find_usual(self, counted: Bools) -> None:
        dates = self._dates
        self.usual: Ints = np.zeros_like(dates.trips)
        self._has_usual_services = np.ones(len(dates.day), bool)
        weekdays = dates.weekday
        for weekday in range(7):
            own = weekdays == weekday
            voters = own & counted
            if not voters.any():
                voters = own & (self._trips > 0)
            if not voters.any():
                continue
            modes = _modes(dates.trips[voters], dates.excepted[voters])
            is_mode = np.isin(dates.trips, modes)
            self.usual[own] = np.where(is_mode, dates.trips, modes.max())[own]
            votes = np.bincount(
                dates.services[voters & is_mode], minlength=dates.services.max() + 1
            )
            self._has_usual_services[own] = votes[dates.services[own]] == votes.max()

    def busiest(self) -> int:
        """The position of the first date with the most trips."""
        return int(self._trips.argmax())

    def day(self) -> dt.date:
        """The first typical date, from Tuesday to Thursday if trains usually run then."""
        dates = self._dates
        typical = np.flatnonzero((self._trips == self.usual) & (self.usual > 0))
        rank = _WEEKDAY_RANK[dates.weekday[typical]]
        best = np.lexsort([~self._has_usual_services[typical], rank])[0]
        return dates.date(typical[best])

    def start(self, days: int) -> dt.date:
        """The first day of the most typical period. Among equals, that is a Monday."""
        dates = self._dates
        difference = np.abs(dates.trips - self.usual)
        beyond_range = np.maximum(dates.trips, self.usual)
        misfit = np.where(self._valid, difference * ~self.is_alike, beyond_range)
        starts: Ints = np.flatnonzero(_over_period(self._trips, days) > 0)
        for by_date in (misfit, difference > 0, ~self._has_usual_services):
            starts = _least(starts, _over_period(by_date, days))
        starts = _least(starts, dates.weekday > 0)
        starts = _least(starts, -_over_period(self._trips, days))
        equals = [dates.date(at) for at in starts[:_MOST_TRIED]]
        return min(equals, key=lambda date: len(self._info.clock_changes(date, days)))

    def start_around_busiest(self, days: int) -> dt.date:
        """The first day of a period with the busiest date, and as few dates without trips as can be."""
        busiest = self.busiest()
        starts: Ints = np.arange(max(busiest - min(days, 7) + 1, 0), busiest + 1)
        starts = _least(starts, _over_period(self.usual * (self._trips == 0), days))
        return self._dates.date(_least(starts, self._dates.weekday > 0)[-1])


def _in_season(trips: Ints) -> Bools:
    """The dates from the first to the last with more than stray trips, but for weeks that have no more."""
    full = np.flatnonzero(trips >= _STRAY * trips.max())
    position = np.arange(len(trips))
    week_around = _over_period(np.pad(trips, (3, 0)), 7)[: len(trips)]
    has_full_week = week_around >= _STRAY * week_around.max()
    return has_full_week & (full[0] <= position) & (position <= full[-1])


def _modes(trips: Ints, excepted: Bools) -> Ints:
    """The commonest numbers of trips in the largest groups of dates that are alike.

    A tie goes to the dates without an exception in the calendar, and then against reduced timetables.
    """
    numbers, of_date = np.unique(trips, return_inverse=True)
    dates = np.bincount(of_date)
    regular = np.bincount(of_date[~excepted], minlength=len(numbers))
    alike = np.abs(numbers[:, None] - numbers) <= _ALIKE * numbers[:, None]
    centres = _least(_least(np.arange(len(numbers)), -(alike @ dates)), -(alike @ regular))
    members = np.flatnonzero(alike[centres].any(axis=0))
    modes = numbers[_least(_least(members, -dates), -regular)]
    return modes[modes >= _REDUCED * modes.max()]


def _over_period(by_date: Ints | Bools, days: int) -> Ints:
    """For each date, the sum over so many days from it on."""
    total = np.cumsum(np.pad(by_date, (1, days - 1)), dtype=np.int64)
    return total[days:] - total[:-days]


def _least(candidates: Ints, cost: Ints | Bools) -> Ints:
    return candidates[cost[candidates] == cost[candidates].min()]
