"""Which services of a feed run on which dates."""

import datetime as dt
from collections.abc import Sequence

import numpy as np

from railgraph.base.arrays import Bools, Ints
from railgraph.base.wording import listing
from railgraph.errors import InputError
from railgraph.io.source import Source
from railgraph.io.table import Table

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def parse_date(value: str | dt.date) -> dt.date:
    """A date from ``2018-06-26`` or ``20180626``."""
    try:
        return dt.date.fromisoformat(str(value).strip().split(" ")[0])
    except ValueError:
        raise InputError(f'"{value}" is not a date; write 2018-06-26') from None


def _days(table: Table, name: str) -> Ints:
    def ordinal(text: str) -> int:
        try:
            return parse_date(text).toordinal()
        except InputError:
            return 0

    days = np.array([ordinal(text) for text in table[name].values], np.int64)[table[name].codes]
    table.refuse(days == 0, name, "is not a date; write 20180626")
    return days


class Calendar:
    """``calendar.txt`` and ``calendar_dates.txt``, of which either may be absent."""

    def __init__(self, feed: Source, services: Sequence[str]) -> None:
        weeks = feed.optional("calendar", ["service_id", *WEEKDAYS, "start_date", "end_date"])
        dates = feed.optional("calendar_dates", ["service_id", "date", "exception_type"])
        if not len(weeks) and not len(dates):
            raise InputError(
                "the feed has no rows in calendar.txt or calendar_dates.txt", str(feed.path)
            )
        weeks = weeks.take(weeks.find("service_id", services) >= 0)
        dates = dates.take(dates.find("service_id", services) >= 0)
        self._count = len(services)
        # By row of calendar.txt.
        self._weekly = weeks.find("service_id", services)
        self._on = np.array([weeks.integers(day, default=0, most=1) for day in WEEKDAYS], bool)
        self._first = _days(weeks, "start_date")
        self._last = _days(weeks, "end_date")
        # By row of calendar_dates.txt.
        self._excepted = dates.find("service_id", services)
        self._day = _days(dates, "date")
        self._added = dates.integers("exception_type", least=1, most=2) == 1

    def running(self, day: int) -> Bools:
        """Which services run on the day with this ordinal."""
        weekday = (day - 1) % 7
        in_force = (self._first <= day) & (day <= self._last)
        exceptions = self._day == day
        runs = np.zeros(self._count, bool)
        runs[self._weekly[self._on[weekday] & in_force]] = True
        runs[self._excepted[exceptions]] = self._added[exceptions]
        return runs

    def telling_days(self) -> list[int]:
        """The days near a change. Any other day is like one of these, a multiple of 7 away."""
        changes = np.unique(np.concatenate([self._first, self._last, self._day]))
        days = np.unique(changes[:, None] + np.arange(-7, 8))
        return days[(days >= 1) & (days <= dt.date.max.toordinal())].tolist()

    def pick(self, date: str | dt.date | None, trips: Ints) -> dt.date:
        """The date asked for if it has trips, or else the first with the most."""
        asked = None if date is None else parse_date(date)
        if asked and trips[self.running(asked.toordinal())].any():
            return asked
        candidates = set(self.telling_days())
        if asked:
            candidates.update(range(asked.toordinal() - 7, asked.toordinal() + 8))
        load = {day: trips[self.running(day)].sum() for day in sorted(candidates)}
        days = [dt.date.fromordinal(day) for day, count in load.items() if count]
        if not days:
            raise InputError("the chosen trips run on no date of the feed's calendar")
        busiest = max(days, key=lambda day: load[day.toordinal()])
        if asked:
            nearest = sorted(sorted(days, key=lambda day: abs(day - asked))[:3])
            raise InputError(
                f"there is no service on {asked}. The feed has service from {days[0]} to "
                f"{days[-1]}; the nearest dates are {listing(nearest)} and the busiest is {busiest}"
            )
        return busiest
