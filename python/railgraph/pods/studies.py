"""The paper's study of fleet sizes and starting stations."""

from __future__ import annotations

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from itertools import combinations_with_replacement
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.base.keywords import forwards_to
from railgraph.base.validate import names, whole
from railgraph.errors import InputError, LimitError
from railgraph.io.frames import from_dicts, named
from railgraph.io.names import Finder, names_of
from railgraph.pods.model import SolveKeywords, solve
from railgraph.pods.problem import Problem
from railgraph.results.search import interruptible
from railgraph.solving.parallel import spread

if TYPE_CHECKING:
    import polars as pl


@forwards_to(solve)
@interruptible
def starts_study(
    problem: Problem,
    sizes: Sequence[int] | None = None,
    *,
    stations: Sequence[str] | None = None,
    max_starts: int = 5000,
    executor: Executor | None = None,
    **options: Unpack[SolveKeywords],
) -> pl.DataFrame:
    """Find the best plan for each way to place the carriers at the start.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    sizes
        The numbers of carriers to try; by default the problem's own.
    stations
        Where they may start; by default anywhere.
    max_starts
        Refuse to try more placements than this.
    executor
        Where the solves run, such as a Dask client's executor; by default on the local cores.
    **options
        Arguments that go to every call of :func:`solve`.

    Returns
    -------
    polars.DataFrame
        A row for each placement, with the requests handled and the empty running.

    Examples
    --------
    >>> from railgraph import example, pods
    >>> problem = pods.read(example("pods-four-stations"))
    >>> pods.starts_study(problem, [1], stations=problem.stations[:2])["handled"].to_list()
    [2, 1]
    """
    sizes = sizes or [len(problem.carriers)]
    counts = [whole("a fleet size", size, least=1, most=1e4) for size in sizes]
    finder = Finder("station", problem.stations, names_of(problem).stations)
    wanted = set(map(finder.one, names(stations or problem.stations)))
    places = [at for at, name in enumerate(problem.stations) if name in wanted]
    if sum(math.comb(len(places) + count - 1, count) for count in counts) > max_starts:
        raise LimitError(
            f"there are over {max_starts:,} ways to start; "
            "name fewer stations or sizes, or raise max_starts"
        )
    every = (
        np.array(start)
        for count in counts
        for start in combinations_with_replacement(places, count)
    )
    starts = [
        start for start in every if (np.bincount(start)[start] <= problem.capacity[start]).all()
    ]
    if not starts:
        raise InputError("those stations do not hold that many carriers")
    return from_dicts(spread(partial(_row, problem, options), starts, executor))


def _row(problem: Problem, options: SolveKeywords, start: Ints) -> dict[str, Any]:
    carriers = tuple(f"c{number + 1}" for number in range(len(start)))
    plan = solve(replace(problem, carriers=carriers, start=start), **options)
    return {
        "carriers": len(start),
        "carriers_at": ",".join(named(problem.stations, start)),
        **_named_starts(problem, start),
        "handled": plan.handled,
        "empty_time": plan.empty_time,
        "status": plan.status,
        "objective": plan.objective,
        "bound": plan.bound,
    }


def _named_starts(problem: Problem, start: Ints) -> dict[str, str]:
    known = names_of(problem)
    text = ", ".join(map(known.name, named(problem.stations, start)))
    return {"carriers_at_name": text} if known.stations else {}
