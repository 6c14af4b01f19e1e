"""Solves a whole grid of bounds."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from railgraph.base.arrays import Floats
from railgraph.base.durations import Duration
from railgraph.base.keywords import known_keywords
from railgraph.base.memory import within_memory
from railgraph.base.validate import number, whole
from railgraph.errors import InputError, LimitError
from railgraph.rakes.grid import BOUNDS, MEASURES, OBJECTIVES, PER_RAKE_OBJECTIVES, Grid
from railgraph.rakes.plan import Plan
from railgraph.rakes.problem import Problem, Settings
from railgraph.rakes.tradeoffs import Sweep
from railgraph.solving.parallel import cores, spread
from railgraph.timetable.continuations import metres_between
from railgraph.timetable.services import kernels_of, service_metres, through_pairs

Axis = float | Iterable[float]
Durations = Duration | Iterable[Duration]
_SERIES_PER_CHUNK = 16


@known_keywords
@within_memory
def sweep(
    problem: Problem,
    *,
    turnaround_s: Durations = (0, 60, 120, 180, 240, 300),
    max_wait_s: Durations = (*range(360, 3601, 60), math.inf),
    max_deadhead_km: Axis = (*range(0, 51, 5), math.inf),
    deadhead_speed_kmh: Axis = (10, *range(20, 61, 5), math.inf),
    deadhead_allowance_s: Duration = 0,
    against: Plan | None = None,
    per_rake: bool = False,
    tolerance: float | Mapping[str, float] = 0,
    executor: Executor | None = None,
    threads: int | None = None,
    progress: Callable[[int, int], object] | None = None,
    max_combinations: int = 2_000_000,
) -> Sweep:
    """Find the minimum fleet for every combination of four rules, and rank the outcomes.

    Each of the four takes one value or a list. Combinations whose longest wait is shorter than
    their turnaround are left out.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    turnaround_s, max_wait_s
        The least and the most time between two services.
    max_deadhead_km, deadhead_speed_kmh
        The longest empty run, and its speed. An infinite speed gives a bound, not a plan.
    deadhead_allowance_s
        The time added to every empty run.
    against
        An existing plan, for the summary and tables to compare the rows with.
    per_rake
        Rank on the most waiting and empty running of one rake, not the longest single ones.
    tolerance
        How near the outcomes in a cluster must be; see :meth:`Sweep.rows`.
    executor, threads
        Where the work runs: by default on this many local threads, or on all cores.
    progress
        It is called with the number of chunks done, and their total.
    max_combinations
        Refuse a larger grid than this.

    Returns
    -------
    Sweep
        The outcome of each combination, with its Pareto front.

    Examples
    --------
    >>> from railgraph import example, rakes
    >>> problem = rakes.read(example("suburban"))
    >>> rules = {"max_wait_s": "1h", "max_deadhead_km": 0, "deadhead_speed_kmh": 40}
    >>> sweep = rakes.sweep(problem, turnaround_s=["2min", "5min", "10min"], **rules)
    >>> sweep.rows()["fleet"].to_list()
    [106, 112, 121]
    """
    waits = _axis("max_wait_s", max_wait_s)
    reaches = _axis("max_deadhead_km", max_deadhead_km)
    speeds = _axis("deadhead_speed_kmh", deadhead_speed_kmh)
    usable = _usable(_axis("turnaround_s", turnaround_s), waits)
    _refuse_large(len(usable) * len(waits) * len(reaches) * len(speeds), max_combinations)
    allowance_s = number("deadhead_allowance_s", deadhead_allowance_s)
    series = [
        Settings(
            turnaround_s=turnaround,
            max_deadhead_km=reach,
            deadhead_speed_kmh=speed,
            deadhead_allowance_s=allowance_s,
        )
        for turnaround, reach, speed in product(usable, reaches, speeds)
    ]
    outcomes = _solve_series(problem, series, waits, executor, threads, progress)
    linked_m = metres_between(problem, through_pairs(problem)).sum()
    outcomes[..., MEASURES.index("deadhead_km")] += linked_m
    return Sweep(
        problem=problem,
        _grid=_grid(series, waits, outcomes, PER_RAKE_OBJECTIVES if per_rake else OBJECTIVES),
        _waits=tuple(waits),
        _allowance_s=series[0].deadhead_allowance_s,
        _against=against,
        _tolerance=tolerance,
    )


def _axis(name: str, values: Any) -> list[float]:
    several = isinstance(values, Iterable) and not isinstance(values, str)
    listed = list(values) if several else [values]
    if not listed:
        raise InputError(f"the grid is empty: {name} has no values")
    return sorted({number(name, value, endless=True) for value in listed})


def _usable(turnarounds: list[float], waits: list[float]) -> list[float]:
    usable = [time for time in turnarounds if time <= waits[-1] and time < math.inf]
    if not usable:
        raise InputError(
            f"the grid is contradictory: its longest maximum wait, {waits[-1]:g} s, "
            f"leaves no room for its shortest turnaround, {turnarounds[0]:g} s"
        )
    return usable


def _refuse_large(size: int, most: int) -> None:
    if size > most:
        raise LimitError(f"the grid has {size:,} combinations; max_combinations is {most:,}")


def _solve_series(
    problem: Problem,
    series: Sequence[Settings],
    waits: Sequence[float],
    executor: Executor | None,
    threads: int | None,
    progress: Callable[[int, int], object] | None,
) -> Floats:
    """The kernel's measures by series and by wait. Series that allow the same links run once."""
    kernels = kernels_of(problem)
    distinct, same_as = np.unique(kernels.equivalents(series, waits), return_inverse=True)
    count = whole("threads", cores() if threads is None else threads, least=1, most=1024)
    step = _SERIES_PER_CHUNK * (1 if executor else 2 * count)
    needed = [series[at] for at in distinct]
    chunks = [needed[start : start + step] for start in range(0, len(needed), step)]
    solve = partial(kernels.sweep, waits_s=waits, metres=service_metres(problem))
    if executor:
        solved = spread(partial(solve, threads=1), chunks, executor, progress)
    else:
        # On the calling thread, where Ctrl-C reaches the kernel.
        solved = []
        for chunk in chunks:
            solved.append(solve(chunk, threads=count))
            if progress:
                progress(len(solved), len(chunks))
    return np.concatenate(solved)[same_as]


def _grid(
    series: Sequence[Settings],
    waits: Sequence[float],
    outcomes: Floats,
    objectives: tuple[str, ...],
) -> Grid:
    """The rows in the order of their bounds, but for those whose wait is under their turnaround."""
    bounds = {
        name: np.repeat([getattr(each, name) for each in series], len(waits)) for name in BOUNDS
    }
    bounds["max_wait_s"] = np.tile(waits, len(series))
    order = np.lexsort([bounds[name] for name in reversed(BOUNDS)])
    possible = bounds["turnaround_s"] <= bounds["max_wait_s"]
    order = order[possible[order]]
    by_row = outcomes.reshape(-1, len(MEASURES))[order]
    measures = {}
    for name, column in zip(MEASURES, by_row.T, strict=True):
        # The kernel measures distance in metres.
        measures[name] = column / 1000 if "km" in name else column
    return Grid({name: column[order] for name, column in bounds.items()}, measures, objectives)
