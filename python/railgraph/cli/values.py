"""How the values of flags are read."""

from collections.abc import Callable

from railgraph.base.durations import parse_duration
from railgraph.errors import InputError
from railgraph.io.cells import parse_time


def seconds(text: str) -> float:
    """A duration that carries its unit."""
    if (value := parse_duration(text)) is None:
        raise InputError(f'"{text}" is not a duration; write it with a unit, as 180s, 3min or 1h')
    return value


def decimal(text: str) -> float:
    """A plain number."""
    try:
        return float(text)
    except ValueError:
        raise InputError(f'"{text}" is not a number') from None


def share(text: str) -> float:
    """A fraction, as 0.01 or 1%."""
    return decimal(text[:-1]) / 100 if text.endswith("%") else decimal(text)


def integer(text: str) -> int:
    """A whole number."""
    try:
        return int(text)
    except ValueError:
        raise InputError(f'"{text}" is not a whole number') from None


def items(text: str) -> list[str]:
    """A list with commas between."""
    return [item.strip() for item in text.split(",") if item.strip()]


def series(parse: Callable[[str], float] = decimal) -> Callable[[str], list[float]]:
    """A list whose items may be ranges, written FIRST:LAST:STEP."""

    def expand(item: str) -> list[float]:
        parts = [parse(part) for part in item.split(":")]
        if len(parts) == 1:
            return parts
        if len(parts) == 3:
            first, last, step = parts
            steps = (last - first) / step if step > 0 else -1
            if 0 <= steps < 1e6:
                return [round(first + at * step, 9) for at in range(int(steps + 1e-9) + 1)]
        form = "FIRST:LAST:STEP, rising, in under a million steps"
        raise InputError(f'"{item}" is not a range; write {form}')

    return lambda text: [value for item in items(text) for value in expand(item)]


def assignments(parse: Callable[[str], object] = str) -> Callable[[str], dict[str, object]]:
    """A list of NAME=VALUE pairs."""

    def read(text: str) -> dict[str, object]:
        pairs = {}
        for item in items(text):
            name, _, value = item.rpartition("=")
            if not name:
                raise InputError(f'"{value}" is not of the form NAME=VALUE')
            pairs[name.strip()] = parse(value.strip())
        return pairs

    return read


def subsets(text: str) -> list[list[str]]:
    """Sets of names, as A+B,C."""
    return [[name.strip() for name in item.split("+")] for item in items(text)]


def time_of_day(text: str) -> int:
    """A clock time, in seconds."""
    if (value := parse_time(text)) is None:
        raise InputError(f'"{text}" is not a time; write 05:30')
    return value
