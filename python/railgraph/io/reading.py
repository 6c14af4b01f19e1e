"""What the user said about their tables, and the notes taken while reading them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.base.wording import counted, folded
from railgraph.errors import InputError
from railgraph.io.cells import key
from railgraph.io.vocabulary import DESCRIPTIVE, IDS

_MADE_UP = "This result rests on made-up placeholder values in "
# What spreadsheets show for a formula that fails, in English and as some other languages save it.
_ERRORS = (
    "#N/A #REF! #VALUE! #DIV/0! #NAME? #NULL! #NUM! #SPILL! #CALC! #FIELD! #BLOCKED! #CONNECT! #BUSY! "
    "#UNKNOWN! #GETTING_DATA #ERROR! #NV #BEZUG! #WERT! #ZAHL! #N/B #VERW! #WAARDE! #NAAM? #DEEL/0! "
    "#GETAL! #VALEUR! #NOM? #NOMBRE! #N/D #¡REF! #¡VALOR! #¿NOMBRE? #¡DIV/0! #¡NUM! #RIF! #VALORE! "
    "#NOME? Err:502 Err:504 Err:508 Err:522"
)
_ERROR_CELLS = frozenset(_ERRORS.split())


@dataclass(frozen=True, eq=False)
class _Ids:
    """A column of ids: its distinct ``values``, and by row the code of one."""

    file: str
    rows: Ints
    codes: Ints
    values: Sequence[str]


class Reading:
    """Shared by all tables of one instance. A feed has none, since its form is laid down.

    ``columns`` maps a heading to the column that it is, or to ``""`` if it is none.
    """

    def __init__(self, columns: Mapping[str, str] | None = None) -> None:
        if not isinstance(columns, Mapping | None):
            raise InputError(f"columns must map headings to columns, not {columns!r}")
        given = (columns or {}).items()
        self.renames = {key(str(heading)): key(str(column or "")) for heading, column in given}
        self._unused = {key(str(heading)): f"{heading}={column}" for heading, column in given}
        # By table and column, how many values are still made up.
        self.placeholders: dict[str, dict[str, int]] = {}
        # The tables that a program gave. Their text is what it means, even if that is "#N/A".
        self.in_memory: set[str] = set()
        self._ignored: dict[str, list[str]] = {}
        self._error_cells: list[tuple[str, InputError]] = []
        self._notes: dict[str, None] = {}
        self._ids: dict[str, list[_Ids]] = {}

    def note(self, text: str) -> None:
        """Tell the user of something that was assumed or left out."""
        self._notes[text] = None

    def used(self, heading: str) -> None:
        """Record that the user's word on this heading was followed."""
        self._unused.pop(heading, None)

    def ignored(self, file: str, headings: Sequence[str]) -> None:
        """Record the headings that were not read. Another reading of the table may take them."""
        self._ignored[file] = [
            each for each in self._ignored.get(file, headings) if each in headings
        ]

    def saw(self, column: str, file: str, rows: Ints, codes: Ints, values: Sequence[str]) -> None:
        """Remember a column if it holds ids, and the first of its cells in which a formula failed."""
        if not _ERROR_CELLS.isdisjoint(values):
            failed = np.array([value in _ERROR_CELLS for value in values])[codes]
            for at in np.flatnonzero(failed)[:1]:
                fault = f'{column} "{values[codes[at]]}" is a spreadsheet\'s error value'
                self._error_cells.append((column, InputError(fault, file, int(rows[at]))))
        if column in IDS:
            self._ids.setdefault(IDS[column], []).append(_Ids(file, rows, codes, values))

    def twin(self, column: str, text: str) -> str | None:
        """Another id of the column's kind that differs from this one only in case or spaces."""
        columns = self._ids.get(IDS.get(column, ""), [])
        others = (value for ids in columns for value in ids.values if value != text)
        plain = folded(text)
        return next((value for value in others if folded(value) == plain), None)

    def notes(self, joined: Iterable[str] = (), *, of_plan: bool = False) -> list[str]:
        """All notes, once everything is read. The user has ``joined`` these stations to others.

        A plan's tables have many columns that only show what follows from it, and the ids of its problem.
        """
        for column, error in self._error_cells:
            if not (of_plan or column in DESCRIPTIVE or error.file in self.in_memory):
                raise InputError(f"{error.message}; mend its formula", error.file, error.row)
            self.note(f"{error}, and is read as text.")
        if self._unused:
            first = next(iter(self._unused.values()))
            raise InputError(f'columns: "{first}" names no heading and column of the same table')
        settled = {"station": set(joined)}
        twins = (_twins(kind, ids, settled.get(kind, set())) for kind, ids in self._ids.items())
        ignored = [] if of_plan else _ignored_columns(self._ignored)
        return [*_made_up(self.placeholders), *self._notes, *ignored, *filter(None, twins)]


def _ignored_columns(by_file: Mapping[str, Sequence[str]]) -> list[str]:
    tables = [f"{', '.join(headings)} in {file}" for file, headings in by_file.items() if headings]
    count = counted(sum(map(len, by_file.values())), "column is", "columns are")
    return [f"{count} not read: {'; '.join(tables)}."] if tables else []


def _made_up(placeholders: Mapping[str, Mapping[str, int]]) -> list[str]:
    places = [
        f"{table} ({', '.join(columns)}; {counted(max(columns.values()), 'row')})"
        for table, columns in placeholders.items()
        if columns
    ]
    advice = "Replace them, or clear the column placeholder where they are right."
    return [f"{_MADE_UP}{', '.join(places)}. {advice}"] if places else []


def is_placeholder_note(note: str) -> bool:
    """Whether it is the one that lists them."""
    return note.startswith(_MADE_UP)


def rests_on_placeholders(notes: Iterable[str], table: str) -> bool:
    """Whether a problem's notes say that this table has some."""
    return any(is_placeholder_note(note) and f" {table} (" in note for note in notes)


def _twins(kind: str, columns: Sequence[_Ids], settled: set[str]) -> str | None:
    """A note on the ids that differ only in case or spaces."""
    values = list(dict.fromkeys(value for ids in columns for value in ids.values))
    # All at once, since there may be a million.
    plain = folded("\0".join(values)).split("\0")
    if len(set(plain)) == len(plain):
        return None
    first: dict[str, str] = {}
    pairs = [(first.setdefault(folded(value), value), value) for value in values]
    pairs = [pair for pair in pairs if len(set(pair)) == 2 and not settled.issuperset(pair)]
    if not pairs:
        return None
    one, other = (f'"{value}" ({_place(value, columns)})' for value in pairs[0])
    more = f" So it is with {len(pairs) - 1:,} more." if len(pairs) > 1 else ""
    return (
        f"{one} and {other} differ only in case or spaces, and each counts as a {kind} of its own; "
        f"if they are one, spell them alike.{more}"
    )


def _place(value: str, columns: Sequence[_Ids]) -> str:
    ids = next(ids for ids in columns if value in ids.values)
    first = (ids.codes == ids.values.index(value)).argmax()
    return f"{ids.file}, row {ids.rows[first]}"
