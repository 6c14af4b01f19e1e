"""A base for dataclasses that hold one array for each column of a table."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from railgraph.base.arrays import Bools, Ints


class Columnar:
    """All fields of the dataclass are arrays with one entry for each row."""

    def __len__(self) -> int:
        return len(next(iter(vars(self).values())))

    def take(self, chosen: Ints | Bools) -> Self:
        """Some of the rows, by index or by mask."""
        return type(self)(**{name: column[chosen] for name, column in vars(self).items()})

    @classmethod
    def concatenated(cls, parts: Sequence[Self]) -> Self:
        """The rows of all parts, one part after the other."""
        names = vars(parts[0])
        return cls(**{name: np.concatenate([vars(it)[name] for it in parts]) for name in names})


def kernel_table(**columns: ArrayLike) -> dict[str, NDArray[Any]]:
    """Columns as the kernels take them by name: contiguous, and of 64-bit integers or floats."""
    arrays = {name: np.asarray(column) for name, column in columns.items()}
    return {
        name: np.require(array, float if array.dtype.kind == "f" else np.int64, ["C", "A"])
        for name, array in arrays.items()
    }
