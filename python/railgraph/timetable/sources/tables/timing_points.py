"""Reads the calls between a service's ends, and how far each service may move."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from railgraph.base.arrays import Ints, positions, starts_of_runs
from railgraph.base.wording import counted
from railgraph.io.frames import named
from railgraph.io.source import Source
from railgraph.io.table import Table
from railgraph.timetable.runs import DAY_S
from railgraph.timetable.services import MOST_SHIFT_MIN, SHIFT_COLUMN, Services, stations_named
from railgraph.timetable.sources.tables.calls import call_times, read_calls
from railgraph.timetable.timing_points import CALLS_AS, TIMING_POINTS, Calls, TimingPoints


def with_timing_points(timetable: Services, tables: Source, services: Table) -> Services:
    """From the table ``timing_points``; or else from the calls in which the services were laid out."""
    calls = services.calls
    if len(tables.optional(TIMING_POINTS, ["service"], None)):
        calls = read_calls(tables, TIMING_POINTS, "service", [], [])
    if calls is None:
        return timetable
    times = call_times(calls, "service")
    calls = calls.take(times[:, 0] >= 0)
    times = times[times[:, 0] >= 0]
    first = np.flatnonzero(starts_of_runs(calls["service"].codes))
    offsets = np.append(first, len(calls))
    after_s = np.maximum(times - np.repeat(times[first, 1], np.diff(offsets))[:, None], 0)
    calls.texts("station")
    names = tuple(calls.take(first).texts("service"))
    stations = calls["station"]
    listed = Calls(names, tuple(stations.values), offsets, stations.codes, *after_s.T)

    pattern = services.lookup(CALLS_AS, names, "in the timing points", blank=True)
    own = np.where(pattern < 0, positions(timetable.services, names), -1)
    # A pattern that no service has any longer is told from a misspelt service by its times.
    is_pattern = np.isin(np.arange(len(names)), pattern) | (times[first, 1] == 0)
    is_own = np.isin(np.arange(len(names)), own)
    of_services = np.repeat(is_own | ~is_pattern, np.diff(offsets))
    _refuse_misfits(timetable, calls.take(of_services), times[of_services], after_s[of_services])
    pattern = _with_their_ends(timetable, services, listed, pattern)
    found = partial(_fitted, timetable, listed, np.maximum(pattern, own))
    return replace(timetable, _timing_points=TimingPoints(found))


def _refuse_misfits(timetable: Services, calls: Table, times: Ints, after_s: Ints) -> None:
    """Calls that are listed for one service must be at its own times."""
    service = calls.lookup("service", timetable.services, "in the timetable")
    first = np.flatnonzero(starts_of_runs(service))
    leaves_s = timetable.departure_s[service[first]]
    fault = "must be first in the timing points at the time when it leaves"
    calls.take(first).refuse((times[first, 1] - leaves_s) % DAY_S != 0, "service", fault)
    takes_s = (timetable.arrival_s - timetable.departure_s)[service]
    calls.refuse(after_s[:, 0] > takes_s, "station", "is called at after the service has arrived")


def _with_their_ends(timetable: Services, services: Table, listed: Calls, pattern: Ints) -> Ints:
    """The patterns, but -1 for a service that has been given other ends than its pattern has."""
    station = stations_named(timetable, listed.stations)
    starts = station[listed.station[listed.offsets[:-1]]]
    ends = station[listed.station[listed.offsets[1:] - 1]]
    differs = (starts[pattern] != timetable.origin) | (ends[pattern] != timetable.destination)
    if (is_lost := differs & (pattern >= 0)).any():
        services.note(
            f"{CALLS_AS} is not used for {counted(is_lost.sum(), 'service')} whose pattern has other "
            f"ends; the first is in row {services.rows[is_lost.argmax()]}."
        )
    return np.where(differs, -1, pattern)


def _fitted(timetable: Services, listed: Calls, chosen: Ints) -> Calls:
    """Each service's calls. Those that reach its destination are stretched to its running time."""
    service = np.flatnonzero(chosen >= 0)
    calls = listed.take(chosen[service], named(timetable.services, service))
    takes_s = (timetable.arrival_s - timetable.departure_s)[service]
    last = calls.offsets[1:] - 1
    station = stations_named(timetable, calls.stations)
    is_whole = (station[calls.station[last]] == timetable.destination[service]) & (
        calls.arrival_s[last] > 0
    )
    stretch = np.where(is_whole, takes_s / np.maximum(calls.arrival_s[last], 1), 1)[calls.service]
    arrival_s, departure_s = (
        np.minimum((each * stretch).round().astype(np.int64), takes_s[calls.service])
        for each in (calls.arrival_s, calls.departure_s)
    )
    return replace(calls, arrival_s=arrival_s, departure_s=departure_s)


def with_shift_windows(timetable: Services, services: Table) -> Services:
    """From the column that pins a service, or gives it a window of its own."""
    minutes = services.numbers(SHIFT_COLUMN, default=math.nan, most=MOST_SHIFT_MIN)
    services.refuse(minutes % 1 > 0, SHIFT_COLUMN, "must be a whole number")
    own = np.flatnonzero(~np.isnan(minutes)).tolist()
    windows = {timetable.services[at]: int(minutes[at]) for at in own}
    return replace(timetable, _shift_within_min=windows or None)
