"""Best-first branch and bound on a few counts, such as the units of each pool.

A relaxation may buy half a unit, which in a small fleet is most of its gap.
"""

import math

import numpy as np

from railgraph.rotations.engine.relaxation import Node
from railgraph.solving.limits import Limits

# A count that is nearer than this to a whole number is taken to be whole.
_WHOLE = 0.03
# Each leaf keeps a copy of the columns, so all leaves together have at most so many.
_MOST_COLUMNS = 4_000_000
_MOST_LEAVES = 40


class Tree:
    """Every whole point is in one of the ``leaves``, which stand in order of their bounds."""

    def __init__(self, root: Node) -> None:
        self.root = root
        self.leaves = [root]

    @property
    def bound(self) -> float:
        """That of the whole form."""
        return min(leaf.bound for leaf in self.leaves)

    def grow(self, limits: Limits, *, branches: bool) -> bool:
        """One step on the leaf with the lowest bound. Returns whether there was one to take."""
        self.leaves.sort(key=lambda leaf: leaf.bound)
        leaf = self.leaves[0]
        if leaf.bound == math.inf:
            return False
        if not leaf.is_solved:
            leaf.advance(limits)
            return True
        most_leaves = min(_MOST_LEAVES, _MOST_COLUMNS // len(leaf.form.cost))
        counts = leaf.structure.counts
        values = counts @ leaf.relaxation.primal()
        apart = np.abs(values - values.round())
        if not branches or len(self.leaves) >= most_leaves or apart.max(initial=0) < _WHOLE:
            return False
        at = int(apart.argmax())
        below = math.floor(values[at])
        self.leaves[:1] = [leaf.branch(counts[[at]], below), leaf.branch(-counts[[at]], -below - 1)]
        return True
