"""Pieces of messages and summaries."""

import unicodedata
from collections.abc import Iterable, Sequence
from typing import SupportsFloat


def counted(count: SupportsFloat, one: str, many: str = "") -> str:
    """As in ``1 unit`` and ``1,200 units``. Give ``many`` where an s does not make the plural."""
    number = float(count)
    words = one if number == 1 else many or f"{one}s"
    return f"{number:,.10g} {words}"


def listing(items: Iterable[object], most: int = 8, *, table: str = "") -> str:
    """Join items for a message, cut short after ``most``. The ``table`` has them all."""
    names = [str(item) for item in items]
    rest = f" {_the_rest(len(names) - most, table)}" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def first_few(lines: Sequence[str], most: int, *, table: str) -> list[str]:
    """At most so many lines, and then one that names the table that has them all."""
    if len(lines) <= most:
        return list(lines)
    return [*lines[:most], _the_rest(len(lines) - most, table)]


def examples(items: Iterable[object], most: int = 8) -> str:
    """For a note that has counted the items, and has no table: all of them, or else the first."""
    names = [str(item) for item in items]
    return ", ".join(names) if len(names) <= most else f"the first is {names[0]}"


def _the_rest(count: int, table: str) -> str:
    return f"and {count:,} more" + (f" in the table {table}" if table else "")


def suggestion(text: str, known: Sequence[str], likeness: float = 0.75) -> str:
    """``; did you mean "x"?`` if a known name is that like the text, else nothing."""
    import difflib

    by_form = {folded(name): name for name in known[:5000]}
    close = difflib.get_close_matches(folded(text[:100]), by_form, 1, likeness)
    return f'; did you mean "{by_form[close[0]]}"?' if close else ""


def folded(text: str) -> str:
    """The text without case and spaces; full-width letters count as a case."""
    return "".join(unicodedata.normalize("NFKC", text).casefold().split())


def resembles(name: str, known: str) -> bool:
    """Whether a name is nearly the known one, or is that with a word or a number added."""
    import difflib

    parts = "".join(letter if letter.isalpha() else " " for letter in name).split()
    holds_it = f"_{known}_" in f"_{'_'.join(parts)}_"
    return holds_it or difflib.SequenceMatcher(None, name[:100], known).ratio() >= 0.8
