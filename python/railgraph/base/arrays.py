"""Names for the array types that railgraph passes around."""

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
