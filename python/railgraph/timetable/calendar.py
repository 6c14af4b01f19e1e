"""Which services of a feed run on which dates."""

import datetime as dt
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from railgraph.base.arrays import Bools, Ints
from railgraph.errors import InputError
from railgraph.io.source import Source
from railgraph.io.table import Table

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
# The longest period that is planned.
MAX_DAYS = 371
_LAST_DAY = dt.date.max.toordinal()


def parse_date(value: str | dt.date) -> dt.date:
    """A date from ``2018-06-26`` or ``20180626``."""
    try:
        return dt.date.fromisoformat(str(value).strip().split(" ")[0])
    except ValueError:
        raise InputError(f'"{value}" is not a date; write 2018-06-26') from None


def day_marks(runs_on: Bools) -> list[str]:
    """For each row a 0 or a 1 by day."""
    marks = np.where(runs_on, b"1", b"0").view(f"S{runs_on.shape[1]}")
    return marks.ravel().astype(str).tolist()


def weekday_names(on: Iterable[bool], first: int) -> str:
    """As in ``Wed Thu Fri``, for the marks of a week that starts on this weekday."""
    return " ".join(WEEKDAYS[(first + day) % 7][:3].title() for day, runs in enumerate(on) if runs)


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
    """``calendar.txt`` and ``calendar_dates.txt``, of which either may be absent.

    Only the rows of these services are read. ``listed`` says which of them have any.
    """

    def __init__(self, feed: Source, services: Sequence[str]) -> None:
        needed = set(services)
        spare = {"service_id": lambda name: name not in needed}
        columns = ["service_id", *WEEKDAYS, "start_date", "end_date"]
        weeks = feed.optional("calendar", columns, spare=spare)
        dates = feed.optional(
            "calendar_dates", ["service_id", "date", "exception_type"], spare=spare
        )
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
        self.listed = np.isin(np.arange(self._count), np.append(self._weekly, self._excepted))

    def running(self, day: int) -> Bools:
        """Which services run on the day with this ordinal."""
        weekday = (day - 1) % 7
        in_force = (self._first <= day) & (day <= self._last)
        exceptions = self._day == day
        runs = np.zeros(self._count, bool)
        runs[self._weekly[self._on[weekday] & in_force]] = True
        runs[self._excepted[exceptions]] = self._added[exceptions]
        return runs

    def running_from(self, date: dt.date, days: int) -> Bools:
        """The same by service and day, for so many days."""
        return np.column_stack([self.running(date.toordinal() + day) for day in range(days)])

    def telling_days(self) -> list[int]:
        """The days near a change. Any other day is like one of these, a multiple of 7 away."""
        changes = np.unique(np.concatenate([self._first, self._last, self._day]))
        days = np.unique(changes[:, None] + np.arange(-7, 8))
        return days[(days >= 1) & (days <= _LAST_DAY)].tolist()

    def by_date(self, trips: Ints, margin: int) -> "Dates":
        """Every date that the calendar names, and a ``margin`` of days around. ``trips`` is by service.

        Some service must be ``listed``.
        """
        changes = np.concatenate([self._first, self._last + 1, self._day, self._day + 1])
        changes = np.unique(changes)
        day = np.arange(max(changes[0] - margin, 1), min(changes[-1] + margin, _LAST_DAY) + 1)
        # Between two changes, the dates of one weekday are alike.
        kinds = np.searchsorted(changes, day, "right") * 7 + day % 7
        _, example, kind = np.unique(kinds, return_index=True, return_inverse=True)
        running = [self.running(each) & (trips > 0) for each in day[example].tolist()]
        numbers: dict[bytes, int] = {}
        services = [numbers.setdefault(each.tobytes(), len(numbers)) for each in running]
        counts = np.array([trips[each].sum() for each in running])
        if not counts.any():
            raise InputError("the chosen trips run on no date of the feed's calendar")
        return Dates(day, counts[kind], np.array(services)[kind], np.isin(day, self._day))


@dataclass(frozen=True, eq=False)
class Dates:
    """Consecutive dates by ordinal, each with its number of ``trips``.

    Dates on which the same services run have the same number in ``services``. An ``excepted`` one
    has a row in ``calendar_dates.txt``.
    """

    day: Ints
    trips: Ints
    services: Ints
    excepted: Bools

    @property
    def weekday(self) -> Ints:
        """Monday is 0."""
        return (self.day - 1) % 7

    def date(self, at: int | np.integer[Any]) -> dt.date:
        """The date at this position."""
        return dt.date.fromordinal(int(self.day[at]))

    def trips_on(self, days: Ints) -> Ints:
        """The trips on any days, by ordinal."""
        at = days - self.day[0]
        is_known = (at >= 0) & (at < len(self.day))
        return np.where(is_known, self.trips[at * is_known], 0)
