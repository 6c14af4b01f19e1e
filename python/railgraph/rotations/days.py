"""The days on which a service runs, as planners type them."""

import datetime as dt
import re
import unicodedata

import numpy as np

from railgraph.base.arrays import Bools
from railgraph.io.table import Table

_NAMES = (
    "1 mo mon monday mondays montag",
    "2 tu tue tues tuesday tuesdays di dienstag",
    "3 we wed wednesday wednesdays mi mittwoch",
    "4 th thu thur thurs thursday thursdays do donnerstag",
    "5 fr fri friday fridays freitag",
    "6 sa sat saturday saturdays samstag",
    "7 su sun sunday sundays so sonntag",
)
_WEEKDAY = {name: day for day, names in enumerate(_NAMES) for name in names.split()}
_GROUPS = {
    **dict.fromkeys(("", "daily", "all", "every day", "everyday", "täglich"), "1-7"),
    **dict.fromkeys(("weekday", "weekdays", "workdays", "m-f"), "1-5"),
    **dict.fromkeys(("weekend", "weekends"), "6-7"),
}
_RANGE = re.compile(r"\s*(?:[-\u2013\u2014]|\bto\b|\bbis\b)\s*")
_BETWEEN = re.compile(r"(?:[\s,;/+&.|]|\band\b)+")
_OFF = "-._0n"
_ADVICE = "write them as 12345, Mon-Fri or 1111100"


def days_from(table: Table, days: int, date: dt.date | None) -> Bools:
    """The same as :func:`read_days`, in saved tables whose period starts on this date."""
    runs_on = read_days(table, days)
    if date and date.weekday():
        marked = [len(text) == days and set(text) <= {"0", "1"} for text in table["days"].values]
        fault = f"must be a 0 or a 1 for each day, as the period starts on a {date:%A}"
        table.refuse(~np.array(marked)[table["days"].codes] & table.filled("days"), "days", fault)
    return runs_on


def read_days(table: Table, days: int) -> Bools:
    """By row and day of the period, whether it runs. The period starts on a Monday."""
    column = table["days"]
    if not len(table):
        return np.zeros((0, days), bool)
    texts = _with_zeros(table, [*map(_plain, column.values)], days)
    read = [_parse(text, days) for text in texts]
    unread = np.array([each is None for each in read])[column.codes]
    table.refuse(unread, "days", f"are not days of the week; {_ADVICE}")
    marks = np.array([np.zeros(days, bool) if each is None else each for each in read])
    return marks[column.codes]


def _plain(text: str) -> str:
    """A column of numbers with a blank in it is often saved with decimal points."""
    text = unicodedata.normalize("NFKC", text).casefold()
    return re.sub(r"^(\d+)\.0$", r"\1", text)


def _with_zeros(table: Table, texts: list[str], days: int) -> list[str]:
    """A spreadsheet makes 11 of 0000011, and of 0000001 what looks like Monday."""
    is_marks = [bool(re.fullmatch("[01]{2,}", text)) for text in texts]
    if not any(is_marks):
        return texts
    width = days if any(len(text) == days for text in texts) else 7
    if "1" in texts and any(re.search("[2-7]", text) for text in texts):
        fault = f"could be Monday or {'1'.zfill(width)}; write all days in one form"
        table.refuse(table.find("days", ["1"]) == 0, "days", fault)
    short = [text for text in texts if re.fullmatch("1[01]*", text) and len(text) < width]
    if short:
        table.note(f'days such as "{short[0]}" are read as {short[0].zfill(width)}.')
    return [text.zfill(width) if text in short else text for text in texts]


def _parse(text: str, days: int) -> Bools | None:
    if len(text) == days and re.fullmatch("[01]+", text):
        return np.array([mark == "1" for mark in text])
    week = _by_position(text) or _by_name(_GROUPS.get(text, text))
    return None if week is None else np.array(week)[np.arange(days) % 7]


def _by_position(text: str) -> list[bool] | None:
    """A mark for each day: ``1111100``, ``12345--``, ``MTWTF..`` or ``YYYYYNN``."""
    if len(text) != 7:
        return None
    for on in ("1111111", "1234567", "mtwtfss", "mdmdfss", "yyyyyyy", "xxxxxxx"):
        if all(mark == own or mark in _OFF for mark, own in zip(text, on, strict=True)):
            # "1-3-5-7" is marks, as no day begins two ranges.
            return [mark not in _OFF for mark in text]
    return None


def _by_name(text: str) -> list[bool] | None:
    """Days and ranges of days, by name or by number."""
    week = [False] * 7
    for item in filter(None, _BETWEEN.split(_RANGE.sub("-", text.replace(".-", "-")))):
        is_digits = item.isdecimal() and len(set(item)) == len(item)
        for part in item if is_digits else [item]:
            ends = [_WEEKDAY.get(end, -1) for end in part.split("-")]
            if len(ends) > 2 or -1 in ends:
                return None
            for step in range((ends[-1] - ends[0]) % 7 + 1):
                week[(ends[0] + step) % 7] = True
    return week if any(week) else None
