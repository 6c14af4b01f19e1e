"""Gives retiming the period's trips, and the fleet of each timetable that it tries."""

import math
from contextlib import suppress

import numpy as np

from railgraph.base.arrays import Floats, Ints
from railgraph.errors import NoPlanError
from railgraph.retiming.options import Options
from railgraph.retiming.plan import shifted
from railgraph.retiming.search import Retimed, retime
from railgraph.retiming.trips import Pool, Trips
from railgraph.rotations.flow.empty_runs import EmptyRuns
from railgraph.rotations.flow.instance import Instance
from railgraph.rotations.flow.objective import Incumbent
from railgraph.rotations.problem import runs_of, through_of
from railgraph.rotations.search import Search
from railgraph.solving.limits import Limits
from railgraph.solving.stopping import StoppedError
from railgraph.timetable.rules import ready_after_s


def retimed(instance: Instance, seed: int, limits: Limits) -> Retimed:
    """The best shifts, with their bounds."""
    problem = instance.problem

    def fleet(seconds: Ints, own_limits: Limits) -> tuple[float, float]:
        incumbent = Incumbent(Instance(shifted(problem, seconds), instance.settings))
        search = Search(
            incumbent, own_limits, seed, is_enough=lambda: incumbent.has_settled("units")
        )
        try:
            with limits.enforced(), suppress(StoppedError):
                search.run()
                search.go_on(own_limits)
        except NoPlanError as error:
            return math.inf, math.inf if error.proven else 0
        return incumbent.costs.get("units", math.inf), incumbent.bound("units")

    options = Options(problem, instance.settings, through_of(problem).pairs, problem.runs_on)
    return retime(options, [_pool(instance, pools) for pools in instance.families], fleet, limits)


def _pool(instance: Instance, pools: Ints) -> Pool:
    """Pools that may run the same service count as one. Depots, chargers and slots only lie on the way."""
    members = instance.open_to(pools)
    every = instance.trips.take(members)
    empty_runs = EmptyRuns(instance, pools, every)
    stops = [*empty_runs.depots, *empty_runs.chargers, *empty_runs.origin[every.is_visit]]
    # A train that splits or joins has no turnaround.
    spared_s = empty_runs.turnarounds_s[empty_runs.destination] * instance.is_tied[1, members]
    trips = Trips(
        service=runs_of(instance.problem).activity[every.first],
        origin=empty_runs.origin,
        destination=empty_runs.destination,
        departure_s=every.departure_s,
        arrival_s=every.departure_s + every.duration_s - spared_s,
        least=every.least,
        most=every.most,
    )
    has_limit = not (stops or instance.is_tied.any())
    wait_s = empty_runs.longest_wait_s if has_limit else math.inf
    return Pool(trips.take(~every.is_visit), _ready_s(empty_runs, stops), wait_s, instance.period_s)


def _ready_s(empty_runs: EmptyRuns, stops: list[int]) -> Floats:
    """By way of any of these stations, if that is quicker."""
    seconds = np.where(empty_runs.allowed, empty_runs.seconds, np.inf)
    for stop in set(stops):
        seconds = np.minimum(seconds, seconds[:, [stop]] + seconds[stop])
    ready_s = ready_after_s(
        empty_runs.turnarounds_s[:, None], np.nan_to_num(seconds, posinf=0).astype(np.int64)
    )
    return np.where(np.isfinite(seconds), ready_s, np.inf)
