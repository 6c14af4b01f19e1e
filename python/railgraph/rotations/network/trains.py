"""The formations that a trip may have, and the parts into which each may be divided."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import islice, product

import numpy as np

from railgraph.errors import LimitError
from railgraph.rotations.problem.unit_types import SLACK, UnitTypes

# The pool of each unit, in rising order. A whole train has one, and so has each of its parts.
Units = tuple[int, ...]
MOST_FORMATIONS = 2000
_MOST_TRIED = 50 * MOST_FORMATIONS


@dataclass(frozen=True)
class Demand:
    """What a trip asks of its train."""

    pools: tuple[int, ...]
    least: int
    most: int
    seats: float
    max_length_m: float


def formations(demand: Demand, types: UnitTypes) -> list[Units]:
    """All that are of one family, and keep the number of units, the seats and the length."""
    seats = np.nan_to_num(types.seats).tolist()
    trains = list(islice(_short_enough(demand, types), _MOST_TRIED))
    found = [
        units
        for units in trains
        if len(units) >= demand.least and sum(seats[at] for at in units) >= demand.seats - SLACK
    ]
    if len(found) > MOST_FORMATIONS or len(trains) == _MOST_TRIED:
        fault = f"a service may have more than {MOST_FORMATIONS:,} formations"
        raise LimitError(f"{fault}; give it fewer pools, or a lower max_units")
    return found


def _short_enough(demand: Demand, types: UnitTypes) -> Iterator[Units]:
    """Trains of one unit, and then of two, and so on."""
    length_m = np.nan_to_num(types.length_m).tolist()
    family = types.family_of.tolist()
    trains: list[Units] = [()]
    for _ in range(demand.most):
        longer = []
        for units, pool in product(trains, demand.pools):
            couples = not units or (pool >= units[-1] and family[pool] == family[units[0]])
            if (
                couples
                and sum(length_m[at] for at in (*units, pool)) <= demand.max_length_m + SLACK
            ):
                longer.append((*units, pool))
                yield longer[-1]
        trains = longer


def divisions(units: Units, most_parts: int, smallest: Units = ()) -> Iterator[tuple[Units, ...]]:
    """Every way to divide a train into so many parts at most, each no smaller than the one before."""
    if units >= smallest:
        yield (units,)
    for part, rest in _halves(units) if most_parts > 1 else ():
        # The first part holds the first unit, since the parts stand in rising order.
        if part >= smallest and part[0] == units[0]:
            yield from ((part, *others) for others in divisions(rest, most_parts - 1, part))


@cache
def _halves(units: Units) -> list[tuple[Units, Units]]:
    """Each way to take some units, but not all, with those that are left."""
    pools = sorted(set(units))
    counts = [units.count(pool) for pool in pools]

    def train(own: list[int] | tuple[int, ...]) -> Units:
        return tuple(pool for pool, count in zip(pools, own, strict=True) for _ in range(count))

    taken = list(product(*(range(count + 1) for count in counts)))[1:-1]
    return [(train(own), train([a - b for a, b in zip(counts, own, strict=True)])) for own in taken]
