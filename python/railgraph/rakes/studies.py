"""Solves a whole grid of bounds."""

import math
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from railgraph.base.validate import number, whole
from railgraph.errors import InputError, LimitError
from railgraph.graph import LinkBounds
from railgraph.rakes.plan import Plan
from railgraph.rakes.tradeoffs import Sweep
from railgraph.solving.parallel import cores, spread
from railgraph.timetable.services import Problem

Axis = float | Iterable[float]
_SERIES_PER_CHUNK = 16


def sweep(
    problem: Problem,
    *,
    turnaround_s: Axis = (0, 60, 120, 180, 240, 300),
    max_wait_s: Axis = (*range(360, 3601, 60), math.inf),
    max_deadhead_km: Axis = (*range(0, 51, 5), math.inf),
    deadhead_speed_kmh: Axis = (10, *range(20, 61, 5), math.inf),
    deadhead_allowance_s: float = 0,
    against: Plan | None = None,
    per_rake: bool = False,
    tolerance: float | Mapping[str, float] = 0,
    executor: Executor | None = None,
    threads: int | None = None,
    progress: Callable[[int, int], object] | None = None,
    max_combinations: int = 2_000_000,
) -> Sweep:
    """Find a minimum fleet and its objectives for every combination of the four bounds.

    Combinations whose maximum wait is under their turnaround are left out.

    Parameters
    ----------
    against
        An existing plan, for the summary and tables to compare the rows with.
    per_rake
        Rank on the most waiting and empty running of one rake, not the longest single ones.
    tolerance
        That of the clusters in the summary and tables; see :meth:`Sweep.rows`.
    executor, threads
        Where the chunks run: by default on this many local threads, or all cores.
    progress
        Called with the chunks done and their total.
    """
    turnarounds = _axis("turnaround_s", turnaround_s)
    waits = _axis("max_wait_s", max_wait_s)
    reaches = _axis("max_deadhead_km", max_deadhead_km)
    speeds = _axis("deadhead_speed_kmh", deadhead_speed_kmh)
    if not (usable := [time for time in turnarounds if time <= waits[-1] and time < math.inf]):
        raise InputError(
            f"the grid is contradictory: its longest maximum wait, {waits[-1]:g} s, "
            f"leaves no room for its shortest turnaround, {turnarounds[0]:g} s"
        )
    if (size := len(usable) * len(waits) * len(reaches) * len(speeds)) > max_combinations:
        raise LimitError(
            f"the grid has {size:,} combinations; max_combinations is {max_combinations:,}"
        )
    grid = list(product(usable, reaches, speeds))
    series = [
        LinkBounds(
            turnaround_s=t,
            max_deadhead_km=d,
            deadhead_speed_kmh=v,
            deadhead_allowance_s=deadhead_allowance_s,
        )
        for t, d, v in grid
    ]
    distinct, same_as = np.unique(
        problem._timetable._equivalents(series, waits), return_inverse=True
    )
    count = whole("threads", cores() if threads is None else threads, least=1, most=1024)
    step = _SERIES_PER_CHUNK * (1 if executor else 2 * count)
    chunks = [
        [series[at] for at in distinct[start : start + step]]
        for start in range(0, len(distinct), step)
    ]
    solve = partial(
        problem._timetable._sweep,
        waits_s=waits,
        metres=problem._metres,
        threads=1 if executor else count,
    )
    if executor:
        solved = spread(solve, chunks, executor, progress)
    else:
        # On the calling thread, where Ctrl-C reaches the kernel.
        solved = []
        for chunk in chunks:
            solved.append(solve(chunk))
            if progress:
                progress(len(solved), len(chunks))
    outcomes = np.concatenate(solved)[same_as] / [1, 1, 1000, 1, 1000, 1, 1000, 1000]
    bounds = np.insert(np.repeat(grid, len(waits), axis=0), 1, np.tile(waits, len(grid)), axis=1)
    order = np.lexsort(bounds.T[::-1])
    order = order[bounds[order, 0] <= bounds[order, 1]]
    return Sweep(
        problem=problem,
        _bounds=bounds[order],
        _outcomes=outcomes.reshape(len(bounds), -1)[order],
        _waits=tuple(waits),
        _allowance_s=series[0].deadhead_allowance_s,
        _against=against,
        _per_rake=per_rake,
        _tolerance=tolerance,
    )


def _axis(name: str, values: Any) -> list[float]:
    listed = (
        list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    )
    if not listed:
        raise InputError(f"the grid is empty: {name} has no values")
    return sorted({number(name, value, endless=True) for value in listed})
