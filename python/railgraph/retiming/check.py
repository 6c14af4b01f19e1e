"""Checks the shifts of a plan from the timetable alone."""

from collections.abc import Iterator

import numpy as np

from railgraph.base.arrays import Bools, Ints, starts_of_runs
from railgraph.io.names import names_of
from railgraph.results.result import Violation
from railgraph.retiming.problem import RetimingSettings
from railgraph.timetable.hops import Hops
from railgraph.timetable.runs import DAY_S
from railgraph.timetable.services import Services, calls_of, own_shift_windows, service_label

_MOST_LISTED = 100


def wrong_shifts(
    timetable: Services, settings: RetimingSettings, seconds: Ints, through: Ints, on: Bools | None
) -> Iterator[Violation]:
    """``through`` are the pairs that run through. ``on`` is by service and day, if the timetable repeats."""
    windows = own_shift_windows(timetable)
    for at in np.flatnonzero(seconds).tolist():
        name = timetable.services[at]
        most_s = 60 * windows[name] if name in windows else settings.shift_within_s
        moves = f"service {service_label(timetable, at)} moves by {seconds[at]} s"
        if abs(seconds[at]) > most_s:
            yield Violation("shift", f"{moves}, and may by {most_s:g} s")
        elif seconds[at] % 60:
            yield Violation("shift", f"{moves}, which is no whole minute")
    for pair in through[seconds[through[:, 0]] != seconds[through[:, 1]]]:
        first, second = (service_label(timetable, at) for at in pair)
        yield Violation(
            "shift", f"service {first} continues as {second}, but they do not move together"
        )
    if settings.min_headway_s is not None and seconds.any():
        yield from _short_headways(timetable, settings.min_headway_s, seconds, on)


def _short_headways(
    timetable: Services, headway_s: float, seconds: Ints, on: Bools | None
) -> Iterator[Violation]:
    """At each end of a hop, the last of the trains that were at one time against the first of the next."""
    calls = calls_of(timetable)
    hops = Hops.of(calls, timetable.departure_s)
    row, day = np.nonzero(np.ones((len(hops), 1)) if on is None else on[hops.service])
    hops = hops.take(row)
    found: dict[tuple[int, int], str] = {}
    for times_s in (hops.departure_s + DAY_S * day, hops.arrival_s + DAY_S * day):
        row = np.arange(len(hops))
        was_s = times_s
        if on is not None:
            period_s = DAY_S * on.shape[1]
            was_s = np.append(times_s % period_s, times_s % period_s + period_s)
            row = np.tile(row, 2)
        order = np.lexsort([seconds[hops.service[row]], was_s, hops.end[row], hops.start[row]])
        own = hops.take(row[order])
        was_s = was_s[order]
        is_same_hop = ~starts_of_runs(own.start, own.end)[1:]
        gap_s = np.diff(was_s)
        new_s = np.diff(was_s + seconds[own.service])
        is_short = is_same_hop & (gap_s > 0) & (new_s < np.minimum(gap_s, headway_s))
        for at in np.flatnonzero(is_short)[:_MOST_LISTED].tolist():
            ends = (calls.stations[each[at]] for each in (own.start, own.end))
            hop = " to ".join(map(names_of(timetable).station, ends))
            text = f"by {new_s[at]} s from {hop}; it was {gap_s[at]} s"
            found.setdefault((own.service[at], own.service[at + 1]), text)
    for pair, text in found.items():
        first, second = (service_label(timetable, at) for at in pair)
        yield Violation("headway", f"service {second} follows {first} {text}")
