"""A table's columns as times."""

import datetime as dt
from collections.abc import Mapping, Sequence

import numpy as np

from railgraph.base.arrays import Bools, Ints
from railgraph.base.wording import counted
from railgraph.io import cells
from railgraph.io.table import Table
from railgraph.io.times import AmbiguousDateError, passes_midnight, split_dates, with_colons

_LATEST_S = 2**28


def read_times(table: Table, *names: str, blank: bool = False) -> list[Ints]:
    """Columns as seconds from midnight; a blank is -1.

    Times with a date count from the earliest date among them. A frame's numbers are seconds.
    """
    texts = set().union(*(table.present(name) for name in names))
    dated = _dates(table, names, texts)
    seconds = _seconds(table, names, texts, dated)
    form = "a date and time like the others" if dated else "a time; write 07:30"
    result: list[Ints] = []
    for name in names:
        column = table[name]
        by_code = [seconds.get(text, -1) for text in column.values]
        if column.numeric and not dated:
            by_code = [_whole_seconds(text) for text in column.values]
            _doubt_seconds(table, name, by_code)
        times = np.array(by_code, np.int64)[column.codes]
        table.refuse((times < 0) & (table.filled(name) | (not blank)), name, f"is not {form}")
        table.refuse(times >= _LATEST_S, name, "is more than 8 years from the start")
        result.append(times)
    return result


def _split(
    table: Table, names: Sequence[str], texts: set[str], *, exactly: bool
) -> dict[str, tuple[int, str]]:
    try:
        return split_dates(sorted(text for text in texts if len(text) > 9), exactly=exactly)
    except AmbiguousDateError as doubt:
        for name in names:
            fault = "could have the day or the month first; write dates as 2026-05-23"
            table.refuse(table.find(name, [doubt.text]) == 0, name, fault)
        raise


def _dates(table: Table, names: Sequence[str], texts: set[str]) -> dict[str, tuple[int, str]]:
    dated = _split(table, names, texts, exactly=False)
    if any(text[4] != "-" for text in dated):
        first = min(dated, key=dated.__getitem__)
        table.note(f'times have dates, and count from the midnight before "{first}".')
    earliest = min((day for day, _ in dated.values()), default=0)
    return {text: (day - earliest, time) for text, (day, time) in dated.items()}


def earliest_date(table: Table, *names: str) -> dt.date | None:
    """That from which the times of these columns count, if they have dates."""
    texts = set().union(*(table.present(name) for name in names))
    dated = _split(table, names, texts, exactly=True)
    return dt.date.fromordinal(min(day for day, _ in dated.values())) if dated else None


def _seconds(
    table: Table, names: Sequence[str], texts: set[str], dated: Mapping[str, tuple[int, str]]
) -> dict[str, int]:
    """The seconds of each text that is a time. If some have a date, all must."""
    parts = dated or {text: (0, text) for text in texts}
    of_day = {time: cells.parse_time(time) for _, time in parts.values()}
    unread = sorted(time for time, seconds in of_day.items() if seconds is None)
    has_numbers = any(table[name].numeric and table.filled(name).any() for name in names)
    if table.reading and not has_numbers and (mended := with_colons(unread)):
        of_day |= {time: cells.parse_time(colons) for time, colons in mended.items()}
        example = next(iter(mended))
        read_as = cells.clock(of_day[example] or 0).removesuffix(":00")
        table.note(f'times such as "{example}" are read as hours and minutes, {read_as}.')
    return {
        text: min(seconds + 86400 * day, _LATEST_S)
        for text, (day, time) in parts.items()
        if (seconds := of_day[time]) is not None
    }


def read_periods(table: Table, start: str, end: str) -> tuple[Ints, Ints]:
    """Two columns of times, of which the second is never the earlier. It may be past midnight."""
    begins, ends = read_times(table, start, end)
    if table.reading:
        ends = ends + 86400 * _overnight(table, end, begins, ends)

    def message(at: int) -> str:
        later = f"if it is after midnight, write {cells.clock(ends[at] + 86400)}"
        return f"is before the {start}, {cells.clock(begins[at])}; {later}"

    table.refuse(ends < begins, end, message)
    return begins, ends


def _overnight(table: Table, name: str, begins: Ints, ends: Ints) -> Bools:
    """Which of the ends, in this column, are on the next day."""
    overnight = passes_midnight(begins, ends) & (not table[name].numeric)
    if overnight.any() and not split_dates(table.present(name)):
        first = int(overnight.argmax())
        which = counted(overnight.sum(), f"{name} is", f"{name}s are")
        table.note(
            f"{which} taken to be after midnight; the first is "
            f'"{table[name].text(first)}" in row {table.rows[first]}.'
        )
        return overnight
    return np.zeros(len(table), bool)


def _doubt_seconds(table: Table, name: str, seconds: Sequence[int]) -> None:
    """A data frame library reads a file's 730 as a number."""
    like_times = all(300 <= each < 3000 and each % 100 < 60 for each in seconds)
    if like_times and any(each % 60 for each in seconds):
        advice = "if they are hours and minutes, pass them as text"
        table.note(f"numbers such as {name} {seconds[0]} are read as seconds; {advice}.")


def _whole_seconds(text: str) -> int:
    return min(int(text), _LATEST_S) if text.isdecimal() else -1
