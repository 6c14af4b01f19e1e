"""The pairs that get vehicles, and the loads that their routes put on links and stations."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints, sums
from railgraph.capacity.elements import Links, Stations
from railgraph.capacity.problem import Problem, Settings, free_times, open_links, shortest_by
from railgraph.graph import Paths, Routes, simple_routes
from railgraph.graph.private import cheapest_routes
from railgraph.solving.matrices import sum_by


@dataclass(frozen=True, eq=False)
class RouteFlows:
    """Routes as links, each with its row among the problem's pairs and its vehicles an hour."""

    links: Paths
    pair: Ints
    vehicles: Floats

    @classmethod
    def joined(cls, parts: list[Self], weights: list[float]) -> Self:
        """The weighted sum, with each route once."""
        total: dict[tuple[int, tuple[int, ...]], float] = defaultdict(float)
        for part, weight in zip(parts, weights, strict=True):
            rows = zip(part.pair.tolist(), part.links.tolist(), part.vehicles.tolist(), strict=True)
            for pair, links, vehicles in rows:
                total[pair, tuple(links)] += weight * vehicles
        routes = sorted(total)
        return cls(
            Paths.from_lists(links for _, links in routes),
            np.array([pair for pair, _ in routes], int),
            np.array([total[route] for route in routes]),
        )

    def take(self, kept: Bools) -> "RouteFlows":
        """Some of the routes."""
        return RouteFlows(self.links[kept], self.pair[kept], self.vehicles[kept])


def route_km(problem: Problem, flows: RouteFlows) -> Floats:
    """The length of each route."""
    return sums(flows.links.owners, problem.km[flows.links.values], len(flows.pair))


def route_stops(problem: Problem, flows: RouteFlows) -> Paths:
    """Each route as stations, both ends included."""
    _, heads = problem.links.T
    origins, _ = problem.pairs.T
    offsets = flows.links.offsets
    stations = np.insert(heads[flows.links.values], offsets[:-1], origins[flows.pair])
    return Paths(offsets + np.arange(len(offsets)), stations)


def _vehicles(problem: Problem, settings: Settings) -> Floats:
    """By pair, an hour."""
    exact = problem.passengers / settings.seats
    up = np.ceil(exact - 1e-9)
    full_enough = exact >= settings.min_load_factor * up - 1e-9
    vehicles = np.where(full_enough, up, np.floor(exact + 1e-9))
    return np.where(vehicles >= settings.min_frequency, vehicles, 0)


class Traffic:
    """``served`` are the rows of the pairs with vehicles, and ``open`` the links that they may use.

    ``leaving`` and ``ending`` are vehicles by station, and ``calling`` the load that they make. A
    station's whole load is ``idle + per_flow @ link_flow``.
    """

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.problem = problem
        self.settings = settings
        self.vehicles = _vehicles(problem, settings)
        self.links = Links(problem, settings, settings.whole_tracks)
        self.free_time = free_times(problem, settings)
        self.stations = Stations(problem, settings)
        self.served = np.flatnonzero(self.vehicles)
        self.open = np.flatnonzero(open_links(problem))
        size = len(problem.stations)
        origin, destination = problem.pairs.T
        self.leaving = sums(origin, self.vehicles, size)
        self.ending = sums(destination, self.vehicles, size)
        _, heads = problem.links.T
        self.entering = sum_by(heads, size)
        self.calling = (self.leaving + self.ending) * settings.calling_s / 3600
        self.idle = self.calling - self.ending * settings.through_s / 3600
        self.per_flow = self.entering * (settings.through_s / 3600)

    def _flows(self, routes: Routes) -> RouteFlows:
        """Routes that a kernel found for the served pairs on the open links, each with all its pair's vehicles."""
        pair = self.served[routes.pair]
        links = Paths(routes.arcs.offsets, self.open[routes.arcs.values])
        return RouteFlows(links, pair, self.vehicles[pair])

    @cached_property
    def quickest(self) -> Floats:
        """The least ``free_time`` between any two stations; detours are measured against it."""
        return shortest_by(self.problem, self.free_time)

    def within_detour(self, flows: RouteFlows) -> Bools:
        """Which routes are allowed."""
        origin, destination = self.problem.pairs[flows.pair].T
        time = sums(flows.links.owners, self.free_time[flows.links.values], len(flows.pair))
        quickest = np.minimum(self.quickest[origin, destination], 1e100)
        return time <= self.settings.detour * quickest * (1 + 1e-9)

    def cheapest(self, prices: Floats) -> RouteFlows:
        """Every vehicle on its cheapest allowed route at these prices per link."""
        problem = self.problem
        routes = cheapest_routes(
            arcs=problem.links[self.open],
            nodes=len(problem.stations),
            pairs=problem.pairs[self.served],
            lengths=self.free_time[self.open],
            prices=np.clip(prices[self.open], 1e-12, 1e200),
            detour=self.settings.detour,
        )
        return self._flows(routes)

    def all_routes(self, most: int) -> RouteFlows:
        """Every route within the detour. Raises :class:`LimitError` if there are more than ``most``."""
        problem = self.problem
        routes = simple_routes(
            problem.links[self.open],
            problem.pairs[self.served],
            self.free_time[self.open],
            detour=self.settings.detour,
            num_nodes=len(problem.stations),
            max_routes=most,
        )
        return self._flows(routes)

    def scaled_to_demand(self, flows: RouteFlows) -> RouteFlows:
        """Take out a solver's tolerance, and spread what was on routes that have been dropped."""
        routed = sums(flows.pair, flows.vehicles, len(self.vehicles))
        vehicles = flows.vehicles * self.vehicles[flows.pair] / routed[flows.pair]
        return replace(flows, vehicles=vehicles)

    def link_flow(self, flows: RouteFlows) -> Floats:
        """Vehicles an hour by link."""
        return sums(flows.links.values, flows.vehicles[flows.links.owners], len(self.problem.km))

    def station_load(self, link_flow: Floats) -> Floats:
        """The platforms kept busy, by station."""
        return np.maximum(self.idle + self.per_flow @ link_flow, self.calling)

    def cost(self, link_flow: Floats) -> float:
        """The exact cost with every element at its best size."""
        load = self.station_load(link_flow)
        of_links = self.links.cost(link_flow, self.links.best(link_flow))
        of_stations = self.stations.cost(load, self.stations.best(load))
        return float(of_links.sum() + of_stations.sum())

    def most_flow(self) -> Floats:
        """By link, the vehicles of all pairs whose detour might allow it."""
        problem = self.problem
        vehicles = self.vehicles[self.served]
        if len(self.open) * len(vehicles) > 2e8:
            return open_links(problem) * vehicles.sum()
        origin, destination = problem.pairs[self.served].T
        time = self.quickest
        longest = np.minimum(time[origin, destination] * self.settings.detour * (1 + 1e-9), 1e300)
        most = np.zeros(len(problem.km))
        for link, (tail, head) in zip(self.open, problem.links[self.open], strict=True):
            near = time[origin, tail] + self.free_time[link] + time[head, destination] <= longest
            most[link] = vehicles[near & (origin != head) & (destination != tail)].sum()
        return most

    def most_load(self, most_flow: Floats) -> Floats:
        """By station; no vehicle passes one twice."""
        through = np.minimum(
            self.entering @ most_flow - self.ending,
            self.vehicles.sum() - self.leaving - self.ending,
        )
        return self.calling + np.maximum(through, 0) * self.settings.through_s / 3600
