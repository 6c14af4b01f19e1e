"""A line with its depots, switches and first services."""

from __future__ import annotations

import math
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from railgraph.base.validate import choice, names, number, store, whole
from railgraph.errors import InputError
from railgraph.io.cells import clock
from railgraph.io.frames import records

if TYPE_CHECKING:
    import polars as pl

DIRECTIONS = ("up", "down")


@dataclass(frozen=True)
class Station:
    """``run_s`` is the time, up and down, between here and the station before, if it is given."""

    name: str
    position_m: float
    run_s: tuple[int | None, int | None]


@dataclass(frozen=True)
class Depot:
    """``free`` is (carriages, places not reserved) for each length of track; ``None`` is no limit."""

    name: str
    station: int
    same_direction_headway_min: float
    both_directions_headway_min: float
    exit_m: tuple[float, float]
    free: tuple[tuple[int, int], ...] | None

    def places(self, carriages: int) -> float:
        """The free places that take a train this long."""
        return (
            math.inf
            if self.free is None
            else sum(count for length, count in self.free if length >= carriages)
        )


@dataclass(frozen=True)
class Switch:
    """``joint_headway_min`` holds between any two turns of a switch that turns both ways."""

    name: str
    station: int
    turns_to: str
    headway_min: float
    joint_headway_min: float
    turn_m: float
    state: str


@dataclass(frozen=True)
class Service:
    """A first service; ``direction`` is 0 for up and 1 for down."""

    name: str
    origin: int
    direction: int
    carriages: int
    departure_s: int | None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Problem:
    """:func:`read` makes one. ``stations`` are in the up direction, and the rest index them."""

    stations: tuple[Station, ...]
    depots: tuple[Depot, ...]
    switches: tuple[Switch, ...]
    services: tuple[Service, ...]
    source: Path | None = None

    def __repr__(self) -> str:
        return (
            f"<deadhead.Problem: {len(self.services):,} services, "
            f"{len(self.depots)} depots, {len(self.switches)} switches>"
        )

    def tables(self) -> dict[str, pl.DataFrame]:
        """The input as tables that :func:`read` takes."""
        at = [station.name for station in self.stations]
        depots = [(d.name, at[d.station], *astuple(d)[2:4], *d.exit_m) for d in self.depots]
        switches = [(k.name, at[k.station], *astuple(k)[2:]) for k in self.switches]
        services = [
            (
                s.name,
                at[s.origin],
                DIRECTIONS[s.direction],
                s.carriages,
                "" if s.departure_s is None else clock(s.departure_s),
            )
            for s in self.services
        ]
        return {
            "stations": records(
                [(s.name, s.position_m, *s.run_s) for s in self.stations],
                "station position_m run_s run_down_s",
            ),
            "depots": records(
                depots,
                "depot station same_direction_headway_min "
                "both_directions_headway_min exit_m exit_down_m",
            ),
            "storage": records(
                [(d.name, *row) for d in self.depots for row in d.free or ()],
                "depot carriages places",
            ),
            "switches": records(
                switches, "switch station turns_to headway_min joint_headway_min turn_m state"
            ),
            "services": records(services, "service origin direction carriages departure"),
        }


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The rules and prices of a deadhead plan.

    Attributes
    ----------
    period_s
        How long depots and switches work; each takes ``floor(period / headway) + 1`` trains.
    open, close
        Switches to open or close beyond their state in the input.
    max_switches
        Use at most this many, counting those in ``open``, and choose among closed ones too.
    switch_cost, minute_cost
        The operating cost of each switch used and of each minute of the period.
    speed_kmh, line_headway_s, turn_s
        For the timetable: the speed where no running time is given, the time between trains in one
        direction, and the time to change ends at a switch.
    start_s
        When depots open. By default one period before the first departure, or else at 05:30.
    """

    period_s: float = 3600
    open: tuple[str, ...] = ()
    close: tuple[str, ...] = ()
    max_switches: int | None = None
    switch_cost: float = 2000
    minute_cost: float = 50
    speed_kmh: float = 40
    line_headway_s: float = 120
    turn_s: float = 0
    start_s: int | None = None

    def __post_init__(self) -> None:
        store(
            self,
            **{
                name: number(name, getattr(self, name), most=1e7)
                for name in ("period_s", "switch_cost", "minute_cost", "turn_s")
            },
        )
        store(
            self,
            open=names(self.open),
            close=names(self.close),
            speed_kmh=number("speed_kmh", self.speed_kmh, least=1, most=1000),
        )
        store(
            self, line_headway_s=number("line_headway_s", self.line_headway_s, least=1, most=86400)
        )
        store(
            self,
            **{
                name: whole(name, value, most=1e7)
                for name in ("max_switches", "start_s")
                if (value := getattr(self, name)) is not None
            },
        )
        if both := set(self.open) & set(self.close):
            raise InputError(f"switch {min(both)} cannot be both opened and closed")
        if self.max_switches is not None and len(set(self.open)) > self.max_switches:
            raise InputError(
                f"{len(set(self.open))} switches are to be opened, "
                f"but max_switches is {self.max_switches}"
            )

    def _usable(self, problem: Problem) -> list[int]:
        """The switches that a plan may use."""
        states = {switch.name: switch.state for switch in problem.switches}
        for name in (*self.open, *self.close):
            if states[choice("a switch", name, states)] == "barred" and name in self.open:
                raise InputError(f"switch {name} is barred and cannot be opened")
        allowed = ("open",) if self.max_switches is None else ("open", "closed")
        return [
            at
            for at, name in enumerate(states)
            if name in self.open or (states[name] in allowed and name not in self.close)
        ]

    def _start(self, problem: Problem) -> int:
        first = min(
            (s.departure_s for s in problem.services if s.departure_s is not None), default=None
        )
        if self.start_s is not None:
            return self.start_s
        return 19_800 if first is None else max(first - math.ceil(self.period_s), 0)
