"""Where and when services call on their way."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from railgraph.base.arrays import Ints, counted_off, positions, ranges
from railgraph.io.frames import clocks, named

TIMING_POINTS = "timing_points"
# The column of the services that names a stopping pattern in that table.
CALLS_AS = "calls_as"


@dataclass(frozen=True, eq=False)
class Calls:
    """Service ``k`` has the calls ``offsets[k]:offsets[k + 1]``. Times count from its departure."""

    services: tuple[str, ...]
    stations: tuple[str, ...]
    offsets: Ints
    station: Ints
    arrival_s: Ints
    departure_s: Ints

    @property
    def service(self) -> Ints:
        """By call."""
        return counted_off(np.diff(self.offsets))

    def take(self, chosen: Ints, names: Sequence[str]) -> Calls:
        """Those of some services, under these names."""
        counts = np.diff(self.offsets)[chosen]
        call = ranges(self.offsets[chosen], counts)
        times_s = (self.arrival_s[call], self.departure_s[call])
        offsets = np.append(0, np.cumsum(counts))
        return Calls(tuple(names), self.stations, offsets, self.station[call], *times_s)

    def patterns(self) -> tuple[Calls, Ints]:
        """The distinct stopping patterns, and each service's among them. They are in order of their stations' ids."""
        rank = np.argsort(np.argsort(self.stations))
        # With the high bytes first, the bytes sort as the numbers do.
        rows = np.column_stack([rank[self.station], self.arrival_s, self.departure_s]).astype(">u4")
        keys = [rows[first:end].tobytes() for first, end in pairwise(self.offsets.tolist())]
        pattern = positions(keys, sorted(set(keys)))
        first = np.unique(pattern, return_index=True)[1]
        return self.take(first, [f"pattern {at + 1}" for at in range(len(first))]), pattern

    def columns(self) -> dict[str, Any]:
        """Those of the table, for stopping patterns."""
        return {
            "service": named(self.services, self.service),
            "station": named(self.stations, self.station),
            "arrival": clocks(self.arrival_s),
            "departure": clocks(self.departure_s),
        }


class TimingPoints:
    """Few questions need the calls, so they are worked out on demand."""

    def __init__(self, find: Callable[[], Calls]) -> None:
        self._find = find

    @cached_property
    def calls(self) -> Calls:
        """Those of some of the services, or of all."""
        return self._find()

    def __getstate__(self) -> dict[str, object]:
        return {"calls": self.calls}
