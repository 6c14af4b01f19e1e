"""The shifts of a plan, in the order of the units that they save."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self, TypeVar

import numpy as np

from railgraph.base.arrays import Floats, Ints, positions
from railgraph.base.wording import counted, first_few
from railgraph.io.frames import clocks, frame, named
from railgraph.retiming.problem import RetimingSettings
from railgraph.timetable.services import Services, has_timing_points

if TYPE_CHECKING:
    import polars as pl

_Services = TypeVar("_Services", bound=Services)


@dataclass(frozen=True, eq=False)
class Shifts:
    """By service of the ``timetable``, the ``seconds`` by which it moves, and in which ``step``, from 1.

    The shifts of the steps up to one need ``fleets[step]`` units. That is NaN if it is not known, and
    infinite if they have no plan.
    """

    timetable: Services
    seconds: Ints
    step: Ints
    fleets: Floats

    @classmethod
    def unordered(cls, timetable: Services, seconds: Ints) -> Self:
        """All in one step."""
        return cls(timetable, seconds, (seconds != 0).astype(int), np.full(2, math.nan))

    def __len__(self) -> int:
        return int(np.count_nonzero(self.seconds))

    @property
    def moved(self) -> Ints:
        """The services that move, by step and then by time."""
        moved = np.flatnonzero(self.seconds)
        return moved[np.lexsort([self.timetable.departure_s[moved], self.step[moved]])]

    def by_id(self) -> dict[str, int]:
        """The seconds of those that move."""
        moved = self.moved
        ids = named(self.timetable.services, moved)
        return dict(zip(ids, self.seconds[moved].tolist(), strict=True))

    def in_order_of(self, timetable: Services) -> Ints:
        """The seconds by service of another timetable, which is matched by ids."""
        if timetable is self.timetable:
            return self.seconds
        return np.append(self.seconds, 0)[positions(timetable.services, self.timetable.services)]

    def table(self) -> pl.DataFrame:
        """The table ``shifts``."""
        import polars as pl

        timetable = self.timetable
        moved = self.moved
        fleets = np.where(np.isfinite(self.fleets), self.fleets, math.nan)
        columns = {
            "step": self.step[moved],
            "fleet_before": fleets[self.step[moved] - 1],
            "fleet_after": fleets[self.step[moved]],
            "service": named(timetable.services, moved),
            "shift_s": self.seconds[moved],
            "origin": named(timetable.stations, timetable.origin[moved]),
            "destination": named(timetable.stations, timetable.destination[moved]),
            "was": clocks(timetable.departure_s[moved]),
            "departure": clocks(np.maximum(timetable.departure_s + self.seconds, 0)[moved]),
        }
        return frame(columns).cast({"fleet_before": pl.Int64, "fleet_after": pl.Int64})

    def summary(self, bound: int, unit: str) -> str:
        """How many move, with the proven ``bound`` on that, and what each step saves."""
        proof = "the fewest" if len(self) <= bound else f"at least {bound:,} must"
        lines = [f"{counted(len(self), 'service')} moved" + f" ({proof})" * bool(bound)]
        for step in range(1, self.step.max(initial=0) + 1):
            before, after = self.fleets[step - 1 : step + 1]
            if math.isfinite(after):
                start = f"from {before:,.0f}" if math.isfinite(before) else "from no plan"
                moved = counted(np.count_nonzero(self.step == step), "service")
                lines.append(f"step {step}: {moved}, {start} to {counted(after, unit)}")
        return "\n".join(first_few(lines, 9, table="shifts"))

    def notes(self, settings: RetimingSettings) -> list[str]:
        """What is not checked."""
        if not len(self):
            return []
        if settings.min_headway_s is None:
            return [
                "The moved times are not checked for conflicts on the track; see --min-headway."
            ]
        hops = "a hop" if has_timing_points(self.timetable) else "both ends"
        return [
            f"Trains that share {hops} keep their order and their headway. "
            "No other conflict on the track is checked."
        ]


def shifted(timetable: _Services, seconds: Ints) -> _Services:
    """The timetable with each service so much later."""
    if not seconds.any():
        return timetable
    return replace(
        timetable,
        departure_s=timetable.departure_s + seconds,
        arrival_s=timetable.arrival_s + seconds,
    )
