"""Reads a line with its depots."""

import math

import numpy as np

from railgraph.deadhead.problem import DIRECTIONS, Depot, Problem, Service, Station, Switch
from railgraph.errors import InputError
from railgraph.io.source import Input, Source
from railgraph.io.table import Table


def read(source: Input, *, encoding: str | None = None) -> Problem:
    """Read ``stations``, ``depots`` and ``services``, and optionally ``switches`` and ``storage``.

    ``source`` is a folder, a workbook or a dict of tables; ``encoding`` is the code page of files
    that are not Unicode.
    """
    tables = Source(source, encoding)
    stations = _stations(
        tables.table("stations", ["station", "position_m"], ["run_s", "run_down_s"])
    )
    known = [station.name for station in stations]
    table = tables.table("services", ["service", "origin", "direction"], ["carriages", "departure"])
    services = map(
        Service,
        table.ids("service"),
        table.lookup("origin", known, "a station").tolist(),
        table.choices("direction", DIRECTIONS).tolist(),
        table.integers(
            "carriages", least=1, most=1000, default=None if "carriages" in table.columns else 1
        ).tolist(),
        [None if time < 0 else time for time in table.times("departure", blank=True)[0].tolist()],
    )
    return Problem(
        stations=stations,
        depots=_depots(tables, known),
        switches=_switches(tables, known),
        services=tuple(services),
        source=tables.path,
    )


def _stations(table: Table) -> tuple[Station, ...]:
    position = table.numbers("position_m", least=-1e8, most=1e8)
    # Kilometre posts may count down along the up direction; only distances matter.
    sign = 1 if position[-1] >= position[0] else -1
    table.refuse(
        np.diff(sign * position, prepend=-math.inf) <= 0,
        "position_m",
        "is not beyond the station before",
    )
    up, down = (
        table.integers(name, default=0, least=1, most=86400).tolist()
        for name in ("run_s", "run_down_s")
    )
    runs = [(there or None, back or there or None) for there, back in zip(up, down, strict=True)]
    return tuple(map(Station, table.ids("station"), (sign * position).tolist(), runs))


def _depots(tables: Source, stations: list[str]) -> tuple[Depot, ...]:
    headways = ["same_direction_headway_min", "both_directions_headway_min"]
    table = tables.table("depots", ["depot", "station", *headways, "exit_m"], ["exit_down_m"])
    names = table.ids("depot")
    up = table.numbers("exit_m", most=1e6)
    down = np.where(
        table.filled("exit_down_m"), table.numbers("exit_down_m", default=0, most=1e6), up
    )
    storage = tables.optional("storage", ["depot", "carriages", "places"], ["reserved"])
    storage.distinct("depot", "carriages")
    owner = storage.lookup("depot", names, "a depot")
    lengths = storage.integers("carriages", least=1, most=1000)
    left = storage.integers("places") - storage.integers("reserved", default=0)
    storage.refuse(left < 0, "reserved", "is more than the places")
    free = [
        tuple(zip(lengths[owner == at].tolist(), left[owner == at].tolist(), strict=True)) or None
        for at in range(len(names))
    ]
    if len(storage) and None in free:
        raise InputError(f"depot {names[free.index(None)]} has no row", storage.name)
    same, both = (table.numbers(name, positive=True, most=1e4).tolist() for name in headways)
    exits = zip(up.tolist(), down.tolist(), strict=True)
    return tuple(
        map(
            Depot,
            names,
            table.lookup("station", stations, "a station").tolist(),
            same,
            both,
            exits,
            free,
        )
    )


def _switches(tables: Source, stations: list[str]) -> tuple[Switch, ...]:
    table = tables.optional(
        "switches",
        ["switch", "station", "turns_to", "headway_min", "turn_m"],
        ["state", "joint_headway_min"],
    )
    ways = (*DIRECTIONS, "both")
    states = ("open", "closed", "barred")
    turns = table.choices("turns_to", ways)
    headway = table.numbers("headway_min", positive=True, most=1e4)
    joint = table.numbers("joint_headway_min", default=math.nan, positive=True, most=1e4)
    return tuple(
        map(
            Switch,
            table.ids("switch"),
            table.lookup("station", stations, "a station").tolist(),
            [ways[at] for at in turns],
            headway.tolist(),
            np.where(np.isnan(joint) | (turns < 2), headway, joint).tolist(),
            table.numbers("turn_m", most=1e6).tolist(),
            [states[at] for at in table.choices("state", states, "open")],
        )
    )
