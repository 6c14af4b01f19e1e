"""Each diagram's day as a list. One that is the same on several days is there once."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from railgraph.base.arrays import Bools
from railgraph.base.wording import counted
from railgraph.results.printing.tables import Block, Heading, Row
from railgraph.rotations.book.wording import Texts, days_text, name_text
from railgraph.rotations.plan.operations.diagrams import in_number_order
from railgraph.rotations.plan.operations.movements import Kind
from railgraph.rotations.plan.operations.working import Working
from railgraph.rotations.problem import side_tables_of

HEADINGS = (
    Heading("Train"),
    Heading("From", wraps=True),
    Heading("Dep"),
    Heading("To", wraps=True),
    Heading("Arr"),
    Heading("km", is_number=True),
    Heading("Formation", wraps=True),
)


@dataclass(frozen=True)
class Diagram:
    """The same ``rows`` in some ``duties``. The ``movements`` are those of the first, in order."""

    number: str
    pool: int
    movements: list[int]
    rows: tuple[Row, ...]
    duties: list[int]


def _charges(working: Working) -> Bools:
    """By movement, whether its unit then waits at a charger that it may use."""
    cycles = working.cycles
    side_tables = side_tables_of(cycles.problem)
    there = side_tables.chargers.at(cycles.out.end)
    is_open = (there >= 0) & ~side_tables.chargers.has_places(there)
    may_charge = is_open & side_tables.batteries.are_fitted[cycles.pool] & ~cycles.runs_on
    step = working.movements.step
    return (
        working.waits_next & (may_charge | (cycles.charger >= 0))[step] & (working.standing_s > 0)
    )


class DiagramLists:
    """``diagrams`` are in order of pool, number and day."""

    def __init__(self, texts: Texts) -> None:
        self._texts = texts
        self._working = working = texts.working
        self._cycles = cycles = working.cycles
        self._step = working.movements.step.tolist()
        self._kind = working.movements.kind.tolist()
        self._together = working.together.tolist()
        self._previous = cycles.previous
        self._charges = _charges(working).tolist()
        by_duty = defaultdict(list)
        for movement, duty in zip(
            working.in_order.tolist(), working.duty[working.in_order].tolist(), strict=True
        ):
            by_duty[duty].append(movement)
        found: dict[tuple[str, tuple[Row, ...]], Diagram] = {}
        for duty in sorted(by_duty, key=lambda duty: duty % cycles.problem.days):
            movements = by_duty[duty]
            number = working.diagrams.numbers[duty]
            rows = tuple(row for movement in movements for row in self._rows(movement))
            pool = int(cycles.pool[self._step[movements[0]]])
            diagram = found.setdefault((number, rows), Diagram(number, pool, movements, rows, []))
            diagram.duties.append(duty)
        self.diagrams = sorted(found.values(), key=lambda it: (it.pool, in_number_order(it.number)))

    def days(self, diagram: Diagram) -> str:
        """Those on which it is run."""
        problem = self._cycles.problem
        return days_text(problem, (duty % problem.days for duty in diagram.duties))

    def block(self, diagram: Diagram) -> Block:
        """With its km and the diagrams that follow."""
        own = self._working.movements.take(np.array(diagram.movements))
        km = np.nan_to_num(own.km, posinf=0)
        empty_km = km[own.kind == Kind.EMPTY].sum()
        total = f"{km.sum():,.1f} km" + f", of which {empty_km:,.1f} empty" * bool(empty_km)
        total = f"{total}. " * bool(np.isfinite(own.km).all())
        title = f"Diagram {name_text(diagram.number)}   {self.days(diagram)}"
        return Block(title, [*diagram.rows, f"{total}Next diagram: {self._next(diagram)}."])

    def _next(self, diagram: Diagram) -> str:
        problem = self._cycles.problem
        diagrams = self._working.diagrams
        days_by_text = defaultdict(list)
        for duty in diagram.duties:
            following = diagrams.next_duty(duty)
            idle = 0
            while not diagrams.numbers[following]:
                following = diagrams.next_duty(following)
                idle += 1
            text = name_text(diagrams.numbers[following])
            text += f", once it has stood for {counted(idle, 'day')}" * bool(idle)
            days_by_text[text].append(duty % problem.days)
        if len(days_by_text) == 1:
            return next(iter(days_by_text))
        return "; ".join(
            f"after {days_text(problem, days)} {text}" for text, days in days_by_text.items()
        )

    def _rows(self, movement: int) -> Iterator[Row]:
        texts = self._texts
        kind = self._kind[movement]
        step = self._step[movement]
        train = self._together[movement]
        mates = [each for each in self._working.members[train] if each != movement]
        is_coupled = bool(mates) and kind != Kind.VISIT
        formation = texts.formation(train) if is_coupled else ""
        formation += f" with {self._working.diagrams_text(mates)}" * is_coupled
        if is_coupled and kind == Kind.SERVICE:
            yield from self._handling("Couples to", step, mates, before=True)
        ends = (texts.start[movement], texts.departure[movement], texts.end[movement])
        name = texts.train[movement] + " empty" * (kind == Kind.EMPTY)
        yield (name, *ends, texts.arrival[movement], texts.km[movement], formation)
        if kind == Kind.VISIT:
            yield f"Visit for {self._tasks(step)}."
        if is_coupled and kind == Kind.SERVICE:
            yield from self._handling("Uncouples from", step, mates, before=False)
        if self._charges[movement]:
            yield f"Charges at {texts.end[movement]}."

    def _handling(self, verb: str, step: int, mates: list[int], *, before: bool) -> Iterator[str]:
        """The mates that come from another run, or go on to one; all, if only their ways differ."""
        cycles = self._cycles
        counts = cycles.parts.couplings if before else cycles.parts.uncouplings
        if counts[cycles.run[step]]:
            beside = self._previous if before else cycles.next
            own = cycles.run[beside[step]]
            others = [each for each in mates if cycles.run[beside[self._step[each]]] != own]
            yield f"{verb} {self._working.diagrams_text(others or mates)}."

    def _tasks(self, step: int) -> str:
        problem = self._cycles.problem
        side_tables = side_tables_of(problem)
        does = side_tables.slots.does[self._cycles.activity[step] - len(problem.services)]
        names = (
            name for name, is_done in zip(side_tables.tasks.names, does, strict=True) if is_done
        )
        return ", ".join(map(name_text, names)) or "maintenance"
