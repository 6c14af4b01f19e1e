"""The unit types of a derived instance: placeholders, or those of a fleet plan."""

import math
from dataclasses import dataclass
from typing import Any, Self

from railgraph.deriving.instance import made_up
from railgraph.errors import InputError
from railgraph.io.reading import rests_on_placeholders

# Name, carriages, seats and price. Two long ones make the longest train that all planners allow.
_PLACEHOLDERS = (("short", 4, 300, 4), ("long", 6, 480, 5.5))
_LONGEST_TRAIN = 960
# Placeholder demand: the hours in which a train needs more seats, those seats, and those otherwise.
RUSH_HOURS = (7, 8, 16, 17)
PEAK_SEATS = 450
QUIET_SEATS = 250


@dataclass(frozen=True)
class Units:
    """The ``rows`` of the table, and placeholder demand that they can seat."""

    rows: list[dict[str, Any]]
    placeholders: list[str]
    quiet_seats: int
    peak_seats: int

    @classmethod
    def for_demand(cls, most_seats: float) -> Self:
        """Two made-up types, large enough for this."""
        scale = max(math.ceil(most_seats / _LONGEST_TRAIN), 1)
        rows = [
            {"unit": name, **made_up(seats=seats * scale, carriages=carriages, price=price)}
            for name, carriages, seats, price in _PLACEHOLDERS
        ]
        return cls(
            rows,
            ["units: the two types, with their seats, carriages and price."],
            QUIET_SEATS,
            PEAK_SEATS,
        )

    @classmethod
    def of_fleet_plan(cls, plan: Any) -> Self:
        """The types that the plan has any of, with how many."""
        problem = plan.problem
        are_made_up = rests_on_placeholders(problem.notes, "units")
        rows = []
        for at, (unit, count) in enumerate(plan.units.items()):
            values = {
                "seats": float(problem.seats[at]),
                "carriages": int(problem.carriages[at]),
                "price": float(problem.price[at]),
            }
            cells = made_up(**values) if are_made_up else values
            rows += [{"unit": unit, **cells, "family": problem.family[at], "planned": count}] * (
                count > 0
            )
        if not rows:
            raise InputError("the fleet plan has no unit")
        seats = sorted(row["seats"] for row in rows)
        placeholders = [
            "units: those of the fleet plan, which were placeholders there."
        ] * are_made_up
        return cls(rows, placeholders, int(0.8 * seats[0]), int(0.9 * seats[-1]))
