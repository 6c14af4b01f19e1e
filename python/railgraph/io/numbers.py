"""Numbers as people write them: decimal points or commas, and grouped thousands."""

import math
import re
from collections.abc import Sequence

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.A)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}([, '\u2019\u202f]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([. '\u2019\u202f]\d{3})+(,\d*)?"),
}


def parse_numbers(texts: Sequence[str], delimiter: str) -> tuple[list[float], dict[int, str]]:
    """Read one column's values; what is blank or cannot be read is NaN.

    ``1,234`` and ``1.234`` are read by the decimal mark that the column's other values show. With
    none to go by, a semicolon file means a comma, any other a point, and the other spelling is
    refused. Also returns the reason for each refusal that has a particular one.
    """
    marks = {max(".,", key=text.rfind) for text in texts if _shows_its_mark(text)}
    usual = "," if delimiter == ";" else "."
    mark = next(iter(marks)) if len(marks) == 1 else usual
    values = []
    reasons = {}
    for at, text in enumerate(texts):
        if _EITHER.fullmatch(text) and mark not in text and len(marks) != 1:
            whole = text[:-4]
            part = text[-3:]
            reasons[at] = (
                f"could be a fraction or thousands; write {whole}{mark}{part} or {whole}{part}"
            )
            text = ""
        elif _GROUPED[mark].fullmatch(text):
            text = re.sub(rf"[^\d{mark}+-]", "", text)
        text = text.replace(",", ".").replace("\u2212", "-")
        values.append(float(text) if _PLAIN.fullmatch(text) else math.nan)
    return values, reasons


def could_be_thousands(text: str) -> bool:
    """Whether it is like ``1,200`` or ``1.200``."""
    return bool(_EITHER.fullmatch(text))


def _shows_its_mark(text: str) -> bool:
    """Whether the last point or comma in the text can only be a decimal mark."""
    return 1 in (text.count("."), text.count(",")) and not _EITHER.fullmatch(text)
