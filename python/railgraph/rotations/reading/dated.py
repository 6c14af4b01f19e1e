"""Puts rows whose times have dates on the right days of the period."""

import datetime as dt

import numpy as np

from railgraph.base.arrays import Bools, Ints
from railgraph.base.wording import counted
from railgraph.io.table import Table
from railgraph.timetable.runs import DAY_S, SMALL_HOURS_S


def on_their_dates(
    table: Table, column: str, since_s: Ints, runs_on: Bools, first: dt.date, start: dt.date | None
) -> tuple[Ints, Bools]:
    """By row: the seconds to take off its times, and its days. ``since_s`` counts from the ``first`` date.

    A row runs once, on its date, unless it has ``days``. Without a ``start``, or outside a week that
    has one, a date stands for its weekday.
    """
    days = runs_on.shape[1]
    has_days = table.filled("days")
    later = since_s // DAY_S
    day = later + ((first - start).days if start else first.weekday())
    # The small hours after the last day are still its own.
    overnight = (day == days) & (since_s % DAY_S < SMALL_HOURS_S) & ~has_days
    later = later - overnight
    day = day - overnight
    outside = ((day < 0) | (day >= days)) & ~has_days
    if has_days.any():
        table.note(f"where a row has days, the date of its {column} is not used.")
    if days == 7 and (outside.any() or (not start and not has_days.all())):
        table.note(f"the date of a row's {column} stands for its weekday.")
    elif outside.any():
        period = f"the period's {counted(days, 'day')} from {start or 'Monday'}"
        table.refuse(outside, column, f"is outside {period}")
    once = (day % days)[:, None] == np.arange(days)
    return later * DAY_S, np.where(has_days[:, None], runs_on, once)
