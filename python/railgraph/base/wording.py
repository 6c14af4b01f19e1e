"""Pieces of messages and summaries."""

import unicodedata
from collections.abc import Iterable, Sequence


def listing(items: Iterable[object], most: int = 8) -> str:
    """Join items for a message, cut short after ``most``."""
    names = [str(item) for item in items]
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def first_few(lines: Sequence[str], most: int, rest: str = "more") -> list[str]:
    """At most so many lines, and then one that counts the others."""
    if len(lines) <= most:
        return list(lines)
    return [*lines[:most], f"and {len(lines) - most} {rest}"]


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
