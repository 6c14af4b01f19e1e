"""Reads a network, its carriers and the requests."""

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.base.wording import counted
from railgraph.io.names import OF_STATIONS, station_names
from railgraph.io.source import Columns, Input, Source
from railgraph.io.table import Table
from railgraph.pods.problem import HANDLING, Problem, Windows
from railgraph.timetable.links import read_network

_MAX_STATIONS = 5000
_UNLIMITED = 10**6


def read(source: Input, *, columns: Columns = None, encoding: str | None = None) -> Problem:
    """Read a network, its carriers, and the requests to move pods.

    Parameters
    ----------
    source
        A folder, a workbook or a dict with the tables ``links``, ``carriers`` and ``requests``, and
        optionally ``stations`` with their capacities.
    columns
        Which column each of your headings is, such as ``{"Abfahrt": "departure"}``. Give ``""`` to
        ignore a heading.
    encoding
        The code page of files that are not Unicode, such as ``"cp1252"``.

    Returns
    -------
    Problem
        The network and its requests. Its ``notes`` say what had to be assumed.

    Examples
    --------
    >>> from railgraph import example, pods
    >>> problem = pods.read(example("pods-four-stations"))
    >>> problem
    <pods.Problem: 5 requests, 3 carriers, 4 stations>
    """
    tables = Source(source, encoding, columns=columns)
    links = tables.table("links", ["from", "to", "time"])
    places = tables.optional("stations", ["station"], ["capacity", *OF_STATIONS])
    carriers = tables.table("carriers", ["carrier", "station"])
    required = ["request", "origin", "destination", *Windows._fields]
    requests = tables.table("requests", required, ["priority", *HANDLING])
    network = read_network(places, links, _MAX_STATIONS)
    stations = network.stations
    if len(places):
        capacity = places.integers("capacity", default=_UNLIMITED, most=_UNLIMITED)
    else:
        capacity = np.full(len(stations), _UNLIMITED)
    start = carriers.lookup("station", stations, "a station")
    _refuse_crowding(carriers, start, capacity)
    return Problem(
        stations=stations,
        capacity=capacity,
        links=network.links,
        link_time=links.integers("time", least=1, most=1e6)[network.row],
        carriers=carriers.ids("carrier"),
        start=start,
        requests=requests.ids("request"),
        origin=requests.lookup("origin", stations, "a station"),
        destination=requests.lookup("destination", stations, "a station"),
        windows=_windows(requests),
        priority=requests.numbers("priority", default=1, positive=True, most=1e6),
        source=tables.path,
        _names=station_names(places),
        _own_steps={
            name: requests.integers(name, default=-1, most=1e6)
            for name in HANDLING
            if requests.filled(name).any()
        },
        notes=tables.notes(),
    )


def _refuse_crowding(carriers: Table, start: Ints, capacity: Ints) -> None:
    room = capacity.copy()
    for row, station in enumerate(start):
        room[station] -= 1
        if room[station] < 0:
            fault = f"holds only {counted(capacity[station], 'carrier')}, and this is one more"
            raise carriers.error(row, fault, "station")


def _windows(table: Table) -> Ints:
    times = {name: table.integers(name, most=1e8) for name in Windows._fields}
    in_order = [
        ("pickup_from", "pickup_until"),
        ("delivery_from", "delivery_until"),
        ("pickup_from", "delivery_until"),
    ]
    for first, last in in_order:
        table.refuse(times[last] < times[first], last, f"is before {first}")
    return np.column_stack(list(times.values()))
