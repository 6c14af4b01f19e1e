"""An engine for an integer multi-commodity flow with side constraints, given as a matrix.

A first-order method in Rust solves the linear relaxation with cuts, and gives the bound. Dives from
there make the choices, and a minimum-cost flow completes each. Further dives keep most choices of the
best point, as a large neighbourhood search. Branching on a few counts raises the bound. Once reduced
costs leave a branch few enough columns, the MILP solver gets those, and closes its gap.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import sparse

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.rotations.engine.completion import Completion, of_columns, spread_out
from railgraph.rotations.engine.relaxation import Node
from railgraph.rotations.engine.tree import Tree
from railgraph.solving.limits import Limits
from railgraph.solving.parallel import cores, spread
from railgraph.solving.solver import minimise

# With more rows, one dive at a time takes all cores.
_SIDE_BY_SIDE_ROWS = 50_000
# The most columns that the MILP solver gets to close a gap with.
_FEW_COLUMNS = 12_000
# The shares of the choices that the dives after the first may change, in turn.
_NEIGHBOURHOODS = (0.25, 1, 0.5, 0.12)
_SETTLING_ITERATIONS = 600
# The least time for raising the bound in a round, or for closing a gap.
_LEAST_S = 3


@dataclass(frozen=True)
class Listener:
    """It is told each whole point and each bound, and says what it has already, and whether that will do."""

    offer: Callable[[Floats], object]
    prove: Callable[[float], object]
    value: Callable[[], float]
    is_content: Callable[[], bool]


@dataclass(frozen=True, eq=False)
class _Dive:
    """From a ``node``, with the columns that are ``barred`` held at 0."""

    node: Node
    barred: Bools
    seed: int


class Engine:
    """The objective is the form's cost, and no column may be negative.

    Dives add the ``ties``, by column, which should be small beside it. If the objective's values are
    whole, its ``step`` is 1, and otherwise 0.
    """

    def __init__(
        self, root: Node, ties: Floats, listener: Listener, seed: int, step: int = 0
    ) -> None:
        self.root = root
        self.form = root.form
        self.best: Floats | None = None
        self._tree = Tree(root)
        self._guiding = self.form.cost + ties
        self._completion = Completion(root, self._guiding)
        self._listener = listener
        self._step = step
        self._random = np.random.default_rng(seed)
        self._dives = 0
        self._began = time.monotonic()
        # By leaf, the columns and the seconds that the MILP solver last had for it.
        self._tried: dict[Node, tuple[int, float]] = {}

    @property
    def is_infeasible(self) -> bool:
        """Whether it is proven that the form has no whole point."""
        return self._tree.bound == math.inf

    @property
    def is_finished(self) -> bool:
        """Whether it is proven that there is no better point."""
        return not self._open_leaves()

    def is_over(self, limits: Limits) -> bool:
        """Whether there is nothing more to do, or no time for it."""
        return self.is_finished or limits.left <= 0 or self._listener.is_content()

    def _value(self) -> float:
        own = math.inf if self.best is None else float(self.form.cost @ self.best)
        return min(own, self._listener.value())

    def _cutoff(self) -> float:
        """A better point costs at most this, rounding aside."""
        value = self._value()
        return (
            value - max(0.99 * self._step, 1e-6 + 1e-9 * abs(value)) if value < math.inf else value
        )

    def _open_leaves(self) -> list[Node]:
        cutoff = self._cutoff()
        leaves = (
            leaf for leaf in self._tree.leaves if leaf.bound <= cutoff and leaf.bound < math.inf
        )
        return sorted(leaves, key=lambda leaf: leaf.bound)

    def _prove(self) -> None:
        bound = self._value() if self.is_finished else self._tree.bound
        if math.isfinite(bound):
            self._listener.prove(bound)

    def keep(self, point: Floats) -> None:
        """Take a whole point that keeps the form, if it is the best so far."""
        rank = (self.form.cost @ point, self._guiding @ point)
        if self.best is None or rank <= (self.form.cost @ self.best, self._guiding @ self.best):
            self.best = point

    def _offer(self, point: Floats | None) -> None:
        if point is not None:
            self.keep(point)
            self._listener.offer(point)

    def relax(self, limits: Limits, *, branches: bool = False) -> None:
        """Raise the bound until it stops rising."""
        while self._tree.grow(limits, branches=branches):
            self._prove()
            if self.is_over(limits):
                return

    def improve(self, limits: Limits) -> None:
        """A round of dives; then more work on the bound, and on closing the gap if that seems within reach.

        Each of the two gets about as long as the engine has run so far.
        """
        self.dive(limits)
        seconds = max(time.monotonic() - self._began, _LEAST_S)
        if not self.is_over(limits):
            self.relax(limits.part(0.25, most_s=seconds), branches=True)
        if not self.is_over(limits):
            self._close(limits.part(0.6, most_s=seconds))
        self._prove()

    def dive(self, limits: Limits) -> None:
        """One dive on each core, or for a large form one on all."""
        if self.is_over(limits):
            return
        side_by_side = cores() if len(self.form.side) <= _SIDE_BY_SIDE_ROWS else 1
        dives = [self._next_dive() for _ in range(side_by_side)]
        for point in spread(partial(self._one_dive, limits, int(side_by_side > 1)), dives, None):
            self._offer(point)

    def _next_dive(self) -> _Dive:
        """Choices are in order of time, so those that may change are a stretch of the period."""
        choice = self.root.structure.choice
        seed = int(self._random.integers(2**63))
        self._dives += self.best is not None
        share = _NEIGHBOURHOODS[self._dives % len(_NEIGHBOURHOODS)]
        if self.best is None or share == 1:
            leaves = self._open_leaves()
            return _Dive(
                leaves[min(self._random.geometric(0.5), len(leaves)) - 1], choice < -1, seed
            )
        place = (choice / max(choice.max(), 1) + self._random.random()) % 1
        return _Dive(self.root, (choice >= 0) & (place >= share) & (self.best == 0), seed)

    def _one_dive(self, limits: Limits, threads: int, dive: _Dive) -> Floats | None:
        relaxation = dive.node.relaxation.changed(
            self._guiding, np.where(dive.barred, 0, self.form.upper)
        )
        diving = limits.part(0.9)
        if dive.barred.any():
            relaxation.advance(_SETTLING_ITERATIONS, diving.seconds, threads)
        reduced = relaxation.dive(dive.seed, diving.seconds, threads)
        return self._completion.near(relaxation.primal(), reduced, limits)

    def _close(self, limits: Limits) -> None:
        """A column whose reduced cost is above the gap is in no better point."""
        cutoff = self._cutoff()
        jobs = []
        for leaf in self._open_leaves()[: cores()]:
            columns = np.flatnonzero(leaf.reduced <= cutoff - leaf.relaxed_bound)
            earlier_columns, earlier_s = self._tried.get(leaf, (math.inf, 0))
            has_a_chance = len(columns) < 0.8 * earlier_columns or limits.left > 3 * earlier_s
            if len(columns) <= _FEW_COLUMNS and has_a_chance:
                self._tried[leaf] = (len(columns), limits.left)
                jobs.append((leaf, columns))
        for point in spread(partial(self._close_leaf, limits, cutoff), jobs, None):
            self._offer(point)

    def _close_leaf(self, limits: Limits, cutoff: float, job: tuple[Node, Ints]) -> Floats | None:
        leaf, columns = job
        rows, sides = leaf.rows()
        form = replace(
            self.form,
            matrix=sparse.vstack([self.form.matrix, rows], "csr"),
            side=np.append(self.form.side, sides),
            equal=np.append(self.form.equal, np.zeros(len(sides), bool)),
        )
        options = {"objective_bound": cutoff} if cutoff < math.inf else {}
        answer = minimise(of_columns(form, columns), limits.part(gap=0), options)
        # What the solver has left out, or cut off, costs more than the cutoff.
        solved = answer.objective if answer.status == "optimal" else answer.bound
        leaf.bound = max(leaf.bound, min(solved, math.nextafter(cutoff, math.inf)))
        if answer.point is None:
            return None
        point = spread_out(answer.point, columns, len(form.cost))
        other = self._completion.near(point, leaf.reduced, limits)
        serves_the_ties = other is not None and form.cost @ other <= form.cost @ point + 1e-9
        return other if serves_the_ties else point
