"""Two ways to put vehicle flows into the MILP."""

from collections import defaultdict
from typing import Any

import numpy as np

from railgraph.base.arrays import Floats, sums
from railgraph.capacity.traffic import Flows, Traffic
from railgraph.graph import Paths
from railgraph.solving.milp import Block, Program, entries


class ByRoute:
    """A variable per route. It bounds the whole problem only if the routes are ``complete``."""

    def __init__(self, traffic: Traffic, routes: Flows, complete: bool) -> None:
        self.traffic = traffic
        self.routes = routes
        self.complete = complete
        self.per_link: Any = routes.links.incidence(len(traffic.problem.km)).T
        self.per_pair = entries(
            routes.pair, np.arange(len(routes.pair)), (len(traffic.vehicles), len(routes.pair))
        )
        shared = (self.per_pair @ self.per_link.T).tocoo()
        self.pair, self.link = shared.coords
        self.forced = shared.data == np.bincount(routes.pair, minlength=1)[self.pair]
        each = traffic.vehicles[self.pair]
        self.low, self.high = (
            sums(self.link, each * counted, len(traffic.problem.km)) for counted in (self.forced, 1)
        )

    def add_to(self, program: Program, chosen: Block, unbuilt: Any) -> Block:
        """``unbuilt @ chosen`` is 1 for each link that gets no track."""
        flows = program.variables(np.zeros(len(self.routes.pair)))
        vehicles = self.traffic.vehicles
        program.require({flows: self.per_pair}, "==", vehicles)
        # Stating this pair by pair, not only for a link's total, is what makes the relaxation tight.
        optional = ~self.forced & (unbuilt.sum(axis=1)[self.link] > 0)
        pair = self.pair[optional]
        link = self.link[optional]
        program.require(
            {
                flows: self.per_pair[pair] * self.per_link.tocsr()[link],
                chosen: unbuilt[link] * vehicles[pair, None],
            },
            "<=",
            vehicles[pair],
        )
        return flows

    def decode(self, values: Floats) -> Flows:
        """The routes that carry vehicles."""
        return Flows(
            self.routes.links[values > 1e-6], self.routes.pair[values > 1e-6], values[values > 1e-6]
        )


class ByOrigin:
    """A variable per origin and link. It holds every route, also those past the detour."""

    complete = True

    def __init__(self, traffic: Traffic, most_flow: Floats) -> None:
        self.traffic = traffic
        self.low = 0 * most_flow
        self.high = most_flow
        links = traffic.problem.links
        self.origin, self.link = np.nonzero(
            (traffic.leaving[:, None] > 0)
            & (most_flow > 0)
            & (links[:, 1] != np.arange(len(traffic.leaving))[:, None])
        )
        self.per_link = entries(self.link, np.arange(len(self.link)), (len(links), len(self.link)))

    def add_to(self, program: Program, chosen: Block, unbuilt: Any) -> Block:
        """``unbuilt @ chosen`` is 1 for each link that gets no track."""
        traffic = self.traffic
        problem = self.traffic.problem
        size = len(self.traffic.leaving)
        flows = program.variables(np.zeros(len(self.link)))
        column = np.arange(len(self.link))
        tails, heads = (
            entries(self.origin * size + end, column, (size * size, len(column)))
            for end in problem.links[self.link].T
        )
        arriving = (
            sums(problem.pairs[:, 0] * size + problem.pairs[:, 1], traffic.vehicles, size * size)
            - np.diag(traffic.leaving).ravel()
        )
        program.require({flows: heads - tails}, "==", arriving)
        optional = np.flatnonzero(unbuilt.sum(axis=1)[self.link] > 0)
        most = np.minimum(traffic.leaving[self.origin], self.high[self.link])[optional]
        program.require(
            {
                flows: entries(np.arange(len(most)), optional, (len(most), len(column))),
                chosen: unbuilt[self.link[optional]] * most[:, None],
            },
            "<=",
            most,
        )
        return flows

    def decode(self, values: Floats) -> Flows:
        """Split each origin's flow into routes: near destinations first, each by the shortest way left."""
        traffic = self.traffic
        problem = self.traffic.problem
        km = self.traffic.problem._shortest_km()
        into: dict[tuple[int, int], dict[int, float]] = defaultdict(dict)
        for at in np.flatnonzero(values > 1e-7):
            into[self.origin[at], problem.links[self.link[at], 1]][self.link[at]] = values[at]
        found = []
        for pair in sorted(traffic.served, key=lambda pair: km[tuple(problem.pairs[pair])]):
            (origin, destination) = problem.pairs[pair]
            left = traffic.vehicles[pair]
            while left > 1e-6:
                route = []
                seen = [destination]
                while seen[-1] != origin and (
                    ways := [
                        a
                        for a, flow in into[origin, seen[-1]].items()
                        if flow > 1e-7 and problem.links[a, 0] not in seen
                    ]
                ):
                    route.append(
                        min(
                            ways,
                            key=lambda link: km[origin, problem.links[link, 0]] + problem.km[link],
                        )
                    )
                    seen.append(problem.links[route[-1], 0])
                if seen[-1] != origin:
                    break
                vehicles = min(
                    left,
                    *(into[origin, head][link] for head, link in zip(seen, route, strict=False)),
                )
                for head, link in zip(seen, route, strict=False):
                    into[origin, head][link] -= vehicles
                left -= vehicles
                found.append((route[::-1], pair, vehicles))
        routes, pairs, flows = zip(*found, strict=True)
        return Flows(Paths.from_lists(routes), np.array(pairs), np.array(flows))
