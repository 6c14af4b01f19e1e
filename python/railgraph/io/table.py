"""A table of text, and its columns as checked values."""

import contextlib
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints, positions
from railgraph.base.wording import listing, suggestion
from railgraph.errors import InputError
from railgraph.io import cells
from railgraph.io.numbers import could_be_thousands, parse_numbers
from railgraph.io.reading import Reading
from railgraph.io.vocabulary import TOTALS

_YES = ("yes", "y", "true", "1")
_NO = ("no", "n", "false", "0")
_FOOTERS = {*TOTALS, "```"}


@dataclass(frozen=True)
class Column:
    """Distinct values and each row's index into them, so that each is parsed once."""

    codes: Ints
    values: list[str]
    numeric: bool = False

    @classmethod
    def of(cls, texts: Iterable[str], numeric: bool = False) -> Self:
        """Encode one text per row."""
        known: dict[str, int] = {}
        codes = np.fromiter((known.setdefault(text, len(known)) for text in texts), np.int32)
        return cls(codes, list(known), numeric)

    def text(self, at: int) -> str:
        """The value in the row at this position."""
        return self.values[self.codes[at]]

    def used(self) -> list[int]:
        """The codes that some row has."""
        return np.flatnonzero(np.bincount(self.codes)).tolist()

    def tidied(self) -> "Column":
        """The column with one spelling for each value."""
        merged = Column.of(map(cells.tidy, self.values))
        return Column(merged.codes[self.codes], merged.values, self.numeric)


