"""Polygons that lie under the elements' cost curves: one per element and size worth having."""

from typing import Any

import numpy as np

from railgraph.base.arrays import Floats, Ints, ranges
from railgraph.capacity.elements import Elements
from railgraph.errors import LimitError
from railgraph.solving.milp import Block, Program, entries

_MAX_OPTIONS = 500_000


class Curves:
    """An *option* is an ``element`` with a ``size``, over the loads from ``low`` to ``high`` at which
    that size is the best. Its polygon is made of tangents, and :meth:`refine` adds more.

    Where sizes come in fractions the best cost is itself convex, and one option covers it.
    """

    def __init__(self, elements: Elements, low: Floats, high: Floats, tangents: int) -> None:
        self.elements = elements
        self.count = len(low)
        first = elements.best(low)
        last = elements.best(high)
        counts = (
            (last - first).round().astype(int) + 1 if elements.whole else np.ones(len(low), int)
        )
        if counts.sum() > _MAX_OPTIONS:
            raise LimitError(
                f"the demand allows over {_MAX_OPTIONS:,} sizes of stations and links; is it per hour?"
            )
        self.element = np.repeat(np.arange(len(low)), counts)
        self.size = np.repeat(last - counts + 1, counts) + ranges(0 * counts, counts)
        largest = np.append(np.diff(self.element) > 0, True)
        most, self.sane = elements.ceiling(self.size)
        self.high = np.where(
            largest,
            np.minimum(high[self.element], most),
            self._turning_points(np.minimum(high[self.element], most)),
        )
        self.low = np.where(np.roll(largest, 1), low[self.element], np.roll(self.high, 1))
        self._option = np.zeros(0, int)
        self._load = np.zeros(0)
        shares = np.linspace(0, 1, tangents) ** 0.7
        top = np.maximum(np.minimum(self.high, self.sane), self.low)
        self._add(
            np.repeat(np.arange(len(top)), tangents),
            (self.low[:, None] + shares * (top - self.low)[:, None]).ravel(),
        )

    def _turning_points(self, high: Floats) -> Floats:
        """The load from which one size more is cheaper."""
        low = np.zeros(len(high))
        cost = self.elements.cost
        for _ in range(50 if self.elements.whole else 0):
            middle = (low + high) / 2
            larger = cost(middle, self.size + 1, self.element) < cost(
                middle, self.size, self.element
            )
            low = np.where(larger, low, middle)
            high = np.where(larger, middle, high)
        return high

    def _add(self, option: Ints, load: Floats) -> None:
        most = self.elements.ceiling(self.size[option])[0]
        load = np.clip(np.minimum(load, most - 1e-4 * (most > 0)), 0, None)
        self._option = np.append(self._option, option)
        self._load = np.append(self._load, load)

    def refine(self, loads: Floats) -> None:
        """Touch each element's curve at this load."""
        load = loads[self.element]
        option = np.flatnonzero((self.low - 1e-6 <= load) & (load <= self.high + 1e-6))
        self._add(option, load[option])

    def corners(self) -> tuple[Ints, Floats, Floats]:
        """Every polygon's corners, as option, load and cost, in that order."""
        order = np.lexsort([self._load, self._option])
        option = self._option[order]
        load = self._load[order]
        elements = self.elements
        element = self.element[option]
        size = self.size[option] if elements.whole else elements.best(load, element)
        slope = elements.slope(load, size, element)
        base = elements.cost(load, size, element) - slope * load
        # A tangent that is no steeper than the one before adds nothing.
        kept = np.append(True, (np.diff(option) > 0) | (np.diff(slope) > 1e-9 * slope[1:]))
        option = option[kept]
        slope = slope[kept]
        base = base[kept]
        first = np.append(True, np.diff(option) > 0)
        meets = (np.roll(base, 1) - base) / np.where(first, 1, slope - np.roll(slope, 1))
        starts = np.clip(np.where(first, -np.inf, meets), self.low[option], self.high[option])
        last = np.flatnonzero(np.roll(first, -1))
        tangent = np.append(np.arange(len(option)), last)
        at = np.append(starts, self.high[option[last]])
        order = np.lexsort([at, option[tangent]])
        return option[tangent][order], at[order], (base[tangent] + slope[tangent] * at)[order]

    def add_to(self, program: Program) -> tuple[Block, Block, Any]:
        """Add a choice of option per element and a point on its polygon; also the matrix of their loads."""
        option, load, cost = self.corners()
        corner = np.arange(len(option))
        options = np.arange(len(self.element))
        weights = program.variables(cost, upper=1)
        chosen = program.variables(0.0 * options, upper=1, integer=self.elements.whole)
        program.require(
            {chosen: entries(self.element, options, (self.count, chosen.size))}, "==", 1
        )
        program.require(
            {
                weights: entries(option, corner, (chosen.size, len(corner))),
                chosen: -entries(options, options, (chosen.size,) * 2),
            },
            "==",
            0,
        )
        return (
            weights,
            chosen,
            entries(self.element[option], corner, (self.count, len(corner)), load),
        )

    def hulls(self) -> list[tuple[Floats, Floats]]:
        """For each element, the loads and costs of the convex hull under all its polygons."""
        option, load, cost = self.corners()
        hulls: list[list[tuple[float, float]]] = [[] for _ in range(self.count)]
        order = np.lexsort([cost, load, self.element[option]])
        for element, x, y in zip(
            self.element[option][order].tolist(),
            load[order].tolist(),
            cost[order].tolist(),
            strict=True,
        ):
            hull = hulls[element]
            if hull and x <= hull[-1][0] + 1e-9:
                hull[-1] = hull[-1][0], min(hull[-1][1], y)
                continue
            while len(hull) > 1 and (hull[-1][1] - hull[-2][1]) * (x - hull[-2][0]) >= (
                y - hull[-2][1]
            ) * (hull[-1][0] - hull[-2][0]):
                hull.pop()
            hull.append((x, y))
        return [(np.array(hull)[:, 0], np.array(hull)[:, 1]) for hull in hulls]
