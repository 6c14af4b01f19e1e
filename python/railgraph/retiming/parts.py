"""The parts of the MILP that share no train, and how each is solved."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.retiming.options import Options
from railgraph.solving.form import Answer, StandardForm
from railgraph.solving.limits import Limits
from railgraph.solving.matrices import entries
from railgraph.solving.solver import minimise


@dataclass(frozen=True, eq=False)
class Solved:
    """By option of a part, whether it is ``chosen``; the ``units`` that it then needs; and the two bounds."""

    chosen: Bools
    units: float
    least_units: float
    least_moved: int = 0
    point: Floats | None = None


@dataclass(frozen=True, eq=False)
class Part:
    """The form's cost is the units. Its first columns are these ``options``, each of which moves so many
    ``services`` by so many ``minutes``.
    """

    form: StandardForm
    options: Ints
    train: Ints
    services: Ints
    minutes: Ints

    def _chosen(self, point: Floats) -> Bools:
        return point[: len(self.options)] > 0.5

    def _by_column(self, by_option: Ints | Bools, others: Floats | None = None) -> Floats:
        rest = np.zeros(len(self.form.cost)) if others is None else others
        return np.append(by_option, rest[len(self.options) :])

    def _within(self, units: float, cost: Ints, allowed: Bools | None = None) -> StandardForm:
        """The form that minimises this cost with so many units at most, and with only the allowed options."""
        form = self.form.with_row(self.form.cost, units + 0.5)
        upper = form.upper if allowed is None else self._by_column(allowed, form.upper)
        return replace(form, cost=self._by_column(cost), upper=upper)

    def fewest_units(self, limits: Limits) -> Solved:
        """Where units flow, the solver is far quicker to move few services at a given fleet than to find the
        least fleet. So that of the linear relaxation is tried first.
        """
        form = self.form
        if not form.whole.all():
            relaxed = minimise(
                replace(form, whole=np.zeros_like(form.whole)), limits.part(0.5, gap=0)
            )
            if relaxed.status == "optimal":
                least = _whole_bound(relaxed)
                answer = minimise(self._within(least, self.services), limits.part(0.6, gap=0))
                if answer.point is not None:
                    moved = int(max(_whole_bound(answer), 0))
                    return Solved(self._chosen(answer.point), least, least, moved, answer.point)
                least += answer.status == "infeasible"
                return self._with_any_shifts(form.with_row(-form.cost, -least), least, limits)
        return self._with_any_shifts(form, self._floor(), limits)

    def _with_any_shifts(self, form: StandardForm, least: float, limits: Limits) -> Solved:
        answer = minimise(form, limits.part(gap=0))
        least_units = max(_whole_bound(answer), least)
        if answer.point is None:
            return Solved(np.zeros(len(self.options), bool), math.inf, least_units)
        return Solved(
            self._chosen(answer.point), round(answer.objective), least_units, point=answer.point
        )

    def fewest_moved(self, first: Solved, limits: Limits) -> Solved:
        """With as few units; and then the smallest shifts of those services."""
        if first.point is None:
            return first
        units = first.units
        point = first.point
        least_moved: float = first.least_moved
        if self.services @ first.chosen > least_moved:
            fewest = replace(self._within(units, self.services), start=point)
            second = minimise(fewest, limits.part(0.9, gap=0))
            point = point if second.point is None else second.point
            least_moved = max(least_moved, _whole_bound(second))
        chosen = self._chosen(point)
        if (np.abs(self.minutes[chosen]) > 1).any():
            moves = np.isin(self.train, self.train[chosen])
            smallest = replace(
                self._within(units, self.services * np.abs(self.minutes), moves), start=point
            )
            third = minimise(smallest, limits.part(0.5, gap=0))
            chosen = chosen if third.point is None else self._chosen(third.point)
        return Solved(chosen, units, first.least_units, int(least_moved))

    def _floor(self) -> float:
        """The least that the columns' bounds allow."""
        cost = self.form.cost
        return round(cost[cost > 0] @ self.form.lower[cost > 0] + cost[cost < 0].sum())

    def steps(self, solved: Solved, limits: Limits) -> list[Ints]:
        """The chosen options in groups. Each saves a further unit with as few services as any would."""
        taken = np.zeros(len(self.options), bool)
        if not solved.chosen.any():
            return []
        unmoved = replace(self.form, upper=self._by_column(taken, self.form.upper))
        units = minimise(unmoved, limits.part(0.3, gap=0)).objective
        groups = []
        while solved.units + 1.5 < units < math.inf:
            units -= 1
            form = self._within(round(units), self.services, solved.chosen)
            answer = minimise(
                replace(form, lower=self._by_column(taken, form.lower)), limits.part(0.5, gap=0)
            )
            if answer.point is None:
                break
            groups.append(self.options[self._chosen(answer.point) & ~taken])
            taken = self._chosen(answer.point)
        groups.append(self.options[solved.chosen & ~taken])
        return [group for group in groups if len(group)]


def _whole_bound(answer: Answer) -> float:
    bound = answer.objective if answer.status == "optimal" else answer.bound
    return math.ceil(bound - 1e-4) if math.isfinite(bound) else bound


def parts_of(form: StandardForm, options: Options) -> tuple[list[Part], float]:
    """Those that bear on the units, the smallest first; and the units of the columns that are in no row."""
    matrix = sparse.csr_array(form.matrix)
    rows, columns = matrix.shape
    row, column = matrix.nonzero()
    joined = entries(column, columns + row, (columns + rows, columns + rows))
    _, label = csgraph.connected_components(joined, directed=False)
    of_column, of_row = np.split(label, [columns])
    if form.has_impossible_row():
        return [], math.inf
    is_in_no_row = ~np.isin(of_column, of_row)
    parts = []
    for each in np.unique(of_column[(form.cost != 0) & ~is_in_no_row]).tolist():
        own = np.flatnonzero(of_column == each)
        first = own[own < len(options)]
        by_option = (options.train[first], options.services[first], options.minutes[first])
        parts.append(Part(form.of_rows(of_row == each).of_columns(own), first, *by_option))
    fixed_units = form.cost[is_in_no_row] @ form.lower[is_in_no_row]
    return sorted(parts, key=lambda part: part.form.matrix.nnz), round(float(fixed_units))
