"""From the relaxation to whole paths: by diving, and by a MILP over all paths that reduced costs leave."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from railgraph.base.arrays import Floats
from railgraph.errors import LimitError
from railgraph.graph import Paths
from railgraph.rotations.columns.generation import ColumnGeneration, Duals, joined
from railgraph.solving.form import StandardForm
from railgraph.solving.limits import Limits
from railgraph.solving.solver import minimise

_WHOLE = 1e-5
# Columns that are this near to the next whole number are rounded up together.
_NEARLY = 0.15
_ROUNDS_EACH_STEP = 6
_STRICTER = 20
# For each path that a MILP gets, so many may be listed. The others are dearer twins.
_TWINS = 8


@dataclass(frozen=True, eq=False)
class Choice:
    """So many units on each of some paths."""

    paths: Paths
    counts: Floats


def dive(
    generation: ColumnGeneration, kept: Paths, random: np.random.Generator, limits: Limits
) -> Choice | None:
    """From the ``kept`` paths on, it rounds up the largest fractions and generates columns anew.

    As time runs out, it rounds up more at once. Once it pays to break a constraint, that gets dearer.
    """
    columns = generation.add(kept)
    generation.hold(np.bincount(columns, minlength=len(generation.lower)).astype(float))
    rounds = 4 * _ROUNDS_EACH_STEP
    is_strict = False
    while (before_s := limits.left) > 0 and generation.generate(limits, rounds=rounds):
        if generation.breaches(of_caps=True) > _WHOLE and not is_strict:
            is_strict = True
            generation.penalise(_STRICTER * generation.aim.penalty)
            generation.generate(limits, rounds=4 * _ROUNDS_EACH_STEP)
        if generation.breaches(of_caps=False) > _WHOLE:
            generation.generate(limits, rounds=10 * _ROUNDS_EACH_STEP)
            if generation.breaches(of_caps=False) > _WHOLE:
                break
        point = generation.point
        fraction = (point - np.floor(point + _WHOLE)) * generation.is_whole
        if fraction.max() < _WHOLE:
            counts = point[generation.first_path :].round()
            return Choice(generation.paths[counts > 0], counts[counts > 0])

        steps_left = (
            limits.left / max(before_s - limits.left, 1e-3)
            if rounds == _ROUNDS_EACH_STEP
            else math.inf
        )
        open_paths = (point - generation.lower)[generation.first_path :].sum()
        order = np.argsort(-fraction * random.uniform(0.8, 1, len(point)))
        hurried = order[: math.ceil(open_paths / steps_left)]
        is_chosen = fraction > 1 - _NEARLY
        is_chosen[hurried[fraction[hurried] > 0.5]] = True
        is_chosen[order[0]] = not is_chosen.any() or is_chosen[order[0]]
        generation.hold(np.where(is_chosen, np.ceil(point), generation.lower))
        rounds = _ROUNDS_EACH_STEP
    return None


def close_gap(
    generation: ColumnGeneration, duals: Duals, gap: float, most_paths: int, limits: Limits
) -> tuple[Choice | None, float]:
    """The best solution whose paths each have a reduced cost of at most the gap, or of as much as
    leaves few enough. Returns it if it is within that of the duals' base, and what is then proven.
    """
    while (paths := _paths_within(generation, duals, gap, most_paths)) is None:
        gap *= 0.7
        if limits.left <= 0 or gap < 1e-7:
            return None, -math.inf
    master = generation.master
    matrix = sparse.csr_array(sparse.vstack([master.by_kept, master.columns(paths)]))
    rows = np.isfinite(generation.side)
    count = len(paths)
    form = StandardForm(
        cost=matrix @ generation.weights,
        lower=np.append(master.lower, np.zeros(count)),
        upper=np.append(master.upper, np.full(count, np.inf)),
        whole=np.append(master.is_whole, np.ones(count, bool)),
        matrix=sparse.csr_array(matrix.T)[rows],
        side=generation.side[rows],
        equal=np.append(master.equal, np.zeros(len(master.levels), bool))[rows],
    )
    cutoff = duals.base + gap
    answer = minimise(form, limits.part(gap=0), {"objective_bound": cutoff, "mip_abs_gap": 0})
    proven = min(answer.objective if answer.status == "optimal" else answer.bound, cutoff)
    if answer.point is None:
        return None, proven
    counts = answer.point[len(master.lower) :].round()
    return Choice(paths[counts > 0], counts[counts > 0]), proven


def _paths_within(
    generation: ColumnGeneration, duals: Duals, gap: float, most: int
) -> Paths | None:
    """Of paths that differ only in their cost, the cheapest."""
    master = generation.master
    found = []
    room = most * _TWINS
    each = zip(master.days, generation.reduced_costs(duals.values), master.first_hop, strict=False)
    for day, costs, first in each:
        try:
            own = day.within(costs, gap, room)
        except LimitError:
            return None
        room -= len(own)
        found.append(Paths(own.offsets, own.values + first))
    paths = joined(found)
    columns = master.columns(paths)
    mixing = np.random.default_rng(0).random(len(generation.side)) * np.isfinite(generation.side)
    columns.sort_indices()
    order = np.argsort(columns @ generation.weights, kind="stable")
    distinct = order[np.unique((columns @ mixing)[order], return_index=True)[1]]
    return paths[distinct] if len(distinct) <= most else None
