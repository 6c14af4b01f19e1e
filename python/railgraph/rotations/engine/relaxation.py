"""The linear relaxation, which the kernel ``multi_commodity`` solves and cuts."""

import copy
import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.graph.private import Relaxation
from railgraph.solving.form import StandardForm
from railgraph.solving.limits import Limits
from railgraph.solving.matrices import Matrix

_ITERATIONS = 800
# These are for each choice. First, by how much the rows may be broken.
_NEARLY_FEASIBLE = 0.01
# In typical costs: how near the point's cost must be to the bound to look for cuts, and to be done.
_NEARLY_CONVERGED = 0.02
_CONVERGED = 5e-4
# The rise of the bound with which a round has paid.
_PROGRESS = 3e-5
# A relaxation is solved after so many rounds that have not paid, or so few if they had converged.
_PATIENCE = 36
_IDLE_ROUNDS = 3


@dataclass(frozen=True, eq=False)
class Structure:
    """What the engine must know beside the matrix.

    ``nodes`` are the rows that conserve flow, as what leaves less what comes. ``order`` has the
    equations whose duals may be repaired, each after those to which its flow goes on. ``choice`` is by
    column, or -1. Some best point has no more than ``most`` in any column. Each row of ``counts`` is
    whole at a whole point, and worth branching on.
    """

    nodes: Ints
    order: Ints
    choice: Ints
    most: float
    counts: Matrix


class Node:
    """The relaxation of a form, or of one of its branches.

    ``bound`` is the best so far. ``reduced`` has reduced costs that hold above the ``relaxed_bound``.
    ``scale`` is what it typically costs to make a choice another way, and ``dual`` a guess by row.
    """

    def __init__(
        self, form: StandardForm, structure: Structure, scale: float, dual: Floats
    ) -> None:
        self.form = form
        self.structure = structure
        self.scale = scale
        self._sizes = _row_sizes(form.matrix, ~form.equal)
        matrix = sparse.csc_array(sparse.diags_array(1 / self._sizes) @ form.matrix)
        arrays = {
            "offsets": matrix.indptr.astype(np.uint32),
            "indices": matrix.indices.astype(np.uint32),
            "values": matrix.data,
            "side": form.side / self._sizes,
            "equal": form.equal,
            "is_node": np.bincount(structure.nodes, minlength=len(form.side)) > 0,
            "order": structure.order.astype(np.uint32),
            "choice": structure.choice.astype(np.uint32),
            "cost": form.cost,
            "lower": form.lower,
            "upper": form.upper,
            "dual": dual * self._sizes,
        }
        contiguous = {name: np.ascontiguousarray(array) for name, array in arrays.items()}
        self.relaxation = Relaxation({**contiguous, "most": float(structure.most), "scale": scale})
        self.bound = self.relaxed_bound = -math.inf
        self.reduced = np.zeros(len(form.cost))
        self._choices = int(structure.choice.max()) + 1
        self._patience = _PATIENCE

    @property
    def dual(self) -> Floats:
        """By row of the form."""
        return self.relaxation.dual() / self._sizes

    @property
    def is_solved(self) -> bool:
        """Whether the bound has stopped rising."""
        return self._patience <= 0

    def rows(self) -> tuple[Matrix, Floats]:
        """Those of its branching and its cuts, and what each is at most."""
        offsets, columns, values, sides = self.relaxation.cuts()
        entries = (values, columns.astype(np.int32), offsets.astype(np.int32))
        return sparse.csr_array(entries, shape=(len(sides), len(self.form.cost))), sides

    def advance(self, limits: Limits) -> None:
        """A round of iterations, and then of cuts. If there is no solution, the bound may become infinite."""
        relaxation = self.relaxation
        relaxation.advance(_ITERATIONS, limits.seconds, 0)
        bound, reduced = relaxation.bound()
        is_feasible = relaxation.infeasibility() < _NEARLY_FEASIBLE * self._choices
        apart = abs(self.form.cost @ relaxation.primal() - bound) if is_feasible else math.inf
        size = self.scale * self._choices
        if bound > self.relaxed_bound + _PROGRESS * size:
            self._patience = _PATIENCE
        else:
            self._patience -= _PATIENCE // _IDLE_ROUNDS if apart < _CONVERGED * size else 1
        if bound > self.relaxed_bound:
            self.relaxed_bound = bound
            self.reduced = reduced
            self.bound = max(self.bound, bound)
        if not is_feasible and relaxation.is_infeasible():
            self.bound = math.inf
        elif apart < _NEARLY_CONVERGED * size and not self.is_solved:
            relaxation.separate(0)

    def branch(self, row: Matrix, most: int) -> "Node":
        """The part of it in which a row is at most so much."""
        child = copy.copy(self)
        row = sparse.csr_array(row)
        child.relaxation = self.relaxation.branched(row.indices.astype(np.uint32), row.data, most)
        child._patience = _PATIENCE  # noqa: SLF001
        return child


def _row_sizes(matrix: Matrix, is_scaled: Bools) -> Floats:
    """The root mean square of each of these rows' entries, and 1 for the others."""
    squares = matrix.multiply(matrix).sum(axis=1) / np.maximum(np.diff(matrix.indptr), 1)
    return np.where(is_scaled & (squares > 0), np.sqrt(squares), 1)
