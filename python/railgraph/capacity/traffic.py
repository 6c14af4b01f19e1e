"""The pairs that get vehicles, and the loads that their routes put on links and stations."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from railgraph.base.arrays import Floats, Ints, sums
from railgraph.capacity.elements import Links, Stations
from railgraph.capacity.problem import Problem, Settings
from railgraph.graph import Paths, Routes
from railgraph.graph.private import cheapest_routes
from railgraph.solving.milp import entries


@dataclass(frozen=True, eq=False)
class Flows:
    """Routes as links, each with its row among the problem's pairs and its vehicles an hour."""

    links: Paths
    pair: Ints
    vehicles: Floats

    @classmethod
    def joined(cls, parts: list[Self], weights: list[float]) -> Self:
        """The weighted sum, with each route once."""
        total: dict[tuple[int, ...], float] = {}
        for part, weight in zip(parts, weights, strict=True):
            for pair, links, vehicles in zip(
                part.pair.tolist(), part.links.tolist(), part.vehicles.tolist(), strict=True
            ):
                total[pair, *links] = total.get((pair, *links), 0) + weight * vehicles
        keys = sorted(total)
        return cls(
            Paths.from_lists(key[1:] for key in keys),
            np.array([key[0] for key in keys], int),
            np.array([total[key] for key in keys]),
        )


class Traffic:
    """``served`` are the rows of the pairs with vehicles. A station's load is ``idle + per_flow @ flows``."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.problem = problem
        self.settings = settings
        self.vehicles = settings._vehicles(problem)
        self.links = Links(problem, settings, settings.whole_tracks)
        self.stations = Stations(problem, settings)
        self.served = np.flatnonzero(self.vehicles)
        self.open = np.flatnonzero(problem._open)
        size = len(problem.stations)
        self.leaving, self.ending = (sums(end, self.vehicles, size) for end in problem.pairs.T)
        self.entering: Any = entries(
            problem.links[:, 1], np.arange(len(problem.km)), (size, len(problem.km))
        )
        self.calling = (self.leaving + self.ending) * settings.calling_s / 3600
        self.idle = self.calling - self.ending * settings.through_s / 3600
        self.per_flow = self.entering * (settings.through_s / 3600)

    def flows(self, routes: Routes) -> Flows:
        """Routes that a kernel found for the served pairs on the open links, each with all its pair's vehicles."""
        pair = self.served[routes.pair]
        return Flows(
            Paths(routes.arcs.offsets, self.open[routes.arcs.values]), pair, self.vehicles[pair]
        )

    def cheapest(self, prices: Floats) -> Flows:
        """Every vehicle on its cheapest allowed route at these prices per link."""
        problem = self.problem
        prices = np.clip(prices[self.open], 1e-12, 1e200)
        arcs = problem.links[self.open]
        pairs = problem.pairs[self.served]
        return self.flows(
            cheapest_routes(
                arcs,
                len(problem.stations),
                pairs,
                problem.km[self.open],
                prices,
                self.settings.detour,
            )
        )

    def link_flow(self, flows: Flows) -> Floats:
        """Vehicles an hour by link."""
        return sums(flows.links.values, flows.vehicles[flows.links.owners], len(self.problem.km))

    def station_load(self, link_flow: Floats) -> Floats:
        """The platforms kept busy, by station."""
        return np.maximum(self.idle + self.per_flow @ link_flow, self.calling)

    def cost(self, link_flow: Floats) -> float:
        """The exact cost with every element at its best size."""
        loads = [(self.links, link_flow), (self.stations, self.station_load(link_flow))]
        return float(
            sum(elements.cost(load, elements.best(load)).sum() for elements, load in loads)
        )

    def most_flow(self) -> Floats:
        """By link, the vehicles of all pairs whose detour might allow it."""
        problem = self.problem
        (origin, destination) = self.problem.pairs[self.served].T
        vehicles = self.vehicles[self.served]
        most = np.zeros(len(problem.km))
        km = problem._shortest_km()
        if len(self.open) * len(vehicles) > 2e8:
            return problem._open * vehicles.sum()
        longest = np.minimum(km[origin, destination] * self.settings.detour * (1 + 1e-9), 1e300)
        for link, (tail, head) in zip(self.open, problem.links[self.open], strict=True):
            near = km[origin, tail] + problem.km[link] + km[head, destination] <= longest
            most[link] = vehicles[near & (origin != head) & (destination != tail)].sum()
        return most

    def most_load(self, most_flow: Floats) -> Floats:
        """By station; no vehicle passes one twice."""
        through = np.minimum(
            self.entering @ most_flow - self.ending,
            self.vehicles.sum() - self.leaving - self.ending,
        )
        return self.calling + np.maximum(through, 0) * self.settings.through_s / 3600
