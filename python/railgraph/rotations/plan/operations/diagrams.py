"""A diagram is one unit's work on one day. This numbers them, so that the same work has the same number."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, pairwise
from typing import Self

import numpy as np

from railgraph.base.arrays import Ints, places_among_equals
from railgraph.io.names import names_of
from railgraph.rotations.plan.cycles import Cycles
from railgraph.rotations.plan.matching import same_runs
from railgraph.rotations.plan.tables import unit_days
from railgraph.rotations.problem import Problem, runs_of
from railgraph.timetable.runs import DAY_S


@dataclass(frozen=True, eq=False)
class KnownNumbers:
    """The ``numbers`` of the diagrams in which some ``run`` was, once for each of its units. Both are by step."""

    run: Ints
    numbers: Sequence[str]


@dataclass
class _Work:
    """The same ``trains`` in the same order, in some ``duties`` on different ``days``."""

    pool: int
    trains: list[int]
    duties: list[int]
    days: set[int]
    number: str = ""


class Diagrams:
    """A *duty* is a day of a rotation, counted through all rotations, and so also a unit and a day.

    By step, ``row`` is the day of its rotation, on the clock of its ``start_s``, and ``duty`` is the duty.
    By duty, ``numbers`` has the diagram's, or ``""`` if the unit has no work.
    """

    def __init__(self, cycles: Cycles, known: KnownNumbers | None = None) -> None:
        self.cycles = cycles
        self.row = _rows(cycles)
        self.duty = unit_days(cycles, cycles.rotation, self.row)
        self._firsts = np.append(0, np.cumsum(cycles.units)) * cycles.problem.days
        self._count = int(self._firsts[-1])
        self.numbers = self._as_stated(known) or self._numbered(known)

    @classmethod
    def after(cls, cycles: Cycles, earlier: Self) -> Self:
        """With the numbers of an earlier plan, as far as its work is still there."""
        run = same_runs(earlier.cycles, cycles.problem)
        return cls(cycles, KnownNumbers(run, earlier.by_step))

    @property
    def by_step(self) -> list[str]:
        """The number of each step's diagram."""
        return np.array(self.numbers, object)[self.duty].tolist()

    def next_duty(self, duty: int) -> int:
        """The same unit's on the next day."""
        rotation = np.searchsorted(self._firsts, duty, "right") - 1
        first, end = self._firsts[rotation : rotation + 2].tolist()
        return duty + 1 if duty + 1 < end else first

    def _as_stated(self, known: KnownNumbers | None) -> list[str] | None:
        """The numbers, if they are for these very steps, and give each duty of a day its own."""
        if known is None or not np.array_equal(known.run, self.cycles.run):
            return None
        stated = set(zip(self.duty.tolist(), known.numbers, strict=True))
        days = self.cycles.problem.days
        on_days = {(duty % days, number) for duty, number in stated if number}
        by_duty = dict(stated)
        if not len(stated) == len(on_days) == len(by_duty):
            return None
        return [by_duty.get(duty, "") for duty in range(self._count)]

    def _numbered(self, known: KnownNumbers | None) -> list[str]:
        works = self._works()
        taken: defaultdict[str, set[int]] = defaultdict(set)
        if known:
            _take_the_best(self._like_earlier(works, known), taken)
        fresh = _FreshNumbers(self.cycles, works, known)
        for day in range(self.cycles.problem.days):
            new = [work for work in works if not work.number and min(work.days) == day]
            _take_the_best(_like_others(new, works), taken)
            for work in (work for work in new if not work.number):
                work.number = fresh.next(work.pool)
                taken[work.number] |= work.days
        numbers = [""] * self._count
        for work in works:
            for duty in work.duties:
                numbers[duty] = work.number
        return numbers

    def _works(self) -> list[_Work]:
        """In order of their first departure. Of units that are coupled all day, each has its own."""
        cycles = self.cycles
        days = cycles.problem.days
        time_s = cycles.start_s - DAY_S * self.row
        order = np.lexsort([time_s, self.duty])
        train = same_trains(cycles.problem)[cycles.activity[order]]
        duties, firsts = np.unique(self.duty[order], return_index=True)
        pools = cycles.pool[order[firsts]].tolist()
        trains = [train[first:end].tolist() for first, end in pairwise([*firsts, len(order)])]
        kinds: dict[tuple[int, ...], int] = {}
        keys = ((pool, *own) for pool, own in zip(pools, trains, strict=True))
        kind = np.array([kinds.setdefault(key, len(kinds)) for key in keys])
        copy = places_among_equals(kind * days + duties % days)
        works: dict[tuple[int, int], _Work] = {}
        for at in np.lexsort([copy, train[firsts], time_s[order[firsts]]]).tolist():
            work = works.setdefault((kind[at], copy[at]), _Work(pools[at], trains[at], [], set()))
            work.duties.append(int(duties[at]))
            work.days.add(int(duties[at]) % days)
        return list(works.values())

    def _like_earlier(
        self, works: Sequence[_Work], known: KnownNumbers
    ) -> Iterator[tuple[float, _Work, str]]:
        """How like each earlier diagram a work is, on the day when it is most so."""
        day = runs_of(self.cycles.problem).day.tolist()
        numbers_of = defaultdict(list)
        sizes: defaultdict[tuple[str, int], int] = defaultdict(int)
        for run, number in zip(known.run.tolist(), known.numbers, strict=True):
            if run >= 0 and number:
                numbers_of[run].append(number)
                sizes[number, day[run]] += 1
        shared: defaultdict[int, defaultdict[str, int]] = defaultdict(lambda: defaultdict(int))
        for duty, run in zip(self.duty.tolist(), self.cycles.run.tolist(), strict=True):
            for number in numbers_of[run]:
                shared[duty][number] += 1
        for work in works:
            for duty in work.duties:
                for number, both in shared[duty].items():
                    size = max(sizes[number, duty % self.cycles.problem.days], both)
                    yield _likeness(both, len(work.trains), size), work, number


