"""A plan's decisions as the check takes them, and how it words what they break."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from railgraph.base.arrays import Bools, Ints
from railgraph.results.result import Violation
from railgraph.rotations.problem import Problem, run_text

_MOST_OF_A_RULE = 1000


@dataclass(frozen=True, eq=False)
class Connections:
    """Each unit's connection from a ``run`` to its ``next``, through a ``depot`` or -1, with its ``pool``.

    One that ``is_late`` makes its empty run just in time. One may name a ``charger``, or -1.
    The rotations follow each other, from their ``offsets`` on.
    """

    run: Ints
    next: Ints
    depot: Ints
    is_late: Bools
    charger: Ints
    pool: Ints
    offsets: Ints

    @property
    def following(self) -> Ints:
        """For each, the same unit's next connection."""
        after = np.arange(len(self.run)) + 1
        after[self.offsets[1:] - 1] = self.offsets[:-1]
        return after


def each_breach(rule: str, broken: Bools, message: Callable[[int], str]) -> Iterator[Violation]:
    places = np.flatnonzero(broken).tolist()
    for at in places[:_MOST_OF_A_RULE]:
        yield Violation(rule, message(at))
    if len(places) > _MOST_OF_A_RULE:
        yield Violation(
            rule, f"it is broken {len(places):,} times; the first {_MOST_OF_A_RULE:,} are listed"
        )


def connection_text(problem: Problem, connections: Connections, at: int) -> str:
    return f"{run_text(problem, connections.run[at])} to {run_text(problem, connections.next[at])}"
