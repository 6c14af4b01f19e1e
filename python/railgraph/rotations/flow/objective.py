"""The lexicographic objective, and the incumbent plan with the bounds on each of its levels."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from railgraph.rotations.flow.instance import Instance
from railgraph.rotations.plan.costs import Costs as Money
from railgraph.rotations.plan.cycles import Cycles
from railgraph.solving.limits import relative_gap

# Runs, connections, units, and metres that are run empty and that are ridden along; money; and visits.
Level = Literal["cancelled", "changes", "units", "empty", "ridden", "cost", "visits"]
Costs = Mapping[Level, float]
# Hears by level the best so far and the bound, in order.
Progress = Callable[[Mapping[str, tuple[float, float]]], object]


def levels_of(instance: Instance) -> tuple[Level, ...]:
    """The costs in the order in which they count."""
    levels = flow_levels(instance)
    if instance.settings.minimise == "cost":
        levels = tuple("cost" if level == "units" else level for level in levels[:-2])
    return (*levels, "visits") if instance.needs_visits.any() else levels


def flow_levels(instance: Instance) -> tuple[Level, ...]:
    """The same, if neither money nor visits count. A fleet that is there may as well be used."""
    changes: tuple[Level, ...] = ("changes",) if instance.earlier else ()
    if instance.settings.units is None:
        return ("units", *changes, "empty", "ridden")
    return ("cancelled", *changes, "units", "empty", "ridden")


def costs_of(instance: Instance, cycles: Cycles) -> Costs:
    """Those that count, in order."""
    costs: Costs = {
        "cancelled": len(cycles.cancelled),
        "changes": instance.earlier.changes(cycles) if instance.earlier else 0,
        "units": max(int(cycles.units.sum()), instance.given_units or 0),
        "empty": int(cycles.empty_m.sum()),
        "ridden": cycles.ridden_m,
        "cost": Money.of(cycles).total if instance.settings.minimise == "cost" else 0,
        "visits": int(cycles.is_visit.sum()),
    }
    return {level: costs[level] for level in levels_of(instance)}


def tolerance(level: Level, value: float) -> float:
    """By how much a value may pass its bound and still count as proven. Only money is not whole."""
    return 1e-5 + 1e-8 * value if level == "cost" else 0


def _rank(costs: Costs, cycles: Cycles) -> list[float]:
    """Units that need not be, couplings, and then stays that need not be break the last ties."""
    detours = np.count_nonzero([cycles.is_late, cycles.depot >= 0, cycles.charger >= 0])
    return [
        *costs.values(),
        int(cycles.units.sum()),
        int(cycles.parts.couplings.sum()),
        int(detours),
    ]


@dataclass
class Incumbent:
    """The ``best`` rotations so far with their ``costs``, and what is proven."""

    instance: Instance
    progress: Progress | None = None
    best: Cycles | None = None
    costs: Costs = field(default_factory=dict)
    # Each says: no plan within these caps costs less than this on that level.
    _bounds: list[tuple[Costs, Level, float]] = field(default_factory=list)

    def offer(self, cycles: Cycles) -> None:
        """Keep rotations that break no rule if they are better. A plan must run some service."""
        if cycles.is_visit.all():
            return
        costs = costs_of(self.instance, cycles)
        if self.best is not None and _rank(costs, cycles) >= _rank(self.costs, self.best):
            return
        self.best = cycles
        self.costs = costs
        self.report()

    def prove(self, caps: Costs, level: Level, value: float) -> None:
        """Record that no plan within the caps on earlier levels costs less than this."""
        if level != "cost":
            # The other costs are whole, and a solver's bound is good to a fraction.
            value = math.ceil(value - 0.01 - 1e-9 * abs(value))
        self._bounds.append((dict(caps), level, value))
        self.report()

    def caps(self, level: Level) -> Costs:
        """The earlier levels of the best plan, or without one their bounds."""
        levels = levels_of(self.instance)
        earlier = levels[: levels.index(level)]
        return {each: self.costs[each] if self.best else self.bound(each) for each in earlier}

    def bound(self, level: Level) -> float:
        """For plans that are as good as the best on the earlier levels."""
        reached = self.caps(level)
        values = [
            value
            for caps, own, value in self._bounds
            if own == level
            and all(reached.get(each, math.inf) <= cap for each, cap in caps.items())
        ]
        return max([0, *values])

    def has_settled(self, level: Level) -> bool:
        """Whether the best meets its bound on this level."""
        if self.best is None:
            return False
        return self.costs[level] <= self.bound(level) + tolerance(level, self.costs[level])

    @property
    def decisive(self) -> tuple[Level, ...]:
        """The levels that must be proven for a plan to be optimal. The rest only break ties."""
        instance = self.instance
        levels = levels_of(instance)
        if self.costs.get("cancelled", self.bound(levels[0]) if "cancelled" in levels else 0):
            return levels[:1]
        if instance.earlier:
            return levels[:2]
        ties = ("ridden", "visits") if instance.resources or instance.given_units else ()
        return tuple(level for level in levels if level not in ties)

    def is_closed(self, gap: float) -> bool:
        """Whether the first decisive level that has not settled, if any, is within the gap."""
        if self.best is None:
            return False
        for level in self.decisive:
            if not self.has_settled(level):
                return relative_gap(self.costs[level], self.bound(level)) <= gap
        return True

    def report(self) -> None:
        """Tell whoever listens."""
        if self.progress:
            levels = [level for level in self.decisive if level != "ridden"]
            figures = {}
            for level in levels:
                name, size = ("empty km", 1000) if level == "empty" else (level, 1)
                figures[name] = (self.costs.get(level, math.inf) / size, self.bound(level) / size)
            self.progress(figures)