def _rows(cycles: Cycles) -> Ints:
    """A service counts to its own day, unless its unit has by then begun the work of the next."""
    own = (cycles.start_s - cycles.activities.departure_s[cycles.activity]) // DAY_S
    rows = cycles.units * cycles.problem.days
    a_round_before = np.maximum.reduceat(own, cycles.offsets[:-1]) - rows
    apart = cycles.rotation * (np.ptp(own) + 1)
    return np.maximum(np.maximum.accumulate(own + apart) - apart, a_round_before[cycles.rotation])


def same_trains(problem: Problem) -> Ints:
    """For each service and slot, the first with the same stations, times, route and train number."""
    names = names_of(problem)
    columns = (problem.origin, problem.destination, problem.departure_s, problem.arrival_s)
    journeys = np.column_stack(columns).tolist()
    known: dict[tuple[object, ...], int] = {}
    first = np.arange(len(problem.services) + len(problem.slots))
    for at, service in enumerate(problem.services):
        key = (names.numbers.get(service), names.routes.get(service), *journeys[at])
        first[at] = known.setdefault(key, at)
    return first


def _likeness(shared: int, size: int, other_size: int) -> float:
    """The Jaccard index."""
    return shared / max(size + other_size - shared, shared)


def _like_others(
    new: Sequence[_Work], works: Sequence[_Work]
) -> Iterator[tuple[float, _Work, str]]:
    """How like each work that has a number the new ones are."""
    numbered = [work for work in works if work.number] if new else []
    by_train = defaultdict(list)
    for at, other in enumerate(numbered):
        for train in other.trains:
            by_train[other.pool, train].append(at)
    for work in new:
        shared: defaultdict[int, int] = defaultdict(int)
        for train in work.trains:
            for at in by_train[work.pool, train]:
                shared[at] += 1
        for at, both in shared.items():
            other = numbered[at]
            yield _likeness(both, len(work.trains), len(other.trains)), work, other.number


def _take_the_best(
    choices: Iterator[tuple[float, _Work, str]], taken: defaultdict[str, set[int]]
) -> None:
    """A greedy matching. ``taken`` has the days on which each number is in use."""
    for _, work, number in sorted(choices, key=lambda choice: -choice[0]):
        if not work.number and taken[number].isdisjoint(work.days):
            work.number = number
            taken[number] |= work.days


class _FreshNumbers:
    """Each pool counts from a hundred or a thousand of its own. An earlier number is never given to other work."""

    def __init__(self, cycles: Cycles, works: Sequence[_Work], known: KnownNumbers | None) -> None:
        self._used = set(known.numbers if known else ())
        # Weekends have diagrams of their own. The last pool may run on.
        size = 10 ** max(len(str(2 * int(cycles.pool_units[:-1].max(initial=0)))), 2)
        highest = {pool: size * (pool + 1) for pool in range(len(cycles.problem.pools))}
        kept = [work for work in works if work.number.isdecimal() and len(work.number) < 10]
        highest |= {it.pool: int(it.number) for it in sorted(kept, key=lambda it: int(it.number))}
        self._counts = {pool: map(str, count(number + 1)) for pool, number in highest.items()}

    def next(self, pool: int) -> str:
        number = next(each for each in self._counts[pool] if each not in self._used)
        self._used.add(number)
        return number


def in_number_order(number: str) -> tuple[int, str]:
    """A key that sorts 99 before 100."""
    return len(number), number
