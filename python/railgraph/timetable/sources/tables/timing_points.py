"""Reads the calls between a service's ends, and how far each service may move."""

import math
from dataclasses import replace

import numpy as np

from railgraph.base.arrays import starts_of_runs
from railgraph.io.source import Source
from railgraph.io.table import Table
from railgraph.timetable.runs import DAY_S
from railgraph.timetable.services import MOST_SHIFT_MIN, SHIFT_COLUMN, Services
from railgraph.timetable.sources.tables.calls import call_times, read_calls
from railgraph.timetable.timing_points import TIMING_POINTS, Calls, TimingPoints


def with_timing_points(timetable: Services, tables: Source, calls: Table | None) -> Services:
    """From the table ``timing_points``; or else from the ``calls`` in which the services were laid out."""
    if len(tables.optional(TIMING_POINTS, ["service"], None)):
        calls = read_calls(tables, TIMING_POINTS, "service", [], [])
    if calls is None:
        return timetable
    service = calls.lookup("service", timetable.services, "in the timetable")
    times = call_times(calls, "service")
    is_timed = times[:, 0] >= 0
    calls = calls.take(is_timed)
    service = service[is_timed]
    times = times[is_timed]

    first = np.flatnonzero(starts_of_runs(service))
    offsets = np.append(first, len(service))
    leaves_s = timetable.departure_s[service[first]]
    fault = "must be first in the timing points at the time when it leaves"
    calls.take(first).refuse((times[first, 1] - leaves_s) % DAY_S != 0, "service", fault)
    after_s = np.maximum(times - np.repeat(times[first, 1], np.diff(offsets))[:, None], 0)
    takes_s = (timetable.arrival_s - timetable.departure_s)[service]
    calls.refuse(after_s[:, 0] > takes_s, "station", "is called at after the service has arrived")
    calls.texts("station")
    found = Calls(
        services=tuple(calls.take(first).texts("service")),
        stations=tuple(calls["station"].values),
        offsets=offsets,
        station=calls["station"].codes,
        arrival_s=after_s[:, 0],
        departure_s=np.minimum(after_s[:, 1], takes_s),
    )
    return replace(timetable, _timing_points=TimingPoints(lambda: found, is_listed=True))


def with_shift_windows(timetable: Services, services: Table) -> Services:
    """From the column that pins a service, or gives it a window of its own."""
    minutes = services.numbers(SHIFT_COLUMN, default=math.nan, most=MOST_SHIFT_MIN)
    services.refuse(minutes % 1 > 0, SHIFT_COLUMN, "must be a whole number")
    own = np.flatnonzero(~np.isnan(minutes)).tolist()
    windows = {timetable.services[at]: int(minutes[at]) for at in own}
    return replace(timetable, _shift_within_min=windows or None)
