"""Finds the trips of a feed that run on as one train: by its transfers, and by its blocks."""

import math
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence

import numpy as np

from railgraph.base.arrays import Bools, Ints, ranges
from railgraph.base.wording import counted
from railgraph.errors import InputError
from railgraph.io.source import Source
from railgraph.timetable.platforms import offsets_m
from railgraph.timetable.services import Services, service_label
from railgraph.timetable.sources.feed.day import Day
from railgraph.timetable.sources.feed.trips import Trips
from railgraph.timetable.stations import Stops

# The transfers that say which trip a vehicle runs next: with its riders aboard, and without.
_LINK_TYPES = (4, 5)
# By default, a block's next trip runs through if it leaves within this time.
_THROUGH_WITHIN_S = 120
# A run from frequencies is linked to one that leaves within this time.
NEXT_RUN_WITHIN_S = 3600
# A train heads back if it leaves within 30 degrees of the way that it came.
_BACK_COSINE = math.cos(math.radians(30))
Pair = tuple[int, int]


def linked_trips(feed: Source, trips: Trips) -> tuple[Ints, list[str]]:
    """The pairs of trips that ``transfers.txt`` gives one vehicle, and a note if it cannot be read."""
    ends = ["from_trip_id", "to_trip_id"]
    try:
        spare = {"transfer_type": lambda kind: not is_link(kind)}
        table = feed.optional("transfers", ["transfer_type"], ends, spare=spare)
    except InputError as error:
        return np.zeros((0, 2), int), [f"Linked trips were not looked for: {error}."]
    table = table.take(table.filled("from_trip_id") & table.filled("to_trip_id"))
    pairs = np.column_stack([table.find(end, trips.ids) for end in ends])
    known = (pairs >= 0).all(axis=1)
    kind = table.codes("transfer_type")
    unread = np.flatnonzero(known & (kind < 0) & table.filled("transfer_type"))
    notes = []
    if len(unread):
        first = table.error(unread[0], "is no type", "transfer_type")
        notes.append(
            f"{counted(len(unread), 'transfer is', 'transfers are')} taken to link no trips: {first}."
        )
    return pairs[known & np.isin(kind, _LINK_TYPES)], notes


def is_link(transfer_type: str) -> bool:
    """Whether a transfer of this type says which trip a vehicle runs next."""
    try:
        return float(transfer_type) in _LINK_TYPES
    except ValueError:
        return False


def through_services(
    timetable: Services, trips: Trips, day: Day, stops: Stops, linked: Ints, through: str
) -> tuple[Ints, Ints, list[str]]:
    """The pairs of services that are one train by a link, those by a block, and notes. A link wins."""
    none = np.zeros((0, 2), int)
    if through == "none":
        return none, none, []
    pairs, notes = _linked_runs(timetable, day, linked)
    if through == "transfers":
        return pairs, none, notes
    within_s = _THROUGH_WITHIN_S if through == "auto" else math.inf
    in_blocks = _block_pairs(timetable, trips, day, within_s)
    in_blocks = in_blocks[~_contradicted(in_blocks, pairs, day.on)]
    in_blocks = in_blocks[~_head_back(in_blocks, day, stops)]
    if through == "auto" and len(in_blocks):
        count = np.count_nonzero(day.on[in_blocks[:, 0]] & day.on[in_blocks[:, 1]])
        first, second = (service_label(timetable, at) for at in in_blocks[0])
        notes.append(
            f"{counted(count, 'train runs', 'trains run')} through, as the next trip of the block goes on "
            f"within 2 min; the first is from {first} to {second}. "
            "--through transfers lets the units change there."
        )
    return pairs, in_blocks, notes


def _linked_runs(timetable: Services, day: Day, linked: Ints) -> tuple[Ints, list[str]]:
    """The runs of linked trips. Of those from frequencies, each goes on as the next to leave."""
    trip = day.runs.trip
    first = np.searchsorted(trip, linked)
    counts = np.searchsorted(trip, linked, "right") - first
    is_planned = (counts > 0).all(axis=1)
    first = first[is_planned]
    counts = counts[is_planned]
    has_frequencies = (day.runs.start[first] >= 0).any(axis=1)
    pairs: list[Ints] = [first[~has_frequencies]]
    for starts, sizes in zip(first[has_frequencies], counts[has_frequencies], strict=True):
        arriving, leaving = np.split(ranges(starts, sizes), sizes[:1])
        before, after = nearest_in_time(
            timetable.arrival_s[arriving], timetable.departure_s[leaving]
        )
        pairs.append(np.column_stack([arriving[before], leaving[after]]))
    if not has_frequencies.any():
        return pairs[0], []
    made = counted(sum(map(len, pairs[1:])), "pair")
    note = (
        f"Linked trips have frequencies, so each run goes on as the next to leave within an hour: {made}. "
        "--through none drops the links."
    )
    return np.concatenate(pairs), [note]


