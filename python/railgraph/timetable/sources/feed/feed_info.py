"""What a feed says about its dates as a whole: when it is valid, and by which clocks it goes.

No plan needs either, so what cannot be read counts as not given.
"""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property

from railgraph.errors import InputError
from railgraph.io.source import Source
from railgraph.timetable.calendar import parse_date


@dataclass(frozen=True)
class FeedInfo:
    """The range of ``feed_info.txt``, and the time zone of ``agency.txt``."""

    first: dt.date = dt.date.min
    last: dt.date = dt.date.max
    zone_name: str = ""

    @cached_property
    def _zone(self) -> dt.tzinfo | None:
        from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

        try:
            return ZoneInfo(self.zone_name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            return None

    def clock_changes(self, first: dt.date, days: int) -> list[tuple[dt.date, int]]:
        """Within so many days: each date on which the clocks change, and by how many minutes.

        The night after the last day counts too, as it leads on to the next period.
        """
        if self._zone is None or first.toordinal() + days > dt.date.max.toordinal():
            return []
        dates = [first + dt.timedelta(day) for day in range(days + 1)]
        noons = [dt.datetime.combine(date, dt.time(12), self._zone) for date in dates]
        offsets = [noon.utcoffset() or dt.timedelta() for noon in noons]
        steps = zip(dates[1:], offsets, offsets[1:], strict=False)
        minute = dt.timedelta(minutes=1)
        return [(date, (new - old) // minute) for date, old, new in steps if new != old]


def read_feed_info(feed: Source) -> FeedInfo:
    """From the first row of each file."""
    return FeedInfo(
        first=_date(_first_value(feed, "feed_info", "feed_start_date"), dt.date.min),
        last=_date(_first_value(feed, "feed_info", "feed_end_date"), dt.date.max),
        zone_name=_first_value(feed, "agency", "agency_timezone"),
    )


def _first_value(feed: Source, name: str, column: str) -> str:
    try:
        table = feed.optional(name, [column])
    except InputError:
        return ""
    return table[column].text(0) if len(table) else ""


def _date(text: str, default: dt.date) -> dt.date:
    try:
        return parse_date(text)
    except InputError:
        return default
