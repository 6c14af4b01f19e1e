"""Through runs: services that one vehicle must run in a row, with its riders aboard.

The kernels see each through run as one service, so no rule of turning applies within it.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from railgraph.base.arrays import Floats, Ints, sums
from railgraph.graph.cover import PathCover
from railgraph.graph.paths import Paths, from_owners
from railgraph.graph.timetable import LinkBounds, RakeKernels


def _through_runs(following: Ints) -> Paths:
    runs = []
    for start in np.setdiff1d(np.arange(len(following)), following).tolist():
        run = [start]
        while following[run[-1]] >= 0:
            run.append(following[run[-1]])
        runs.append(run)
    return Paths.from_lists(runs)


def kernels(following: Ints, **columns: Any) -> "RakeKernels | ThroughKernels":
    """The kernels for the columns of a timetable in which each service has its ``following``, or -1."""
    if (following < 0).all():
        return RakeKernels(**columns)
    return ThroughKernels(_through_runs(following), **columns)


class ThroughKernels:
    """The methods of :class:`RakeKernels`. They take and return services, and work on through runs."""

    def __init__(self, runs: Paths, **columns: Any) -> None:
        self._runs = runs
        self._first = runs.values[runs.offsets[:-1]]
        self._last = runs.values[runs.offsets[1:] - 1]
        for name in ("departure_s", "origin", "pool"):
            columns[name] = columns[name][self._first]
        for name in ("arrival_s", "destination"):
            columns[name] = columns[name][self._last]
        self._of_runs = RakeKernels(**columns)

    def __len__(self) -> int:
        return len(self._runs.values)

    def _as_services(self, rakes: Paths) -> Paths:
        each_run = self._runs[rakes.values]
        return Paths(each_run.offsets[rakes.offsets], each_run.values)

    def _as_runs(self, rakes: Paths) -> Paths:
        run = self._by_service(self._first, np.arange(len(self._runs)))[rakes.values]
        return from_owners(rakes.owners[run >= 0], run[run >= 0], len(rakes))

    def _by_service(self, services: Ints, values: Ints) -> Ints:
        spread = np.full(len(self), -1)
        spread[services] = values
        return spread

    def _run_metres(self, metres: Ints) -> Ints:
        runs = self._runs
        return sums(runs.owners, metres[runs.values], len(runs)).astype(np.int64)

    def _cover(self, cover: PathCover) -> PathCover:
        rakes = self._as_services(cover)
        return PathCover(rakes.offsets, rakes.values, self._last[cover.hall_set])

    def path_cover(self, bounds: LinkBounds) -> PathCover:
        return self._cover(self._of_runs.path_cover(bounds))

    def cheapest_cover(self, bounds: LinkBounds, **limit: int) -> PathCover:
        return self._cover(self._of_runs.cheapest_cover(bounds, **limit))

    def arcs(self, bounds: LinkBounds, **limit: int) -> tuple[Ints, Ints]:
        ends, metres = self._of_runs.arcs(bounds, **limit)
        services = self._runs.values
        within = np.flatnonzero(np.diff(self._runs.owners) == 0)
        tails = np.append(self._last[ends[:, 0]], services[within])
        heads = np.append(self._first[ends[:, 1]], services[within + 1])
        return np.column_stack([tails, heads]), np.pad(metres, (0, len(within)))

    def shortages(self, bounds: LinkBounds) -> tuple[Ints, Ints]:
        member, follower = self._of_runs.shortages(bounds)
        return self._by_service(self._last, member), self._by_service(self._first, follower)

    def balance(self, bounds: LinkBounds, rakes: Paths, metres: Ints) -> Paths:
        even = self._of_runs.balance(bounds, self._as_runs(rakes), self._run_metres(metres))
        return self._as_services(even)

    def equivalents(self, series: Sequence[LinkBounds], waits_s: Sequence[float]) -> Ints:
        return self._of_runs.equivalents(series, waits_s)

    def sweep(
        self, series: Sequence[LinkBounds], waits_s: Sequence[float], metres: Ints, threads: int
    ) -> Floats:
        return self._of_runs.sweep(series, waits_s, self._run_metres(metres), threads)

    def replay(self, bounds: LinkBounds, waits_s: Sequence[float]) -> Paths:
        return self._as_services(self._of_runs.replay(bounds, waits_s))
