"""What rotations cost, by kind and by pool."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from railgraph.base.arrays import Floats, Ints, sums
from railgraph.io.frames import frame, from_dicts
from railgraph.rotations.plan.cycles import Cycles
from railgraph.rotations.problem import run_metres, runs_of, side_tables_of
from railgraph.rotations.problem.money import YEAR_DAYS, Prices

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True, eq=False)
class Costs:
    """What is paid for in a period. All but the ``couplings`` are by pool."""

    cycles: Cycles
    prices: Prices
    units: Ints
    service_m: Floats
    empty_m: Floats
    couplings: int

    @classmethod
    def of(cls, cycles: Cycles) -> Self:
        """A unit that rides along is in service."""
        problem = cycles.problem
        pools = len(problem.pools)
        service_m = run_metres(problem)[cycles.run] - cycles.linked_m
        return cls(
            cycles=cycles,
            prices=Prices.of(problem, cycles.settings),
            units=cycles.pool_units,
            service_m=sums(cycles.pool, service_m, pools),
            empty_m=sums(cycles.pool, np.nan_to_num(cycles.deadhead_m, posinf=0), pools),
            couplings=int(cycles.parts.couplings.sum()),
        )

    @property
    def by_kind(self) -> dict[str, float]:
        """In money."""
        return {
            "units": float(self.prices.unit @ self.units),
            "in service": float(self.prices.metre @ self.service_m),
            "empty running": float(self.prices.metre @ self.empty_m),
            "couplings": self.prices.coupling * self.couplings,
        }

    @property
    def total(self) -> float:
        """Without spare units."""
        return round(math.fsum(self.by_kind.values()), 6)

    @property
    def by_pool(self) -> Floats:
        """Without couplings and spare units."""
        return self.prices.unit * self.units + self.prices.metre * (self.service_m + self.empty_m)

    @property
    def spares(self) -> Ints:
        """By pool, its share of spare units, rounded up."""
        return np.ceil(self.units * self.cycles.settings.spare_share - 1e-9).astype(np.int64)

    def a_year(self, of_period: float) -> float:
        """For 365 days."""
        return of_period * YEAR_DAYS / self.cycles.problem.days

    def table(self) -> pl.DataFrame:
        """A row for each pool and kind, with so many units, km or couplings."""
        prices = self.prices
        kinds = {
            "units": (self.units, prices.unit),
            "in service": (self.service_m / 1000, 1000 * prices.metre),
            "empty running": (self.empty_m / 1000, 1000 * prices.metre),
        }
        if self.cycles.settings.spare_share:
            kinds["spare units"] = (self.spares, prices.unit)
        items = [
            (pool, kind, quantities[at], price[at])
            for at, pool in enumerate(self.cycles.problem.pools)
            for kind, (quantities, price) in kinds.items()
        ]
        items.append(("", "couplings", self.couplings, prices.coupling))
        rows = [
            {
                "pool": pool,
                "kind": kind,
                "quantity": float(quantity),
                "period": round(float(quantity * price), 2),
                "year": round(self.a_year(float(quantity * price)), 2),
            }
            for pool, kind, quantity, price in items
        ]
        return from_dicts(rows)

    def fleet_table(self) -> pl.DataFrame:
        """A row for each pool."""
        problem = self.cycles.problem
        seats = side_tables_of(problem).unit_types.seats
        columns = {
            "pool": problem.pools,
            "units": self.units,
            "spare_units": self.spares,
            "service_km": self.service_m / 1000,
            "empty_km": self.empty_m / 1000,
            "seat_km": (seats * self.service_m / 1000).round(),
            "period": self.by_pool.round(2),
            "year": (self.by_pool * self.a_year(1)).round(2),
        }
        return frame(columns)


def seat_km(cycles: Cycles) -> tuple[float, float]:
    """Those that are offered, and those that the runs which are not cancelled need."""
    problem = cycles.problem
    activities = cycles.activities
    seats = np.nan_to_num(side_tables_of(problem).unit_types.seats)
    offered = seats[cycles.pool] @ activities.metres[cycles.activity]
    activity = runs_of(problem).activity[cycles.carried > 0]
    return float(offered / 1000), float(
        activities.seats[activity] @ activities.metres[activity] / 1000
    )
