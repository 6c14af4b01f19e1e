"""Checks on the settings that callers pass."""

import math
from collections.abc import Iterable
from typing import Any, TypedDict, TypeVar, Unpack

from railgraph.base.durations import in_own_unit, unit_of
from railgraph.base.wording import listing
from railgraph.errors import InputError, LimitError

_T = TypeVar("_T")


class _Range(TypedDict, total=False):
    least: float
    most: float
    positive: bool
    endless: bool


def number(
    name: str,
    value: Any,
    *,
    least: float = 0,
    most: float = 1e15,
    positive: bool = False,
    endless: bool = False,
) -> float:
    """The value as a float within bounds; ``endless`` also allows infinity. It may be a duration."""
    try:
        result = math.nan if isinstance(value, bool) else float(in_own_unit(name, value))
    except (TypeError, ValueError, OverflowError):
        result = math.nan
    if endless and result == math.inf:
        return result
    if not least <= result <= most or (positive and result == 0):
        lower = "above 0" if positive else f"of at least {least:g}"
        upper = f" and at most {most:,.10g}" if most < 1e15 or result > most else ""
        other = ', or a duration such as "10min"' if unit_of(name) and math.isnan(result) else ""
        raise InputError(f"{name} must be a number {lower}{upper}{other}, not {value!r}")
    return result


def whole(name: str, value: Any, *, least: int = 0, most: float = 1e15) -> int:
    """The value as an integer within bounds."""
    result = number(name, value, least=least, most=most)
    if not result.is_integer():
        raise InputError(f"{name} must be a whole number, not {value!r}")
    return int(result)


def within_limit(count: Any, limit: int, text: str, file: str | None = None) -> None:
    """Refuse a count past a stated limit. The text, such as ``there are {} depots``, says of what."""
    if count > limit:
        raise LimitError(f"{text.format(f'{count:,}')}; the limit is {limit:,}", file)


def choice(name: str, value: _T, options: Iterable[_T]) -> _T:
    """The value, if it is one of the options."""
    options = list(options)
    if value not in options:
        raise InputError(f"{name} must be one of {listing(options, 20)}, not {value!r}")
    return value


def names(value: Any) -> tuple[str, ...]:
    """One name or several, as a tuple of text."""
    return (str(value),) if isinstance(value, str | int) else tuple(map(str, value))


def store(settings: object, **values: object) -> None:
    """Put normalised values into a frozen dataclass from its ``__post_init__``."""
    for name, value in values.items():
        object.__setattr__(settings, name, value)


def as_numbers(settings: object, *fields: str, **bounds: Unpack[_Range]) -> None:
    """Check these fields of a frozen dataclass with :func:`number`, and store them as floats."""
    for name in fields:
        object.__setattr__(settings, name, number(name, getattr(settings, name), **bounds))


def as_whole(settings: object, *fields: str, least: int = 0, most: float = 1e15) -> None:
    """Check these fields of a frozen dataclass with :func:`whole`, and store them as integers."""
    for name in fields:
        value = whole(name, getattr(settings, name), least=least, most=most)
        object.__setattr__(settings, name, value)
