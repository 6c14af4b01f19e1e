"""Gives the copies of trips the transfers of their originals, on the same dates."""

import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from railgraph.io.gtfs.records import Row
from railgraph.timetable.sources.feed.linked import NEXT_RUN_WITHIN_S, is_link, nearest_in_time

SIDES = ("from_trip_id", "to_trip_id")
_DAY = dt.timedelta(1)


@dataclass(frozen=True)
class Train:
    """A trip, or a copy of one, with its first departure and its last arrival."""

    trip: str
    departure_s: int
    arrival_s: int
    has_frequencies: bool = False


def copied_transfers(
    transfers: Sequence[Row],
    originals: Mapping[str, Train],
    copies: Mapping[tuple[str, dt.date], Sequence[Train]],
    runs_on: Callable[[str, dt.date], bool],
) -> list[Row]:
    """One row for each date on which a transfer holds, and one of its trips is replaced.

    ``copies`` are by original trip and date, in order of time.
    """
    copied = {trip for trip, _ in copies}
    dates = sorted({date + step for _, date in copies for step in (-_DAY, dt.timedelta())})

    def trains(trip: str, date: dt.date) -> Sequence[Train]:
        if trip not in originals:
            return [Train(trip, 0, 0)]
        return copies.get((trip, date)) or ([originals[trip]] if runs_on(trip, date) else [])

    rows = []
    for row in transfers:
        first, second = (row.get(side, "") for side in SIDES)
        if copied.isdisjoint([first, second]):
            continue
        links = is_link(row.get("transfer_type", ""))
        later = _DAY * _is_overnight(originals.get(first), originals.get(second), links)
        for date in dates:
            if (first, date) in copies or (second, date + later) in copies:
                pairs = _meeting(trains(first, date), trains(second, date + later), links)
                rows += [_between(row, pair) for pair in pairs]
    return rows


def _between(row: Row, trips: tuple[str, str]) -> Row:
    return row | {side: trip for side, trip in zip(SIDES, trips, strict=True) if trip}


def _is_overnight(first: Train | None, second: Train | None, links: bool) -> bool:
    """Whether the second trip is that of the next service day. Riders may join one that has set off."""
    if first is None or second is None or first.has_frequencies or second.has_frequencies:
        return False
    if links:
        return second.departure_s < first.arrival_s
    return second.arrival_s < first.departure_s


def _meeting(
    arriving: Sequence[Train], leaving: Sequence[Train], links: bool
) -> list[tuple[str, str]]:
    """The pairs that a transfer is for. Among runs from frequencies, those are the near ones."""
    sizes = (len(arriving), len(leaving))
    if max(sizes) == 1 or (min(sizes) == 1 and not links):
        return [(first.trip, second.trip) for first in arriving for second in leaving]
    if links:
        arrival_s = np.array([train.arrival_s for train in arriving], int)
        departure_s = np.array([train.departure_s for train in leaving], int)
        pairs = zip(*nearest_in_time(arrival_s, departure_s), strict=True)
        return [(arriving[before].trip, leaving[after].trip) for before, after in pairs]
    return [
        (first.trip, second.trip)
        for second in leaving
        for first in arriving
        if first.departure_s <= second.arrival_s
        and second.departure_s - first.arrival_s <= NEXT_RUN_WITHIN_S
    ]
