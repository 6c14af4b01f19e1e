"""Reads a line with its depots."""

import math

import numpy as np

from railgraph.deadhead.problem import DIRECTIONS, Depot, Problem, Service, Station, Switch
from railgraph.errors import InputError
from railgraph.io.names import OF_SERVICES, OF_STATIONS, station_names
from railgraph.io.source import Columns, Input, Source, opened
from railgraph.io.table import Table
from railgraph.io.time_columns import read_times


def read(source: Input, *, columns: Columns = None, encoding: str | None = None) -> Problem:
    """Read a line with its depots, its switches and the first services of the day.

    Parameters
    ----------
    source
        A folder, a workbook or a dict with the tables ``stations``, ``depots`` and ``services``,
        and optionally ``switches`` and ``storage``.
    columns
        Which column each of your headings is, such as ``{"Abfahrt": "departure"}``. Give ``""`` to
        ignore a heading.
    encoding
        The code page of files that are not Unicode, such as ``"cp1252"``.

    Returns
    -------
    Problem
        The line. Its ``notes`` say what had to be assumed.

    Examples
    --------
    >>> from railgraph import deadhead, example
    >>> problem = deadhead.read(example("chongqing-line-3"))
    >>> problem
    <deadhead.Problem: 29 services, 2 depots, 10 switches>
    """
    tables = opened(source, encoding, columns=columns)
    places = tables.table(
        "stations", ["station", "position_m"], ["run_s", "run_down_s", *OF_STATIONS]
    )
    stations = _stations(places)
    known = [station.name for station in stations]
    optional = ["carriages", "departure", *OF_SERVICES]
    first_services = tables.table("services", ["service", "origin", "direction"], optional)
    services = _services(first_services, known)
    return Problem(
        stations=stations,
        depots=_depots(tables, known),
        switches=_switches(tables, known),
        services=services,
        source=tables.path,
        _names=station_names(places).with_services(first_services, "service"),
        notes=tables.notes(also=["dispatcher_plan"]),
    )


def _services(table: Table, stations: list[str]) -> tuple[Service, ...]:
    names = table.ids("service")
    origin = table.lookup("origin", stations, "a station").tolist()
    direction = table.choices("direction", DIRECTIONS).tolist()
    # Without the column all trains are alike, but a blank in it is a mistake.
    default = None if "carriages" in table.columns else 1
    carriages = table.integers("carriages", least=1, most=1000, default=default).tolist()
    (times,) = read_times(table, "departure", blank=True)
    departure = [None if time < 0 else time for time in times.tolist()]
    return tuple(map(Service, names, origin, direction, carriages, departure))


def _stations(table: Table) -> tuple[Station, ...]:
    position = table.numbers("position_m", least=-1e8, most=1e8, counts=True)
    # Kilometre posts may count down along the up direction; only distances matter.
    sign = 1 if position[-1] >= position[0] else -1
    backwards = np.diff(sign * position, prepend=-math.inf) <= 0
    table.refuse(backwards, "position_m", "is not beyond the station before")
    up = table.integers("run_s", default=0, least=1, most=86400).tolist()
    down = table.integers("run_down_s", default=0, least=1, most=86400).tolist()
    runs = [(there or None, back or there or None) for there, back in zip(up, down, strict=True)]
    return tuple(map(Station, table.ids("station"), (sign * position).tolist(), runs))


def _depots(tables: Source, stations: list[str]) -> tuple[Depot, ...]:
    headways = ["same_direction_headway_min", "both_directions_headway_min"]
    table = tables.table("depots", ["depot", "station", *headways, "exit_m"], ["exit_down_m"])
    names = table.ids("depot")
    up = table.numbers("exit_m", most=1e6, counts=True)
    given_down = table.numbers("exit_down_m", default=0, most=1e6, counts=True)
    down = np.where(table.filled("exit_down_m"), given_down, up)
    free = _free_places(tables, names)
    one_way = table.numbers("same_direction_headway_min", positive=True, most=1e4).tolist()
    both_ways = table.numbers("both_directions_headway_min", positive=True, most=1e4).tolist()
    station = table.lookup("station", stations, "a station").tolist()
    exits = zip(up.tolist(), down.tolist(), strict=True)
    return tuple(map(Depot, names, station, one_way, both_ways, exits, free))


def _free_places(
    tables: Source, depots: tuple[str, ...]
) -> list[tuple[tuple[int, int], ...] | None]:
    """By depot, (carriages, places) for each length of track; ``None`` without the table."""
    table = tables.optional("storage", ["depot", "carriages", "places"], ["reserved"])
    if not len(table):
        return [None] * len(depots)
    table.distinct("depot", "carriages")
    owner = table.lookup("depot", depots, "a depot")
    lengths = table.integers("carriages", least=1, most=1000)
    left = table.integers("places") - table.integers("reserved", default=0)
    table.refuse(left < 0, "reserved", "is more than the places")
    free: list[tuple[tuple[int, int], ...] | None] = []
    for at, name in enumerate(depots):
        own = owner == at
        if not own.any():
            raise InputError(f"depot {name} has no row", table.name)
        free.append(tuple(zip(lengths[own].tolist(), left[own].tolist(), strict=True)))
    return free


def _switches(tables: Source, stations: list[str]) -> tuple[Switch, ...]:
    table = tables.optional(
        "switches",
        ["switch", "station", "turns_to", "headway_min", "turn_m"],
        ["state", "joint_headway_min", "opening_cost"],
    )
    ways = (*DIRECTIONS, "both")
    states = ("open", "closed", "barred")
    turns_to = [ways[at] for at in table.choices("turns_to", ways)]
    headway = table.numbers("headway_min", positive=True, most=1e4)
    joint = table.numbers("joint_headway_min", default=math.nan, positive=True, most=1e4)
    has_joint = ~np.isnan(joint) & np.array([way == "both" for way in turns_to], bool)
    joint_headway = np.where(has_joint, joint, headway).tolist()
    names = table.ids("switch")
    station = table.lookup("station", stations, "a station").tolist()
    turn_m = table.numbers("turn_m", most=1e6, counts=True).tolist()
    state = [states[at] for at in table.choices("state", states, "open")]
    costs = table.numbers("opening_cost", default=math.nan, most=1e7, counts=True).tolist()
    cost = [None if math.isnan(each) else each for each in costs]
    columns = (names, station, turns_to, headway.tolist(), joint_headway, turn_m, state, cost)
    return tuple(Switch(*row) for row in zip(*columns, strict=True))
