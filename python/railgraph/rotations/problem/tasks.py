"""The work that each unit needs every so many km or days, such as fuel, cleaning or an inspection."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from railgraph.base.arrays import Bools, Floats
from railgraph.io.frames import named
from railgraph.timetable.pool_names import sets_text

# The task whose limits the settings and the table of pools give. It is always the first.
MAINTENANCE = "maintenance"


@dataclass(frozen=True, eq=False)
class Tasks:
    """By task and pool, the limits of the table ``tasks``; NaN where it gives none."""

    names: tuple[str, ...]
    every_km: Floats
    every_days: Floats

    @classmethod
    def none(cls, pools: int) -> Self:
        """There is only maintenance."""
        return cls((MAINTENANCE,), *np.full((2, 1, pools), np.nan))

    def columns(self, pools: tuple[str, ...]) -> dict[str, Any]:
        """Those of the table."""
        task, pool = np.nonzero(~(np.isnan(self.every_km) & np.isnan(self.every_days)))
        return {
            "task": named(self.names, task),
            "pool": named(pools, pool),
            "every_km": self.every_km[task, pool],
            "every_days": self.every_days[task, pool],
        }

    def slot_columns(self, does: Bools) -> dict[str, list[str]]:
        """The column ``tasks`` of slots that do these, unless all do all."""
        listed = does & ~does.all(axis=1, keepdims=True)
        return {"tasks": sets_text(self.names, listed)} if listed.any() else {}
