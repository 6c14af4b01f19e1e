"""Durations as people write them: ``180s``, ``3min``, ``1h``, ``2d``, or a ``timedelta``."""

import datetime as dt
import re
from typing import Any

# A number is in the unit that the setting's name ends in.
Duration = float | str | dt.timedelta
_DURATION = re.compile(r"([+-]?(?:\d+(?:\.\d*)?|\.\d+))\s*(s|sec|min|m|h|d)", re.I)
_UNIT_S = {"s": 1, "sec": 1, "min": 60, "m": 60, "h": 3600, "d": 86_400}
_ENDINGS_S = {"_s": 1, "_min": 60, "_days": 86_400}


def parse_duration(text: str) -> float | None:
    """Seconds from a number and its unit; ``0`` and ``inf`` need no unit."""
    text = text.strip()
    if text.lower() in ("0", "inf"):
        return float(text)
    if not (match := _DURATION.fullmatch(text)):
        return None
    amount, unit = match.groups()
    return round(float(amount) * _UNIT_S[unit.lower()], 6)


def unit_of(name: str) -> int | None:
    """The seconds in the unit of a setting, if it is a duration."""
    return _ENDINGS_S.get(name[name.rfind("_") :])


def in_own_unit(name: str, value: Any) -> Any:
    """A duration as a number in the setting's unit. Any other value is returned as it is."""
    unit_s = unit_of(name)
    if unit_s and isinstance(value, dt.timedelta):
        return value.total_seconds() / unit_s
    if unit_s and isinstance(value, str) and (seconds := parse_duration(value)) is not None:
        return seconds / unit_s
    return value
