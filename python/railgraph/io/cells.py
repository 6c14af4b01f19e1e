"""Single values: cells to text, text to times, and times back to text."""

import datetime as dt
import math
import re
import unicodedata

_CLOCK = re.compile(
    r"(\d{1,5}):([0-5]?\d(?=:)|[0-5]\d)(?::([0-5]?\d)(?:[.,]0*)?)?(?:\s*([ap])\.?m\.?)?",
    re.I | re.A,
)
FORMULA_STARTS = ("=", "+", "-", "@")
_GUARDED = tuple("'" + start for start in FORMULA_STARTS)


def tidy(text: str) -> str:
    """One spelling for text that looks the same, without the guard that ``write`` adds."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text)
        text = text.replace("\xa0", " ").replace("\u200b", "").replace("\ufeff", "")
    text = text.strip()
    return text[1:] if text.startswith(_GUARDED) else text


def key(heading: str) -> str:
    """A heading or table name without case, padding or the choice of separator."""
    return re.sub(r"[\s_-]+", "_", tidy(heading).casefold())


def to_text(cell: object) -> str:
    """A typed cell of a workbook or a frame as a person would type it."""
    if isinstance(cell, str):
        return cell
    if cell is None:
        return ""
    if isinstance(cell, float):
        return _float_text(cell)
    if isinstance(cell, dt.datetime):
        return _datetime_text(cell)
    if isinstance(cell, dt.time):
        return clock(cell.hour * 3600 + cell.minute * 60 + cell.second + cell.microsecond / 1e6)
    if isinstance(cell, dt.timedelta):
        return clock(cell.total_seconds())
    return str(cell)


def _float_text(cell: float) -> str:
    if math.isnan(cell):
        return ""
    return str(int(cell)) if cell.is_integer() else str(cell)


def _datetime_text(cell: dt.datetime) -> str:
    if cell.year > 1900:
        return f"{cell.date()} {to_text(cell.time())}"
    # Spreadsheets count from 1900-01-00, so 24:10 in a time cell reads as 1900-01-01 00:10.
    midnight = cell.replace(hour=0, minute=0, second=0)
    return to_text(cell - min(midnight, dt.datetime(1899, 12, 31)))


def parse_time(text: str) -> int | None:
    """Seconds from ``7:30``, ``25:10:00`` or ``7:30 pm``."""
    if not (match := _CLOCK.fullmatch(text)):
        return None
    hours, minutes, seconds, half = match.groups()
    hour = int(hours)
    if half:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + 12 * (half.lower() == "p")
    return hour * 3600 + int(minutes) * 60 + int(seconds or 0)


def clock(seconds: float) -> str:
    """``HH:MM:SS``, with hours past 24 for the days after."""
    minutes, second = divmod(abs(round(seconds)), 60)
    hour, minute = divmod(minutes, 60)
    sign = "-" if round(seconds) < 0 else ""
    return f"{sign}{hour:02d}:{minute:02d}:{second:02d}"
