"""A network, its carriers, and requests to move pods."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from railgraph.base.arrays import Floats, Ints, freeze
from railgraph.base.validate import number, store, whole
from railgraph.io.frames import frame, named
from railgraph.io.source import Input, Source
from railgraph.io.table import Table
from railgraph.timetable.links import read_network

if TYPE_CHECKING:
    import polars as pl

WINDOWS = ("pickup_from", "pickup_until", "delivery_from", "delivery_until")
NO_WAY = 10**12
_MAX_STATIONS = 5000


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Problem:
    """:func:`read` makes one. Times are whole steps; ``links`` are directed.

    ``start``, ``origin`` and ``destination`` index ``stations``. ``windows`` has a row per request:
    pickup from and until, delivery from and until.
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

    def __post_init__(self) -> None:
        freeze(self)

    def __repr__(self) -> str:
        return (
            f"<pods.Problem: {len(self.requests):,} requests, "
            f"{len(self.carriers):,} carriers, {len(self.stations):,} stations>"
        )

    @cached_property
    def _travel(self) -> Ints:
        """The least time between any two stations, or ``NO_WAY``."""
        from scipy.sparse import csgraph, csr_array

        size = len(self.stations)
        times = csgraph.dijkstra(
            csr_array((self.link_time, tuple(self.links.T.astype(np.int32))), shape=(size, size))
        )
        return np.minimum(times, NO_WAY).astype(np.int64)

    def tables(self) -> dict[str, pl.DataFrame]:
        """The input as tables that :func:`read` takes."""
        at = self.stations
        ends = {"origin": named(at, self.origin), "destination": named(at, self.destination)}
        return {
            "stations": frame({"station": at, "capacity": self.capacity}),
            "links": frame(
                {
                    "from": named(at, self.links[:, 0]),
                    "to": named(at, self.links[:, 1]),
                    "time": self.link_time,
                }
            ),
            "carriers": frame({"carrier": self.carriers, "station": named(at, self.start)}),
            "requests": frame(
                {
                    "request": self.requests,
                    **ends,
                    **dict(zip(WINDOWS, self.windows.T, strict=True)),
                    "priority": self.priority,
                }
            ),
        }


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The rules and prices of a pod plan.

    Attributes
    ----------
    load_steps, unload_steps
        Loading starts at the pickup time, and unloading ends at the delivery time.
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
    """

    load_steps: int = 1
    unload_steps: int = 1
    pause_steps: int = 1
    platoon: int = 1
    max_late_steps: int = 0
    lateness_cost: float = 1
    rejection_cost: float | None = None

    def __post_init__(self) -> None:
        steps = ("load_steps", "unload_steps", "pause_steps", "max_late_steps")
        store(self, **{name: whole(name, getattr(self, name), most=1e6) for name in steps})
        store(
            self,
            platoon=whole("platoon", self.platoon, least=1, most=1e6),
            lateness_cost=number("lateness_cost", self.lateness_cost, most=1e6),
        )
        if self.rejection_cost is not None:
            store(self, rejection_cost=number("rejection_cost", self.rejection_cost, most=1e9))


def read(source: Input, *, encoding: str | None = None) -> Problem:
    """Read ``links``, ``carriers`` and ``requests``, and optionally ``stations`` with capacities.

    ``source`` is a folder, a workbook or a dict of tables; ``encoding`` is the code page of files
    that are not Unicode.
    """
    tables = Source(source, encoding)
    links = tables.table("links", ["from", "to", "time"])
    places = tables.optional("stations", ["station"], ["capacity"])
    carriers = tables.table("carriers", ["carrier", "station"])
    requests = tables.table(
        "requests", ["request", "origin", "destination", *WINDOWS], ["priority"]
    )
    network = read_network(places, links, _MAX_STATIONS)
    stations = network.stations
    ends = network.links
    row = network.row
    capacity = (
        places.integers("capacity", default=10**6, most=10**6)
        if len(places)
        else np.full(len(stations), 10**6)
    )
    start = carriers.lookup("station", stations, "a station")
    order = np.argsort(start, kind="stable")
    earlier = (np.arange(len(start)) - np.searchsorted(start[order], start[order]))[
        np.argsort(order)
    ]
    carriers.refuse(
        earlier >= capacity[start],
        "station",
        lambda at: f"holds only {capacity[start[at]]} carrier(s), and this is one more",
    )
    return Problem(
        stations=stations,
        capacity=capacity,
        links=ends,
        link_time=links.integers("time", least=1, most=1e6)[row],
        carriers=carriers.ids("carrier"),
        start=start,
        requests=requests.ids("request"),
        origin=requests.lookup("origin", stations, "a station"),
        destination=requests.lookup("destination", stations, "a station"),
        windows=_windows(requests),
        priority=requests.numbers("priority", default=1, positive=True, most=1e6),
        source=tables.path,
    )


def _windows(table: Table) -> Ints:
    times = [table.integers(name, most=1e8) for name in WINDOWS]
    for first, last in [(0, 1), (2, 3), (0, 3)]:
        table.refuse(times[last] < times[first], WINDOWS[last], f"is before {WINDOWS[first]}")
    return np.column_stack(times)
