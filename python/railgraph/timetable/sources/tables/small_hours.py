"""Whether a table's services just after midnight begin its day or end it."""

from dataclasses import replace

import numpy as np

from railgraph.base.arrays import Bools
from railgraph.base.wording import counted
from railgraph.io.table import Table
from railgraph.io.time_columns import read_times
from railgraph.timetable.runs import DAY_S, SMALL_HOURS_S, Schedule

_EVENING_S = 18 * 3600


def on_their_day(runs: Schedule, table: Table, day_starts_s: float | None) -> Schedule:
    """Move what departs before the day starts to the end of the day."""
    if day_starts_s is None:
        late = _shown_to_be_late(runs, table)
    else:
        late = runs.departure_s < day_starts_s
    shift_s = DAY_S * late
    return replace(runs, departure_s=runs.departure_s + shift_s, arrival_s=runs.arrival_s + shift_s)


def _shown_to_be_late(runs: Schedule, table: Table) -> Bools:
    """Runs in the small hours end the day if all are listed after the evening's, on a clock that is
    seen to start again. Without the second sign they stay, with a note.
    """
    none = np.zeros(len(table), bool)
    small = runs.departure_s < SMALL_HOURS_S
    opens = np.flatnonzero(small & ~np.roll(small, 1))
    if small[0] or not len(opens) or (runs.departure_s[opens - 1] < _EVENING_S).any():
        return none
    written = read_times(table, "departure", "arrival")
    if np.max(written) >= DAY_S or table["departure"].numeric:
        return none
    count = counted(small.sum(), "service")
    which = f"times before 04:00 follow the evening's ({count}, from row {table.rows[opens[0]]})"
    if (written[1] == runs.arrival_s).all():
        table.note(f"{which}, but are taken to begin the day. With --day-starts 04:00 they end it.")
        return none
    table.note(f"{which}, and are taken to end the day. With --day-starts 00:00 they begin it.")
    return small
