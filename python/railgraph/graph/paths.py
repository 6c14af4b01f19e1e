"""Many sequences of indices in two flat arrays."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise
from typing import TYPE_CHECKING, Any, Self, SupportsIndex, overload

import numpy as np
from numpy.typing import NDArray

from railgraph.base.arrays import Ints, ranges

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Paths:
    """A sequence of paths, circuits or routes.

    Path ``k`` is ``values[offsets[k]:offsets[k + 1]]``. An integer index gives that view; a slice,
    a mask or an array of indices gives another ``Paths``.

    Parameters
    ----------
    offsets
        Where each path starts in ``values``, and then where the last one ends.
    values
        The items of all paths, end to end.

    Examples
    --------
    >>> from railgraph import graph
    >>> paths = graph.Paths.from_lists([[0, 1], [2]])
    >>> len(paths), paths[0].tolist()
    (2, [0, 1])
    """

    def __init__(self, offsets: Ints, values: Ints) -> None:
        self.offsets = offsets
        self.values = values.view(np.int32) if values.dtype == np.uint32 else values

    @classmethod
    def from_lists(cls, paths: Iterable[Sequence[int]]) -> Self:
        """Pack lists of indices into one array.

        Parameters
        ----------
        paths
            A list of indices for each path.

        Returns
        -------
        Paths
            The same paths.

        Examples
        --------
        >>> from railgraph import graph
        >>> graph.Paths.from_lists([[0, 1], [2]]).offsets.tolist()
        [0, 2, 3]
        """
        paths = list(paths)
        values = np.fromiter(chain.from_iterable(paths), np.int32)
        return cls(np.cumsum([0, *map(len, paths)], dtype=np.int64), values)

    @property
    def lengths(self) -> Ints:
        """The number of items on each path."""
        return np.diff(self.offsets)

    @property
    def owners(self) -> Ints:
        """For each entry of ``values``, the path it belongs to."""
        return np.repeat(np.arange(len(self)), self.lengths)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @overload
    def __getitem__(self, index: slice | NDArray[Any] | list[int]) -> Paths: ...  # type: ignore[overload-overlap]
    @overload
    def __getitem__(self, index: SupportsIndex) -> Ints: ...
    def __getitem__(self, index: Any) -> Ints | Paths:
        if isinstance(index, slice) or np.ndim(index):
            starts = self.offsets[:-1][index]
            lengths = self.offsets[1:][index] - starts
            return Paths(np.append(0, np.cumsum(lengths)), self.values[ranges(starts, lengths)])
        at = range(len(self))[operator.index(index)]
        return self.values[self.offsets[at] : self.offsets[at + 1]]

    def __iter__(self) -> Iterator[Ints]:
        return (self.values[start:end] for start, end in pairwise(self.offsets.tolist()))

    def __repr__(self) -> str:
        return f"<Paths: {len(self):,} paths, {len(self.values):,} items>"

    def tolist(self) -> list[list[int]]:
        """The paths as Python lists."""
        values = self.values.tolist()
        return [values[start:end] for start, end in pairwise(self.offsets.tolist())]

    def incidence(self, num_items: int | None = None) -> csr_array[np.float64]:
        """Count how often each path holds each item.

        Parameters
        ----------
        num_items
            The number of columns; by default one more than the highest item.

        Returns
        -------
        scipy.sparse.csr_array
            A sparse matrix with a row for each path.

        Examples
        --------
        >>> from railgraph import graph
        >>> graph.Paths.from_lists([[0, 1], [1]]).incidence().toarray().tolist()
        [[1.0, 1.0], [0.0, 1.0]]
        """
        from scipy.sparse import csr_array

        width = int(self.values.max(initial=-1)) + 1 if num_items is None else num_items
        entries = np.ones(len(self.values)), (self.owners, self.values)
        return csr_array(entries, shape=(len(self), width))


def flat(paths: Paths) -> tuple[NDArray[np.int64], NDArray[np.uint32]]:
    """The offsets and values as the kernels take them."""
    return np.ascontiguousarray(paths.offsets, np.int64), paths.values.astype(np.uint32)


def from_owners(owners: Ints, values: Ints, count: int) -> Paths:
    """So many paths, from values that are sorted by the path they belong to."""
    return Paths(np.searchsorted(owners, np.arange(count + 1)), values)
