"""Polygons that lie under the elements' cost curves: one per element and size worth having."""

from dataclasses import dataclass
from typing import NamedTuple

import cvxpy as cp
import numpy as np

from railgraph.base.arrays import Floats, Ints, counted_off, ends_of_runs, ranges, starts_of_runs
from railgraph.capacity.elements import Elements
from railgraph.errors import LimitError
from railgraph.solving.matrices import sum_by
from railgraph.solving.program import Program

_MAX_OPTIONS = 500_000


class _Point(NamedTuple):
    load: float
    cost: float


class Hull(NamedTuple):
    """The corners of a convex polygon, from left to right."""

    load: Floats
    cost: Floats


@dataclass(frozen=True, eq=False)
class _Corners:
    """The corners of all polygons, by option and then by load."""

    option: Ints
    load: Floats
    cost: Floats


@dataclass(frozen=True, eq=False)
class Sizing:
    """Elements in a program: 1 for each ``chosen`` option, each element's ``load``, and their ``cost``."""

    chosen: cp.Expression
    load: cp.Expression
    cost: cp.Expression


class Curves:
    """An *option* is an ``element`` with a ``size``, over the loads from ``low`` to ``high`` at which
    that size is the best. Its polygon is made of tangents, and :meth:`refine` adds more.

    Where sizes come in fractions the best cost is itself convex, and one option covers it.
    """

    def __init__(self, elements: Elements, low: Floats, high: Floats, tangents: int) -> None:
        self.elements = elements
        self.count = len(low)
        largest_size = elements.best(high)
        options = np.ones(self.count, int)
        if elements.whole:
            options += (largest_size - elements.best(low)).round().astype(int)
        if options.sum() > _MAX_OPTIONS:
            raise LimitError(
                f"the demand allows over {_MAX_OPTIONS:,} sizes of stations and links; is it per hour?"
            )
        self.element = counted_off(options)
        self.size = (largest_size - options + 1)[self.element] + ranges(0 * options, options)
        reachable = np.minimum(high[self.element], elements.most_load(self.size))
        self.high = np.where(ends_of_runs(self.element), reachable, self._turning_points(reachable))
        self.low = np.where(starts_of_runs(self.element), low[self.element], np.roll(self.high, 1))
        # Where each tangent touches.
        self._option = np.zeros(0, int)
        self._load = np.zeros(0)
        shares = np.linspace(0, 1, tangents) ** 0.7
        top = np.maximum(np.minimum(self.high, elements.sane_load(self.size)), self.low)
        loads = self.low[:, None] + shares * (top - self.low)[:, None]
        self._add(np.repeat(np.arange(len(top)), tangents), loads.ravel())

    def _turning_points(self, high: Floats) -> Floats:
        """The load from which one size more is cheaper."""
        if not self.elements.whole:
            return high
        low = np.zeros(len(high))
        sizes = np.stack([self.size, self.size + 1])
        for _ in range(40):
            middle = (low + high) / 2
            as_is, larger = self.elements.cost(np.stack([middle, middle]), sizes, self.element)
            larger_pays = larger < as_is
            low = np.where(larger_pays, low, middle)
            high = np.where(larger_pays, middle, high)
        return high

    def _add(self, option: Ints, load: Floats) -> None:
        just_under = np.maximum(self.elements.most_load(self.size[option]) - 1e-4, 0)
        self._option = np.append(self._option, option)
        self._load = np.append(self._load, np.clip(load, 0, just_under))

    def refine(self, loads: Floats) -> None:
        """Touch each element's curve at this load."""
        load = loads[self.element]
        option = np.flatnonzero((self.low - 1e-6 <= load) & (load <= self.high + 1e-6))
        self._add(option, load[option])

    def _tangents(self) -> tuple[Ints, Floats, Floats]:
        """Each tangent's option, its cost at no load, and its slope, by rising slope."""
        elements = self.elements
        order = np.lexsort([self._load, self._option])
        option = self._option[order]
        load = self._load[order]
        element = self.element[option]
        size = self.size[option] if elements.whole else elements.best(load, element)
        slope = elements.slope(load, size, element)
        base = elements.cost(load, size, element) - slope * load
        # A tangent that is no steeper than the one before adds nothing.
        steeper = np.append(True, np.diff(slope) > 1e-9 * slope[1:])
        kept = starts_of_runs(option) | steeper
        return option[kept], base[kept], slope[kept]

    def _corners(self) -> _Corners:
        option, base, slope = self._tangents()
        first = starts_of_runs(option)
        last = np.flatnonzero(ends_of_runs(option))
        meets = (np.roll(base, 1) - base) / np.where(first, 1, slope - np.roll(slope, 1))
        begins = np.clip(np.where(first, -np.inf, meets), self.low[option], self.high[option])
        # A corner where each tangent takes over, and one where each polygon ends.
        tangent = np.append(np.arange(len(option)), last)
        load = np.append(begins, self.high[option[last]])
        cost = base[tangent] + slope[tangent] * load
        order = np.lexsort([load, option[tangent]])
        return _Corners(option[tangent][order], load[order], cost[order])

    def add_to(self, program: Program, kind: str) -> Sizing:
        """Add a choice of option per element, and a point on its polygon."""
        corners = self._corners()
        options = len(self.element)
        weights = cp.Variable(len(corners.option), name=f"{kind} corners", bounds=[0, 1])
        program.declare(weights)
        chosen = on_polygon = sum_by(corners.option, options) @ weights
        # In fractions an element has one option, and needs no variable to choose it.
        if self.elements.whole:
            chosen = cp.Variable(options, name=f"{kind} sizes", integer=True, bounds=[0, 1])
            program.declare(chosen)
            program.require(f"a {kind} is on its size's polygon", on_polygon == chosen)
        program.require(f"a {kind} has one size", sum_by(self.element, self.count) @ chosen == 1)
        owner = self.element[corners.option]
        loads = sum_by(owner, self.count, weights=corners.load)
        return Sizing(chosen, loads @ weights, corners.cost @ weights)

    def hulls(self) -> list[Hull]:
        """For each element, the convex hull under all its polygons."""
        corners = self._corners()
        element = self.element[corners.option]
        order = np.lexsort([corners.cost, corners.load, element])
        points = map(_Point, corners.load[order].tolist(), corners.cost[order].tolist())
        hulls: list[list[_Point]] = [[] for _ in range(self.count)]
        for owner, point in zip(element[order].tolist(), points, strict=True):
            _extend(hulls[owner], point)
        return [Hull(*np.array(hull).T) for hull in hulls]


def _extend(hull: list[_Point], point: _Point) -> None:
    """Add a point on the right of a lower hull."""
    if hull and point.load <= hull[-1].load + 1e-9:
        hull[-1] = _Point(hull[-1].load, min(hull[-1].cost, point.cost))
        return
    while len(hull) > 1 and not _bends_up(hull[-2], hull[-1], point):
        hull.pop()
    hull.append(point)


def _bends_up(left: _Point, middle: _Point, right: _Point) -> bool:
    to_middle = (middle.cost - left.cost) * (right.load - left.load)
    to_right = (right.cost - left.cost) * (middle.load - left.load)
    return to_middle < to_right
