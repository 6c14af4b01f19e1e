"""Settles which dates of a feed are planned, and says what is unusual about them."""

import datetime as dt

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.base.wording import counted, examples, listing
from railgraph.errors import InputError, LimitError
from railgraph.timetable.calendar import Calendar, Dates, parse_date
from railgraph.timetable.sources.feed.feed_info import FeedInfo
from railgraph.timetable.sources.feed.typical import Typical

BUSIEST = "busiest"
# A date is odd if its trips differ by this share from those of its weekday in the weeks around.
_ODD = 0.15
_WEEKS_AROUND = np.array([-4, -3, -2, -1, 1, 2, 3, 4])
# The busiest day is worth a mention if it has this many times the trips of the default.
_FAR_BUSIER = 1.5


def first_date(
    calendar: Calendar, trips: Ints, info: FeedInfo, asked: str | dt.date | None, days: int | None
) -> tuple[dt.date, list[str]]:
    """The date to plan, or the first of so many days; and notes. ``trips`` is by service."""
    length = days or 1
    dates = calendar.by_date(trips, margin=max(length, 7))
    typical = Typical(dates, info)
    if asked is None:
        date = typical.start(days) if days else typical.day()
        notes = [_default_note(date, days, dates, typical)]
    elif asked == BUSIEST:
        date = typical.start_around_busiest(length)
        busiest = _spelt(dates.date(typical.busiest()))
        start = f", and the period starts on {_spelt(date)}" if length > 1 else ""
        notes = [f"The busiest day is {busiest}{start}."]
    else:
        date = parse_date(asked)
        notes = []
    period = np.arange(length) + date.toordinal()
    if not dates.trips_on(period).any():
        raise _no_service(date, dates, typical)
    if period[-1] > dt.date.max.toordinal():
        raise LimitError(f"the period from {date} goes past the last date that there is")
    notes += _odd_dates(period, dates, typical)
    notes += _idle_dates(period, dates, typical)
    notes += _outside_range(period, info)
    return date, notes + (_clock_changes(date, days, info) if days else [])


def _spelt(date: dt.date) -> str:
    return f"{date:%A} {date}"


def _default_note(date: dt.date, days: int | None, dates: Dates, typical: Typical) -> str:
    what = "an ordinary day,"
    if days:
        what = f"an ordinary {'week' if days == 7 else 'period'}, from"
    note = f"No date was given, so this is {what} {_spelt(date)}; --date chooses another."
    busiest = typical.busiest()
    most_planned = dates.trips_on(np.arange(days or 1) + date.toordinal()).max()
    if dates.trips[busiest] < _FAR_BUSIER * most_planned:
        return note
    trips = counted(dates.trips[busiest], "trip")
    return f"{note} The busiest day, {dates.date(busiest)}, has {trips}, against {most_planned:,}."


def _no_service(date: dt.date, dates: Dates, typical: Typical) -> InputError:
    served = np.flatnonzero(dates.trips)
    by_distance = np.argsort(np.abs(dates.day[served] - date.toordinal()), kind="stable")
    nearest = listing(map(dates.date, np.sort(served[by_distance[:3]])))
    return InputError(
        f"there is no service on {date}. The feed has service from {dates.date(served[0])} to "
        f"{dates.date(served[-1])}; the nearest dates are {nearest} and the busiest is "
        f"{dates.date(typical.busiest())}"
    )


def _odd_dates(period: Ints, dates: Dates, typical: Typical) -> list[str]:
    """A note on those with far more or fewer trips than their weekday has in the weeks around."""
    odd = []
    for at in np.flatnonzero(np.isin(dates.day, period) & ~typical.is_alike & (dates.trips > 0)):
        around = dates.trips_on(dates.day[at] + 7 * _WEEKS_AROUND)
        around = np.sort(around[around > 0])
        # The least and the most may be odd days themselves.
        middle = around[1:-1] if len(around) > 2 else around
        if len(around) > 1 and (np.abs(middle - dates.trips[at]) > _ODD * middle).all():
            odd.append((at, around[(len(around) - 1) // 2]))
    if not odd:
        return []
    at, median = odd[0]
    date = dates.date(at)
    note = (
        f"{date} has {counted(dates.trips[at], 'trip')}, but the {date:%A}s around it have "
        f"{median:,}: a holiday, or two timetables at once?"
    )
    if others := [dates.date(at) for at, _ in odd[1:]]:
        note += f" So it is with {counted(len(others), 'more date')}: {examples(others)}."
    return [note]


def _idle_dates(period: Ints, dates: Dates, typical: Typical) -> list[str]:
    """A note on those without a trip, unless their weekday usually has none."""
    is_served_weekday = np.isin((period - 1) % 7, dates.weekday[typical.usual > 0])
    idle = period[is_served_weekday & (dates.trips_on(period) == 0)].tolist()
    if not idle:
        return []
    which = examples(map(dt.date.fromordinal, idle))
    return [f"No trip runs on {counted(len(idle), 'day')} of the period: {which}."]


def _outside_range(period: Ints, info: FeedInfo) -> list[str]:
    first, last = (dt.date.fromordinal(int(day)) for day in period[[0, -1]])
    if last < info.first:
        return [
            f"By feed_info.txt, the feed holds only from {info.first} on; trips may be missing."
        ]
    if first > info.last:
        return [f"By feed_info.txt, the feed holds only until {info.last}; trips may be missing."]
    return []


def _clock_changes(first: dt.date, days: int, info: FeedInfo) -> list[str]:
    return [
        f"The clocks in {info.zone_name} go {'forward' if minutes > 0 else 'back'} by "
        f"{abs(minutes)} minutes on {_spelt(date)}. Every day is planned as 24 hours, so that night "
        f"is really {'shorter' if minutes > 0 else 'longer'} than in the plan."
        for date, minutes in info.clock_changes(first, days)
    ]
