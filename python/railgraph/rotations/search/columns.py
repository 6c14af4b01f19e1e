"""Minimises the levels of the objective in turn by column generation, where resources run out within days."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from railgraph.errors import NoPlanError
from railgraph.graph import Paths
from railgraph.rotations.columns.days import DayGraph, best_cut_s
from railgraph.rotations.columns.diving import Choice, close_gap, dive
from railgraph.rotations.columns.generation import Aim, ColumnGeneration, Duals
from railgraph.rotations.columns.master import Reformulation
from railgraph.rotations.columns.paths import UnitGraph
from railgraph.rotations.flow.objective import Costs, Incumbent, Level
from railgraph.rotations.flow.successors import Successors
from railgraph.rotations.milp.whole import WholeModel
from railgraph.rotations.search.guesses import Guesses
from railgraph.solving.limits import Limits

# The shares of the best paths that the dives after the first may change, in turn.
_NEIGHBOURHOODS = (0.3, 0.5, 1, 0.2, 0.4)
_FIRST_PATHS = 4000
_MOST_PATHS = 130_000
_MOST_PENALTY = 1e7
_LEAST_S = 2


class ColumnSearch:
    """It has the interface of a :class:`LevelSearch`. Only a complete network proves anything."""

    def __init__(
        self,
        model: WholeModel,
        graphs: Sequence[UnitGraph],
        incumbent: Incumbent,
        accept: Callable[[Successors], object],
        seed: int,
    ) -> None:
        network = model.network
        cut_s = best_cut_s(network, list(graphs))
        compiled = model.program.compile()
        self._master = Reformulation(
            model, compiled, [DayGraph(network, it, cut_s) for it in graphs]
        )
        self._incumbent = incumbent
        self._accept = accept
        self._random = np.random.default_rng(seed)
        self._guesses = Guesses(model, compiled)
        self._generation = ColumnGeneration(self._master)
        self._is_content: Callable[[], bool] = lambda: False
        # By level and caps, the duals that bound it, and the most paths for the next try at its gap.
        self._bounding: dict[tuple[Level, tuple[float, ...]], tuple[Duals | None, int]] = {}
        self._best: Choice | None = None
        self._dives = 0
        self.is_slow = False
        self._began = time.monotonic()

    def begin(self, limits: Limits, is_content: Callable[[], bool]) -> None:
        """A bound on the first level, and a dive within it. A :class:`NoPlanError` is proven."""
        self._is_content = is_content
        self._generation.aim_at(self._guiding({}))
        self._open(limits.part(0.25 if self._may_wait else 0.45), limits)

    @property
    def _may_wait(self) -> bool:
        """Annealing needs a plan to start from, and chooses no pools."""
        families = self._incumbent.instance.families
        return self._incumbent.best is not None and all(len(family) == 1 for family in families)

    def _open(self, for_the_root: Limits, limits: Limits) -> None:
        """Where the relaxation is slow to solve and annealing can do the rest, the dives must wait for it."""
        self._generation.generate(for_the_root, self._is_nearly_solved)
        self.is_slow = for_the_root.left <= 0 and self._may_wait
        if self.is_slow:
            return
        first = self._master.levels[0]
        if len(self._master.levels) > 1 and not self._incumbent.has_settled(first):
            self._bound(first, {}, limits.part(0.3))
        self._dive(limits)

    def go_on(self, limits: Limits) -> bool:
        """Work on the bound of the first level that is open, and then some dives. There is always more to try."""
        incumbent = self._incumbent
        seconds = max((time.monotonic() - self._began) / 3, _LEAST_S)
        if self.is_slow:
            self._open(limits.part(0.2), limits.part(0.6))
            return True
        level = next((it for it in incumbent.decisive if not incumbent.has_settled(it)), None)
        if level is None:
            return False
        caps = incumbent.caps(level)
        if self._bounding.get((level, tuple(caps.values())), (None, 0))[0] is None:
            self._bound(level, caps, limits.part(0.5))
        diving = limits.part(most_s=seconds / 2)
        while diving.left > 0 and not self._is_content():
            self._dive(limits)
        if not self._is_content() and incumbent.best and caps == incumbent.caps(level):
            self._close(level, caps, limits.part(0.8, most_s=4 * seconds))
        return True

    def _is_nearly_solved(self, duals: Duals) -> bool:
        generation = self._generation
        paths = generation.point[generation.first_path :].sum()
        is_near = generation.value - duals.bound(paths) < 1e-3 * paths
        return self._is_content() or (is_near and generation.breaches(of_caps=True) < 1e-3)

    def _guiding(self, caps: Costs) -> Aim:
        """All levels, of which the first few may be held."""
        weights = self._guesses.weights
        free = {level: weight for level, weight in weights.items() if level not in caps} or weights
        scale = self._guesses.scale(free)
        return Aim(
            {level: it / scale for level, it in free.items()},
            self._guesses.penalty(weights) / scale,
            caps,
        )

    def _alone(self, level: Level, caps: Costs) -> Aim:
        weights = self._guesses.weights
        scale = self._guesses.scale({level: 1})
        penalty = self._guesses.penalty(weights) / (weights[level] * scale)
        return Aim({level: 1 / scale}, penalty, caps, is_relaxed=True)

    def _most_paths(self, caps: Costs) -> float:
        """Each unit begins one a day at most."""
        instance = self._incumbent.instance
        units = instance.trips.most.sum() * (self._master.network.periods.max(initial=0) + 2)
        return (
            min(units, caps.get("units", math.inf), instance.settings.units or math.inf)
            * instance.problem.days
        )

    def _proven(self, level: Level, caps: Costs, duals: Duals) -> float:
        """For the units it is Farley's bound, as they say how many paths there are."""
        weight = self._generation.aim.weights[level]
        if level == "units":
            return duals.base / (weight - self._incumbent.instance.problem.days * duals.least)
        return duals.bound(self._most_paths(caps)) / weight + self._master.constants[level]

    def _prove(self, level: Level, caps: Costs, bound: float) -> None:
        if not self._master.network.complete or not math.isfinite(bound):
            return
        if level == "units" and not caps and bound > self._most_paths({}):
            raise NoPlanError("the model has no solution")
        self._incumbent.prove(caps, level, bound)

    def _bound(self, level: Level, caps: Costs, limits: Limits) -> None:
        """It stops as soon as rounding up could give no more. Slack that is left gets dearer."""
        generation = self._generation
        aim = self._alone(level, caps)

        def is_enough(duals: Duals) -> bool:
            bound = self._proven(level, caps, duals)
            self._prove(level, caps, bound)
            value = generation.value / aim.weights[level] + self._master.constants[level]
            is_count = level in ("units", "cancelled", "changes")
            known = self._incumbent.bound(level) if caps == self._incumbent.caps(level) else bound
            is_settled = (
                is_count and known >= value - 0.01 and not generation.breaches(of_caps=True)
            )
            return is_settled or self._is_content()

        while True:
            generation.aim_at(aim)
            duals = generation.generate(limits, is_enough)
            if duals is None or is_enough(duals) or limits.left <= 0:
                break
            if generation.breaches(of_caps=True) < 1e-6 or aim.penalty > _MOST_PENALTY:
                break
            aim = replace(aim, penalty=30 * aim.penalty)
        is_solved = duals is not None and duals.least > -1e-5
        self._bounding[level, tuple(caps.values())] = (duals if is_solved else None, _FIRST_PATHS)

    def _dive(self, limits: Limits) -> None:
        """It holds the first level at its bound; but every other time at the best plan's, if that is above."""
        if self._is_content():
            return
        incumbent = self._incumbent
        first, *later = self._master.levels
        self._dives += 1
        value = (
            incumbent.costs[first]
            if incumbent.best and self._dives % 2 == 0
            else incumbent.bound(first)
        )
        self._generation.aim_at(self._guiding({first: value} if later and first != "cost" else {}))
        self._offer(dive(self._generation, self._kept_paths(), self._random, limits))

    def _kept_paths(self) -> Paths:
        """Those of the best dive, but for some that the relaxation would rather mix."""
        share = _NEIGHBOURHOODS[self._dives % len(_NEIGHBOURHOODS)]
        if self._best is None or share == 1:
            return Paths.from_lists([])
        paths = self._best.paths[
            np.repeat(np.arange(len(self._best.paths)), self._best.counts.astype(int))
        ]
        trip = self._master.trip[paths.values]
        trips = self._incumbent.instance.trips
        period_s = self._incumbent.instance.period_s
        apart_s = (trips.departure_s[trip] - self._random.integers(period_s)) % period_s
        nearness = np.full(len(paths), float(period_s))
        np.minimum.at(nearness, paths.owners[trip >= 0], apart_s[trip >= 0] // 86_400)
        order = np.argsort(nearness + self._random.random(len(paths)))
        return paths[order[math.ceil(share * len(paths)) :]]

    def _offer(self, choice: Choice | None, *, is_exact: bool = True) -> None:
        if choice is None:
            return
        before = self._incumbent.best
        self._accept(self._master.successors(choice.paths, choice.counts))
        is_better = self._best is None or self._rank(choice) <= self._rank(self._best)
        if is_exact and (is_better or self._incumbent.best is not before):
            self._best = choice

    def _rank(self, choice: Choice) -> list[float]:
        totals = choice.counts @ self._master.columns(choice.paths)
        return totals[self._master.first_cap :].round(6).tolist()

    def _close(self, level: Level, caps: Costs, limits: Limits) -> None:
        """Each try may list more paths than the last."""
        key = (level, tuple(caps.values()))
        duals, most_paths = self._bounding.get(key, (None, 0))
        if duals is None or most_paths > _MOST_PATHS:
            return
        self._bounding[key] = (duals, 3 * most_paths)
        aim = self._alone(level, caps)
        self._generation.aim_at(aim)
        weight = aim.weights[level]
        constant = self._master.constants[level]
        # The other paths of a solution may each cost a little less than nothing.
        rounding = duals.base - duals.bound(self._most_paths(caps))
        cutoff = self._incumbent.costs[level] - constant - 0.5 * (level != "cost")
        choice, proven = close_gap(
            self._generation,
            duals,
            max(cutoff * weight - duals.base, 0) + rounding,
            most_paths,
            limits,
        )
        is_exact = choice is not None and not self._master.is_relaxed[choice.paths.values].any()
        self._offer(choice, is_exact=is_exact)
        self._prove(level, caps, (proven - rounding) / weight + constant)
