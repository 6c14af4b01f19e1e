"""The names by which a table may mean pools: each one's own, and that of a type that is divided."""

from collections.abc import Sequence

import numpy as np

from railgraph.base.arrays import Bools, Ints, counted_off, ranges
from railgraph.base.wording import suggestion
from railgraph.io.frames import named
from railgraph.io.table import Table

# Stands between a type and the route that names one of its parts, as in "metro/Red".
PART = "/"
# Stands between names of which any will do.
EITHER = "|"


class PoolNames:
    """``names`` are those of the pools, and then those of the divided types.

    ``type_of`` is by pool the position of its type among the names, or -1.
    """

    def __init__(self, pools: Sequence[str]) -> None:
        number = {name: at for at, name in enumerate(pools)}
        own_types = [name.partition(PART)[0] for name in pools]
        types = [name for name in dict.fromkeys(own_types) if name and name not in number]
        self.names = [*pools, *types]
        type_number = {name: at for at, name in enumerate(types, len(pools))}
        self.type_of: Ints = np.array([type_number.get(name, -1) for name in own_types], int)

    @property
    def members(self) -> Bools:
        """By name and pool, whether the name means that pool."""
        name = np.arange(len(self.names))[:, None]
        return (name == np.arange(len(self.type_of))) | (name == self.type_of)

    def read(self, table: Table, *, blank: bool = True) -> Ints:
        """The column ``pool`` as positions among the names; a blank is -1."""
        name = table.lookup("pool", self.names, "a pool of any service", blank=blank)
        return np.where(table.filled("pool") | (not blank), name, -1).astype(np.int64)

    def read_several(self, table: Table) -> tuple[Ints, Ints]:
        """The same, where a cell may name several, as ``a|b``: a row and a position for each name."""
        column = table["pool"]
        meant = [[-1]] * len(column.values)
        for code in column.used():
            text = column.values[code]
            own = [text] if text in self.names else [name.strip() for name in text.split(EITHER)]
            if text and (unknown := [name for name in own if name not in self.names]):
                fault = f"is not a pool of any service{suggestion(unknown[0], self.names)}"
                raise table.error(int((column.codes == code).argmax()), fault, "pool")
            meant[code] = [self.names.index(name) for name in own] if text else [-1]
        counts = np.array([len(own) for own in meant], int)
        listed = ranges((np.cumsum(counts) - counts)[column.codes], counts[column.codes])
        return counted_off(counts[column.codes]), np.concatenate([*meant, [-1]])[listed]

    def by_pool(self, name: Ints, *keys: Ints) -> tuple[Ints, Ints]:
        """Rows, with one for each part where they name a type; and the pool of each.

        A part's own row wins over its type's, if the two are alike in the ``keys``.
        """
        own = np.flatnonzero(name < len(self.type_of))
        shared = np.flatnonzero(name >= len(self.type_of))
        if not len(shared):
            return own, name
        of_shared, part = np.nonzero(self.members[name[shared]])
        row = np.append(own, shared[of_shared])
        pool = np.append(name[own], part)
        _, first = np.unique([pool, *(key[row] for key in keys)], axis=1, return_index=True)
        kept = np.sort(first)
        return row[kept], pool[kept]


def sets_text(names: Sequence[str], sets: Bools) -> list[str]:
    """Each set of names as ``a|b``."""
    return [EITHER.join(named(names, np.flatnonzero(marks))) for marks in sets]
