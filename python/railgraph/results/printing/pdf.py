"""Draws texts, boxes and lines on the pages of a PDF, with fpdf2. Lengths are points from the top left."""

import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fpdf import FPDF

from railgraph.results.printing.typefaces import font_with, letters_of

# In landscape.
PAPERS = {"A4": (841.89, 595.28), "Letter": (792.0, 612.0)}
MARGIN = 28.0
CREATOR = "railgraph"
_HEADER = 18.0
_OWN_FONT = "Helvetica"
_OWN_LETTERS = frozenset(bytes(range(32, 256)).decode("cp1252", "ignore")) - {"\x7f", "\xad"}
# Below it are the Latin, Greek, Cyrillic and Armenian letters; from the second on, the Chinese and Japanese.
_UNSHAPED = ("\u058f", "\u2e80", "\ua4cf")
_MOST_LETTERS = 2000


@dataclass(frozen=True)
class _Setting:
    """A ``text`` as it is printed, in a ``font``, and its ``widths`` at size 1, plain and bold.

    It ``is_shaped`` if its letters join, run leftward, or come from several fonts.
    """

    text: str
    font: str
    is_shaped: bool
    widths: tuple[float, float]


class Printer:
    """Its pages have a header, and room from ``left`` to ``right`` and from ``top`` to ``bottom``.

    ``missing`` are the letters that no installed font has, and that it has printed as question marks.
    """

    def __init__(self, title: str, paper: str) -> None:
        width, height = PAPERS[paper]
        self.left = MARGIN
        self.right = width - MARGIN
        self.top = MARGIN + _HEADER
        self.bottom = height - MARGIN
        self.missing: set[str] = set()
        self._title = title
        self._pdf = FPDF(unit="pt", format=(width, height))
        self._pdf.core_fonts_encoding = "cp1252"
        self._pdf.c_margin = 0
        self._pdf.set_auto_page_break(False)
        # Otherwise "{nb}" in a name would become the number of pages.
        self._pdf.alias_nb_pages("")
        self._pdf.set_title(title)
        self._pdf.set_creator(CREATOR)
        self._fonts: dict[Path, str] = {}
        self._settings: dict[str, _Setting] = {}
        self._texts: list[tuple[float, float, _Setting, float, bool]] = []
        self._has_blank_page = False

    @property
    def page(self) -> int:
        """The number of the one in hand."""
        return self._pdf.page

    def new_page(self, header: str) -> None:
        """With this at its top left."""
        self._flush()
        if not self._has_blank_page:
            self._pdf.add_page()
        self._has_blank_page = False
        number = f"{self._title}    {self.page}"
        room = self.right - self.left - self.width(number, 8) - 20
        self.text(self.left, MARGIN + 6, self.shortened(header, 10, room, bold=True), 10, bold=True)
        self.text(self.right - self.width(number, 8), MARGIN + 6, number, 8)
        self.line(self.left, MARGIN + 11, self.right, MARGIN + 11)

    def bookmark(self, title: str, level: int = 0) -> None:
        """For the page in hand."""
        self._pdf.start_section(title[:200], level)

    def fill_in_later(self, draw: Callable[[], None]) -> None:
        """Leave the rest of the page to this, which is called once all others are drawn."""

        def at_the_end(*_: Any) -> None:
            draw()
            self._flush()

        self._flush()
        self._pdf.insert_toc_placeholder(at_the_end, reset_page_indices=False)
        self._has_blank_page = True

    def text(self, x: float, y: float, text: str, size: float, *, bold: bool = False) -> None:
        """It begins at x, stands on y, and lies over all boxes and lines."""
        if text:
            self._texts.append((x, y, self._setting(text), size, bold))

    def width(self, text: str, size: float, *, bold: bool = False) -> float:
        """That of the text."""
        return size * self._setting(text).widths[bold]

    def shortened(self, text: str, size: float, room: float, *, bold: bool = False) -> str:
        """The text, or as much of it as fits with an ellipsis."""
        if self.width(text, size, bold=bold) <= room:
            return text
        kept = self.fitting(text, size, room - size, bold=bold)
        return f"{text[:kept]}…" if kept else ""

    def fitting(self, text: str, size: float, room: float, *, bold: bool = False) -> int:
        """How many of its first letters fit, by bisection."""
        low = 0
        high = min(len(text), _MOST_LETTERS)
        while low < high:
            middle = (low + high + 1) // 2
            if self.width(text[:middle], size, bold=bold) <= room:
                low = middle
            else:
                high = middle - 1
        return low

    def box(
        self, x: float, y: float, width: float, height: float, grey: int, *, edged: bool = False
    ) -> None:
        """A ``grey`` of 0 is black, and 255 is white."""
        self._pen(0, 0.4)
        self._pdf.set_fill_color(grey)
        self._pdf.rect(x, y, width, height, "DF" if edged else "F")

    def line(self, x: float, y: float, to_x: float, to_y: float, grey: int = 0) -> None:
        """A thin one."""
        self._pen(grey, 0.4)
        self._pdf.line(x, y, to_x, to_y)

    def to_bytes(self) -> bytes:
        """The file. Nothing can be added afterwards."""
        self._flush()
        return bytes(self._pdf.output())

    def _pen(self, grey: int, width: float) -> None:
        self._pdf.set_draw_color(grey)
        self._pdf.set_line_width(width)

    def _flush(self) -> None:
        pdf = self._pdf
        if self._texts:
            pdf.set_fill_color(0)
            pdf.set_text_color(0)
        in_hand = None
        for x, y, setting, size, bold in self._texts:
            if in_hand != (face := (setting.font, bold, size, setting.is_shaped)):
                in_hand = face
                self._use(*face)
            if setting.is_shaped:
                # A cell has its baseline so far below its middle.
                pdf.set_xy(x, y - 0.8 * size)
                pdf.cell(h=size, text=setting.text)
            else:
                pdf.text(x, y, setting.text)
        self._texts.clear()

    def _use(self, font: str, bold: bool, size: float, is_shaped: bool) -> None:
        self._pdf.set_font(font, "B" if bold and font == _OWN_FONT else "", size)
        self._pdf.set_text_shaping(is_shaped)

    def _setting(self, text: str) -> _Setting:
        if text not in self._settings:
            self._settings[text] = self._set(text)
        return self._settings[text]

    def _set(self, given: str) -> _Setting:
        text = given[:_MOST_LETTERS]
        font = _OWN_FONT
        is_shaped = False
        if not _OWN_LETTERS.issuperset(text):
            text = "".join(map(self._printable, unicodedata.normalize("NFC", text)))
        if not _OWN_LETTERS.issuperset(text):
            font, is_shaped = self._font_for(text)
        widths = []
        for bold in (False, True):
            self._use(font, bold, 1, is_shaped)
            widths.append(self._pdf.get_string_width(text))
        return _Setting(text, font, is_shaped, (widths[0], widths[1]))

    def _printable(self, letter: str) -> str:
        """Marks that only steer, such as those of direction, are left out if no font has them."""
        category = unicodedata.category(letter)
        if letter.isspace() or category == "Cc":
            return " "
        if letter in _OWN_LETTERS or self._has_a_font(letter):
            return letter
        if category == "Cf":
            return ""
        self.missing.add(letter)
        return "?"

    def _has_a_font(self, letter: str) -> bool:
        if any(letter in letters_of(file) for file in self._fonts):
            return True
        if letter in self.missing or not (file := font_with(letter)):
            return False
        self._fonts[file] = f"font{len(self._fonts)}"
        self._pdf.add_font(self._fonts[file], fname=file)
        self._pdf.set_fallback_fonts(list(self._fonts.values()), exact_match=False)
        return True

    def _font_for(self, text: str) -> tuple[str, bool]:
        """The font that has most of its letters, and whether it must be shaped."""
        letters = {letter for letter in text if self._has_a_font(letter)}
        file = max(self._fonts, key=lambda each: len(letters & letters_of(each)))
        is_plain = all(
            (
                letter <= _UNSHAPED[0]
                or _UNSHAPED[1] <= letter <= _UNSHAPED[2]
                or letter in _OWN_LETTERS
            )
            and not unicodedata.combining(letter)
            for letter in text
        )
        return self._fonts[file], not (is_plain and letters <= letters_of(file))
