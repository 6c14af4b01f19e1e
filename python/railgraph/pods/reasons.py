"""What rules a request out, given the jobs that the carriers have."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.pods.problem import NO_WAY, Problem, Settings
from railgraph.pods.timing import Timing

REASONS = {
    "windows": "its own windows leave no time to load, travel and unload",
    "carrier": "no carrier can get there in time between its other jobs",
    "slot": "a carrier has time, but the stations on the way have no slot for it",
    "cost": "the empty running would cost more than rejecting it",
}


class _Gaps(NamedTuple):
    """Carriers that are free ``here`` from ``since``, and must be ``there`` by ``until``.

    After a carrier's last job, ``there`` is -1.
    """

    here: Ints
    since: Ints
    there: Ints
    until: Ints


def reasons(problem: Problem, settings: Settings, jobs: Sequence[Sequence[int]]) -> dict[int, str]:
    """Try each rejected request in every gap of every carrier, as if stations had no limits."""
    timing = Timing(problem, settings)
    by_carrier = [_gaps(timing, start, own) for start, own in zip(problem.start, jobs, strict=True)]
    gaps = _Gaps(*np.concatenate(by_carrier, axis=1))
    rejected = sorted(set(range(len(problem.requests))).difference(*jobs))
    return {request: _reason(timing, gaps, request) for request in rejected}


def _gaps(timing: Timing, start: int, jobs: Sequence[int]) -> _Gaps:
    """Before each job and after the last, with earlier jobs as early and later ones as late as can be."""
    problem = timing.problem
    pause = timing.settings.pause_steps
    here = [start, *problem.destination[list(jobs)]]
    there = [*problem.origin[list(jobs)], -1]
    since = [0]
    for station, job in zip(here, jobs, strict=False):
        pickup = max(since[-1] + timing.approach[station, problem.origin[job]], timing.first[job])
        since.append(int(timing.delivery(np.array(job), pickup)) + pause)
    until = [NO_WAY] * len(there)
    for at, job in reversed(list(enumerate(jobs))):
        free_by = until[at + 1]
        if there[at + 1] >= 0:
            free_by -= timing.approach[problem.destination[job], there[at + 1]]
        until[at] = min(timing.last[job], free_by - pause - timing.handling[job])
    return _Gaps(np.array(here), np.array(since), np.array(there), np.array(until))


def _reason(timing: Timing, gaps: _Gaps, request: int) -> str:
    if not timing.possible[request]:
        return "windows"
    problem = timing.problem
    settings = timing.settings
    origin = problem.origin[request]
    destination = problem.destination[request]
    pickup = np.maximum(gaps.since + timing.approach[gaps.here, origin], timing.first[request])
    free = timing.delivery(np.array(request), pickup) + settings.pause_steps
    goes_on = gaps.there >= 0
    back_in_time = free + timing.approach[destination, gaps.there] <= gaps.until
    fits = (pickup <= timing.last[request]) & (back_in_time | ~goes_on)
    if not fits.any():
        return "carrier"
    if settings.rejection_cost is None:
        return "slot"
    onward = timing.travel[destination, gaps.there] - timing.travel[gaps.here, gaps.there]
    added = timing.travel[gaps.here, origin] + goes_on * onward
    too_dear = added[fits] >= settings.rejection_cost * problem.priority[request]
    return "cost" if too_dear.all() else "slot"
