"""A plan's movements as trips on some dates, and the blocks that those make."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

import numpy as np

from railgraph.rotations.plan.operations.diagrams import in_number_order
from railgraph.rotations.plan.operations.movements import Kind
from railgraph.rotations.plan.operations.working import Working
from railgraph.rotations.plan.tables import unit_days
from railgraph.rotations.tods import vocabulary
from railgraph.timetable.runs import DAY_S


class Place(NamedTuple):
    """A station, with the ``depot`` there or -1; or with the service whose platform it is."""

    station: int
    depot: int = -1
    service: int = -1


class Journey(NamedTuple):
    """What is the same on each day of a trip. A ``service`` is the feed's own, and has no ``kind``."""

    start_s: int
    end_s: int
    service: int
    kind: str = ""
    name: str = ""
    start: Place = Place(-1)
    end: Place = Place(-1)
    # The stations on the way, with the time at each.
    via: tuple[tuple[int, int], ...] = ()


@dataclass(eq=False)
class Trip:
    """The ``copy``-th unit, from 0, on a journey. By day: that unit, its diagram, and its trip ``before`` or None."""

    journey: Journey
    copy: int
    units: dict[int, int] = field(default_factory=dict)
    diagrams: dict[int, str] = field(default_factory=dict)
    before: dict[int, "Trip | None"] = field(default_factory=dict)


class _Made(NamedTuple):
    rotation: int
    duty: int
    diagram: str
    journey: Journey


def trips_of(working: Working) -> list[Trip]:
    """In order of time. A service is on its own date, and anything else on that of the run that it belongs with."""
    days = working.cycles.problem.days
    made = list(_Journeys(working).all())
    trips: dict[tuple[Journey, int], Trip] = {}
    copies: Counter[tuple[Journey, int]] = Counter()
    of_made = {}
    for at in sorted(range(len(made)), key=lambda at: in_number_order(made[at].diagram)):
        _, duty, diagram, journey = made[at]
        unit, day = divmod(duty, days)
        copy = copies[journey, day]
        copies[journey, day] += 1
        trip = of_made[at] = trips.setdefault((journey, copy), Trip(journey, copy))
        trip.units[day] = unit
        trip.diagrams[day] = diagram
    for _, rotation in groupby(range(len(made)), lambda at: made[at].rotation):
        own = list(rotation)
        for before, at in zip([own[-1], *own], own, strict=False):
            follows = made[before].duty == made[at].duty and made[before].journey < made[at].journey
            of_made[at].before[made[at].duty % days] = of_made[before] if follows else None
    return sorted(trips.values(), key=lambda trip: (trip.journey, trip.copy))


def blocks_of(trips: Sequence[Trip]) -> list[list[Trip]]:
    """A trip has one block for all its dates. So it joins a block only if it follows on from that on each of them."""
    first_of: dict[Trip | None, Trip] = {}
    blocks: dict[Trip, list[Trip]] = {}
    for trip in trips:
        firsts = {first_of.get(before) for before in trip.before.values()}
        first_of[trip] = (firsts.pop() if len(firsts) == 1 else None) or trip
        blocks.setdefault(first_of[trip], []).append(trip)
    days_before: Counter[tuple[Trip | None, Trip]] = Counter()
    for first in blocks:
        days_before.update((before, first) for before in first.before.values())
    # A way to the first service may differ from day to day, and still belongs to that service's block.
    for (before, first), days in days_before.items():
        is_alone = before in blocks and len(blocks[before]) == 1 and first in blocks
        if before and is_alone and before.journey.service < 0 and days == len(before.units):
            blocks[first] += blocks.pop(before)
    return list(blocks.values())


class _Journeys:
    def __init__(self, working: Working) -> None:
        self._working = working
        self._cycles = cycles = working.cycles
        self._movements = movements = working.movements
        owner_s = cycles.activities.departure_s[cycles.activity[movements.owner]]
        day_s = movements.owner_start_s(cycles) - owner_s
        days_back = np.minimum((movements.start_s - day_s) // DAY_S, 0)
        day_s += DAY_S * days_back
        self._start_s = (movements.start_s - day_s).tolist()
        self._end_s = (movements.end_s - day_s).tolist()
        row = cycles.row[movements.owner] + days_back
        self._duty = unit_days(cycles, cycles.rotation[movements.step], row).tolist()
        service = np.where(movements.kind == Kind.SERVICE, cycles.activity[movements.step], -1)
        self._service = service.tolist()
        self._after = service[np.argsort(working.following)].tolist()
        self._before = service[working.following].tolist()
        self._charges = working.waits_next & (cycles.charger[movements.step] >= 0)
        self._standing_s = working.standing_s

    def all(self) -> Iterator[_Made]:
        """Rotation by rotation."""
        rotations = self._cycles.rotation[self._movements.step].tolist()
        for at, diagram in enumerate(self._working.numbers):
            times_s = (self._start_s[at], self._end_s[at])
            is_service = self._service[at] >= 0
            journey = Journey(*times_s, self._service[at]) if is_service else self._other(at)
            yield _Made(rotations[at], self._duty[at], diagram, journey)
            if self._charges[at]:
                place = Place(int(self._movements.end[at]), int(self._movements.to_depot[at]))
                until_s = times_s[1] + int(self._standing_s[at])
                charging = Journey(times_s[1], until_s, -1, vocabulary.CHARGING, "", place, place)
                yield _Made(rotations[at], self._duty[at], diagram, charging)

    def _other(self, at: int) -> Journey:
        movements = self._movements
        start = Place(int(movements.start[at]), int(movements.from_depot[at]), self._after[at])
        end = Place(int(movements.end[at]), int(movements.to_depot[at]), self._before[at])
        start_s = self._start_s[at]
        end_s = self._end_s[at]
        if movements.kind[at] == Kind.VISIT:
            slot = self._cycles.activities.names[self._cycles.activity[movements.step[at]]]
            there = Place(start.station)
            return Journey(start_s, end_s, -1, vocabulary.SERVICING, slot, there, there)
        kind = vocabulary.PULL_IN if end.depot >= 0 else vocabulary.DEADHEAD
        kind = vocabulary.PULL_OUT if start.depot >= 0 else kind
        if movements.kind[at] == Kind.SHUNTING:
            return Journey(start_s, end_s, -1, kind, "", start, end)
        trains = self._working.empty_trains
        way = trains.ways[movements.train[at]]
        passing_s = (start_s + way.shares * (end_s - start_s)).round().astype(int).tolist()
        via = tuple(zip(way.stations, passing_s, strict=True))[1:-1]
        return Journey(
            start_s, end_s, -1, kind, trains.numbers[movements.train[at]], start, end, via
        )
