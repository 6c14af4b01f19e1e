"""Which services of a feed run on which dates."""

import datetime as dt
from collections.abc import Mapping, Sequence

import numpy as np

from railgraph.base.arrays import Bools, Ints
from railgraph.base.wording import listing
from railgraph.errors import InputError
from railgraph.io.source import Source
from railgraph.io.table import Table

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
# The longest period that is planned.
MAX_DAYS = 371
BUSIEST = "busiest"
# A date is odd if its trips differ by this share from those of its fellows.
_ODD = 0.15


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
    """``calendar.txt`` and ``calendar_dates.txt``, of which either may be absent.

    Only the rows of these services are read. ``listed`` says which of them have any.
    """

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

    def telling_days(self) -> list[int]:
        """The days near a change. Any other day is like one of these, a multiple of 7 away."""
        changes = np.unique(np.concatenate([self._first, self._last, self._day]))
        days = np.unique(changes[:, None] + np.arange(-7, 8))
        return days[(days >= 1) & (days <= dt.date.max.toordinal())].tolist()

    def pick(self, date: str | dt.date | None, trips: Ints) -> dt.date:
        """The date asked for, which must have trips; the busiest; or by default an ordinary one."""
        asked = None if date in (None, BUSIEST) else parse_date(date or "")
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
        return (
            busiest if date == BUSIEST else _ordinary({day: load[day.toordinal()] for day in days})
        )

    def pick_start(self, date: str | dt.date | None, trips: Ints, days: int) -> dt.date:
        """The first of so many days: the date asked for, or the Monday of an ordinary or the busiest week."""
        if date not in (None, BUSIEST):
            asked = parse_date(date or "")
            period = range(asked.toordinal(), asked.toordinal() + days)
            has_trips = any(trips[self.running(day)].any() for day in period)
            return asked if has_trips else self.pick(date, trips)
        day = self.pick(date, trips).toordinal()
        near = [day] if date else self.telling_days()
        mondays = sorted({each - (each - 1) % 7 for each in near})
        # By week, weekday and service.
        running = np.array([[self.running(each + at) for at in range(7)] for each in mondays])
        weeks = running @ trips
        served = (weeks > 0).sum(axis=1)
        full = served == served.max()
        # First the weeks with as many days of service as any, and of the chosen day's timetable.
        unlike = np.abs(weeks[:, (day - 1) % 7] - trips[self.running(day)].sum())
        odd_loads = np.abs(weeks - np.median(weeks[full], axis=0)).sum(axis=1)
        odd_services = (running != (running[full].mean(axis=0) > 0.5)).sum(axis=(1, 2))
        order = np.lexsort([odd_services, odd_loads, unlike, -served])
        if days < 7:
            order = order[weeks[order, :days].any(axis=1)]
        return dt.date.fromordinal(mondays[order[0]] if len(order) else day)

    def oddity(self, date: dt.date, trips: Ints) -> list[str]:
        """A note if the date has far more or fewer trips than its weekday in the weeks around."""
        loads = [
            int(trips[self.running(date.toordinal() + 7 * week)].sum()) for week in range(-4, 5)
        ]
        own = loads.pop(4)
        fellows = [load for load in loads if load]
        if len(fellows) < 2 or any(abs(load - own) <= _ODD * load for load in _middle(fellows)):
            return []
        usual = f"the {date:%A}s around it have {_median(fellows):,}"
        return [f"{date} has {own:,} trips, but {usual}: a holiday, or two timetables at once?"]


def _median(loads: list[int]) -> int:
    return sorted(loads)[(len(loads) - 1) // 2]


def _middle(loads: list[int]) -> list[int]:
    """Without the least and the most, if that leaves any. Those may be odd days themselves."""
    return sorted(loads)[1:-1] or loads


def _ordinary(load: Mapping[dt.date, int]) -> dt.date:
    """The first day in midweek, or else the nearest kind, that has the median number of trips."""
    working = [day for day in load if day.weekday() < 5] or list(load)
    # Days outside the main timetable often keep a few stray trips.
    most = max(load[day] for day in working)
    full = [day for day in working if 3 * load[day] > most]
    midweek = [day for day in full if 1 <= day.weekday() <= 3] or full
    usual = _median([load[day] for day in midweek])
    return next(day for day in midweek if load[day] == usual)
