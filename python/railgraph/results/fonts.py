"""Fonts for names in scripts that matplotlib's own font lacks."""

from __future__ import annotations

import functools
import unicodedata
import warnings
from contextlib import suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.text import Text

_CJK = ("CJK", "HIRAGANA", "KATAKANA", "HANGUL", "IDEOGRAPHIC", "FULLWIDTH", "HALFWIDTH")
# matplotlib's font of boxes has every letter.
_BOXES = "Last Resort"


class FontWarning(UserWarning):
    """No installed font has the letters of a name in a picture or a book."""


def legible(ax: Axes) -> bool:
    """Give a figure's texts the installed fonts that they need, or else warn which font to install."""
    families, missing = _fonts_for(_foreign_letters(ax))
    for text in _texts(ax) if families else ():
        text.set_fontfamily([*text.get_fontfamily(), *families])
    if missing:
        warnings.warn(font_advice(min(missing), "pictures"), FontWarning, stacklevel=4)
    return not missing


def _foreign_letters(ax: Axes) -> frozenset[str]:
    """The letters in the figure that the default font lacks, or that run from right to left."""
    from matplotlib.font_manager import FontProperties, findfont

    letters = {letter for text in _texts(ax) for letter in text.get_text() if not letter.isascii()}
    own = _letters_of(findfont(FontProperties())) if letters else frozenset()
    leftward = {letter for letter in letters if unicodedata.bidirectional(letter) in ("R", "AL")}
    return frozenset(letter for letter in letters - own | leftward if letter.isprintable())


def _texts(ax: Axes) -> list[Text]:
    from matplotlib.text import Text

    return ax.figure.findobj(Text)


def _letters_of(file: str) -> frozenset[str]:
    from matplotlib.font_manager import get_font

    return frozenset(map(chr, get_font(file).get_charmap()))


@functools.lru_cache(16)
def _fonts_for(letters: frozenset[str]) -> tuple[list[str], frozenset[str]]:
    """Font families that have the letters between them, and the letters that none has."""
    families: list[str] = []
    for family, file in _installed().items() if letters else ():
        with suppress(OSError, RuntimeError):
            if found := letters & _letters_of(file):
                families.append(family)
                letters -= found
        if not letters:
            break
    return families, letters


def _installed() -> dict[str, str]:
    """By family, a file of its plain face; those without serifs come first."""
    from matplotlib.font_manager import findSystemFonts, fontManager

    # matplotlib keeps a list from its first run, which lacks fonts that were installed since.
    for file in set(findSystemFonts()) - {font.fname for font in fontManager.ttflist}:
        with suppress(OSError, RuntimeError, NotImplementedError):
            fontManager.addfont(file)
    plain = [font for font in fontManager.ttflist if font.style == "normal"]
    plain.sort(
        key=lambda font: (font.weight not in (400, "normal"), "Sans" not in font.name, font.name)
    )
    files: dict[str, str] = {}
    for font in plain:
        if not font.name.startswith(_BOXES):
            files.setdefault(font.name, font.fname)
    return files


def font_advice(letter: str, where: str) -> str:
    """Which font to install."""
    script = unicodedata.name(letter, "").partition(" ")[0]
    font = f"Noto Sans {script.title()}"
    package = "fonts-noto-core"
    if script.startswith(_CJK):
        font = "Noto Sans CJK"
        package = "fonts-noto-cjk"
    return f'to show "{letter}" in {where}, install the font {font} (on Debian, {package})'
