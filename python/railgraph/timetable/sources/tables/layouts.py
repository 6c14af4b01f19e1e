"""A timetable's table in any of its layouts: a row per run, a row per call, or a printed grid."""

from collections.abc import Sequence
from contextlib import suppress

from railgraph.io.headers import MissingColumnError
from railgraph.io.names import OF_SERVICES
from railgraph.io.source import Source
from railgraph.io.table import Table
from railgraph.timetable.services import SHIFT_COLUMN
from railgraph.timetable.sources.tables.calls import as_runs, read_calls
from railgraph.timetable.sources.tables.grid import grid_calls
from railgraph.timetable.timing_points import CALLS_AS

_ENDS = ("origin", "destination")


def services_table(tables: Source, more: Sequence[str] = (), name: str = "services") -> Table:
    """The services, a row each, with ``more`` optional columns than every timetable has."""
    optional = ["pool", "block", "continues_as", SHIFT_COLUMN, CALLS_AS, *OF_SERVICES, *more]
    try:
        return tables.table(name, ["service", *_ENDS, "departure", "arrival"], ["km", *optional])
    except MissingColumnError as error:
        fault = error
    with suppress(MissingColumnError):
        calls = read_calls(tables, name, "service", [], optional)
        calls.note("read as a list of calls; each train runs from its first to its last.")
        return as_runs(calls, "service", _ENDS, each_hop=False)
    if (grid := grid_calls(tables.sheet(name), tables.reading)) is None:
        raise fault
    return as_runs(grid, "service", _ENDS, each_hop=False)


def legs_table(tables: Source, required: Sequence[str], optional: Sequence[str]) -> Table:
    """The legs, a row each. In a list of calls, the further columns are for the leg that follows."""
    optional = [*optional, *OF_SERVICES]
    try:
        columns = ["train", "from", "departure", "to", "arrival", *required]
        return tables.table("legs", columns, optional)
    except MissingColumnError as error:
        fault = error
    try:
        calls = read_calls(tables, "legs", "train", required, optional)
    except MissingColumnError:
        raise fault from None
    calls.note("read as a list of calls; a row's seats are for the leg that leaves there.")
    return as_runs(calls, "train", ("from", "to"), each_hop=True)
