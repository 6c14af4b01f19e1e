"""Where and when services call on their way."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from railgraph.base.arrays import Ints, counted_off
from railgraph.io.frames import clocks, named

TIMING_POINTS = "timing_points"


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

    def columns(self, leaves_s: Ints) -> dict[str, Any]:
        """Those of the table, for services that leave at these times."""
        service = self.service
        return {
            "service": named(self.services, service),
            "station": named(self.stations, self.station),
            "arrival": clocks(leaves_s[service] + self.arrival_s),
            "departure": clocks(leaves_s[service] + self.departure_s),
        }


class TimingPoints:
    """Few questions need the calls, so they are worked out on demand. Only a table of its own ``is_listed``."""

    def __init__(self, find: Callable[[], Calls], *, is_listed: bool = False) -> None:
        self._find = find
        self.is_listed = is_listed

    @cached_property
    def calls(self) -> Calls:
        """Those of some of the services, or of all."""
        return self._find()

    def __getstate__(self) -> dict[str, object]:
        return {"calls": self.calls, "is_listed": self.is_listed}
