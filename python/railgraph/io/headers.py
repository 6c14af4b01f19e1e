"""Finds a table's header, and in it the columns that are wanted."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

from railgraph.base.wording import listing, resembles
from railgraph.errors import InputError
from railgraph.io.cells import key, tidy
from railgraph.io.reading import Reading
from railgraph.io.vocabulary import (
    DESCRIPTIVE,
    FALLBACKS,
    FOR_PEOPLE,
    PLACEHOLDER,
    RELATED,
    SAFE_TO_RENAME,
    SYNONYMS,
    words,
)

_TITLE_ROWS = 30
# What a heading may add to say how times are written.
_TIME_FORM = re.compile(r"_(hh?_?mm(_?ss)?|24h)$")
Spare = Mapping[str, Callable[[str], bool]]


class MissingColumnError(InputError):
    """A table lacks a column, so it may be one of another layout."""


class EmptyFileError(InputError):
    """A table has not even a header."""


@dataclass(frozen=True)
class Wanted:
    """The columns to read; ``optional=None`` takes all. ``hints`` help to find the header.

    An optional ``name_*`` stands for every column that begins so.

    ``spare`` has, for one column, a test for the ids whose rows are not needed. Such a row may run
    past the header. With ``only``, a column and its values, a large file's other rows may be left out.
    """

    required: Sequence[str]
    optional: Sequence[str] | None = ()
    hints: Sequence[str] = ()
    spare: Spare = field(default_factory=dict)
    reading: Reading | None = None
    only: tuple[str, Sequence[str]] | None = None

    def takes(self, column: str) -> bool:
        """Whether a column of this name is read."""
        if column == PLACEHOLDER and self.reading:
            return True
        if self.optional is None or column in self.required or column in self.optional:
            return bool(column)
        return column.startswith(tuple(each[:-1] for each in self.optional if each.endswith("*")))


@dataclass(frozen=True)
class Header:
    """A row of headings, with its number and the rows ``above`` it.

    The ``score`` counts the wanted headings that it has, and then those under their own names.
    """

    cells: Sequence[str]
    row: int | None = None
    above: Sequence[Sequence[str]] = ()
    score: tuple[int, int] = (-1, 0)


def find_header(rows: Iterable[Sequence[str]], wanted: Wanted) -> Header:
    """The first row with the most wanted headings."""
    best = Header([], 0)
    sought = {*wanted.required, *wanted.hints}
    above: list[Sequence[str]] = []
    for row in islice(rows, _TITLE_ROWS):
        keys = _keys(row, wanted)
        own = len(sought.intersection(keys))
        score = (own + len(_stand_ins(keys, wanted.required, wanted)), own)
        if score > best.score and any(row):
            best = Header(row, len(above) + 1, tuple(above), score)
        if own == len(sought):
            break
        above.append(row)
    return best


def positions_in(header: Header, wanted: Wanted, name: str) -> dict[str, int]:
    """Where each column stands. What is read under another heading, or nearly was, gets a note."""
    keys = _keys(header.cells, wanted)
    if not any(map(tidy, header.cells)):
        needed = listing(wanted.required or wanted.hints[:3])
        raise EmptyFileError(f"it is empty; it needs the columns {needed}", name)
    # The corner of a matrix is often blank.
    if wanted.hints and not keys[0]:
        keys[0] = "corner"
    safe = [column for column in wanted.optional or () if column in SAFE_TO_RENAME]
    stand_ins = _stand_ins(keys, [*wanted.required, *safe], wanted)
    _refuse_missing(header, {*keys, *stand_ins}, wanted, name)
    renamed = _one_each(stand_ins, header, wanted, name)
    for column, at in renamed.items():
        keys[at] = column
    counts = Counter(filter(wanted.takes, keys))
    if twice := [column for column, count in counts.items() if count > 1]:
        raise InputError(f"the column {twice[0]} stands twice", name, header.row)
    positions = {column: at for at, column in enumerate(keys) if column in counts}
    if reading := wanted.reading:
        for heading, column in zip(header.cells, keys, strict=True):
            if not column or column in positions:
                reading.used(key(heading))
        if renamed:
            pairs = (f'"{tidy(header.cells[at])}" as {column}' for column, at in renamed.items())
            reading.note(f"{name}: read {', '.join(pairs)}.")
        near_misses = _near_misses(header.cells, keys, wanted)
        for note in near_misses.values():
            reading.note(f"{name}: {note}")
        headings = zip(map(tidy, header.cells), keys, strict=True)
        known = {*positions, *FOR_PEOPLE}
        unread = [each for each, column in headings if column not in known]
        reading.ignored(name, [each for each in unread if each not in near_misses])
    return positions


def _keys(headings: Sequence[str], wanted: Wanted) -> list[str]:
    """The column that each heading is, by its own name or on the user's word."""
    keys = [key(heading) for heading in headings]
    if wanted.reading is None:
        return keys
    renames = wanted.reading.renames
    applies = {old for old, new in renames.items() if not new or wanted.takes(new)}
    return [renames[each] if each in applies else each for each in keys]


