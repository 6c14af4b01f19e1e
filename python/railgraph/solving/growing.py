"""A linear program that HiGHS keeps between solves, for column generation."""

from typing import Any

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.solving.highs import run_within
from railgraph.solving.limits import Limits
from railgraph.solving.matrices import Matrix

_DUAL = 1
_PRIMAL = 4


class GrowingProgram:
    """Its rows are at most their sides, or ``equal`` to them. Each solve goes on from the last basis."""

    def __init__(self, equal: Bools) -> None:
        import highspy

        self._equal = equal
        self._highs: Any = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        none = np.zeros(0, np.int32)
        zeros = np.zeros(len(equal))
        self._highs.addRows(len(equal), zeros, zeros, 0, zeros.astype(np.int32), none, zeros[:0])
        self._method = _PRIMAL

    def add_columns(self, columns: Matrix, costs: Floats) -> None:
        """The matrix has a row for each, in compressed rows. None may be negative."""
        count = len(costs)
        bounds = (np.zeros(count), np.full(count, np.inf))
        starts = columns.indptr[:-1].astype(np.int32)
        entries = (columns.nnz, starts, columns.indices.astype(np.int32), columns.data)
        self._highs.addCols(count, costs, *bounds, *entries)

    def drop_columns(self, columns: Ints) -> None:
        """These, in order. The rest move up."""
        self._highs.deleteCols(len(columns), columns.astype(np.int32))

    def set_costs(self, costs: Floats) -> None:
        """Those of the first columns."""
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)

    def set_bounds(self, lower: Floats, upper: Floats) -> None:
        """Those of all columns."""
        self._highs.changeColsBounds(
            len(lower), np.arange(len(lower), dtype=np.int32), lower, upper
        )
        self._method = _DUAL

    def set_sides(self, sides: Floats) -> None:
        """Those of all rows."""
        for row, (side, is_equal) in enumerate(
            zip(sides.tolist(), self._equal.tolist(), strict=True)
        ):
            self._highs.changeRowBounds(row, side if is_equal else -np.inf, side)

    def solve(self, limits: Limits) -> tuple[float, Floats, Floats] | None:
        """The least cost, its point and its duals; ``None`` if there are none in time."""
        highs = self._highs
        for method in (self._method, _DUAL):
            if limits.left <= 0:
                break
            highs.setOptionValue("simplex_strategy", method)
            run_within(highs, limits, is_brief=highs.getNumRow() < 1000)
            self._method = _PRIMAL
            if highs.getModelStatus().name == "kOptimal":
                solution = highs.getSolution()
                value = highs.getInfo().objective_function_value
                return value, np.array(solution.col_value), np.array(solution.row_dual)
            # A basis that has gone bad is given up.
            highs.clearSolver()
        return None
