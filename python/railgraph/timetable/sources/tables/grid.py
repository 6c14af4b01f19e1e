"""A printed timetable's grid of trains and stations, as a list of calls."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from railgraph.base.arrays import starts_of_runs
from railgraph.base.wording import counted
from railgraph.errors import InputError
from railgraph.io.cells import key, parse_time, tidy
from railgraph.io.parse import Sheet
from railgraph.io.reading import Reading
from railgraph.io.table import Column, Table
from railgraph.io.time_columns import read_times
from railgraph.io.vocabulary import SYNONYMS, words
from railgraph.timetable.runs import DAY_S

_STATIONS = {"station", "stations", "stops", *words(SYNONYMS, "station")}
_TRAINS = {"trains", *words(SYNONYMS, "service")}
_OF_A_LIST = {"arrival", "departure"}.union(
    *(words(SYNONYMS, column) for column in ("origin", "destination", "departure", "arrival"))
)
_SIDE_HEADINGS = {"km", "miles", "platform"}
_NO_CALL = re.compile(r"[-.|/\u2013\u2014\u2026\u2502\u2191\u2193\u00b7 ]*")
_EVENT = r"\(?(?:arr|dep|arrives?|departs?|arrival|departure|an|ab)\.?\)?"
_EVENT_AFTER = re.compile(rf"(?:^|\s+){_EVENT}$", re.I)
_EVENT_ALONE = re.compile(rf"{_EVENT}|[ad]\.?|", re.I)
_TIME_LIKE = re.compile(r"\d[\d:.,h]*\s*([ap]\.?m\.?)?", re.I)


@dataclass(frozen=True)
class _Cell:
    """A time, with the labels of its row and its column, and which of each it is."""

    text: str
    side: str
    top: str
    row: int
    column: int


@dataclass(frozen=True)
class _Block:
    """A header and the rows under it. A sheet may have one for each direction."""

    corner: str
    cells: Sequence[_Cell]


def grid_calls(sheet: Sheet, reading: Reading | None) -> Table | None:
    """The calls, train by train in running order, or ``None`` if the sheet is no grid."""
    blocks = [block for block in _blocks(sheet) if block.cells]
    cells = [cell for block in blocks for cell in block.cells]
    times = sum(bool(_TIME_LIKE.fullmatch(cell.text)) for cell in cells)
    if times < max(0.8 * len(cells), 2) or any(key(cell.top) in _OF_A_LIST for cell in cells):
        return None
    trains_in_rows = _has_trains_in_rows(blocks[0], sheet.name)
    calls = list(chain.from_iterable(_calls(blocks, trains_in_rows)))
    trains, stations, placed = zip(*calls, strict=True)
    columns = {
        "service": Column.of(trains),
        "station": Column.of(_EVENT_AFTER.sub("", station) for station in stations),
        "departure": Column.of(cell.text for cell in placed),
    }
    rows = np.array([cell.row for cell in placed])
    table = Table(sheet.name, rows, columns, reading=reading).announced()
    table.note(f"read as a grid, with a train in each {'row' if trains_in_rows else 'column'}.")
    if any(":" in cell.text for cell in placed):
        bare = np.array([cell.text.isdecimal() for cell in placed])
        table.refuse(bare, "departure", "is not a time like the others in the grid")
    return _in_running_order(table)


def _blocks(sheet: Sheet) -> Iterator[_Block]:
    rows = [[tidy(cell) for cell in row] for row in sheet.filled_below(len(sheet.rows))]
    headers = [at for at in range(len(rows)) if _is_header(rows, at)]
    if not headers:
        return
    filled = replace(sheet, rows=rows).filled_below(headers[0] + 1)
    for top, end in zip(headers, [*headers[1:], len(rows)], strict=True):
        body = {at + 1: filled[at] for at in range(top + 1, end) if any(rows[at])}
        yield _block(rows[top], body)


def _is_header(rows: Sequence[Sequence[str]], at: int) -> bool:
    """Its corner says so; or it stands alone above a row of times."""
    corner, *others = rows[at] or [""]
    if all(map(_NO_CALL.fullmatch, others)) or any(parse_time(cell) is not None for cell in others):
        return False
    if {key(corner), key(others[0])} & (_STATIONS | _TRAINS):
        return True
    above = rows[at - 1][1:] if at else []
    below = rows[at + 1][1:] if at + 1 < len(rows) else []
    has_times = any(parse_time(cell) is not None for cell in below)
    return not any(above) and (has_times or not corner)


def _block(header: Sequence[str], body: dict[int, list[str]]) -> _Block:
    def is_aside(column: int) -> bool:
        says_event = all(_EVENT_ALONE.fullmatch(row[column]) for row in body.values())
        return says_event or key(header[column]) in _SIDE_HEADINGS

    first, *columns = [column for column in range(len(header)) if not is_aside(column)] or [0]
    cells = []
    side = ""
    for number, row in body.items():
        # A station's departures may stand under its arrivals, without its name.
        side = row[first] if _EVENT_AFTER.sub("", row[first]) else side
        for column in columns:
            if not _NO_CALL.fullmatch(row[column]):
                cells.append(_Cell(row[column], side, header[column], number, column + 1))
    return _Block(key(header[first]), cells)


def _has_trains_in_rows(block: _Block, name: str) -> bool:
    """Whether each row is a train. Trains have numbers, and stations mostly do not."""

    def numbered(labels: set[str]) -> bool:
        return all(any(map(str.isdigit, label)) for label in labels if label)

    sides = numbered({cell.side for cell in block.cells})
    tops = numbered({cell.top for cell in block.cells})
    if block.corner in _STATIONS or (tops and not sides):
        return False
    if sides and not tops:
        return True
    advice = 'put the stations down the first column, under the heading "station"'
    raise InputError(f"this grid does not show which side has the trains; {advice}", name)


def _calls(
    blocks: Sequence[_Block], trains_in_rows: bool
) -> Iterator[list[tuple[str, str, _Cell]]]:
    """For each train, its name, a station and a cell for each call."""
    names = set()
    for block in blocks:
        trains: dict[int, list[_Cell]] = {}
        for cell in block.cells:
            trains.setdefault(cell.row if trains_in_rows else cell.column, []).append(cell)
        for _, cells in sorted(trains.items()):
            name = cells[0].side if trains_in_rows else cells[0].top
            if not name or name in names:
                name = f"{name} (row {cells[0].row}, column {cells[0].column})".strip()
            names.add(name)
            yield [(name, cell.top if trains_in_rows else cell.side, cell) for cell in cells]


def _in_running_order(calls: Table) -> Table:
    """Turn the trains whose times fall from call to call: they are printed to be read upward."""
    (time,) = read_times(calls, "departure")
    train = calls["service"].codes
    step = (time - np.roll(time, 1) + DAY_S // 2) % DAY_S - DAY_S // 2
    onward = ~starts_of_runs(train)
    rises = np.bincount(train, onward & (step > 0))
    falls = np.bincount(train, onward & (step < 0))
    upward = (falls > 0) & (rises == 0)
    if upward.any():
        first = calls["service"].values[upward.argmax()]
        count = counted(upward.sum(), "train is", "trains are")
        calls.note(f"{count} read from last to first; the first is {first}.")
    place = np.arange(len(calls))
    return calls.take(np.lexsort([np.where(upward[train], -place, place), train]))
