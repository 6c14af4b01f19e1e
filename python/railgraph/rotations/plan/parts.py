"""The parts in which the units of each run come and go."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from railgraph.base.arrays import Bools, Ints, starts_of_runs


@dataclass(frozen=True, eq=False)
class Parts:
    """By run, the ``couplings`` before it and the ``uncouplings`` after it."""

    couplings: Ints
    uncouplings: Ints

    @classmethod
    def of(cls, runs: int, run: Ints, following: Ints, is_visit: Bools, way: Ints) -> Self:
        """From the steps of rotations. Steps to the same run go together if their ``way`` is the same.

        Units that go together from one service to the next are a part, also through visits.
        """
        first = np.flatnonzero(~is_visit)
        if np.bincount(run[first]).max(initial=0) < 2:
            return cls(*np.zeros((2, runs), np.int64))
        part = run[first]
        last = first.copy()
        going = np.arange(len(first))
        while len(going):
            step = last[going]
            last[going] = following[step]
            part[going] = part.max() + 1 + _numbered(part[going], run[last[going]], way[step])
            going = going[is_visit[last[going]]]
        one_each = np.unique(part, return_index=True)[1]
        counts = (np.bincount(run[end[one_each]], minlength=runs) for end in (last, first))
        return cls(*(np.maximum(count - 1, 0) for count in counts))


def _numbered(*columns: Ints) -> Ints:
    """The same number for rows that are the same."""
    order = np.lexsort(columns)
    number = np.empty(len(order), np.int64)
    number[order] = np.cumsum(starts_of_runs(*(column[order] for column in columns)))
    return number
