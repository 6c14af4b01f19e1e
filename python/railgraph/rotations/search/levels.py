"""Minimises the levels of the objective in turn with the engine, on the formulation of a whole network."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from railgraph.base.arrays import Floats
from railgraph.errors import NoPlanError
from railgraph.rotations.engine import Engine, Listener
from railgraph.rotations.engine.relaxation import Node
from railgraph.rotations.flow.objective import Costs, Incumbent, Level, levels_of
from railgraph.rotations.flow.successors import Successors
from railgraph.rotations.milp.whole import WholeModel
from railgraph.rotations.search.guesses import Guesses, structure_of
from railgraph.solving.limits import Limits


class LevelSearch:
    """It begins with a weighted sum of the levels, whose plans are good in all of them.

    Each level that is then still open gets a relaxation of its own, with the earlier ones held. Only a
    complete network proves anything.
    """

    # Whether the annealing should have most of the time, whatever its solutions are.
    is_slow = False

    def __init__(
        self,
        model: WholeModel,
        incumbent: Incumbent,
        accept: Callable[[Successors], object],
        seed: int,
    ) -> None:
        self._model = model
        self._incumbent = incumbent
        self._accept = accept
        self._seed = seed
        self._levels = levels_of(model.instance)
        self._compiled = model.program.compile()
        self._structure = structure_of(model, self._compiled)
        self._guesses = Guesses(model, self._compiled)
        self._engines: dict[tuple[Level, tuple[float, ...]], Engine] = {}
        self._first: Engine | None = None
        self._is_content: Callable[[], bool] = lambda: False

    def begin(self, limits: Limits, is_content: Callable[[], bool]) -> None:
        """One relaxation and one round of dives. A :class:`NoPlanError` is proven."""
        self._is_content = is_content
        weights = self._guesses.weights
        form = replace(self._compiled.form, cost=self._weighted(weights))
        root = Node(
            form, self._structure, self._guesses.scale(weights), self._guesses.dual(weights)
        )
        if len(self._levels) == 1:
            self._first = self._engines[self._levels[0], ()] = self._engine(
                root, self._levels[0], {}
            )
        else:
            listener = Listener(self._offer, lambda _: None, lambda: math.inf, is_content)
            self._first = Engine(root, self._guesses.ties(root.scale), listener, self._seed)
        self._first.relax(limits.part(0.35))
        self._refuse_the_impossible()
        self._first.dive(limits)

    def go_on(self, limits: Limits) -> bool:
        """A round for each level that is open. Returns whether there was anything left to try."""
        assert self._first, "the search has begun"
        incumbent = self._incumbent
        if incumbent.best is None and not self._first.is_finished:
            self._first.improve(limits)
            self._refuse_the_impossible()
        if incumbent.best is None and self._first.best is None:
            return not self._first.is_finished
        has_tried = False
        for level in incumbent.decisive:
            if incumbent.has_settled(level) or self._is_content() or limits.left <= 0:
                continue
            # The dives of the other levels already keep the riding low.
            if level == "ridden" and has_tried:
                break
            engine = self._for_level(level, incumbent.caps(level), limits)
            has_tried |= not engine.is_finished
            engine.improve(limits)
            if incumbent.best is None:
                break
        return has_tried

    def _refuse_the_impossible(self) -> None:
        """With arcs left out, the form may have no solution though the problem has."""
        assert self._first, "the search has begun"
        if self._first.is_infeasible and self._model.network.complete and not self._incumbent.best:
            raise NoPlanError("the model has no solution")

    def _for_level(self, level: Level, caps: Costs, limits: Limits) -> Engine:
        assert self._first, "the search has begun"
        key = (level, tuple(caps.values()))
        if key not in self._engines:
            self._engines = {own: it for own, it in self._engines.items() if own[0] != level}
            held = self._compiled.minimising(self._compiled.criteria[level])
            for earlier, cap in caps.items():
                held = held.capped(self._compiled.criteria[earlier], cap + 1e-9 * cap + 1e-6)
            weights = self._guesses.weights
            dual = np.append(self._first.root.dual, [-weights[earlier] for earlier in caps])
            root = Node(
                held.form,
                self._structure,
                self._first.root.scale / weights[level],
                dual / weights[level],
            )
            self._engines[key] = engine = self._engine(root, level, caps)
            if self._first.best is not None and held.form.admits(self._first.best):
                engine.keep(self._first.best)
            engine.relax(limits.part(0.3))
        return self._engines[key]

    def _engine(self, root: Node, level: Level, caps: Costs) -> Engine:
        incumbent = self._incumbent
        constant = float(self._compiled.criteria[level][-1])

        def prove(bound: float) -> None:
            if self._model.network.complete:
                incumbent.prove(caps, level, bound + constant)

        def value() -> float:
            is_within = incumbent.best is not None and incumbent.caps(level) == caps
            return incumbent.costs[level] - constant if is_within else math.inf

        def is_content() -> bool:
            return self._is_content() or incumbent.has_settled(level)

        weights = self._guesses.weights
        later = self._levels[self._levels.index(level) + 1 :]
        ties = self._weighted({each: weights[each] / weights[level] / 4 for each in later})
        listener = Listener(self._offer, prove, value, is_content)
        ties += self._guesses.ties(root.scale)
        return Engine(root, ties, listener, self._seed, step=int(level != "cost"))

    def _weighted(self, weights: Mapping[Level, float]) -> Floats:
        terms = [weight * self._compiled.criteria[level][:-1] for level, weight in weights.items()]
        return np.sum([np.zeros(len(self._compiled.form.cost)), *terms], axis=0)

    def _offer(self, point: Floats) -> None:
        self._accept(self._model.successors_at(self._compiled, point))
