"""The decisions of a capacity plan, and the loads, times and queues that follow from them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from railgraph.base.arrays import Floats, sums
from railgraph.capacity.traffic import RouteFlows, Traffic


def _ratio(top: Floats, bottom: Floats, otherwise: float = math.nan) -> Floats:
    return np.divide(top, bottom, out=np.full(np.shape(top), otherwise, float), where=bottom > 0)


@dataclass(frozen=True, eq=False)
class Classes:
    """By station: calling and through vehicles an hour, and the hours that each of them waits."""

    calling: Floats
    through: Floats
    calling_wait_h: Floats
    through_wait_h: Floats


class Design:
    """``flow``, ``tracks`` and ``hours`` are by link; ``load``, ``platforms`` and ``queue`` by station.

    By default every link and station has its best size.
    """

    def __init__(
        self,
        traffic: Traffic,
        flows: RouteFlows,
        tracks: Floats | None = None,
        platforms: Floats | None = None,
    ) -> None:
        self.traffic = traffic
        self.flows = flows
        self.flow = traffic.link_flow(flows)
        self.tracks = traffic.links.best(self.flow) if tracks is None else tracks
        self.hours = traffic.links.hours(self.flow, self.tracks)
        self.load = traffic.station_load(self.flow)
        self.platforms = traffic.stations.best(self.load) if platforms is None else platforms
        self.queue = traffic.stations.queue(self.load, self.platforms)

    @property
    def vehicle_hours(self) -> float:
        """Those spent running and queueing in an hour."""
        return float(self.flow @ self.hours + self.queue.sum())

    def costs(self) -> dict[str, float]:
        """An hour's passenger time, new link and station capacity, and operation."""
        problem = self.traffic.problem
        settings = self.traffic.settings
        new_tracks = np.maximum(self.tracks - problem.tracks, 0)
        new_platforms = np.maximum(self.platforms - problem.platforms, 0)
        return {
            "passenger": settings.seat_hour_cost * settings.seats * self.vehicle_hours,
            "link": float(settings.track_km_cost * problem.km @ new_tracks),
            "station": float(settings.platform_cost * new_platforms.sum()),
            "operation": settings.seat_km_cost * float(settings.seats * self.flow @ problem.km),
        }

    @property
    def carried(self) -> Floats:
        """The passengers of each pair that get a seat."""
        seats = self.traffic.vehicles * self.traffic.settings.seats
        return np.minimum(self.traffic.problem.passengers, seats)

    @property
    def link_utilisation(self) -> Floats:
        """NaN where there is no track."""
        return _ratio(self.flow, self.traffic.settings.track_capacity * self.tracks)

    @property
    def station_utilisation(self) -> Floats:
        """NaN where there is no platform."""
        return _ratio(self.load, self.platforms)

    @cached_property
    def classes(self) -> Classes:
        """The two classes of vehicles at the stations."""
        traffic = self.traffic
        calling = traffic.leaving + traffic.ending
        through = np.maximum(traffic.entering @ self.flow - traffic.ending, 0)
        mean_wait = _ratio(self.queue, calling + through, 0)
        use = np.minimum(_ratio(self.load, self.platforms, 1), 1 - 1e-9)
        # Priority moves delay from through vehicles to calling ones, and leaves the total as it is.
        overtakes = traffic.settings.overtaking & (self.platforms > 2)
        calling_wait = mean_wait / (1 - overtakes * use * _ratio(through, calling + through, 0))
        return Classes(calling, through, calling_wait, calling_wait * (1 - overtakes * use))

    @cached_property
    def route_minutes(self) -> Floats:
        """Running and queueing, by route."""
        problem = self.traffic.problem
        calling = self.classes.calling_wait_h
        through = self.classes.through_wait_h
        origin, destination = problem.pairs[self.flows.pair].T
        _, heads = problem.links.T
        links = self.flows.links
        by_link = self.hours + through[heads]
        hours = sums(links.owners, by_link[links.values], len(links))
        # The last link was counted as if the vehicle ran through.
        return 60 * (
            hours + calling[origin] + calling[destination] - np.nan_to_num(through[destination])
        )

    @cached_property
    def pair_minutes(self) -> Floats:
        """The same on average by pair; NaN without vehicles."""
        flows = self.flows
        pairs = len(self.traffic.problem.pairs)
        total = sums(flows.pair, flows.vehicles * self.route_minutes, pairs)
        return _ratio(total, sums(flows.pair, flows.vehicles, pairs))
