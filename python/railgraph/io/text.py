"""From a file's bytes to UTF-8 text, within the size limit."""

import codecs
import os
import re
import warnings
from itertools import islice
from pathlib import Path

from railgraph.base.validate import number
from railgraph.errors import InputError, InputWarning, LimitError

MAX_ROWS = 50_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Western words have accents one or two at a time; other scripts have runs, or Shift JIS kana.
_OTHER_SCRIPT = re.compile(rb"[\x80-\xff]{3,}|\x83.")


def check_size(size: int, name: str, verb: str = "holds", *, in_parts: bool = False) -> None:
    """Refuse a file, or the contents of an archive, past the limit; ten times that ``in_parts``."""
    limit = number("RAILGRAPH_MAX_MB", os.environ.get("RAILGRAPH_MAX_MB", 1000), positive=True)
    limit *= 10 if in_parts else 1
    if size > limit * 1e6:
        advice = f"the limit is {limit:,g} MB (set RAILGRAPH_MAX_MB to change it)"
        raise LimitError(f"it {verb} {size / 1e6:,.1f} MB and {advice}", name)


def read_file(path: Path) -> bytes:
    """The file's bytes."""
    try:
        check_size(path.stat().st_size, path.name)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", str(path)) from None


def to_utf8(data: bytes, name: str, encoding: str | None) -> bytes:
    """Decode by the byte-order mark, else as UTF-16 or UTF-8, else by ``encoding``."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("this is a workbook or an archive, not text; save it as CSV", name)
    marked = _marked_codec(data)
    if not marked and data.isascii():
        return data
    try:
        return data.decode(marked or "utf-8").encode()
    except UnicodeDecodeError as error:
        row = data.count(b"\n", 0, error.start) + 1
        if marked:
            raise InputError(f"the text is not valid {marked}", name, row) from None
    return _from_code_page(data, name, row, encoding)


def is_wide(data: bytes) -> bool:
    """Whether the text starts as one with several bytes for every letter."""
    return _marked_codec(data) not in (None, "utf-8-sig")


def _marked_codec(data: bytes) -> str | None:
    """The codec that a byte-order mark names, or that UTF-16's many zero bytes betray."""
    for mark, codec in _MARKS:
        if data.startswith(mark):
            return codec
    head = data[:200]
    if head.count(0) <= len(head) / 4:
        return None
    return "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"


def _from_code_page(data: bytes, name: str, row: int, encoding: str | None) -> bytes:
    """``row`` is the first that is not UTF-8."""
    if not encoding:
        _refuse_unless_western(data, name, row)
    try:
        text = data.decode(encoding or "cp1252")
    except LookupError:
        raise InputError(f'"{encoding}" is not a known encoding') from None
    except UnicodeDecodeError:
        tried = f"neither UTF-8 nor {encoding or 'Windows-1252'}"
        raise InputError(f"the text is {tried}; name its encoding", name, row) from None
    if not encoding:
        line = text.split("\n")[row - 1].strip()[:80]
        assumed = f'{name} is not UTF-8 and was read as Windows-1252 (row {row}: "{line}")'
        warnings.warn(f"{assumed}; if that looks wrong, name its encoding", InputWarning, 2)
    return text.encode()


def _refuse_unless_western(data: bytes, name: str, row: int) -> None:
    """Windows-1252 decodes almost anything, so it is assumed only for text that looks like it."""
    sample = b"\n".join(islice((line for line in data.splitlines() if not line.isascii()), 1000))
    high = sum(byte > 127 for byte in sample)
    if 3 * sample.decode(errors="replace").count("\ufffd") <= high:
        raise InputError("the text is UTF-8 but for a stray byte in this row", name, row)
    if 2 * sum(map(len, _OTHER_SCRIPT.findall(sample))) > high:
        advice = "name its encoding, such as cp1251, gbk or cp932"
        raise InputError(f"the text is neither UTF-8 nor Western; {advice}", name, row)
