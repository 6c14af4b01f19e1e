"""Keeps a fault in one trip from stopping the reading of the others."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from railgraph.base.arrays import Bools
from railgraph.base.wording import counted, examples, listing
from railgraph.errors import InputError
from railgraph.io.frames import named
from railgraph.io.table import Table

_T = TypeVar("_T")


class Faults:
    """Which trips are ``broken``. One that is ``needed`` is an error, unless told to ``skip`` it."""

    def __init__(self, trip_ids: Sequence[str], needed: Bools, skip: bool) -> None:
        self.trip_ids = trip_ids
        self.needed = needed
        self.skip = skip
        self.broken = np.zeros(len(trip_ids), bool)
        self._first_skipped: InputError | None = None

    def read(self, table: Table, work: Callable[[Table], _T]) -> _T:
        """What ``work`` makes of a table's rows, without the trips whose rows it refuses."""
        while True:
            try:
                return work(table)
            except InputError as error:
                if error.file != table.name or not error.rows:
                    raise
                trip = table.find("trip_id", self.trip_ids)
                self._set_aside(np.unique(trip[np.isin(table.rows, error.rows)]).tolist(), error)
                table = table.take(~self.broken[trip])

    def _set_aside(self, trips: list[int], error: InputError) -> None:
        # Those that are not needed go first, so that an error is always about one that is.
        if spare := [trip for trip in trips if not self.needed[trip]]:
            self.broken[spare] = True
            return
        if not self.skip:
            which = listing(self.trip_ids[trip] for trip in trips)
            advice = f"--skip-broken-trips leaves out {counted(len(trips), 'such trip')}: {which}"
            raise InputError(f"{error.message}; {advice}", error.file, error.row) from None
        self.broken[trips] = True
        self._first_skipped = self._first_skipped or error

    def notes(self) -> list[str]:
        """What was left out of the trips that were needed."""
        skipped = named(self.trip_ids, np.flatnonzero(self.broken & self.needed))
        if not skipped:
            return []
        count = counted(len(skipped), "broken trip is", "broken trips are")
        left_out = f"{count} left out: {examples(skipped)}"
        return [f"{left_out}. The first fault is {self._first_skipped}."]
