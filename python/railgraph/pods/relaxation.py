"""The problem without station limits: a small flow over (request, pickup time)."""

from collections import defaultdict

import numpy as np

from railgraph.base.arrays import Floats, Ints
from railgraph.graph import TimeSpace
from railgraph.pods.flow import Flow
from railgraph.pods.timing import Timing
from railgraph.solving.milp import entries


class Relaxation(Flow):
    """Each station has a line of events where carriers become free, and one where jobs start.

    ``coarse`` gives each request its latest pickup and its earliest delivery at once: a weaker
    bound from a much smaller model, whose solutions are not plans.
    """

    def __init__(self, timing: Timing, coarse: bool = False) -> None:
        problem = timing.problem
        size = len(timing.problem.stations)
        self.coarse = coarse
        if coarse:
            request: Ints = np.flatnonzero(timing.possible)
            pickup = timing.last[request]
            delivery = timing.delivery(request, timing.first[request])
            penalty = np.zeros(len(request))
        else:
            request, pickup = timing.pickups()
            delivery = timing.delivery(request, pickup)
            penalty = timing.penalty(request, pickup, 1) + timing.penalty(request, delivery, 3)
            # Of pickups that lead to the same delivery at the same cost, the last serves for all.
            kept = np.append((np.diff([request, delivery, penalty]) != 0).any(axis=0), True)[
                : len(request)
            ]
            request = request[kept]
            pickup = pickup[kept]
            delivery = delivery[kept]
            penalty = penalty[kept]
        free = delivery + timing.settings.pause_steps
        freed = np.unique(
            [
                np.append(problem.destination[request], problem.start),
                np.append(free, 0 * problem.start),
            ],
            axis=1,
        )
        moves = []
        for origin in np.unique(problem.origin[request]):
            starts = np.unique(pickup[problem.origin[request] == origin])
            caught = np.searchsorted(starts, freed[1] + timing.approach[freed[0], origin])
            # Only the last carrier to become free in time for a start needs an arc to it.
            useful = (caught < len(starts)) & np.append(
                (np.diff([freed[0], caught]) != 0).any(axis=0), True
            )
            moves.append(
                np.array([*freed[:, useful], np.full(useful.sum(), origin), starts[caught[useful]]])
            )
        here, leaves, there, arrives = np.concatenate([np.zeros((4, 0), int), *moves], axis=1)
        # Stations 0..size are the lines where carriers are free; the rest are where jobs start.
        # Jobs end a period later, which is the same node: a coarse one may end before it starts.
        period = timing.horizon + 1
        trips = np.concatenate(
            [
                [problem.origin[request] + size, problem.destination[request]],
                [here, there + size],
                [problem.start + 2 * size, problem.start],
            ],
            axis=1,
        )
        times = np.concatenate(
            [[pickup, free + period], [leaves, arrives], 0 * np.array([problem.start] * 2)], axis=1
        )
        self.graph = graph = TimeSpace.on_events(trips.T, times[0], times[1], period=period)
        trip = graph.link
        job = (graph.link >= 0) & (graph.link < len(request))
        self.sources = trip >= len(request) + len(here)
        # Nothing waits round to the start of the period; a carrier ends wherever it is left.
        wraps = (trip < 0) & (graph.arcs[:, 1] <= graph.arcs[:, 0])
        self.request = np.where(job, np.append(request, -1)[np.where(job, trip, -1)], -1)
        cost = np.concatenate([penalty, problem._travel[here, there], 0 * problem.start, [0]])[trip]
        balance = graph.incidence()[graph.station < 2 * size]
        once = entries(self.request[job], np.flatnonzero(job), (len(problem.requests), len(trip)))
        self.carriers = len(problem.carriers)
        upper = np.where(wraps, 0, np.where(job | self.sources, 1, self.carriers))
        super().__init__(
            problem.priority @ once, cost, upper, [(balance, ">=", 0), (once, "<=", 1)]
        )

    def sequences(self, x: Floats) -> list[list[int]]:
        """Each carrier's requests in a solution, found by a search back from each job in turn."""
        arcs = self.graph.arcs.tolist()
        flow = x.round().astype(int).tolist()
        into = defaultdict(list)
        for arc in np.flatnonzero(flow).tolist():
            into[arcs[arc][1]].append(arc)
        jobs: list[list[int]] = [[] for _ in range(self.carriers)]
        ended = {arc: carrier for carrier, arc in enumerate(np.flatnonzero(self.sources).tolist())}
        chosen = np.flatnonzero((self.request >= 0) & (x > 0.5))
        for job in chosen[
            np.argsort(self.graph.time[self.graph.arcs[chosen, 0]], kind="stable")
        ].tolist():
            arc = job
            while arc == job or not (self.sources[arc] or self.request[arc] >= 0):
                arc = next(each for each in into[arcs[arc][0]] if flow[each] > 0)
                flow[arc] -= 1
            ended[job] = ended[arc]
            jobs[ended[job]].append(int(self.request[job]))
        return jobs
