"""The two kinds of arc from one trip to the next.

A *move* is an arc of the time-space network, which many units may share and which may end in a
depot. A *connection* names both its trips, so that rules for that pair can hold on it.
"""

from collections.abc import Mapping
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
    def of(cls, table: Mapping[str, Ints]) -> Self:
        """From the kernel's columns."""
        others = {name: column for name, column in table.items() if name not in ("from", "to")}
        return cls(start=table["from"], end=table["to"], **others)

    @classmethod
    def none(cls) -> Self:
        """An empty list."""
        return cls(*np.zeros((len(fields(cls)), 0), np.int64))


@dataclass(frozen=True, eq=False)
class Connections(Moves):
    """From one trip to another, straight or through a ``depot``, for a stay of ``stay_s`` from ``time``.

    ``wait_s`` is from the arrival to the departure.
    """

    stay_s: Ints
    wait_s: Ints
