"""What units, their running and their couplings cost in one period."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from railgraph.base.arrays import Floats
from railgraph.rotations.problem import Problem, side_tables_of
from railgraph.rotations.problem.settings import Settings

YEAR_DAYS = 365


@dataclass(frozen=True, eq=False)
class Prices:
    """By pool, that of a ``unit`` and of a ``metre``; and that of a ``coupling``."""

    unit: Floats
    metre: Floats
    coupling: float

    @classmethod
    def of(cls, problem: Problem, settings: Settings) -> Self:
        """What is not given costs nothing."""
        types = side_tables_of(problem).unit_types
        unit = np.nan_to_num(types.cost_per_year) * problem.days / YEAR_DAYS
        return cls(unit, np.nan_to_num(types.cost_per_km) / 1000, settings.coupling_cost)


def has_costs(problem: Problem) -> bool:
    """Whether some pool has one."""
    return bool(side_tables_of(problem).unit_types.has_cost.any())
