"""The compositions that can run each leg. The order of their units does not matter here."""

from dataclasses import dataclass

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.base.wording import listing
from railgraph.circulation.problem import Problem, Settings, leg_source, leg_text
from railgraph.errors import InputError, LimitError, NoPlanError

_MAX_MIXES = 20_000


@dataclass(frozen=True, eq=False)
class Options:
    """Each pair of a ``leg`` and a composition that seats it, as its ``units`` by type."""

    leg: Ints
    units: Ints

    def __len__(self) -> int:
        return len(self.leg)


def options_for(problem: Problem, settings: Settings) -> Options:
    """Raises :class:`NoPlanError` if some leg has none."""
    families = dict.fromkeys(problem.family)
    mixes = np.concatenate([_mixes(problem, settings, family) for family in families])
    if not len(mixes):
        shortest = problem.units[problem.carriages.argmin()]
        raise InputError(
            f"unit {shortest}, the shortest, has more than {settings.max_carriages} carriages"
        )
    seats = mixes @ problem.seats
    enough = np.asarray((seats[None] >= problem.demand[:, None]).all(axis=2))
    unseated = np.flatnonzero(~enough.any(axis=1))
    if len(unseated):
        raise _unseated(problem, settings, int(unseated[0]))
    leg, mix = np.nonzero(enough)
    return Options(leg, mixes[mix])


def _mixes(problem: Problem, settings: Settings, family: str) -> Ints:
    """Every number of units by type that makes a train of this family."""
    types = len(problem.units)
    mixes = np.zeros((1, types), np.int64)
    for unit in np.flatnonzero(np.array(problem.family) == family):
        counts = np.arange(settings.max_carriages // problem.carriages[unit] + 1)
        added = np.outer(counts, np.arange(types) == unit)
        mixes = (added[:, None] + mixes).reshape(-1, types)
        short_enough = mixes @ problem.carriages <= settings.max_carriages
        few_enough = mixes.sum(axis=1) <= (settings.max_units or np.inf)
        mixes = mixes[short_enough & few_enough]
        if len(mixes) > _MAX_MIXES:
            raise LimitError(
                f"the units form more than {_MAX_MIXES:,} compositions; lower max_units"
            )
    # The first has no unit at all.
    return mixes[1:]


def _unseated(problem: Problem, settings: Settings, leg: int) -> NoPlanError:
    demand = zip(problem.demand[leg], problem.classes, strict=True)
    wanted = " and ".join(f"{seats:g} {name}" for seats, name in demand)
    within = f"{listing(problem.units)} within {settings.max_carriages} carriages"
    return NoPlanError(
        f"{leg_source(problem, leg)}: {leg_text(problem, leg)} needs {wanted}; "
        f"no composition of {within} has them"
    )
