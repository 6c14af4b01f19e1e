"""A base for dataclasses that hold one array for each column of a table."""

from collections.abc import Sequence
from typing import Self

import numpy as np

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
