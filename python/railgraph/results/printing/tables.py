"""Tables that flow down the columns of pages. A text that is too wide for its cell is wrapped."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, zip_longest

import numpy as np

from railgraph.base.arrays import Floats
from railgraph.results.printing.pdf import Printer

SIZE = 7.0
LEADING = 8.8
_CELL_GAP = 5.0
_COLUMN_GAP = 16.0
_BLOCK_GAP = 9.0
_MOST_COLUMNS = 4
_NARROWEST_CELL = 40.0
# A line that wrapping adds is as bad as so many others.
_WRAPPING = 2.5
_INDENT = 10.0
# A block with no more lines is never split, and of a longer one so many stay with its title.
_KEPT_WHOLE = 26
_KEPT_WITH_TITLE = 6


@dataclass(frozen=True)
class Heading:
    """That of a column. One that ``wraps`` gives up width before any other does."""

    text: str
    wraps: bool = False
    is_number: bool = False


# Cells; or a remark, which runs under them all.
Row = tuple[str, ...] | str


@dataclass(frozen=True)
class Block:
    """A table of its own, under a title."""

    title: str
    rows: Sequence[Row] = field(default_factory=list)


def print_blocks(
    printer: Printer, header: str, headings: Sequence[Heading], blocks: Sequence[Block]
) -> None:
    """From a page that has just been begun. All have the same columns, but none that is blank in all."""
    flow = _Flow(printer, header, headings, blocks)
    for block in blocks:
        flow.print(block)


def wrapped(
    printer: Printer, text: str, size: float, room: float, *, bold: bool = False
) -> list[str]:
    """Its lines. It is broken at spaces, or else within a word."""
    lines = []
    while len(text) > 1 and printer.width(text, size, bold=bold) > room + 1e-6:
        fits = max(printer.fitting(text, size, room, bold=bold), 1)
        space = text.rfind(" ", 1, fits + 1)
        lines.append(text[: space if space > 0 else fits])
        text = text[len(lines[-1]) :].lstrip()
    return [*lines, text] if text or not lines else lines


def _narrowed(widths: Floats, least: Floats, room: float) -> Floats:
    """The widest give way first."""
    caps = np.append(np.arange(min(widths.max(), room), 0, -1.0), 0)
    choices = np.maximum(np.minimum(widths, caps[:, None]), least)
    fits = choices.sum(axis=1) <= room
    return choices[fits.argmax() if fits.any() else -1]


class _Flow:
    def __init__(
        self, printer: Printer, header: str, headings: Sequence[Heading], blocks: Sequence[Block]
    ) -> None:
        self._printer = printer
        self._header = header
        cells = Counter(row for block in blocks for row in block.rows if not isinstance(row, str))
        needs = np.array([[printer.width(text, SIZE) for text in row] for row in cells])
        self._shown = np.flatnonzero(needs.any(axis=0)).tolist()
        self._headings = [headings[at] for at in self._shown]
        self._columns, widths = self._layout(needs[:, self._shown], list(cells.values()))
        self._room = self._room_in(self._columns)
        gaps = _CELL_GAP * (len(widths) - 1)
        spare = min((self._room - sum(widths) - gaps) / max(len(widths) - 1, 1), 3 * _CELL_GAP)
        self._widths = widths
        self._starts = [0.0, *accumulate(width + _CELL_GAP + spare for width in widths)]
        self._cells: dict[tuple[int, str], list[str]] = {}
        self._column = 0
        self._y = printer.top

    def _room_in(self, columns: int) -> float:
        return (self._printer.right - self._printer.left + _COLUMN_GAP) / columns - _COLUMN_GAP

    def _layout(self, needs: Floats, counts: Sequence[int]) -> tuple[int, list[float]]:
        """The columns of a page that take the least paper, and the cells' widths in them.

        ``needs`` has the width of each text in the distinct rows, of which there are so many ``counts``.
        """
        least = np.array([self._printer.width(it.text, SIZE, bold=True) for it in self._headings])
        natural = np.maximum(needs.max(axis=0), least)
        narrow = np.minimum(natural, np.maximum(least, _NARROWEST_CELL))
        narrowest = np.where([heading.wraps for heading in self._headings], narrow, natural)
        layouts = []
        for columns in range(1, _MOST_COLUMNS + 1):
            room = self._room_in(columns) - _CELL_GAP * (len(natural) - 1)
            fits = narrowest.sum() <= room
            if fits or columns == 1:
                widths = _narrowed(natural, narrowest if fits else least, room)
                further = np.ceil(needs / widths - 1e-9).max(axis=1) - 1
                paper = (1 + _WRAPPING * further) @ counts / columns
                layouts.append((paper, columns, widths.tolist()))
        return min(layouts)[1:]

    @property
    def _x(self) -> float:
        return self._printer.left + self._column * (self._room + _COLUMN_GAP)

    def _has_room(self, lines: int) -> bool:
        return self._y + lines * LEADING <= self._printer.bottom

    def print(self, block: Block) -> None:
        lines = [line for row in block.rows for line in self._lines(row)]
        title = self._title(block.title)
        kept = len(lines) if len(lines) <= _KEPT_WHOLE else _KEPT_WITH_TITLE
        if not self._has_room(len(title) + 2 + kept):
            self._next_column()
        self._print_title(title)
        for line in lines:
            if not self._has_room(1):
                self._next_column()
                self._print_title(self._title(block.title and f"{block.title} (continued)"))
            self._y += LEADING
            if isinstance(line, str):
                self._printer.text(self._x + _INDENT, self._y - 2, line, SIZE)
            else:
                self._print_cells(line)
        self._y += _BLOCK_GAP

    def _title(self, title: str) -> list[str]:
        lines = wrapped(self._printer, title[:1000], SIZE + 1, self._room - 4, bold=True)
        return lines[:12] if title else []

    def _lines(self, row: Row) -> Iterator[Row]:
        if isinstance(row, str):
            yield from wrapped(self._printer, row, SIZE, self._room - _INDENT)
            return
        cells = (self._wrapped(place, row[at]) for place, at in enumerate(self._shown))
        yield from zip_longest(*cells, fillvalue="")

    def _wrapped(self, place: int, text: str) -> list[str]:
        if (place, text) not in self._cells:
            self._cells[place, text] = wrapped(self._printer, text, SIZE, self._widths[place])
        return self._cells[place, text]

    def _next_column(self) -> None:
        self._column = (self._column + 1) % self._columns
        if not self._column:
            self._printer.new_page(self._header)
        self._y = self._printer.top

    def _print_title(self, lines: Sequence[str]) -> None:
        printer = self._printer
        if lines:
            printer.box(self._x, self._y, self._room, len(lines) * (LEADING + 1) + 1.5, 228)
        for line in lines:
            self._y += LEADING + 1
            printer.text(self._x + 2, self._y - 1.5, line, SIZE + 1, bold=True)
        if any(heading.text for heading in self._headings):
            self._y += LEADING + 2
            self._print_cells([heading.text for heading in self._headings], bold=True)
            printer.line(self._x, self._y, self._x + self._room, self._y)
        self._y += 1.5

    def _print_cells(self, cells: Sequence[str], *, bold: bool = False) -> None:
        printer = self._printer
        x = self._x
        for place, text in enumerate(cells):
            start = x + self._starts[place]
            if text and self._headings[place].is_number:
                start += self._widths[place] - printer.width(text, SIZE, bold=bold)
            printer.text(start, self._y - 2, text, SIZE, bold=bold)
