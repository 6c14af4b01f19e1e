"""Gives retiming the day's trips, and the fleet of each timetable that it tries."""

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.rakes.problem import Problem, Settings
from railgraph.retiming.options import Options
from railgraph.retiming.plan import shifted
from railgraph.retiming.search import Retimed, retime
from railgraph.retiming.trips import Pool, Trips
from railgraph.solving.limits import Limits
from railgraph.timetable.rules import empty_run_s, is_within_reach, ready_after_s, turnaround_s
from railgraph.timetable.services import following_of, kernels_of, through_pairs, track_of


def retimed(problem: Problem, settings: Settings, limits: Limits) -> Retimed:
    """The best shifts, with their bounds."""

    def fleet(seconds: Ints, _: Limits) -> tuple[float, float]:
        rakes = len(kernels_of(shifted(problem, seconds)).path_cover(settings))
        return rakes, rakes

    options = Options(problem, settings, through_pairs(problem), None)
    pools = [_pool(problem, settings, pool) for pool in np.unique(problem.pool).tolist()]
    return retime(options, pools, fleet, limits)


def _pool(problem: Problem, settings: Settings, pool: int) -> Pool:
    following = following_of(problem)
    first = np.setdiff1d(np.flatnonzero(problem.pool == pool), following)
    last = first
    while (following[last] >= 0).any():
        last = np.where(following[last] >= 0, following[last], last)
    stations, ends = np.unique(
        [problem.origin[first], problem.destination[last]], return_inverse=True
    )
    origin, destination = ends.reshape(2, -1)
    metres = track_of(problem).metres_among(pool, stations)
    empty_s = empty_run_s(settings, metres, ~np.eye(len(stations), dtype=bool))
    ready_s = ready_after_s(turnaround_s(settings), empty_s)
    is_allowed = is_within_reach(settings, metres) & (ready_s <= settings.max_wait_s + 1)
    one = np.ones(len(first), int)
    trips = Trips(
        first, origin, destination, problem.departure_s[first], problem.arrival_s[last], one, one
    )
    return Pool(trips, np.where(is_allowed, ready_s, np.inf), settings.max_wait_s)