def nearest_in_time(arrival_s: Ints, departure_s: Ints) -> tuple[Ints, Ints]:
    """The positions of linked runs: each departure's is the last arrival since the departure before.

    Both are in order of time.
    """
    last = np.searchsorted(arrival_s, departure_s, "right") - 1
    leaving = np.flatnonzero(np.diff(last, prepend=-1) > 0)
    leaving = leaving[departure_s[leaving] - arrival_s[last[leaving]] <= NEXT_RUN_WITHIN_S]
    return last[leaving], leaving


def _block_pairs(timetable: Services, trips: Trips, day: Day, within_s: float) -> Ints:
    """The services of a block that leave, in time, from where the one before ends."""
    has_block = trips.table.filled("block_id")[day.runs.trip]
    if not has_block.any():
        return np.zeros((0, 2), int)
    block = trips.table["block_id"].codes[day.runs.trip]
    # All runs from frequencies share their trip's block_id, which so stands for several trains.
    is_shared = has_block & np.isin(block, block[day.runs.start >= 0])
    order = np.lexsort([timetable.departure_s, block])
    pairs = []
    for running in {each.tobytes(): each for each in day.on.T}.values():
        own = order[(running & has_block & ~is_shared)[order]]
        pairs.append(np.column_stack([own[:-1], own[1:]]))
        shared = _first_in_first_out(
            timetable, order[(running & is_shared)[order]], block, within_s
        )
        pairs.append(np.array(list(shared), int).reshape(-1, 2))
    first, second = np.concatenate(pairs).T
    wait_s = timetable.departure_s[second] - timetable.arrival_s[first]
    goes_on = (block[first] == block[second]) & (wait_s >= 0) & (wait_s <= within_s)
    goes_on &= timetable.destination[first] == timetable.origin[second]
    goes_on &= timetable.pool[first] == timetable.pool[second]
    return np.unique(np.column_stack([first, second])[goes_on], axis=0)


def _first_in_first_out(
    timetable: Services, services: Ints, block: Ints, within_s: float
) -> Iterator[Pair]:
    """Within a block and a station, the train that has waited longest takes each departure."""
    arrivals = [(timetable.arrival_s[at], False, at) for at in services.tolist()]
    departures = [(timetable.departure_s[at], True, at) for at in services.tolist()]
    waiting: dict[Pair, deque[int]] = defaultdict(deque)
    for time_s, leaves, service in sorted(arrivals + departures):
        if not leaves:
            waiting[block[service], timetable.destination[service]].append(service)
            continue
        queue = waiting[block[service], timetable.origin[service]]
        while queue and time_s - timetable.arrival_s[queue[0]] > within_s:
            queue.popleft()
        if queue:
            yield queue.popleft(), service


def _contradicted(pairs: Ints, linked: Ints, on: Bools) -> Bools:
    """The pairs of which, on a day when both run, a link already takes the first on or brings the second."""
    both = on[pairs[:, 0]] & on[pairs[:, 1]]
    holds = on[linked[:, 0]] & on[linked[:, 1]]
    contradicted = np.zeros(len(pairs), bool)
    for end in (0, 1):
        is_tied = np.zeros_like(on)
        np.logical_or.at(is_tied, linked[:, end], holds)
        contradicted |= (is_tied[pairs[:, end]] & both).sum(axis=1) > 0
    return contradicted


def _head_back(pairs: Ints, day: Day, stops: Stops) -> Bools:
    """The pairs whose second service leaves the way that the first came."""
    offsets = day.timed.calls.offsets
    stop = day.timed.stop
    known: dict[tuple[bytes, bytes], bool] = {}
    answers = []
    for first, second in day.runs.trip[pairs].tolist():
        came = stop[offsets[first] : offsets[first + 1]][::-1]
        goes = stop[offsets[second] : offsets[second + 1]]
        key = (came.tobytes(), goes.tobytes())
        if key not in known:
            known[key] = _is_same_way(came, goes, stops)
        answers.append(known[key])
    return np.array(answers, bool)


def _is_same_way(one: Ints, other: Ints, stops: Stops) -> bool:
    """Whether two lists of stops lead away from their first on the same track.

    An express skips stations, and a ring meets them from the other side, so the nearest that the two
    have in common decides. Where neither's next station is common, the angle does.
    """
    ones, others = (stops.station[each[1:]].tolist() for each in (one, other))
    if ones[0] in others or others[0] in ones:
        return _first_common(ones, others) == _first_common(others, ones)
    way, other_way = (
        offsets_m(stops.points[each[1:2]], stops.points[each[0]])[0] for each in (one, other)
    )
    return bool(way @ other_way > _BACK_COSINE * np.hypot(*way) * np.hypot(*other_way))


def _first_common(stations: Sequence[int], others: Sequence[int]) -> int:
    return next(each for each in stations if each in others)
