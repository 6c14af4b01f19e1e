"""A basis of HiGHS, to start the simplex method from."""

from typing import Any

import numpy as np

from railgraph.base.arrays import Ints


class Basis:
    """It holds the solver's own object, since copying that into Python takes longer than a warm solve.

    One without an object asks for the basis of a first solve.
    """

    def __init__(self, own: Any = None) -> None:
        self.own = own

    def __reduce__(self) -> tuple[Any, ...]:
        if self.own is None:
            return Basis, ()
        both = (self.own.col_status, self.own.row_status)
        return _restored, tuple(np.array([*map(int, statuses)], np.int8) for statuses in both)


def _restored(columns: Ints, rows: Ints) -> Basis:
    import highspy

    by_number = {int(each): each for each in highspy.HighsBasisStatus.__members__.values()}
    own = highspy.HighsBasis()
    own.col_status = [by_number[number] for number in columns.tolist()]
    own.row_status = [by_number[number] for number in rows.tolist()]
    own.valid = True
    own.alien = False
    return Basis(own)
