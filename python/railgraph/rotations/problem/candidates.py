"""The chargers and the stretches of wire that could be built."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.io.frames import named
from railgraph.rotations.problem.batteries import Chargers


@dataclass(frozen=True, eq=False)
class Candidates:
    """Each is one of the ``chargers``; or, where that has the station -1, wire between two ``ends``.

    By candidate and link, ``wires`` says which it takes in.
    """

    names: tuple[str, ...]
    cost: Floats
    chargers: Chargers
    ends: Ints
    wires: Bools

    @classmethod
    def none(cls) -> Self:
        """An empty list."""
        return cls((), np.zeros(0), Chargers.none(), np.zeros((0, 2), int), np.zeros((0, 0), bool))

    def columns(self, stations: Sequence[str]) -> dict[str, Any]:
        """Those of the table."""
        start, end = (named(stations, each) for each in self.ends.T)
        chargers = self.chargers.columns(stations)
        return {"candidate": self.names, "cost": self.cost, **chargers, "from": start, "to": end}
