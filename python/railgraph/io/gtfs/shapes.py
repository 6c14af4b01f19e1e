"""``shapes.txt``. No plan needs a shape, so one that cannot be read costs only its precision."""

import math
from collections.abc import Set
from dataclasses import dataclass

import numpy as np

from railgraph.base.arrays import Floats, Ints
from railgraph.base.wording import counted
from railgraph.errors import InputError
from railgraph.io.parse import no_rows
from railgraph.io.source import Source
from railgraph.io.table import Table

_COLUMNS = ("shape_id", "shape_pt_lat", "shape_pt_lon", "shape_pt_sequence")
_INSTEAD = "distances that are not stated are measured in straight lines from stop to stop"


@dataclass(frozen=True, eq=False)
class Shapes:
    """Shape ``k`` has the ``points`` at ``order[offsets[k]:offsets[k + 1]]``."""

    ids: list[str]
    offsets: Ints
    order: Ints
    points: Floats
    notes: list[str]


def read_shapes(feed: Source, used: Set[str]) -> Shapes:
    """Those of the used shapes that are sound throughout."""
    notes = []
    try:
        table = feed.optional("shapes", _COLUMNS, spare={"shape_id": lambda _: True})
    except InputError as error:
        table = no_rows("shapes", _COLUMNS)
        notes.append(f"The shapes are not used, and {_INSTEAD}: {error}.")
    table = table.take(table.find("shape_id", list(used)) >= 0)
    latitude = table.numbers_or_nan("shape_pt_lat", least=-180, most=180)
    longitude = table.numbers_or_nan("shape_pt_lon", least=-180, most=180)
    sequence = table.numbers_or_nan("shape_pt_sequence", least=0, most=math.inf)
    broken = _first_rows(table.take(~np.isfinite(latitude + longitude + sequence)), used)
    if table.overruns:
        broken |= _first_rows(table.overruns, used)
    if broken:
        count = counted(len(broken), "shape")
        where = f"the first fault is in {table.name}, row {min(broken.values())}"
        notes.append(f"{count} cannot be read, so that {_INSTEAD} there; {where}.")
    shape = table["shape_id"]
    sound = np.flatnonzero(table.find("shape_id", list(broken)) < 0)
    order = sound[np.lexsort([sequence[sound], shape.codes[sound]])]
    offsets = np.searchsorted(shape.codes[order], np.arange(len(shape.values) + 1))
    points = np.nan_to_num(np.column_stack([latitude, longitude]))
    return Shapes(shape.values, offsets, order, points, notes)


def _first_rows(table: Table, used: Set[str]) -> dict[str, int]:
    """By used shape, its first row."""
    rows = zip(table.texts("shape_id", blank=True), table.rows.tolist(), strict=True)
    return {shape: row for shape, row in reversed(list(rows)) if shape in used}
