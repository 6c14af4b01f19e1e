"""Pieces of messages and summaries."""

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

    close = difflib.get_close_matches(text[:100], known[:5000], 1, likeness)
    return f'; did you mean "{close[0]}"?' if close else ""
