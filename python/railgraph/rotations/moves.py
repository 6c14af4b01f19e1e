"""The ways from one trip to the next: moves, which flows share, and links, which name both trips."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.base.columnar import Columnar


@dataclass(frozen=True, eq=False)
class Moves(Columnar):
    """From the end of one trip to the start of another, or one of those and a depot; none is -1.

    ``time`` is when the depot is entered or left, and ``periods`` how often the period ends on the way.
    """

    start: Ints
    end: Ints
    depot: Ints
    time: Ints
    metres: Ints
    periods: Ints
    units: Ints

    @classmethod
    def of(cls, rows: Ints) -> Self:
        """From the kernel's rows."""
        return cls(*rows.reshape(-1, len(fields(cls))).T.astype(np.int64))

    @classmethod
    def none(cls) -> Self:
        """An empty list."""
        return cls.of(np.zeros(0, int))

    @classmethod
    def union(cls, parts: Sequence[Self]) -> Self:
        """Each move of the parts once, with no units."""
        rows = np.concatenate([part.rows() for part in parts])
        rows[:, [field.name for field in fields(cls)].index("units")] = 0
        return cls.of(np.unique(rows, axis=0))

    def rows(self) -> Ints:
        """A row for each."""
        return np.column_stack([getattr(self, field.name) for field in fields(self)])


@dataclass(frozen=True, eq=False)
class Links(Moves):
    """From one trip to another, straight or through a ``depot``, for a stay of ``stay_s`` from ``time``.

    ``wait_s`` is from the arrival to the departure.
    """

    stay_s: Ints
    wait_s: Ints
