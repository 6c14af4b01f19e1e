"""Finds installed fonts for the letters that a PDF's own Helvetica lacks."""

import functools
import os
import re
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

_FOLDERS = (
    "/usr/share/fonts",
    "/usr/local/share/fonts",
    "~/.local/share/fonts",
    "~/.fonts",
    "/System/Library/Fonts",
    "/Library/Fonts",
    "~/Library/Fonts",
    "$WINDIR/Fonts",
    "$LOCALAPPDATA/Microsoft/Windows/Fonts",
)
_FIRST = ("notosans-regular", "dejavusans", "arial", "segoeui", "arial unicode")
_NOT_PLAIN = re.compile("bold|italic|oblique|light|thin|black|medium|condensed|mono|display")
# The last resort has a box for every letter.
_UNFIT = re.compile("last ?resort|emoji|^cm|^stix")


def font_with(letter: str) -> Path | None:
    """The file of an installed font that has it; a plain one without serifs, if there is such."""
    return next((file for file in _installed() if letter in letters_of(file)), None)


@functools.cache
def letters_of(file: Path) -> frozenset[str]:
    """None, if the font cannot be read, has no outlines, or may not be embedded."""
    from fontTools.ttLib import TTFont

    try:
        with file.open("rb") as stream:
            font = TTFont(stream, lazy=True, fontNumber=0)
            is_restricted = "OS/2" in font and font["OS/2"].fsType & 0xF == 2
            is_usable = ("glyf" in font or "CFF " in font) and not is_restricted
            return frozenset(map(chr, font.getBestCmap() if is_usable else ()))
    # fontTools has no one error for a damaged file.
    except Exception:
        return frozenset()


@functools.cache
def _installed() -> list[Path]:
    def preference(file: Path) -> tuple[bool, int, bool, str]:
        name = file.stem.lower()
        place = _FIRST.index(name) if name in _FIRST else len(_FIRST)
        return bool(_NOT_PLAIN.search(name)), place, "sans" not in name, name

    files = (file for folder in _folders() for file in folder.rglob("*.[otOT][tT][fcFC]"))
    return sorted((it for it in files if not _UNFIT.search(it.stem.lower())), key=preference)


def _folders() -> Iterator[Path]:
    yield from (Path(os.path.expanduser(os.path.expandvars(each))) for each in _FOLDERS)
    if (plots := find_spec("matplotlib")) and plots.origin:
        yield Path(plots.origin).parent / "mpl-data" / "fonts" / "ttf"
