"""Reads a timetable from tables or from a GTFS feed."""

from typing import Any, Unpack

from railgraph.base.keywords import forwards_to
from railgraph.io.source import Columns
from railgraph.rakes.problem import Problem
from railgraph.timetable.services import as_kind
from railgraph.timetable.sources import read_timetable
from railgraph.timetable.sources.selection import Selection, SelectionKeywords
from railgraph.timetable.stations import Merges


@forwards_to(Selection)
def read(
    source: Any,
    *,
    merge: Merges = (),
    columns: Columns = None,
    encoding: str | None = None,
    **options: Unpack[SelectionKeywords],
) -> Problem:
    """Read a timetable.

    Parameters
    ----------
    source
        A GTFS feed as a zip or a folder; a folder, workbook or dict with the tables ``services``
        and optionally ``links``; or the services alone, as a file or a data frame.
    merge
        Groups of stops to treat as one station.
    columns, encoding
        By heading, the column that it is, or ``""``; the code page of files that are not Unicode.
    """
    selection = Selection(**options)
    return as_kind(Problem, read_timetable(source, selection, merge, encoding, columns))