def _loose(heading: str) -> str:
    """A heading without accents and punctuation, so that ``Position (m)`` is ``position_m``."""
    letters = unicodedata.normalize("NFKD", heading)
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return _TIME_FORM.sub("", re.sub(r"[\W_]+", "_", plain).strip("_"))


def _stand_ins(keys: Sequence[str], columns: Sequence[str], wanted: Wanted) -> dict[str, list[int]]:
    """For each of the columns that is absent, the positions of the headings that could mean it."""
    absent = [column for column in columns if column not in keys]
    if wanted.reading is None or not absent:
        return {}
    free = {
        at: _loose(each)
        for at, each in enumerate(keys)
        if each in DESCRIPTIVE or not wanted.takes(each)
    }
    found = {}
    for column in absent:
        names = [column, *words(SYNONYMS, column)]
        if places := [at for at, heading in free.items() if heading in names]:
            found[column] = places
    absent = [column for column in absent if column not in found]
    claims = Counter(word for column in absent for word in words(FALLBACKS, column))
    taken = {at for places in found.values() for at in places}
    for column in absent:
        names = [word for word in words(FALLBACKS, column) if claims[word] == 1]
        if places := [at for at, heading in free.items() if heading in names and at not in taken]:
            found[column] = places
    return found


def _refuse_missing(header: Header, present: set[str], wanted: Wanted, name: str) -> None:
    missing = [column for column in wanted.required if column not in present]
    if not missing:
        return
    found = listing([heading[:40] for heading in header.cells if heading], 12)
    message = f"there is no column {listing(missing)}; the header has {found}"
    if wanted.reading:
        others = (tidy(each) for each in header.cells if not wanted.takes(key(each)))
        likely = next((each for each in others if _suggests(key(each), missing[0])), "HEADING")
        message += f'; if one of them is it, say so with --columns "{likely}={missing[0]}"'
    raise MissingColumnError(message, name, header.row)


def _one_each(
    stand_ins: Mapping[str, list[int]], header: Header, wanted: Wanted, name: str
) -> dict[str, int]:
    """Refuse a required column that several headings could mean."""
    for column, places in stand_ins.items():
        if len(places) > 1 and column in wanted.required:
            one, other = (tidy(header.cells[at]) for at in places[:2])
            advice = f'say which with --columns "{one}={column}"'
            fault = f'"{one}" and "{other}" could both be the {column}'
            raise InputError(f"{fault}; {advice}", name, header.row)
    return {column: places[0] for column, places in stand_ins.items() if len(places) == 1}


def _near_misses(headings: Sequence[str], keys: Sequence[str], wanted: Wanted) -> dict[str, str]:
    """By heading, a note for each ignored column that resembles an optional one that is absent."""
    optional = wanted.optional or ()
    # Where `seats_first` and the like may stand for `seats`, that is not missing.
    absent = [column for column in optional if column not in keys and f"{column}_*" not in optional]
    notes = {}
    for heading, ignored in zip(map(tidy, headings), keys, strict=True):
        if not ignored or wanted.takes(ignored):
            continue
        meant = (_completed(column, ignored) for column in absent)
        if column := next((each for each in meant if _suggests(ignored, each)), None):
            notes[heading] = (
                f'the column "{heading}" is ignored; did you mean "{column}"? '
                f'--columns "{heading}={column}" reads it so.'
            )
    return notes


def _completed(column: str, heading: str) -> str:
    """``seats_*`` with the end of a heading such as ``seat_first``, if the rest is alike."""
    if not column.endswith("_*"):
        return column
    start, _, end = _loose(heading).partition("_")
    return column[:-1] + end if end and resembles(start, column[:-2]) else ""


def _suggests(heading: str, column: str) -> bool:
    related = [*words(SYNONYMS, column), *words(RELATED, column)]
    return bool(column) and (_loose(heading) in related or resembles(_loose(heading), column))
