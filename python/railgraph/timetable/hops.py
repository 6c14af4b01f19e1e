"""Each service's calls, and its hops from one call to the next."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from railgraph.base.arrays import Ints, positions, ranges
from railgraph.base.columnar import Columnar
from railgraph.timetable.runs import Schedule
from railgraph.timetable.timing_points import Calls, TimingPoints


@dataclass(frozen=True, eq=False)
class Hops(Columnar):
    """A ``service`` goes from a call at the ``start`` to the next at the ``end``."""

    service: Ints
    start: Ints
    end: Ints
    departure_s: Ints
    arrival_s: Ints

    @classmethod
    def of(cls, calls: Calls, leaves_s: Ints) -> Hops:
        """For services that leave at these times."""
        service = calls.service
        call = np.flatnonzero(service[1:] == service[:-1])
        return cls(
            service=service[call],
            start=calls.station[call],
            end=calls.station[call + 1],
            departure_s=leaves_s[service[call]] + calls.departure_s[call],
            arrival_s=leaves_s[service[call]] + calls.arrival_s[call + 1],
        )


def all_calls(runs: Schedule, services: tuple[str, ...], points: TimingPoints | None) -> Calls:
    """In the order of the services. One that has no timing points calls at its two ends."""
    count = len(services)
    stations = runs.stations
    station = np.column_stack([runs.origin, runs.destination]).ravel()
    arrival_s = np.outer(runs.arrival_s - runs.departure_s, [0, 1]).ravel()
    departure_s = arrival_s
    first = 2 * np.arange(count)
    counts = np.full(count, 2)
    if points:
        known = points.calls
        stations = tuple(dict.fromkeys([*stations, *known.stations]))
        own = positions(services, known.services)
        first[own >= 0] = len(station) + known.offsets[own[own >= 0]]
        counts[own >= 0] = np.diff(known.offsets)[own[own >= 0]]
        station = np.append(station, positions(known.stations, stations)[known.station])
        arrival_s = np.append(arrival_s, known.arrival_s)
        departure_s = np.append(departure_s, known.departure_s)
    call = ranges(first, counts)
    offsets = np.append(0, np.cumsum(counts))
    return Calls(services, stations, offsets, station[call], arrival_s[call], departure_s[call])
