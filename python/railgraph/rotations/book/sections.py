"""The book, section by section."""

import warnings
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from railgraph.results.fonts import FontWarning, font_advice
from railgraph.results.printing.pdf import Printer
from railgraph.results.printing.tables import Block, Heading, Row, print_blocks, wrapped
from railgraph.results.report import summary_lines, verdict_of
from railgraph.rotations.book import places
from railgraph.rotations.book.bar_chart import BarChart
from railgraph.rotations.book.diagram_lists import HEADINGS, DiagramLists
from railgraph.rotations.book.wording import Texts, name_text
from railgraph.rotations.plan import Plan, diagrams_of
from railgraph.rotations.plan.operations.working import Working
from railgraph.rotations.plan.tables import unit_names
from railgraph.rotations.problem import short_day_name

_TITLE = "Diagram book"
_HOW_TO_READ = (
    "A diagram is the work of one unit on one day. Its times count from that day's midnight, so 24:10 is in "
    "the night that follows; a time with a star is in the evening before. What is the same on several days "
    "is printed once, with those days. A shunt is a move between a station and a depot there. "
    "In a station's turns, +1d is a departure in the next day's diagram."
)
_MOST_DAY_COLUMNS = 14


def book_bytes(plan: Plan, paper: str) -> bytes:
    """The PDF."""
    printer = Printer(_TITLE, paper)
    _Book(plan, printer).print()
    data = printer.to_bytes()
    if printer.missing:
        warnings.warn(font_advice(min(printer.missing), "the book"), FontWarning, stacklevel=3)
    return data


class _Book:
    def __init__(self, plan: Plan, printer: Printer) -> None:
        self._plan = plan
        self._printer = printer
        self._texts = Texts(Working(diagrams_of(plan)))
        self._summary = summary_lines(plan)
        self._contents: list[tuple[str, int]] = []

    def print(self) -> None:
        texts = self._texts
        self._printer.new_page("Contents")
        self._printer.fill_in_later(self._print_contents)
        rows = [
            (name * (not at), line)
            for name, text in self._summary.items()
            for at, line in enumerate(text.split("\n"))
        ]
        self._section("Summary", [Heading(""), Heading("", wraps=True)], [Block("", rows)])
        self._section("Rotations", *self._rotations())
        self._print_pools()
        self._section("Empty trains", places.EMPTY_TRAINS, places.empty_trains(texts))
        self._section("Depots: departures and arrivals", places.DEPOTS, places.depots(texts))
        self._section("Stations: turns", places.TURNS, places.turns(texts))
        self._section(
            "Station codes", [Heading("Code"), Heading("Station", wraps=True)], [self._codes()]
        )

    def _begin(self, title: str) -> None:
        self._printer.new_page(title)
        self._printer.bookmark(title)
        self._contents.append((title, self._printer.page))

    def _section(self, title: str, headings: Sequence[Heading], blocks: Sequence[Block]) -> None:
        if blocks:
            self._begin(title)
            print_blocks(self._printer, title, headings, blocks)

    def _print_pools(self) -> None:
        lists = DiagramLists(self._texts)
        chart = BarChart(self._printer, self._texts, lists)
        for pool, own in groupby(lists.diagrams, lambda diagram: diagram.pool):
            diagrams = list(own)
            name = name_text(self._plan.problem.pools[pool])
            of_pool = f": {name}" if name else ""
            for at, page in enumerate(chart.pages(diagrams)):
                (self._printer.new_page if at else self._begin)(f"Bar chart{of_pool}")
                chart.draw(*page)
            self._section(f"Diagrams{of_pool}", HEADINGS, [lists.block(it) for it in diagrams])

    def _rotations(self) -> tuple[list[Heading], list[Block]]:
        """Each unit's diagrams through the period, and the unit whose work it then takes on."""
        diagrams = self._texts.working.diagrams
        cycles = diagrams.cycles
        problem = cycles.problem
        units = unit_names(cycles)
        pools = cycles.unit_pool.tolist()
        has_columns = problem.days <= _MOST_DAY_COLUMNS
        by_pool: dict[int, list[Row]] = {pool: [] for pool in sorted(pools)}
        for unit, pool in enumerate(pools):
            last = (unit + 1) * problem.days - 1
            numbers = [each or "–" for each in diagrams.numbers[unit * problem.days : last + 1]]
            onward = units[diagrams.next_duty(last) // problem.days]
            by_pool[pool].append(
                (units[unit], *(numbers if has_columns else [" ".join(numbers)]), onward)
            )
        days = [Heading(short_day_name(problem, day)) for day in range(problem.days)]
        headings = [
            Heading("Unit"),
            *(days if has_columns else [Heading("Diagrams", wraps=True)]),
            Heading("Then as"),
        ]
        return headings, [Block(name_text(problem.pools[at]), rows) for at, rows in by_pool.items()]

    def _codes(self) -> Block:
        texts = self._texts
        movements = texts.working.movements
        used = np.union1d(movements.start, movements.end).tolist()
        return Block("", sorted((texts.codes[at], texts.stations[at]) for at in used))

    def _print_contents(self) -> None:
        """As many sections as fit on the first page. All have bookmarks."""
        printer = self._printer
        width = printer.right - printer.left
        y = printer.top + 44
        printer.text(printer.left, y, _TITLE, 28, bold=True)
        y += 12
        fleet = self._summary["Fleet"]
        for text, size in ((fleet, 13), (verdict_of(self._plan), 9), (_HOW_TO_READ, 9)):
            y += 6
            for line in wrapped(printer, text, size, width):
                y += 1.3 * size
                printer.text(printer.left, y, line, size)
        rows = int((printer.bottom - y - 20) // 13)
        for at, (title, page) in enumerate(self._contents[: 3 * rows]):
            x = printer.left + at // rows * width / 3
            line_y = y + 30 + 13 * (at % rows)
            printer.text(x + 22 - printer.width(str(page), 9), line_y, str(page), 9)
            printer.text(x + 32, line_y, printer.shortened(title, 9, width / 3 - 40), 9)
