"""Names for the array types that railgraph passes around, and small operations on them."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Ints = NDArray[np.integer[Any]]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]


def freeze(owner: object) -> None:
    """Make every array attribute read-only, so that a frozen dataclass is frozen throughout."""
    for value in vars(owner).values():
        if isinstance(value, np.ndarray):
            value.flags.writeable = False


def ranges(starts: Ints, counts: Ints) -> Ints:
    """The ranges ``start .. start + count`` joined end to end."""
    return np.repeat(starts - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())


def sums(index: Ints, weights: ArrayLike, size: int) -> Floats:
    """The total weight at each index below ``size``."""
    return np.bincount(index, np.asarray(weights, float), size).astype(float)


def counted_off(counts: Ints) -> Ints:
    """Each index, as many times as its count."""
    return np.repeat(np.arange(len(counts)), counts)


def starts_of_runs(*columns: ArrayLike) -> Bools:
    """Which rows differ from the row before in some column; the first always does."""
    table = np.array(columns)
    starts = np.ones(table.shape[1], bool)
    starts[1:] = (table[:, 1:] != table[:, :-1]).any(axis=0)
    return starts


def ends_of_runs(*columns: ArrayLike) -> Bools:
    """Which rows differ from the row after in some column; the last always does."""
    return np.roll(starts_of_runs(*columns), -1)


def places_in_runs(*columns: Ints) -> Ints:
    """For each row, how many equal ones come just before it."""
    rows = np.arange(len(columns[0]))
    return rows - np.maximum.accumulate(rows * starts_of_runs(*columns))


def places_among_equals(values: Ints) -> Ints:
    """For each value, how many equal ones come anywhere before it."""
    order = np.argsort(values, kind="stable")
    places = np.empty(len(values), int)
    places[order] = places_in_runs(values[order])
    return places


def ranks_of_rows(*columns: ArrayLike) -> Ints:
    """Of each row among the distinct ones."""
    return np.unique(np.column_stack(columns), axis=0, return_inverse=True)[1].ravel()


def positions(wanted: Iterable[Hashable], among: Iterable[Hashable]) -> Ints:
    """Where each of the wanted keys stands among the others, or -1."""
    index = {key: at for at, key in enumerate(among)}
    return np.array([index.get(key, -1) for key in wanted], int)
