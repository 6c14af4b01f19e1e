"""The dual solution of a minimum-cost flow, which certifies that a plan is best."""

from dataclasses import dataclass

from railgraph.base.arrays import Ints


@dataclass(frozen=True, eq=False)
class Proof:
    """Each cost is a triple of units, empty metres and metres ridden along.

    ``potentials`` is by trip of the pool, for its departure and its arrival. Standing in a ``depot``
    during a ``second`` of the period has the multiplier of that second's capacity constraint.
    """

    pool: int
    potentials: Ints
    depot: Ints
    second: Ints
    multipliers: Ints