@dataclass(frozen=True)
class Table:
    """Rows of text that know their file and row numbers. An absent column reads as blank.

    Only a table that people typed has a ``reading``. ``titles`` are the rows above its header.
    ``overruns`` are spare rows that were set aside, as they run past it. A table of runs may have been
    made from one of ``calls``.
    """

    name: str
    rows: Ints
    columns: Mapping[str, Column]
    delimiter: str = ","
    headings: Mapping[str, str] = field(default_factory=dict)
    reading: Reading | None = None
    titles: Sequence[Sequence[str]] = ()
    overruns: "Table | None" = None
    calls: "Table | None" = None

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, name: str) -> Column:
        return self.columns.get(name) or Column(np.zeros(len(self), np.int32), [""])

    def announced(self) -> Self:
        """The table, once its reading knows its ids."""
        for name, column in self.columns.items():
            if self.reading:
                self.reading.saw(name, self.name, self.rows, column.codes, column.values)
        return self

    def note(self, text: str) -> None:
        """Tell the user how the table was read."""
        if self.reading:
            self.reading.note(f"{self.name}: {text}")

    def take(self, rows: Bools | Ints) -> Self:
        """Some of the rows."""
        columns = {
            name: replace(column, codes=column.codes[rows]) for name, column in self.columns.items()
        }
        return replace(self, rows=self.rows[rows], columns=columns)

    def error(self, at: int, message: str, column: str | None = None) -> InputError:
        """An error about the row at this position, quoting its value in ``column``."""
        if column:
            text = self[column].text(at)
            shown = text if len(text) <= 60 else text[:60] + "..."
            message = f'{column} "{shown}" {message}' if text else f"{column} is blank"
            twin = self.reading and self.reading.twin(column, text)
            if twin and f'"{twin}"' not in message:
                message += f'; "{twin}" differs from it only in case or spaces'
        return InputError(message, self.name, int(self.rows[at]))

    def refuse(self, bad: Bools, column: str | None, message: str | Callable[[int], str]) -> None:
        """Raise for the first row where ``bad`` holds."""
        if bad.any():
            at = int(bad.argmax())
            error = self.error(at, message if isinstance(message, str) else message(at), column)
            error.rows = self.rows[bad].tolist()
            raise error

    def filled(self, name: str) -> Bools:
        """Which rows have a value."""
        return np.array([value != "" for value in self[name].values], bool)[self[name].codes]

    def present(self, name: str) -> set[str]:
        """The values that the rows have."""
        column = self[name]
        return {column.values[code] for code in column.used()}

    def texts(self, name: str, *, blank: bool = False) -> list[str]:
        """The column as text."""
        if not blank:
            self.refuse(~self.filled(name), name, "")
        return np.array(self[name].values, object)[self[name].codes].tolist()

    def ids(self, name: str) -> tuple[str, ...]:
        """The column as names that each stand once."""
        texts = self.texts(name)
        self.distinct(name)
        self.refuse_a_footer(name)
        return tuple(texts)

    def refuse_a_footer(self, name: str) -> None:
        """A last row such as ``Total`` in this column."""
        texts = self.texts(name)
        if texts and texts[-1].casefold().rstrip(":") in _FOOTERS:
            advice = "remove it or, if that is a name, move the row up"
            raise self.error(len(texts) - 1, f"looks like a footer; {advice}", name)

    def without_repeats(self) -> Self:
        """The rows that differ from all before them in some column."""
        keys = np.array([column.codes for column in self.columns.values()])
        return self.take(np.sort(np.unique(keys, axis=1, return_index=True)[1]))

    def distinct(self, *names: str) -> None:
        """Refuse a row that repeats another in all these columns."""
        keys = np.array([self[name].codes for name in names])
        order = np.lexsort(keys)
        repeats = np.flatnonzero((keys[:, order[1:]] == keys[:, order[:-1]]).all(axis=0))
        if len(repeats):
            first = repeats[order[repeats + 1].argmin()]
            at = order[first + 1]
            earlier = self.rows[order[first]]
            said = ", ".join(f'{name} "{self[name].text(at)}"' for name in names)
            raise self.error(at, f"{said} is already in row {earlier}")

    def find(self, name: str, known: Sequence[str]) -> Ints:
        """Each row's position in ``known``, or -1."""
        if self[name].values is known or not len(self):
            return self[name].codes
        by_value = positions(self[name].values, known).astype(np.int32)
        return by_value[self[name].codes]

    def among(self, name: str, known: list[str]) -> Self:
        """The rows whose value is known. Finding them in that very list again takes no time."""
        position = self.find(name, known)
        table = replace(self, columns={**self.columns, name: Column(position, known)})
        return table if (position >= 0).all() else table.take(position >= 0)

    def lookup(self, name: str, known: Sequence[str], what: str, *, blank: bool = False) -> Ints:
        """Each row's position in ``known``, whose description is ``what``; a blank is -1."""
        found = self.find(name, known)

        def message(at: int) -> str:
            return f"is not {what}{suggestion(self[name].text(at), known)}"

        self.refuse((found < 0) & self.filled(name) if blank else found < 0, name, message)
        return found

    def choices(self, name: str, options: Sequence[str], default: str | None = None) -> Ints:
        """Each row's position among keywords, in any letter case."""
        keys = [text.lower() or default or "" for text in self[name].values]
        found = positions(keys, options).astype(np.int32)[self[name].codes]
        self.refuse(found < 0, name, f"must be one of {listing(options)}")
        return found

    def yes_or_no(self, name: str, *, default: bool) -> Bools:
        """The column as truth values, in any letter case."""
        column = self[name]
        words = np.array([text.casefold() for text in column.values], object)
        is_yes, is_no, is_blank = (np.isin(words, own)[column.codes] for own in (_YES, _NO, [""]))
        self.refuse(~(is_yes | is_no | is_blank), name, "must be yes or no")
        return is_yes | (is_blank & default)

    def numbers(
        self,
        name: str,
        *,
        default: float | None = None,
        least: float = 0,
        most: float = 1e9,
        positive: bool = False,
        counts: bool = False,
    ) -> Floats:
        """The column as finite numbers within bounds; blanks need a ``default``.

        In ``counts``, such as of people or metres, nobody types three decimals.
        """
        column = self[name]
        filled = self.filled(name)
        values, reasons = _floats(column.values, self.delimiter, small=most < 1000)
        if counts and self.reading and most >= 1000:
            self._settle_thousands(name, values, reasons)
        result = values[column.codes]
        unread = ~np.isfinite(result) & (filled | (default is None))
        self.refuse(unread, name, lambda at: reasons.get(int(column.codes[at]), "is not a number"))
        self.refuse((result <= 0) & positive, name, "must be above 0")
        self.refuse(result < least, name, f"must be at least {least:,.10g}")
        self.refuse(result > most, name, f"must be at most {most:,.10g}")
        return result if default is None else np.where(filled, result, default)

    def numbers_or_nan(self, name: str, *, least: float, most: float) -> Floats:
        """The column as numbers, with NaN for whatever :meth:`numbers` would refuse."""
        values, _ = _floats(self[name].values, self.delimiter, small=most < 1000)
        values[~((least <= values) & (values <= most))] = math.nan
        return values[self[name].codes]

    def codes(self, name: str) -> Ints:
        """A column of small whole numbers that stand for kinds, with -1 for any other value."""
        values = self.numbers_or_nan(name, least=0, most=1e9)
        return np.where(values == values.round(), values, -1).astype(np.int64)

    def _settle_thousands(self, name: str, values: Floats, doubts: Mapping[int, str]) -> None:
        """Read the doubtful values as thousands, and say how the first like ``1,200`` was read."""
        texts = self[name].values
        for code in doubts:
            values[code] = float(texts[code].replace(",", "").replace(".", ""))
        fractions = np.flatnonzero(np.isfinite(values) & (values != values.round())).tolist()
        unsure = not self[name].numeric and all(could_be_thousands(texts[at]) for at in fractions)
        if doubts or (fractions and unsure):
            first = min(doubts or fractions)
            self.note(f'{name} such as "{texts[first]}" is read as {values[first]:g}.')

    def integers(
        self, name: str, *, default: int | None = None, least: int = 0, most: float = 1e9
    ) -> Ints:
        """The column as whole numbers within bounds."""
        values = self.numbers(name, default=default, least=least, most=most, counts=True)
        result = values.astype(np.int64)
        self.refuse(result != values, name, "must be a whole number")
        return result


def _floats(texts: list[str], delimiter: str, *, small: bool) -> tuple[Floats, dict[int, str]]:
    if delimiter != ";" and "_" not in "".join(texts):
        with contextlib.suppress(ValueError):
            return np.array([float(text) if text else math.nan for text in texts], float), {}
    if small:  # No thousands, so either mark is a decimal one.
        texts = [text.replace(",", ".") for text in texts]
        delimiter = ","
    values, reasons = parse_numbers(texts, delimiter)
    return np.array(values, float), reasons
