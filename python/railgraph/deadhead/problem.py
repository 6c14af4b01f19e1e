"""A line with its depots, switches and first services."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict

from railgraph.base.durations import Duration
from railgraph.base.keywords import known_fields
from railgraph.base.validate import as_numbers, as_whole, choice, names, store
from railgraph.base.wording import counted
from railgraph.errors import InputError
from railgraph.io.cells import clock
from railgraph.io.frames import frame, from_dicts
from railgraph.io.names import Names, names_of

if TYPE_CHECKING:
    import polars as pl

DIRECTIONS = ("up", "down")
_HALF_PAST_FIVE = 19_800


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
        if self.free is None:
            return math.inf
        return sum(count for length, count in self.free if length >= carriages)


@dataclass(frozen=True)
class Switch:
    """``joint_headway_min`` holds between any two turns of a switch that turns both ways.

    Without an ``opening_cost``, it has the settings' ``switch_cost``.
    """

    name: str
    station: int
    turns_to: str
    headway_min: float
    joint_headway_min: float
    turn_m: float
    state: str
    opening_cost: float | None = None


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
    """A line with its depots, its switches and its first services. :func:`read` makes one.

    Attributes
    ----------
    stations
        The stations in the up direction. The other fields refer to a station by its position here.
    depots, switches
        Where trains start, and where they can turn round.
    services
        The first services of the day, each of which needs a train at its origin.
    source
        The file or folder that was read, if any.
    notes
        What had to be assumed, repaired or left out while reading.

    Examples
    --------
    >>> from railgraph import deadhead, example
    >>> problem = deadhead.read(example("chongqing-line-3"))
    >>> [depot.name for depot in problem.depots]
    ['d1', 'd2']
    """

    stations: tuple[Station, ...]
    depots: tuple[Depot, ...]
    switches: tuple[Switch, ...]
    services: tuple[Service, ...]
    source: Path | None = None
    notes: tuple[str, ...] = ()
    _names: Names = field(default_factory=Names)

    def __repr__(self) -> str:
        return (
            f"<deadhead.Problem: {counted(len(self.services), 'service')}, "
            f"{counted(len(self.depots), 'depot')}, {len(self.switches)} switches>"
        )

    def tables(self) -> dict[str, pl.DataFrame]:
        """The input as tables that :func:`read` takes."""
        stations = [station.name for station in self.stations]
        storage = [
            {"depot": depot.name, "carriages": carriages, "places": places}
            for depot in self.depots
            for carriages, places in depot.free or ()
        ]
        switches = [_switch_row(switch, stations) for switch in self.switches]
        switch_columns = "switch station turns_to headway_min joint_headway_min turn_m state"
        if any(switch.opening_cost is not None for switch in self.switches):
            switch_columns += " opening_cost"
        places = from_dicts([_station_row(station) for station in self.stations])
        services = from_dicts([_service_row(service, stations) for service in self.services])
        trains = self._names.service_columns([service.name for service in self.services])
        return {
            "stations": places.with_columns(frame(self._names.station_columns(stations))),
            "depots": from_dicts([_depot_row(depot, stations) for depot in self.depots]),
            "storage": from_dicts(storage, "depot carriages places"),
            "switches": from_dicts(switches, switch_columns),
            "services": services.with_columns(frame(trains)),
        }


def station_text(problem: Problem, station: int) -> str:
    """A station's name and id."""
    return names_of(problem).station(problem.stations[station].name)


def service_text(problem: Problem, service: Service) -> str:
    """A service's id, with its route and train number."""
    return names_of(problem).service(service.name)


def _station_row(station: Station) -> dict[str, object]:
    up_s, down_s = station.run_s
    return {
        "station": station.name,
        "position_m": station.position_m,
        "run_s": up_s,
        "run_down_s": down_s,
    }


def _depot_row(depot: Depot, stations: list[str]) -> dict[str, object]:
    up_m, down_m = depot.exit_m
    return {
        "depot": depot.name,
        "station": stations[depot.station],
        "same_direction_headway_min": depot.same_direction_headway_min,
        "both_directions_headway_min": depot.both_directions_headway_min,
        "exit_m": up_m,
        "exit_down_m": down_m,
    }


