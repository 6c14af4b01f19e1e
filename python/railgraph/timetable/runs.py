"""Trains that run between stations at set times: what every planner's timetable has in common."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from railgraph.base.arrays import Ints, freeze
from railgraph.io.frames import clocks, named
from railgraph.io.names import Names

DAY_S = 86_400
# What departs before 04:00 may belong to the day before.
SMALL_HOURS_S = 4 * 3600


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Schedule:
    """A row per run. ``origin`` and ``destination`` index ``stations``, which are ids."""

    stations: tuple[str, ...]
    origin: Ints
    destination: Ints
    departure_s: Ints
    arrival_s: Ints
    source: Path | None = None
    notes: tuple[str, ...] = ()
    _names: Names = field(default_factory=Names)

    def __post_init__(self) -> None:
        freeze(self)


def run_columns(runs: Schedule) -> dict[str, list[str]]:
    """``origin``, ``destination``, ``departure`` and ``arrival``, as a table shows them."""
    return {
        "origin": named(runs.stations, runs.origin),
        "destination": named(runs.stations, runs.destination),
        "departure": clocks(runs.departure_s),
        "arrival": clocks(runs.arrival_s),
    }


def running(starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
    """The times at which the number running changes, and that number from each on."""
    times = np.union1d(starts, ends)
    started = np.searchsorted(np.sort(starts), times, "right")
    ended = np.searchsorted(np.sort(ends), times, "right")
    return times, started - ended


def most_at_once(starts: Ints, ends: Ints) -> int:
    """The most that run at one time; one that ends as another starts does not overlap it."""
    _, counts = running(starts, ends)
    return int(counts.max(initial=0))


def most_when_repeated(starts: Ints, ends: Ints, period_s: int) -> int:
    """The most that run at one time, if each starts again every period."""
    laps, rest_s = np.divmod(ends - starts, period_s)
    # What is left of each is under a period, so two periods in a row show every overlap.
    twice = np.append(starts % period_s, starts % period_s + period_s)
    return int(laps.sum()) + most_at_once(twice, twice + np.tile(rest_s, 2))
