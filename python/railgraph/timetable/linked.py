"""The trips of a feed that run on as one train."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from railgraph.base.arrays import Bools, Ints
from railgraph.base.wording import counted
from railgraph.errors import InputError
from railgraph.io.source import Source
from railgraph.io.table import Column, Table
from railgraph.timetable.services import Services, feed_of, service_label
from railgraph.timetable.through import can_continue

THROUGH = ("transfers", "blocks", "none")
Pair = tuple[int, int]


def in_seat_transfers(feed: Source, timetable: Services) -> tuple[list[Pair], list[str]]:
    """The pairs of services that a transfer of type 4 joins, and a note if those cannot be read."""
    try:
        table = feed.optional("transfers", ["transfer_type"], ["from_trip_id", "to_trip_id"])
    except InputError as error:
        return [], [f"In-seat transfers were not looked for: {error}."]
    table = table.take(table.find("transfer_type", ["4"]) >= 0)
    first = table.find("from_trip_id", timetable.services).tolist()
    second = table.find("to_trip_id", timetable.services).tolist()
    pairs = [pair for pair in zip(first, second, strict=True) if min(pair) >= 0]
    return pairs, _of_frequencies(table, timetable)


def _of_frequencies(transfers: Table, timetable: Services) -> list[str]:
    """A note on the transfers of trips that stand for many runs, since they do not say which."""
    feed = feed_of(timetable)
    if feed is None or not len(transfers):
        return []
    repeated = list({trip for service, trip in feed.trips.items() if service != trip})
    named = np.any([transfers.find(f"{end}_trip_id", repeated) >= 0 for end in ("from", "to")], 0)
    if not named.any():
        return []
    first = f"{transfers.name}, row {transfers.rows[named][0]}"
    return [
        f"{counted(named.sum(), 'in-seat transfer')} of trips with frequencies are not kept; see {first}."
    ]


def through_blocks(
    timetable: Services, running: Bools, came_from: Ints, goes_to: Ints
) -> list[Pair]:
    """The running services of a block that go on from where the one before ends, and do not head back.

    The two arrays have each service's last station but one, and its second.
    """
    block = Column.of(["", *timetable.blocks]).codes[1:]
    order = np.lexsort([timetable.departure_s, block])
    order = order[running[order]]
    first = order[:-1]
    second = order[1:]
    same_block = (block[first] == block[second]) & (block[first] > 0)
    same_station = timetable.destination[first] == timetable.origin[second]
    goes_on = same_block & same_station & (came_from[first] != goes_to[second])
    return list(zip(first[goes_on].tolist(), second[goes_on].tolist(), strict=True))


def with_through_runs(timetable: Services, pairs: Sequence[Pair]) -> Services:
    """The timetable with those pairs that one train can keep, and a note on the others."""
    if not pairs:
        return timetable
    first, second = np.unique(pairs, axis=0).T
    kept = can_continue(timetable.departure_s, timetable.arrival_s, timetable.pool, first, second)
    # Where a train splits, or two join, one of the parts runs through.
    for ends in (first, second):
        candidates = np.flatnonzero(kept)
        _, earliest = np.unique(ends[candidates], return_index=True)
        kept[np.delete(candidates, earliest)] = False
    following = np.full(len(timetable.services), -1)
    following[first[kept]] = second[kept]
    notes = timetable.notes
    if not kept.all():
        at = kept.argmin()
        example = f"{service_label(timetable, first[at])} to {service_label(timetable, second[at])}"
        notes += (
            f"{counted(np.count_nonzero(~kept), 'link')} between trips are not kept, as the train splits, "
            f"joins, changes pool or would leave before it arrives; the first is from {example}.",
        )
    return replace(timetable, _following=following, notes=notes)


def possible_through_runs(
    timetable: Services, on: Bools, through: Sequence[Pair]
) -> tuple[Services, Ints]:
    """For several days: the timetable with a note on the pairs that no train can keep, and the others."""
    pairs = np.unique(np.array(through, int).reshape(-1, 2), axis=0)
    pairs = pairs[(on[pairs[:, 0]] & on[pairs[:, 1]]).any(axis=1)]
    possible = can_continue(timetable.departure_s, timetable.arrival_s, timetable.pool, *pairs.T)
    if not possible.all():
        first, second = (service_label(timetable, at) for at in pairs[~possible][0])
        note = (
            f"{counted(np.count_nonzero(~possible), 'link')} between trips are not kept, as the train "
            f"changes pool or would leave before it arrives; the first is from {first} to {second}."
        )
        timetable = replace(timetable, notes=(*timetable.notes, note))
    return timetable, pairs[possible]
