"""A network, its carriers, and requests to move pods."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypedDict

import numpy as np

from railgraph.base.arrays import Floats, Ints, freeze
from railgraph.base.keywords import known_fields
from railgraph.base.validate import as_numbers, as_whole
from railgraph.base.wording import counted
from railgraph.io.frames import frame, named
from railgraph.io.names import Names
from railgraph.timetable.links import link_ends, shortest_distances

if TYPE_CHECKING:
    import polars as pl

NO_WAY = 10**12
HANDLING = ("load_steps", "unload_steps")


class Windows(NamedTuple):
    """The columns of a problem's ``windows``."""

    pickup_from: Ints
    pickup_until: Ints
    delivery_from: Ints
    delivery_until: Ints


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Problem:
    """A network, its carriers and the requests. :func:`read` makes one. Times are whole steps.

    Attributes
    ----------
    stations
        The stations' ids. Other fields refer to a station by its position here.
    capacity
        How many carriers each station holds.
    links, link_time
        The directed pairs of stations, and the time that each takes.
    carriers, start
        Each carrier's name, and the station at which it starts.
    requests, origin, destination, priority
        Each request's name, its two stations and its priority.
    windows
        A row for each request: pickup from and until, then delivery from and until.
    source
        The file or folder that was read, if any.
    notes
        What had to be assumed, repaired or left out while reading.

    Examples
    --------
    >>> from railgraph import example, pods
    >>> problem = pods.read(example("pods-four-stations"))
    >>> problem.carriers, len(problem.requests)
    (('c1', 'c2', 'c3'), 5)
    """

    stations: tuple[str, ...]
    capacity: Ints
    links: Ints
    link_time: Ints
    carriers: tuple[str, ...]
    start: Ints
    requests: tuple[str, ...]
    origin: Ints
    destination: Ints
    windows: Ints
    priority: Floats
    source: Path | None = None
    notes: tuple[str, ...] = ()
    _names: Names = field(default_factory=Names)
    # By column, such as `load_steps`: each request's own time, or -1.
    _own_steps: Mapping[str, Ints] = field(default_factory=dict)

    def __post_init__(self) -> None:
        freeze(self)

    def __repr__(self) -> str:
        return (
            f"<pods.Problem: {counted(len(self.requests), 'request')}, "
            f"{counted(len(self.carriers), 'carrier')}, {counted(len(self.stations), 'station')}>"
        )

    @cached_property
    def _travel(self) -> Ints:
        times = shortest_distances(len(self.stations), self.links, self.link_time)
        return np.minimum(times, NO_WAY).astype(np.int64)

    def tables(self) -> dict[str, pl.DataFrame]:
        """The input as tables that :func:`read` takes."""
        stations = self.stations
        requests = {
            "request": self.requests,
            "origin": named(stations, self.origin),
            "destination": named(stations, self.destination),
            **windows_of(self)._asdict(),
            "priority": self.priority,
        }
        for name, steps in self._own_steps.items():
            requests[name] = [None if each < 0 else each for each in steps.tolist()]
        known = self._names.station_columns(stations)
        return {
            "stations": frame({"station": stations, **known, "capacity": self.capacity}),
            "links": frame({**link_ends(stations, self.links), "time": self.link_time}),
            "carriers": frame({"carrier": self.carriers, "station": named(stations, self.start)}),
            "requests": frame(requests),
        }


def windows_of(problem: Problem) -> Windows:
    """The requests' windows, by name."""
    return Windows(*problem.windows.T)


def travel_times(problem: Problem) -> Ints:
    """The least time between any two stations, or ``NO_WAY``."""
    return problem._travel  # noqa: SLF001


@known_fields
@dataclass(frozen=True, kw_only=True)
class Settings:
    """The rules and prices of a pod plan.

    Attributes
    ----------
    load_steps, unload_steps
        Loading starts at the pickup time, and unloading ends at the delivery time. A request may
        have times of its own.
    pause_steps
        The least time from a delivery, or the end of an empty run, to the next job.
    platoon
        How many carriers may leave, or enter, a station in one step.
    max_late_steps, lateness_cost
        How far a pickup or a delivery may overrun its window, and what each step of that costs, in
        steps of empty running.
    rejection_cost
        Minimise the paper's weighted sum, with this cost per unit of priority rejected. By default
        priority comes first, whatever it costs.

    Examples
    --------
    >>> from railgraph import pods
    >>> pods.Settings(max_late_steps=2).load_steps
    1
    """

    load_steps: int = 1
    unload_steps: int = 1
    pause_steps: int = 1
    platoon: int = 1
    max_late_steps: int = 0
    lateness_cost: float = 1
    rejection_cost: float | None = None

    def __post_init__(self) -> None:
        as_whole(self, "load_steps", "unload_steps", "pause_steps", "max_late_steps", most=1e6)
        as_whole(self, "platoon", least=1, most=1e6)
        as_numbers(self, "lateness_cost", most=1e6)
        if self.rejection_cost is not None:
            as_numbers(self, "rejection_cost", most=1e9)


class SettingKeywords(TypedDict, total=False):
    """The fields of :class:`Settings`, as keyword arguments."""

    load_steps: int
    unload_steps: int
    pause_steps: int
    platoon: int
    max_late_steps: int
    lateness_cost: float
    rejection_cost: float | None


def handling_steps(problem: Problem, settings: Settings) -> tuple[Ints, Ints]:
    """The time to load, and to unload, each request."""
    blank = np.full(len(problem.requests), -1)
    load, unload = (problem._own_steps.get(name, blank) for name in HANDLING)  # noqa: SLF001
    return (
        np.where(load < 0, settings.load_steps, load),
        np.where(unload < 0, settings.unload_steps, unload),
    )
