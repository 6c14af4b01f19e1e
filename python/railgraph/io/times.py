"""Times as people type them: with a date, without a colon, or on a clock that starts again at 0."""

import datetime as dt
import re
from collections.abc import Collection, Mapping, Sequence

from railgraph.base.arrays import Bools, Ints
from railgraph.errors import InputError

_DATED = re.compile(r"(\d{1,4})([-/.])(\d\d?)\2(\d{1,4}),?[ T]+(.+)", re.A)
_RUN_ON = re.compile(r"(\d\d?)([0-5]\d)", re.A)
_MARKED = re.compile(r"(\d\d?)[.,h]([0-5]\d)(?:\.([0-5]\d))?\s*([ap]\.?m\.?)?", re.I | re.A)
# What a spreadsheet leaves of 7.30 and 7.00, and of 0005.
_TRIMMED = re.compile(r"(\d\d?)(?:[.,]([0-5]))?", re.A)
_MINUTES = re.compile(r"[0-5]?\d", re.A)
# Past this, three or four digits are more likely minutes or seconds.
_MOST_HOURS = 47


class AmbiguousDateError(InputError):
    """The date in this ``text`` could have its day or its month first."""

    def __init__(self, text: str) -> None:
        super().__init__(f'"{text}" could have the day or the month first')
        self.text = text


def split_dates(texts: Collection[str], *, exactly: bool = False) -> dict[str, tuple[int, str]]:
    """For each text that begins with a date: that date's ordinal, and the rest.

    Raises :class:`InputError`, with a text as its message, if it matters whether day or month
    comes first and the dates do not show which. It matters to the days between them, or ``exactly``.
    """
    found = {text: match for text in texts if len(text) > 9 and (match := _DATED.fullmatch(text))}
    readings = [_days(found.values(), month_first) for month_first in (False, True)]
    # The reading under which most are dates.
    best, other = sorted(readings, key=len, reverse=True)
    spans, other_spans = (each if exactly else _since_first(each) for each in (best, other))
    if len(other) == len(best) and other_spans != spans:
        raise AmbiguousDateError(
            next(text for text in best if spans[text] != other_spans.get(text))
        )
    return {text: (day, found[text][5]) for text, day in best.items()}


def _days(matches: Collection[re.Match[str]], month_first: bool) -> dict[str, int]:
    days = {}
    for match in matches:
        if len(match[1]) == 4:
            year, month, day = match.group(1, 3, 4)
        elif month_first and match[2] != ".":
            month, day, year = match.group(1, 3, 4)
        else:
            day, month, year = match.group(1, 3, 4)
        century = 2000 if len(year) == 2 else 0
        try:
            days[match[0]] = dt.date(century + int(year), int(month), int(day)).toordinal()
        except ValueError:
            continue
    return days


def _since_first(days: Mapping[str, int]) -> dict[str, int]:
    first = min(days.values(), default=0)
    return {text: day - first for text, day in days.items()}


def with_colons(texts: Sequence[str]) -> dict[str, str]:
    """``7:30`` for each ``730``, ``7.30`` or ``7h30`` among the texts that are no time as they stand.

    ``7.3``, ``7`` and ``5`` are read only where the others show what a spreadsheet has trimmed.
    """
    run_on = {text: match for text in texts if (match := _RUN_ON.fullmatch(text))}
    marked = {text: match for text in texts if (match := _MARKED.fullmatch(text))}
    if all(int(match[1]) == 0 and "h" not in text for text, match in marked.items()):
        marked = {}  # These may as well be fractions of a day.
    read = {text: f"{match[1]}:{match[2]}" for text, match in run_on.items()}
    for text, match in marked.items():
        read[text] = f"{match[1]}:{match[2]}:{match[3] or '00'}{match[4] or ''}"
    if run_on and not marked:
        read |= {text: f"0:{text:0>2}" for text in texts if _MINUTES.fullmatch(text)}
    # Decimal hours are typed in quarters.
    if not run_on and any(int(match[2]) % 25 for match in marked.values()):
        trimmed = filter(None, map(_TRIMMED.fullmatch, texts))
        read |= {match[0]: f"{match[1]}:{match[2] or 0}0" for match in trimmed}
    return {text: time for text, time in read.items() if int(time.split(":")[0]) <= _MOST_HOURS}


def passes_midnight(before_s: Ints, after_s: Ints) -> Bools:
    """Where a time of day that is earlier than the one before it can only be the next morning's."""
    late = (before_s >= 13 * 3600) & (before_s < 86400)
    return late & (after_s < 12 * 3600) & (after_s + 86400 - before_s <= 16 * 3600)
