"""The rules for a service that continues as another: when one train can, and what lies between."""

import math
from dataclasses import replace

import numpy as np

from railgraph.base.arrays import Bools, Ints
from railgraph.base.wording import counted
from railgraph.graph.connections import ConnectionSettings
from railgraph.io.frames import named
from railgraph.io.names import names_of
from railgraph.timetable.platforms import metres_apart
from railgraph.timetable.pool_names import EITHER
from railgraph.timetable.rules import empty_run_s
from railgraph.timetable.runs import DAY_S
from railgraph.timetable.services import Services, service_label, track_of

# Separates alternatives: the pools of a service, and the services that it continues as on different days.
# Separates the parts of a train that splits.
BOTH = "+"
# A second service that seems to leave too early is the next day's, if that leaves within this time.
_OVERNIGHT_S = 12 * 3600
# Stops this near are parts of one station, as far as a train that runs on is concerned.
_SAME_PLACE_M = 600
# Reading knows no settings, so it times an empty run at the usual speed.
_USUAL = ConnectionSettings()


def is_overnight(timetable: Services, pairs: Ints) -> Bools:
    """The pairs of services whose second is that of the next service day."""
    return timetable.departure_s[pairs[:, 1]] < timetable.arrival_s[pairs[:, 0]]


def continuations_text(timetable: Services, pairs: Ints, group: Ints) -> list[str]:
    """The column ``continues_as``. The pairs of one ``group`` are the parts of a train that splits."""
    following: list[dict[int, list[str]]] = [{} for _ in timetable.services]
    for (first, second), own in zip(pairs.tolist(), group.tolist(), strict=True):
        following[first].setdefault(own, []).append(timetable.services[second])
    return [EITHER.join(map(BOTH.join, each.values())) for each in following]


def _waits_s(timetable: Services, pairs: Ints) -> Ints:
    departure_s = timetable.departure_s[pairs[:, 1]] + DAY_S * is_overnight(timetable, pairs)
    return departure_s - timetable.arrival_s[pairs[:, 0]]


def can_continue(timetable: Services, pairs: Ints) -> Bools:
    """Whether, by their times and pools, each second service can be the rest of its first."""
    wait_s = _waits_s(timetable, pairs)
    in_time = ~is_overnight(timetable, pairs) | ((wait_s >= 0) & (wait_s < _OVERNIGHT_S))
    take_time = (timetable.arrival_s > timetable.departure_s)[pairs].all(axis=1)
    return in_time & take_time & (timetable.pool[pairs[:, 0]] == timetable.pool[pairs[:, 1]])


def metres_between(timetable: Services, pairs: Ints) -> Ints:
    """What the train runs empty between each pair: along the track, or else in a straight line."""
    start = timetable.destination[pairs[:, 0]]
    end = timetable.origin[pairs[:, 1]]
    metres = np.zeros(len(pairs), np.int64)
    apart = np.flatnonzero(start != end)
    if not len(apart):
        return metres
    points = names_of(timetable).points
    here, there = (
        np.array([points.get(each, (math.nan, math.nan)) for each in named(timetable.stations, at)])
        for at in (start[apart], end[apart])
    )
    straight = metres_apart(there, here)
    is_far = ~(straight <= _SAME_PLACE_M)
    far = apart[is_far]
    along = track_of(timetable).metres_between(timetable.pool[pairs[far, 0]], start[far], end[far])
    metres[far] = np.where(np.isfinite(along), along, np.nan_to_num(straight[is_far])).round()
    return metres


def _lack_time(
    timetable: Services, pairs: Ints, metres: Ints, settings: ConnectionSettings
) -> Bools:
    return empty_run_s(settings, metres, metres > 0) > np.maximum(_waits_s(timetable, pairs), 0)


def _note(timetable: Services, pairs: Ints, what: str) -> list[str]:
    if not len(pairs):
        return []
    first, second = (service_label(timetable, at) for at in pairs[0])
    return [
        f"{counted(len(pairs), 'link')} between trips {what}; the first is from {first} to {second}."
    ]


def _is_or_are(pairs: Ints) -> str:
    return "is" if len(pairs) == 1 else "are"


def _dropped(timetable: Services, pairs: Ints, reason: str) -> list[str]:
    return _note(timetable, pairs, f"{_is_or_are(pairs)} not kept, as {reason}")


def within_reach(timetable: Services, pairs: Ints) -> tuple[Ints, list[str]]:
    """The pairs that leave time for the way between their stops; and notes, if that is far."""
    metres = metres_between(timetable, pairs)
    too_far = _lack_time(timetable, pairs, metres, _USUAL)
    reason = (
        f"the stops are too far apart for the time between, at {_USUAL.deadhead_speed_kmh:g} km/h"
    )
    notes = _dropped(timetable, pairs[too_far], reason)
    distant = pairs[~too_far & (metres > 0)]
    what = f"{_is_or_are(distant)} between distant stops, so the way counts as empty running"
    return pairs[~too_far], notes + _note(timetable, distant, what)


def are_among(pairs: Ints, others: Ints) -> Bools:
    """Which pairs of services are also among the others."""
    weights = np.array([2**32, 1])
    return np.isin(pairs @ weights, others @ weights)


def hurried_notes(timetable: Services, pairs: Ints, settings: ConnectionSettings) -> list[str]:
    """A note on the pairs that a plan keeps, though its empty runs are too slow for them."""
    metres = metres_between(timetable, pairs)
    hurried = pairs[_lack_time(timetable, pairs, metres, settings)]
    what = f"{_is_or_are(hurried)} kept, though an empty run between the stops would take too long"
    return _note(timetable, hurried, what)


def possible_pairs(timetable: Services, on: Bools, pairs: Ints) -> tuple[Ints, list[str]]:
    """The pairs that one train can keep on some day, and notes. ``on`` is by service and day."""
    pairs = np.unique(pairs, axis=0)
    second_on = on[pairs[:, 1]]
    possible = can_continue(timetable, pairs)
    next_day = possible & is_overnight(timetable, pairs)
    second_on[next_day] = np.roll(second_on[next_day], -1, axis=1)
    meet = (on[pairs[:, 0]] & second_on).sum(axis=1) > 0
    reason = "the train changes pool or would leave before it arrives"
    notes = _dropped(timetable, pairs[meet & ~possible], reason)
    pairs, of_distance = within_reach(timetable, pairs[meet & possible])
    return pairs, notes + of_distance


def within_one_day(timetable: Services, pairs: Ints) -> Services:
    """The timetable with those of its possible pairs that a plan for a single day can keep."""
    overnight = is_overnight(timetable, pairs)
    reason = "the train runs on as the next day's, which railgraph rotations plans"
    notes = _dropped(timetable, pairs[overnight], reason)
    pairs = pairs[~overnight]
    # Where a train splits, or two join, one of the parts runs through.
    kept = np.ones(len(pairs), bool)
    for ends in pairs.T:
        candidates = np.flatnonzero(kept)
        _, earliest = np.unique(ends[candidates], return_index=True)
        kept[np.delete(candidates, earliest)] = False
    notes += _dropped(timetable, pairs[~kept], "the train splits or joins")
    following = np.full(len(timetable.services), -1)
    following[pairs[kept, 0]] = pairs[kept, 1]
    return replace(timetable, _following=following, notes=(*timetable.notes, *notes))
