"""A relaxation without station limits: a flow over (request, pickup time) with a side constraint.

It can have millions of arcs and is little more than their incidence matrix, so it goes to HiGHS as that.
"""

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from railgraph.base.arrays import Floats, Ints, ends_of_runs
from railgraph.graph import TimeSpace
from railgraph.pods.flow import CarrierFlow
from railgraph.pods.timing import Timing
from railgraph.solving.form import StandardForm


class _Jobs(NamedTuple):
    """Ways to handle a request: when it starts, when its carrier is ``free`` again, and its cost."""

    request: Ints
    pickup: Ints
    free: Ints
    cost: Floats


class _EmptyRuns(NamedTuple):
    """From where and when a carrier is free, to where and when a job starts."""

    here: Ints
    leaves: Ints
    there: Ints
    arrives: Ints


class Relaxation(CarrierFlow):
    """Each station has a line of events where carriers become free, and one where jobs start.

    ``coarse`` gives each request its latest pickup and its earliest delivery at once: a weaker
    bound from a much smaller model, whose solutions are not plans.
    """

    def __init__(self, timing: Timing, coarse: bool = False) -> None:
        problem = timing.problem
        carriers = len(problem.carriers)
        jobs = _coarse_jobs(timing) if coarse else _jobs(timing)
        empty_runs = _empty_runs(timing, jobs)
        self.coarse = coarse
        self.graph = _graph(timing, jobs, empty_runs)

        # The graph's trips are the jobs, the empty runs and the carriers' starts. A wait is -1, the last.
        trip = self.graph.link
        others = np.full(len(empty_runs.here) + carriers + 1, -1)
        request = np.append(jobs.request, others)[trip]
        empty_steps = timing.travel[empty_runs.here, empty_runs.there]
        cost = np.concatenate([jobs.cost, empty_steps, np.zeros(carriers + 1)], dtype=float)[trip]
        self.is_start = trip >= len(jobs.request) + len(empty_runs.here)
        self._most = np.where((request >= 0) | self.is_start, 1, carriers)
        # Nothing waits round to the start of the period; a carrier ends wherever it is left.
        tail, head = self.graph.arcs.T
        self._most[(trip < 0) & (head <= tail)] = 0

        super().__init__(problem, request, cost)

    @cached_property
    def form(self) -> StandardForm:
        """No more carriers leave an event than arrive, and a request is served at most once."""
        problem = self.problem
        gain = self.graph.incidence()[self.graph.station < 2 * len(problem.stations)]
        matrix = sparse.vstack([-gain, self.pickups()], "csr")
        side = np.repeat([0, 1], [gain.shape[0], len(problem.requests)])
        return StandardForm.of(self.cost, matrix, side, upper=self._most, whole=True)

    def sequences(self, flow: Ints) -> list[list[int]]:
        """Each carrier's requests in a solution, found by a search back from each job in turn."""
        tails, heads = self.graph.arcs.T
        left = flow.tolist()
        into = defaultdict(list)
        for arc in np.flatnonzero(flow).tolist():
            into[heads[arc]].append(arc)

        def step_back(arc: int) -> int:
            before = next(each for each in into[tails[arc]] if left[each] > 0)
            left[before] -= 1
            return before

        starts = np.flatnonzero(self.is_start).tolist()
        carrier_of = {arc: carrier for carrier, arc in enumerate(starts)}
        jobs: list[list[int]] = [[] for _ in starts]
        chosen = np.flatnonzero((self.request >= 0) & (flow > 0))
        by_time = np.argsort(self.graph.time[tails[chosen]], kind="stable")
        for job in chosen[by_time].tolist():
            arc = step_back(job)
            while not self.is_start[arc] and self.request[arc] < 0:
                arc = step_back(arc)
            carrier_of[job] = carrier_of[arc]
            jobs[carrier_of[job]].append(int(self.request[job]))
        return jobs


def _coarse_jobs(timing: Timing) -> _Jobs:
    request = np.flatnonzero(timing.possible)
    free = timing.delivery(request, timing.first[request]) + timing.settings.pause_steps
    return _Jobs(request, timing.last[request], free, np.zeros(len(request)))


def _jobs(timing: Timing) -> _Jobs:
    request, pickup = timing.pickups()
    delivery = timing.delivery(request, pickup)
    cost = timing.late_pickup_cost(request, pickup) + timing.late_delivery_cost(request, delivery)
    # Of pickups that lead to the same delivery at the same cost, the last serves for all.
    kept = ends_of_runs(request, delivery, cost)
    free = delivery[kept] + timing.settings.pause_steps
    return _Jobs(request[kept], pickup[kept], free, cost[kept])


def _empty_runs(timing: Timing, jobs: _Jobs) -> _EmptyRuns:
    problem = timing.problem
    places = np.append(problem.destination[jobs.request], problem.start)
    times = np.append(jobs.free, np.zeros_like(problem.start))
    here, leaves = np.unique([places, times], axis=1)
    origins = problem.origin[jobs.request]
    parts = [np.zeros((len(_EmptyRuns._fields), 0), int)]
    for there in np.unique(origins):
        starts = np.unique(jobs.pickup[origins == there])
        caught = np.searchsorted(starts, leaves + timing.approach[here, there])
        # Only the last carrier to become free in time for a start needs an arc to it.
        useful = (caught < len(starts)) & ends_of_runs(here, caught)
        arrives = starts[caught[useful]]
        parts.append(
            np.array([here[useful], leaves[useful], np.full(len(arrives), there), arrives])
        )
    return _EmptyRuns(*np.concatenate(parts, axis=1))


def _graph(timing: Timing, jobs: _Jobs, empty_runs: _EmptyRuns) -> TimeSpace:
    """Its stations are the lines where carriers are free, those where jobs start, and the sources."""
    problem = timing.problem
    job_lines = len(problem.stations)
    sources = 2 * len(problem.stations)
    zero = np.zeros_like(problem.start)
    # Jobs end a period later, which is the same node: a coarse one may end before it starts.
    period = timing.horizon + 1
    tail = [job_lines + problem.origin[jobs.request], empty_runs.here, sources + problem.start]
    head = [problem.destination[jobs.request], job_lines + empty_runs.there, problem.start]
    return TimeSpace.on_events(
        np.column_stack([np.concatenate(tail), np.concatenate(head)]),
        departure=np.concatenate([jobs.pickup, empty_runs.leaves, zero]),
        arrival=np.concatenate([jobs.free + period, empty_runs.arrives, zero]),
        period=period,
    )
