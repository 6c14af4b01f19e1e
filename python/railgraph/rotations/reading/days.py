"""The days on which a service runs, as planners type them."""

import calendar
import datetime as dt
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from railgraph.base.arrays import Bools, Ints
from railgraph.io.table import Column, Table
from railgraph.rotations.problem import Problem, day_name
from railgraph.timetable.calendar import weekday_names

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
_RANGE = re.compile(r"\s*(?:[-~\u2013\u2014]|\.{2,}(?=\s*\w)|\b(?:to|thru|through|bis)\b)\s*")
_BETWEEN = re.compile(r"(?:[\s,;/+&.|]|\band\b)+")
_OFF = "-._0n"
_BARE_MARKS = ("1111111", "yyyyyyy", "xxxxxxx")
_WEEKDAY_MARKS = ("1234567", "mtwtfss", "mdmdfss")
# SO is also Saturdays only, WE the weekend, and Di and Do are Sunday in French and Italian.
# Digits with dots may be a range, a list, or a mark for each day with the last dots lost.
_TWO_MEANINGS = re.compile(r"so|we|di|do|[1-7]\.[1-7]|1\.\.4|1\.\.\.5|1\.{4}6")
_ADVICE = "write them as 12345, Mon-Fri or 1111100"


def read_days(table: Table, days: int, date: dt.date | None) -> Bools:
    """By row and day of the period, whether it runs. The period starts on the date, or else on a Monday.

    Names and digits are weekdays. Bare marks, such as ``1111100``, count from the period's first day.
    """
    column = table["days"]
    if not len(table):
        return np.zeros((0, days), bool)
    first = date.weekday() if date else 0
    texts = _with_zeros(table, [*map(_plain, column.values)], days)
    read = [_parse(text, days, first) for text in texts]
    unread = np.array([each is None for each in read])[column.codes]
    table.refuse(unread, "days", f"are not days of the week; {_ADVICE}")
    _note_doubts(table, texts, first)
    marks = np.array([np.zeros(days, bool) if each is None else each for each in read])
    return marks[column.codes]


def _note_doubts(table: Table, texts: Sequence[str], first: int) -> None:
    """Say how those were read that could mean two things."""
    typed = table["days"].values
    doubtful = [
        f'"{typed[at]}" as {weekday_names(_by_name(text) or (), 0)}'
        for at, text in enumerate(texts)
        if _TWO_MEANINGS.fullmatch(text)
    ]
    if doubtful:
        table.note(f"read the days {', '.join(doubtful)}; three-letter names leave no doubt.")
    for text, marks in zip(typed, map(_by_marks, texts), strict=True):
        if first and marks and 0 < sum(marks) < 7:
            table.note(
                f'days such as "{text}" count from the period\'s first day, a {calendar.day_name[first]}, '
                f"and mean {weekday_names(marks, first)}. Names, such as Mon-Fri, are weekdays."
            )
            return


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


def _parse(text: str, days: int, first: int) -> Bools | None:
    if len(text) == days and re.fullmatch("[01]+", text):
        return np.array([mark == "1" for mark in text])
    if marks := _by_marks(text):
        return np.array(marks)[np.arange(days) % 7]
    week = _by_position(text, _WEEKDAY_MARKS) or _by_name(_GROUPS.get(text, text))
    return None if week is None else np.array(week)[(first + np.arange(days)) % 7]


def _by_marks(text: str) -> list[bool] | None:
    """``1------`` is Monday by its digit, and no bare mark."""
    return None if re.fullmatch("1[-._]{6}", text) else _by_position(text, _BARE_MARKS)


def _by_position(text: str, forms: Sequence[str]) -> list[bool] | None:
    """A mark for each day: that of one of the forms, or one for a day off."""
    if len(text) != 7:
        return None
    for on in forms:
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


def read_day(problem: Problem, table: Table) -> Ints:
    """The column ``day``, as one day of the period from 0. A period of one day can do without it."""
    column = table["day"]
    numbers = Column(column.codes, [day_number(problem, text) for text in column.values])
    table = replace(table, columns={**table.columns, "day": numbers})
    return (
        table.integers("day", default=1 if problem.days == 1 else None, least=1, most=problem.days)
        - 1
    )


def day_number(problem: Problem, text: str) -> str:
    """``1`` for ``Mon``, in a week that starts then; anything else as it is."""
    names = [day_name(problem, day).casefold() for day in range(7 * (problem.days == 7))]
    matches = (
        at for at, name in enumerate(names, 1) if len(text) > 1 and name.startswith(text.casefold())
    )
    return str(next(matches, text))
