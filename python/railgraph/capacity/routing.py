"""Two ways to put vehicle flows into the search's MILP. Both state equations (5) to (7).

Each has a matrix ``per_link`` from its variables to the links, and the ``low`` and ``high`` flow
that it allows on each link.
"""

from collections import defaultdict
from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from railgraph.base.arrays import Bools, Floats, sums
from railgraph.capacity.traffic import RouteFlows, Traffic
from railgraph.graph import Paths
from railgraph.solving.matrices import Matrix, sum_by
from railgraph.solving.program import Program


@dataclass(frozen=True, eq=False)
class Unbuilt:
    """By link: whether it may go without track, and what is 1 if it does."""

    possible: Bools
    chosen: cp.Expression


class ByRoute:
    """A variable per route. It bounds the whole problem only if the routes are ``complete``."""

    def __init__(self, traffic: Traffic, routes: RouteFlows, complete: bool) -> None:
        links = len(traffic.problem.km)
        self.traffic = traffic
        self.routes = routes
        self.complete = complete
        self.per_link: Matrix = routes.links.incidence(links).T
        self.per_pair = sum_by(routes.pair, len(traffic.vehicles))
        # Each pair with each link on any of its routes; it is forced if it is on all of them.
        shared = (self.per_pair @ self.per_link.T).tocoo()
        self.pair, self.link = shared.coords
        self.forced = shared.data == np.bincount(routes.pair, minlength=1)[self.pair]
        vehicles = traffic.vehicles[self.pair]
        self.low = sums(self.link, vehicles * self.forced, links)
        self.high = sums(self.link, vehicles, links)

    def add_to(self, program: Program, unbuilt: Unbuilt) -> cp.Variable:
        """Add the flows and their rules."""
        wanted = self.traffic.vehicles
        flows = program.declare(
            cp.Variable(len(self.routes.pair), name="vehicles", bounds=[0, None])
        )
        program.require("demand is routed", self.per_pair @ flows == wanted)
        # Stating this pair by pair, not only for a link's total, is what makes the relaxation tight.
        optional = ~self.forced & unbuilt.possible[self.link]
        pair = self.pair[optional]
        link = self.link[optional]
        if len(link):
            on_link = (self.per_pair[pair] * self.per_link.tocsr()[link]) @ flows
            built = 1 - unbuilt.chosen[link]
            program.require("vehicles need track", on_link <= cp.multiply(wanted[pair], built))
        return flows

    def decode(self, values: Floats) -> RouteFlows:
        """The routes that carry vehicles."""
        return RouteFlows(self.routes.links, self.routes.pair, values).take(values > 1e-6)


class ByOrigin:
    """A variable per origin and link. It holds every route, also those past the detour."""

    complete = True

    def __init__(self, traffic: Traffic, most_flow: Floats) -> None:
        self.traffic = traffic
        self.low = 0 * most_flow
        self.high = most_flow
        self.tails, self.heads = traffic.problem.links.T
        origins = np.arange(len(traffic.leaving))[:, None]
        useful = (traffic.leaving[origins] > 0) & (most_flow > 0) & (self.heads != origins)
        self.origin, self.link = np.nonzero(useful)
        self.per_link = sum_by(self.link, len(most_flow))

    def add_to(self, program: Program, unbuilt: Unbuilt) -> cp.Variable:
        """Add the flows and their rules."""
        traffic = self.traffic
        size = len(traffic.leaving)
        flows = program.declare(cp.Variable(len(self.link), name="vehicles", bounds=[0, None]))
        # Rows are by origin and station.
        entering = sum_by(self.origin * size + self.heads[self.link], size * size)
        leaving = sum_by(self.origin * size + self.tails[self.link], size * size)
        origin, destination = traffic.problem.pairs.T
        ending = sums(origin * size + destination, traffic.vehicles, size * size)
        starting = np.diag(traffic.leaving).ravel()
        program.require("demand is routed", (entering - leaving) @ flows == ending - starting)
        optional = np.flatnonzero(unbuilt.possible[self.link])
        most = np.minimum(traffic.leaving[self.origin], self.high[self.link])[optional]
        built = 1 - unbuilt.chosen[self.link[optional]]
        program.require("vehicles need track", flows[optional] <= cp.multiply(most, built))
        return flows

    def decode(self, values: Floats) -> RouteFlows:
        """Split each origin's flow into routes: near destinations first, each by the quickest way left."""
        traffic = self.traffic
        time = traffic.quickest
        # By origin and station, the flow left on each link into it.
        into: dict[int, dict[int, dict[int, float]]] = defaultdict(lambda: defaultdict(dict))
        for at in np.flatnonzero(values > 1e-7):
            link = self.link[at]
            into[self.origin[at]][self.heads[link]][link] = values[at]
        routes = []
        pairs = []
        flows = []
        for pair in sorted(traffic.served, key=lambda pair: time[*traffic.problem.pairs[pair]]):
            origin, destination = traffic.problem.pairs[pair]
            own = into[origin]
            left = traffic.vehicles[pair]
            while left > 1e-6 and (route := self._way(own, origin, destination, time[origin])):
                vehicles = min(left, *(own[self.heads[link]][link] for link in route))
                for link in route:
                    own[self.heads[link]][link] -= vehicles
                left -= vehicles
                routes.append(route)
                pairs.append(pair)
                flows.append(vehicles)
        return RouteFlows(Paths.from_lists(routes), np.array(pairs), np.array(flows))

    def _way(
        self, into: dict[int, dict[int, float]], origin: int, destination: int, time_to: Floats
    ) -> list[int]:
        """Links that have flow left, found back from the destination; none if that is a dead end."""
        time = self.traffic.free_time
        route = []
        seen = [destination]
        while seen[-1] != origin:
            with_flow = [link for link, flow in into[seen[-1]].items() if flow > 1e-7]
            ways = [link for link in with_flow if self.tails[link] not in seen]
            if not ways:
                return []
            route.append(min(ways, key=lambda link: time_to[self.tails[link]] + time[link]))
            seen.append(self.tails[route[-1]])
        return route[::-1]
