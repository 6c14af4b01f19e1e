"""A pool's diagrams as bars in time. A label that has no room is left out; the lists have them all."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from railgraph.io.names import names_of
from railgraph.results.printing.pdf import Printer
from railgraph.rotations.book.diagram_lists import Diagram, DiagramLists
from railgraph.rotations.book.wording import Texts
from railgraph.rotations.plan.operations.movements import Kind
from railgraph.rotations.problem.resources import HOUR_S

KEY = (
    "A bar has its train above it, its stations in it, and the minutes of its departure and arrival below. "
    "White: in service. Light grey: coupled. Black: empty. Dark grey: a visit. Thin grey: in a depot."
)
_NAMES_WIDTH = 62.0
_ROW = 27.0
_BAR = 8.0
_SIZE = 5.2
_GAP = 1.2
# A day is spread over several pages until all but this share of the time in service is in so wide a bar.
_SHORTEST = 0.25
_BAR_WIDTH = 31.0
_MOST_PAGES = 6
# A train's label may be so wide, however short its bar.
_LABEL_WIDTH = 38.0
_GREYS = {"single": 255, "coupled": 222, "visit": 165, "depot": 175, "grid": 215}


@dataclass(frozen=True)
class _Band:
    """The ``hours`` of one page, which lie from ``left`` to ``right``."""

    hours: range
    left: float
    right: float

    def x(self, time_s: float) -> float:
        """A time beyond the band is at its edge."""
        share = (time_s / HOUR_S - self.hours.start) / len(self.hours)
        return self.left + min(max(share, 0), 1) * (self.right - self.left)

    def holds(self, time_s: float) -> bool:
        return self.hours.start <= time_s / HOUR_S <= self.hours.stop


class _Line:
    """Labels that stand on one line, and keep clear of each other."""

    def __init__(self, printer: Printer, band: _Band, y: float) -> None:
        self._printer = printer
        self._band = band
        self._y = y
        self._taken: list[tuple[float, float]] = []

    def put(self, text: str, x: float, anchor: float) -> bool:
        """That share of it lies left of x. Returns whether there was room."""
        width = self._printer.width(text, _SIZE)
        left = min(max(x - anchor * width, self._band.left), self._band.right - width)
        right = left + width
        is_clear = all(
            right + _GAP <= begins or ends + _GAP <= left for begins, ends in self._taken
        )
        if is_clear and left >= self._band.left:
            self._taken.append((left, right))
            self._printer.text(left, self._y, text, _SIZE)
            return True
        return False


class BarChart:
    """Each page has some of the diagrams through some of the hours."""

    def __init__(self, printer: Printer, texts: Texts, lists: DiagramLists) -> None:
        self._printer = printer
        self._texts = texts
        self._lists = lists
        working = texts.working
        movements = working.movements
        self._kind = movements.kind.tolist()
        self._from_depot = movements.from_depot.tolist()
        self._to_depot = movements.to_depot.tolist()
        self._is_coupled = (np.bincount(working.together)[working.together] > 1).tolist()
        codes = np.array(texts.codes, object)
        self._codes = list(zip(codes[movements.start], codes[movements.end], strict=True))
        routes = names_of(texts.problem).routes
        by_activity = [routes.get(name, "") for name in working.cycles.activities.names]
        self._routes = [by_activity[at] for at in working.cycles.activity[movements.step].tolist()]

    def pages(self, diagrams: Sequence[Diagram]) -> Iterator[tuple[Sequence[Diagram], _Band]]:
        """The diagrams of one page stay together through their day."""
        printer = self._printer
        rows = int((printer.bottom - printer.top - 22) // _ROW)
        hours = self._hours_a_page(diagrams)
        for first in range(0, len(diagrams), rows):
            own = diagrams[first : first + rows]
            span = self._span(own)
            pages = math.ceil(len(span) / hours)
            each = max(math.ceil(len(span) / pages), min(hours, 12))
            for start in range(span.start, span.stop, each):
                yield (
                    own,
                    _Band(range(start, start + each), printer.left + _NAMES_WIDTH, printer.right),
                )

    def _span(self, diagrams: Sequence[Diagram]) -> range:
        first = min(self._texts.start_s[at] for it in diagrams for at in it.movements)
        last = max(self._texts.end_s[at] for it in diagrams for at in it.movements)
        return range(first // HOUR_S, last // HOUR_S + 1)

    def _hours_a_page(self, diagrams: Sequence[Diagram]) -> int:
        texts = self._texts
        services = (at for it in diagrams for at in it.movements if self._kind[at] == Kind.SERVICE)
        seconds = np.array([1, *(texts.end_s[at] - texts.start_s[at] for at in services)])
        short_s = np.quantile(seconds, _SHORTEST, weights=seconds, method="inverted_cdf")
        width = self._printer.right - self._printer.left - _NAMES_WIDTH
        hours = int(width / _BAR_WIDTH * short_s / HOUR_S)
        return max(hours, math.ceil(len(self._span(diagrams)) / _MOST_PAGES))

    def draw(self, diagrams: Sequence[Diagram], band: _Band) -> None:
        """On a page that has just been begun."""
        printer = self._printer
        top = printer.top + 10
        bottom = top + _ROW * len(diagrams)
        hours = _Line(printer, band, top - 3)
        for hour in range(band.hours.start, band.hours.stop + 1, len(band.hours) // 50 + 1):
            x = band.x(hour * HOUR_S)
            printer.line(x, top, x, bottom, _GREYS["grid"])
            hours.put(f"{hour if hour >= 0 else hour % 24:02}:00", x, 0.5)
        printer.text(printer.left, printer.bottom, KEY, 6)
        for row, diagram in enumerate(diagrams):
            y = top + _ROW * row
            printer.line(printer.left, y + _ROW, printer.right, y + _ROW, _GREYS["depot"])
            room = _NAMES_WIDTH - 4
            number = printer.shortened(diagram.number, 8, room, bold=True)
            printer.text(printer.left, y + 13, number, 8, bold=True)
            printer.text(
                printer.left, y + 21, printer.shortened(self._lists.days(diagram), 6, room), 6
            )
            self._draw_row(diagram.movements, band, y + (_ROW - _BAR) / 2)

    def _draw_row(self, movements: Sequence[int], band: _Band, y: float) -> None:
        texts = self._texts
        above = _Line(self._printer, band, y - 1.8)
        below = _Line(self._printer, band, y + _BAR + _SIZE + 0.4)
        stays = list(self._stays(movements, band))
        for left, right, _ in stays:
            self._printer.box(left, y + 3, right - left, _BAR - 6, _GREYS["depot"])
        shown = [at for at in movements if self._kind[at] != Kind.SHUNTING]
        for at in sorted(shown, key=self._kind.__getitem__):
            left = band.x(texts.start_s[at])
            right = band.x(texts.end_s[at])
            if left == right and not band.holds(texts.start_s[at]):
                continue
            self._draw_bar(at, left, right, y)
            for label in self._train_labels(at, right - left):
                if above.put(label, (left + right) / 2, 0.5):
                    break
            for time_s, x, anchor in ((texts.start_s[at], left, 0), (texts.end_s[at], right, 1)):
                if band.holds(time_s) and (not anchor or right - left > 2.4 * _SIZE):
                    below.put(f"{time_s // 60 % 60:02}", x, anchor)
        for left, right, depot in stays:
            if name := self._printer.shortened(texts.depots[depot], _SIZE, right - left - 6):
                above.put(name, (left + right) / 2, 0.5)

    def _stays(self, movements: Sequence[int], band: _Band) -> Iterator[tuple[float, float, int]]:
        texts = self._texts
        spans: list[tuple[float, float, int]]
        spans = [(-math.inf, texts.start_s[movements[0]], self._from_depot[movements[0]])]
        for at, onward in zip(movements, [*movements[1:], None], strict=True):
            until_s = math.inf if onward is None else texts.start_s[onward]
            spans.append((texts.end_s[at], until_s, self._to_depot[at]))
        for begins_s, ends_s, depot in spans:
            if depot >= 0 and band.x(begins_s) < band.x(ends_s):
                yield band.x(begins_s), band.x(ends_s), depot

    def _draw_bar(self, at: int, left: float, right: float, y: float) -> None:
        printer = self._printer
        width = max(right - left, 0.5)
        if self._kind[at] == Kind.EMPTY:
            printer.box(left, y + 2, width, _BAR - 4, 0)
            return
        look = (
            "visit"
            if self._kind[at] == Kind.VISIT
            else "coupled"
            if self._is_coupled[at]
            else "single"
        )
        printer.box(left, y, width, _BAR, _GREYS[look], edged=True)
        origin, destination = self._codes[at]
        room = width - 2 * _GAP - printer.width(destination, _SIZE)
        if room >= 0:
            printer.text(left + _GAP + room, y + _BAR - 2.2, destination, _SIZE)
        if room >= printer.width(origin, _SIZE) + 2 * _GAP and look != "visit":
            printer.text(left + _GAP, y + _BAR - 2.2, origin, _SIZE)

    def _train_labels(self, at: int, width: float) -> Iterator[str]:
        """The best first. An id that is far wider than its bar loses its first parts, or gives way to its route."""
        train = self._texts.train[at]
        tails = (f"…{train[gap.end() :]}" for gap in re.finditer(r"[-_ :/]+(?=.{6})", train))
        for label in (train, *tails, self._routes[at] * (self._kind[at] == Kind.SERVICE)):
            if label and self._printer.width(label, _SIZE) <= max(width + 6, _LABEL_WIDTH):
                yield label
