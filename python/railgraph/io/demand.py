"""Reads demand, from a list or from a matrix of origins and destinations."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from railgraph.base.wording import suggestion
from railgraph.errors import InputError
from railgraph.io.cells import key
from railgraph.io.headers import MissingColumnError
from railgraph.io.names import Finder
from railgraph.io.source import Source
from railgraph.io.table import Column, Table
from railgraph.io.vocabulary import TOTALS

MATRIX_ROWS = ("origins", "destinations")
_LIST = ("origin", "destination", "passengers")
_NOBODY = ("", "-", "\u2013", "\u2014", "x", "X")
_SIDE = re.compile(
    r"(?<![a-z])(?:(?P<origins>origins?|from|entry|entries|board\w*|von|van)"
    r"|(?P<destinations>destinations?|dest|to|exits?|alight\w*|nach|naar))(?![a-z])"
)


def read_demand(
    tables: Source, stations: Sequence[str], names: Mapping[str, str], matrix_rows: str | None
) -> tuple[Table, str | None]:
    """The demand as a list of ids; and, if it was a matrix, what its rows are.

    A station may also go by the one of the ``names`` that it has.
    """
    either = list(dict.fromkeys([*stations, *(names[each] for each in stations if each in names)]))
    demand, rows = _as_typed(tables, either, matrix_rows)
    return Finder("station", stations, names).resolved(demand, "origin", "destination"), rows


def _as_typed(
    tables: Source, stations: Sequence[str], matrix_rows: str | None
) -> tuple[Table, str | None]:
    try:
        listed = tables.table("demand", _LIST, ["today_min"])
    except MissingColumnError as error:
        fault = error
    else:
        if matrix_rows:
            listed.note("it is a list, so what a matrix's rows are is not used.")
        return _without_totals(listed, "origin", stations), None
    station_keys = [key(station) for station in stations]
    matrix = tables.table("demand", [], None, hints=station_keys)
    if matrix.columns.keys().isdisjoint(station_keys):
        raise fault
    rows = matrix_rows or _labelled_rows(matrix)
    return _as_list(matrix, stations, rows), rows


def _labelled_rows(matrix: Table) -> str:
    """The rows are origins, unless the labels say otherwise of both the rows and the columns."""
    corner = next(iter(matrix.headings.values()))
    above = next((row for row in reversed(matrix.titles) if any(row)), [""])
    # A corner such as "to \ from" speaks of the rows first, and so does a row of labels.
    sides = _sides([corner, *above[1:]]) if _sides([corner]) else _sides(above)
    if sides[:2] == ["destinations", "origins"]:
        matrix.note(
            "by its labels, the rows are destinations and the columns origins. "
            "--matrix-rows origins turns that."
        )
        return "destinations"
    if sides == ["destinations"]:
        matrix.note("the rows are taken as origins. --matrix-rows destinations turns that.")
    return "origins"


def _sides(labels: Iterable[str]) -> list[str | None]:
    return [match.lastgroup for match in _SIDE.finditer(" ".join(labels).casefold())]


def _is_total(name: str, stations: Sequence[str]) -> bool:
    plain = _SIDE.sub("", name.casefold()).strip(" :")
    return plain in TOTALS and name not in stations


def _without_totals(table: Table, column: str, stations: Sequence[str]) -> Table:
    names = table[column]
    is_total = np.array([_is_total(name, stations) for name in names.values], bool)[names.codes]
    if is_total.any():
        table.note(f"row {table.rows[is_total][0]} holds totals, and is left out.")
    return table.take(~is_total)


def _as_list(matrix: Table, stations: Sequence[str], rows: str) -> Table:
    first, *others = matrix.columns
    matrix = _without_totals(matrix, first, stations)
    # Like any heading, a station's may be in another case, if only one station fits it.
    alike = Counter(map(key, stations))
    by_key = {key(station): station for station in stations if alike[key(station)] == 1}
    kept = {}
    for column in others:
        heading = matrix.headings[column]
        if heading in stations or column in by_key:
            kept[column] = by_key.get(column, heading)
        elif _is_total(heading, stations):
            matrix.note(f'the column "{heading}" holds totals, and is left out.')
        else:
            fault = f'the heading "{heading}" is not a station{suggestion(heading, stations)}'
            raise InputError(f'{fault}; --columns "{heading}=" leaves it out', matrix.name)
    cells = [text for column in kept for text in matrix.texts(column, blank=True)]
    matrix_column, row = np.divmod(np.arange(len(cells)), len(matrix))
    ends = [matrix.take(row)[first], Column(matrix_column, list(kept.values()))]
    origin, destination = ends if rows == "origins" else reversed(ends)
    numeric = all(matrix[column].numeric for column in kept)
    passengers = Column.of(("0" if text in _NOBODY else text for text in cells), numeric)
    columns = {"origin": origin, "destination": destination, "passengers": passengers}
    return replace(matrix, rows=matrix.rows[row], columns=columns)
