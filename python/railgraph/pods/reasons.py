"""What rules a request out, given the jobs that the carriers have."""

from collections.abc import Sequence

import numpy as np

from railgraph.pods.problem import NO_WAY, Problem, Settings
from railgraph.pods.timing import Timing

REASONS = {
    "windows": "its own windows leave no time to load, travel and unload",
    "carrier": "no carrier can get there in time between its other jobs",
    "slot": "a carrier has time, but the stations on the way have no slot for it",
    "cost": "the empty running would cost more than rejecting it",
}


def reasons(problem: Problem, settings: Settings, jobs: Sequence[Sequence[int]]) -> dict[int, str]:
    """Try each rejected request in every gap of every carrier, as if stations had no limits."""
    timing = Timing(problem, settings)
    travel = problem._travel
    pause = settings.pause_steps
    gaps = []
    for start, own in zip(problem.start, jobs, strict=True):
        after = [(-1, NO_WAY)]
        for job in reversed(own):
            free_by = after[-1][1] - (
                timing.approach[problem.destination[job], after[-1][0]] if after[-1][0] >= 0 else 0
            )
            after.append(
                (problem.origin[job], min(timing.last[job], free_by - pause - timing.handling[job]))
            )
        places = [start, *problem.destination[list(own)]]
        frees = [0]
        for station, job in zip(places, own, strict=False):
            pickup = max(
                frees[-1] + timing.approach[station, problem.origin[job]], timing.first[job]
            )
            frees.append(int(timing.delivery(np.array(job), pickup)) + pause)
        gaps += [
            (station, free, *following)
            for station, free, following in zip(places, frees, reversed(after), strict=True)
        ]
    here, since, there, until = np.array(gaps).T
    found = {}
    for request in sorted(set(range(len(problem.requests))).difference(*jobs)):
        origin = problem.origin[request]
        destination = problem.destination[request]
        pickup = np.maximum(since + timing.approach[here, origin], timing.first[request])
        back = (
            timing.delivery(np.array(request), pickup) + pause + timing.approach[destination, there]
        )
        fits = (pickup <= timing.last[request]) & ((there < 0) | (back <= until))
        added = travel[here, origin] + (there >= 0) * (
            travel[destination, there] - travel[here, there]
        )
        dear = (
            settings.rejection_cost is not None
            and (added[fits] >= settings.rejection_cost * problem.priority[request]).all()
        )
        found[request] = (
            "windows"
            if not timing.possible[request]
            else "carrier"
            if not fits.any()
            else "cost"
            if dear
            else "slot"
        )
    return found
