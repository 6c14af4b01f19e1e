"""The lists of the empty trains, of each depot's departures and arrivals, and of each station's turns."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from railgraph.results.printing.tables import Block, Heading, Row
from railgraph.rotations.book.diagram_lists import HEADINGS
from railgraph.rotations.book.wording import Texts, day_types, days_text
from railgraph.rotations.plan.operations.movements import Kind
from railgraph.timetable.runs import DAY_S

_DAYS = Heading("Only", wraps=True)
_DIAGRAMS = Heading("Diagram", wraps=True)
EMPTY_TRAINS = (*HEADINGS, _DIAGRAMS, _DAYS)
DEPOTS = (
    Heading("Leaves"),
    Heading("Enters"),
    Heading("As"),
    Heading("To or from", wraps=True),
    Heading("For or off"),
    Heading("At"),
    Heading("Formation", wraps=True),
    _DIAGRAMS,
    _DAYS,
)
TURNS = (
    Heading("Arr"),
    Heading("Train"),
    Heading("Dep"),
    Heading("Forms"),
    Heading("To", wraps=True),
    Heading("min", is_number=True),
    _DIAGRAMS,
    _DAYS,
)


class _Lists:
    """A list for each place and type of day, in order of time. A row says if it holds only on some of those days."""

    def __init__(self, texts: Texts) -> None:
        self._problem = texts.problem
        self._types = day_types(texts.problem)
        self._type_of = {day: at for at, days in enumerate(self._types) for day in days}
        self._days: defaultdict[
            tuple[str, int], defaultdict[tuple[int, tuple[str, ...], str], list[int]]
        ]
        self._days = defaultdict(lambda: defaultdict(list))

    def add(
        self, place: str, day: int, time_s: int, cells: tuple[str, ...], remark: str = ""
    ) -> None:
        self._days[place, self._type_of[day]][time_s, cells, remark].append(day)

    def blocks(self) -> list[Block]:
        blocks = []
        for place, kind in sorted(self._days):
            title = f"{place}   {days_text(self._problem, self._types[kind])}"
            blocks.append(Block(title, list(self._rows(place, kind))))
        return blocks

    def _rows(self, place: str, kind: int) -> Iterator[Row]:
        entries = self._days[place, kind].items()
        for (_, cells, remark), days in sorted(entries, key=lambda it: (it[0][0], min(it[1]))):
            is_always = len(set(days)) == len(self._types[kind])
            yield (*cells, "" if is_always else days_text(self._problem, days))
            if remark:
                yield remark


def _units(texts: Texts, train: int) -> tuple[str, str]:
    """The formation and the diagrams."""
    return texts.formation(train), texts.working.diagrams_text(texts.working.members[train])


def empty_trains(texts: Texts) -> list[Block]:
    """Each with its way."""
    working = texts.working
    lists = _Lists(texts)
    for train, way in zip(working.of_empty_trains.tolist(), working.empty_trains.ways, strict=True):
        at = working.members[train][0]
        ends = (texts.start[at], texts.departure[at], texts.end[at], texts.arrival[at])
        via = ", ".join(texts.stations[station] for station in way.stations[1:-1])
        cells = (texts.train[at], *ends, texts.km[at], *_units(texts, train))
        lists.add("Empty trains", texts.day[at], texts.start_s[at], cells, via and f"Via {via}.")
    return lists.blocks()


def depots(texts: Texts) -> list[Block]:
    """Each train that leaves or enters, with the run that it is for or comes off, and that run's time."""
    working = texts.working
    movements = working.movements
    runs = np.flatnonzero(movements.kind <= Kind.VISIT)
    lists = _Lists(texts)
    for train, at in enumerate(working.leaders.tolist()):
        depot = max(movements.from_depot[at], movements.to_depot[at])
        if depot < 0:
            continue
        run = runs[movements.owner[at]]
        if movements.from_depot[at] >= 0:
            time_s = texts.start_s[at]
            cells = (texts.departure[at], "", texts.train[at], texts.end[at])
            of_run = (texts.train[run], texts.departure[run])
        else:
            time_s = texts.end_s[at]
            cells = ("", texts.arrival[at], texts.train[at], texts.start[at])
            of_run = (texts.train[run], texts.arrival[run])
        lists.add(
            texts.depots[depot], texts.day[at], time_s, (*cells, *of_run, *_units(texts, train))
        )
    return lists.blocks()


def turns(texts: Texts) -> list[Block]:
    """Each arrival, and the train that its units form."""
    working = texts.working
    movements = working.movements
    together = working.together.tolist()
    stands_s = working.standing_s.tolist()
    parts = defaultdict(list)
    for at in np.flatnonzero(movements.to_depot < 0).tolist():
        parts[together[at], together[texts.following[at]]].append(at)
    lists = _Lists(texts)
    for (train, _), part in parts.items():
        at = part[0]
        onward = texts.following[at]
        arrival = (texts.arrival[at], texts.train[at])
        days = (texts.end_s[at] + stands_s[at] - texts.start_s[onward]) // DAY_S
        leaves = texts.departure[onward] + f" {days:+}d" * bool(days)
        departure = (leaves, texts.train[onward], texts.end[onward])
        diagrams = working.diagrams_text(each for each in working.members[train] if each in part)
        cells = (*arrival, *departure, f"{stands_s[at] // 60:,}", diagrams)
        lists.add(texts.end[at], texts.day[at], texts.end_s[at], cells)
    return lists.blocks()