def _switch_row(switch: Switch, stations: list[str]) -> dict[str, object]:
    return {**vars(switch), "switch": switch.name, "station": stations[switch.station]}


def _service_row(service: Service, stations: list[str]) -> dict[str, object]:
    return {
        "service": service.name,
        "origin": stations[service.origin],
        "direction": DIRECTIONS[service.direction],
        "carriages": service.carriages,
        "departure": "" if service.departure_s is None else clock(service.departure_s),
    }


@known_fields
@dataclass(frozen=True, kw_only=True)
class Settings:
    """The rules and prices of a deadhead plan.

    A duration may also be text such as ``"10min"``, or a ``timedelta``.

    Attributes
    ----------
    period_s
        How long depots and switches work; each takes ``floor(period / headway) + 1`` trains.
    open, close
        Switches to open or close beyond their state in the input.
    max_switches
        Use at most this many, counting those in ``open``, and choose among closed ones too.
    switch_cost, minute_cost
        The operating cost of each switch used that has no cost of its own, and of each minute of
        the period.
    speed_kmh, line_headway_s, turn_s
        For the timetable: the speed where no running time is given, the time between trains in one
        direction, and the time to change ends at a switch.
    start_s
        When depots open. By default one period before the first departure, or else at 05:30.

    Examples
    --------
    >>> from railgraph import deadhead
    >>> deadhead.Settings(period_s="90min", open=["k3"]).period_s
    5400.0
    """

    period_s: float = 3600
    open: Sequence[str] = ()
    close: Sequence[str] = ()
    max_switches: int | None = None
    switch_cost: float = 2000
    minute_cost: float = 50
    speed_kmh: float = 40
    line_headway_s: float = 120
    turn_s: float = 0
    start_s: int | None = None

    def __post_init__(self) -> None:
        as_numbers(self, "period_s", "switch_cost", "minute_cost", "turn_s", most=1e7)
        as_numbers(self, "speed_kmh", least=1, most=1000)
        as_numbers(self, "line_headway_s", least=1, most=86400)
        store(self, open=names(self.open), close=names(self.close))
        for name in ("max_switches", "start_s"):
            if getattr(self, name) is not None:
                as_whole(self, name, most=1e7)
        if both := set(self.open) & set(self.close):
            raise InputError(f"switch {min(both)} cannot be both opened and closed")
        if self.max_switches is not None and len(set(self.open)) > self.max_switches:
            raise InputError(
                f"{len(set(self.open))} switches are to be opened, "
                f"but max_switches is {self.max_switches}"
            )


class SettingKeywords(TypedDict, total=False):
    """The fields of :class:`Settings`, as keyword arguments."""

    period_s: Duration
    open: Sequence[str]
    close: Sequence[str]
    max_switches: int | None
    switch_cost: float
    minute_cost: float
    speed_kmh: float
    line_headway_s: Duration
    turn_s: Duration
    start_s: int | None


def settings_among(options: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the keyword arguments that are fields of :class:`Settings`."""
    return {each.name: options[each.name] for each in fields(Settings) if each.name in options}


def usable_switches(problem: Problem, settings: Settings) -> list[int]:
    """The switches that a plan may use."""
    states = {switch.name: switch.state for switch in problem.switches}
    for name in (*settings.open, *settings.close):
        if states[choice("a switch", name, states)] == "barred" and name in settings.open:
            raise InputError(f"switch {name} is barred and cannot be opened")
    allowed = ("open",) if settings.max_switches is None else ("open", "closed")
    return [
        at
        for at, (name, state) in enumerate(states.items())
        if name in settings.open or (state in allowed and name not in settings.close)
    ]


def switch_costs(problem: Problem, settings: Settings) -> dict[str, float]:
    """What it costs to use each switch, by name."""
    return {
        switch.name: settings.switch_cost if switch.opening_cost is None else switch.opening_cost
        for switch in problem.switches
    }


def opening_s(problem: Problem, settings: Settings) -> int:
    """When the depots open."""
    if settings.start_s is not None:
        return settings.start_s
    departures = [each.departure_s for each in problem.services if each.departure_s is not None]
    if not departures:
        return _HALF_PAST_FIVE
    return max(min(departures) - math.ceil(settings.period_s), 0)
