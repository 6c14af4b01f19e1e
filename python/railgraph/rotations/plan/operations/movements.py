"""All that units do, in the order in which they do it."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from typing import Any, Self

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.base.columnar import Columnar
from railgraph.rotations.plan.cycles import Cycles
from railgraph.rotations.plan.operations.empty_trains import EmptyTrains


class Kind(IntEnum):
    """A unit is shunted between a station and a depot at that station."""

    SERVICE = 0
    VISIT = 1
    EMPTY = 2
    SHUNTING = 3


@dataclass(frozen=True, eq=False)
class Movements(Columnar):
    """Each is a unit's run, or comes after it in its ``step``. Times are on the clock of the steps' ``start_s``.

    It belongs with the run of the step ``owner``: that before it, but the next if it ``is_back`` from the
    place where the unit has waited. ``train`` is the run or the empty train. A depot at an end, or else -1,
    is at that station.
    """

    kind: Ints
    step: Ints
    is_back: Bools
    owner: Ints
    train: Ints
    start: Ints
    end: Ints
    from_depot: Ints
    to_depot: Ints
    start_s: Ints
    end_s: Ints
    km: Floats

    @classmethod
    def of(cls, cycles: Cycles, empty_trains: EmptyTrains) -> Self:
        """Rotation by rotation."""
        parts = [cls._runs(cycles), cls._empty(cycles, empty_trains), *cls._shunting(cycles)]
        found = cls.concatenated(parts)
        is_way = found.kind >= Kind.EMPTY
        return found.take(np.lexsort([found.is_back, is_way, found.step]))

    def owner_start_s(self, cycles: Cycles) -> Ints:
        """When the owner's run starts. For the last way of a rotation, that is as it next comes round."""
        until_next_s = (cycles.duration_s + cycles.wait_s)[self.step]
        return cycles.start_s[self.step] + until_next_s * self.is_back

    @classmethod
    def _filled(cls, step: Ints, **columns: Any) -> Self:
        defaults: dict[str, Any] = {
            "step": step,
            "is_back": False,
            "owner": step,
            "from_depot": -1,
            "to_depot": -1,
        }
        columns = defaults | columns
        return cls(**{name: np.broadcast_to(it, len(step)) for name, it in columns.items()})

    @classmethod
    def _runs(cls, cycles: Cycles) -> Self:
        activities = cycles.activities
        takes_s = (activities.arrival_s - activities.departure_s)[cycles.activity]
        return cls._filled(
            np.arange(len(cycles.run)),
            kind=np.where(cycles.is_visit, Kind.VISIT, Kind.SERVICE),
            train=cycles.run,
            start=activities.origin[cycles.activity],
            end=activities.destination[cycles.activity],
            start_s=cycles.start_s,
            end_s=cycles.start_s + takes_s,
            km=activities.km[cycles.activity],
        )

    @classmethod
    def _empty(cls, cycles: Cycles, trains: EmptyTrains) -> Self:
        runs = trains.runs
        return cls._filled(
            runs.step,
            kind=Kind.EMPTY,
            is_back=runs.is_back,
            owner=np.where(runs.is_back, cycles.next[runs.step], runs.step),
            train=trains.train,
            start=runs.start,
            end=runs.end,
            from_depot=trains.from_depot,
            to_depot=trains.to_depot,
            start_s=runs.leaves_s,
            end_s=runs.leaves_s + runs.seconds,
            km=runs.metres / 1000,
        )

    @classmethod
    def _shunting(cls, cycles: Cycles) -> tuple[Self, Self]:
        """Into the depots, which takes the turnaround, and out of them, for which the plan has no time."""
        arrival_s = cycles.start_s + cycles.duration_s
        station = cycles.out.end
        same = {"kind": Kind.SHUNTING, "train": -1, "km": 0.0}
        step = np.flatnonzero((cycles.depot >= 0) & (cycles.out.start == station))
        going_in = cls._filled(
            step,
            start=station[step],
            end=station[step],
            to_depot=cycles.depot[step],
            start_s=(arrival_s + cycles.uncoupling_s)[step],
            end_s=(arrival_s + cycles.ready_s)[step],
            **same,
        )
        step = np.flatnonzero((cycles.depot >= 0) & (cycles.back.end == station))
        leaves_s = (arrival_s + cycles.wait_s - cycles.way_out.needs_s)[step]
        coming_out = cls._filled(
            step,
            is_back=True,
            owner=cycles.next[step],
            start=station[step],
            end=station[step],
            from_depot=cycles.depot[step],
            start_s=leaves_s,
            end_s=leaves_s,
            **same,
        )
        return going_in, coming_out
