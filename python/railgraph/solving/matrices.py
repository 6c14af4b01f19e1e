"""The sparse matrices that constraints are written with."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from railgraph.base.arrays import Bools, Ints

# A SciPy sparse array. Its stubs cannot follow the format through arithmetic.
Matrix: TypeAlias = Any


def entries(
    rows: ArrayLike, columns: ArrayLike, shape: tuple[int, int], values: ArrayLike = 1.0
) -> Matrix:
    """A matrix with these entries; repeats add up."""
    rows, columns, values = np.broadcast_arrays(rows, columns, values)
    places = (rows.ravel().astype(int), columns.ravel().astype(int))
    return sparse.csr_array((values.ravel().astype(float), places), shape=shape)


def sum_by(
    group: Ints, groups: int, where: Bools | None = None, weights: ArrayLike = 1.0
) -> Matrix:
    """The matrix that adds up a vector by each entry's group, counting only entries ``where``."""
    counted = np.arange(len(group)) if where is None else np.flatnonzero(where)
    values = np.broadcast_to(weights, len(group))[counted]
    return entries(group[counted], counted, (groups, len(group)), values)


def pick(chosen: Ints, size: int) -> Matrix:
    """The matrix that takes these entries from a vector of this size."""
    return entries(np.arange(len(chosen)), chosen, (len(chosen), size))


def for_each(matrix: Matrix, count: int) -> Matrix:
    """The matrix applied apart to each of ``count`` kinds, where the kind is the inner index."""
    return sparse.kron(matrix, sparse.eye_array(count), "csr")


def used_rows(*matrices: Matrix) -> Ints:
    """The rows in which any of these matrices has an entry that is not zero."""
    return np.flatnonzero(sum(abs(matrix).sum(axis=1) for matrix in matrices))
