"""What each pool's units are like, and what each service asks of its train."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints

_NUMBERS = ("seats", "length_m", "cost_per_year", "cost_per_km")
COLUMNS = ("family", *_NUMBERS)
# What floating point may add to a sum of lengths or seats.
SLACK = 1e-6


@dataclass(frozen=True, eq=False)
class UnitTypes:
    """By pool. What is not given is NaN, or for the ``family`` empty."""

    family: tuple[str, ...]
    seats: Floats
    length_m: Floats
    cost_per_year: Floats
    cost_per_km: Floats

    @classmethod
    def none(cls, pools: int) -> Self:
        """Nothing is known."""
        return cls(("",) * pools, *np.full((len(_NUMBERS), pools), np.nan))

    @cached_property
    def family_of(self) -> Ints:
        """By pool, the first pool with which it couples."""
        return np.array([self.family.index(it) if it else at for at, it in enumerate(self.family)])

    @property
    def has_cost(self) -> Bools:
        """Which pools have one of either kind."""
        return ~(np.isnan(self.cost_per_year) & np.isnan(self.cost_per_km))

    def columns(self) -> dict[str, Any]:
        """Those of the table ``pools`` that have something to say."""
        numbers = {name: getattr(self, name) for name in _NUMBERS}
        given = {name: values for name, values in numbers.items() if not np.isnan(values).all()}
        return ({"family": list(self.family)} if any(self.family) else {}) | given


@dataclass(frozen=True, eq=False)
class TrainNeeds:
    """By service, the ``seats`` that it needs and its longest train; NaN where none is given."""

    seats: Floats
    max_length_m: Floats

    @classmethod
    def none(cls, services: int) -> Self:
        """Any train will do."""
        return cls(*np.full((2, services), np.nan))

    def columns(self) -> dict[str, Floats]:
        """Those of the table ``services`` that have something to say."""
        return {name: values for name, values in vars(self).items() if not np.isnan(values).all()}


def units_for_seats(seats: Floats, seats_each: Floats) -> Ints:
    """The fewest units of this size that have so many seats; 0 where none are needed."""
    return np.nan_to_num(np.ceil(seats / seats_each - SLACK)).clip(0, 1e9).astype(np.int64)


def units_within(length_m: Floats | float, each_m: Floats | float) -> Floats:
    """The most units of this length that fit; infinite where there is no limit."""
    return np.nan_to_num(np.floor(np.divide(length_m, each_m) + SLACK), nan=np.inf, posinf=np.inf)


def over_pools(pool_sets: Bools, values: Floats, *, largest: bool) -> Floats:
    """For each set of pools, the largest or the smallest of their values; NaN if none has one."""
    return (np.fmax if largest else np.fmin).reduce(np.where(pool_sets, values, np.nan), axis=1)
