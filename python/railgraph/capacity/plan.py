"""Routes, the size of every link and station, and what follows from them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from railgraph.base.arrays import Floats, sums
from railgraph.capacity.plot import plot
from railgraph.capacity.problem import Problem, Settings
from railgraph.capacity.traffic import Flows, Traffic
from railgraph.io.frames import frame, named
from railgraph.results.result import Pictures, Result

if TYPE_CHECKING:
    import polars as pl


def sized(
    traffic: Traffic, flows: Flows, tracks: Floats | None = None, platforms: Floats | None = None
) -> Plan:
    """The plan of these flows, with its objective; by default every element has its best size."""
    flow = traffic.link_flow(flows)
    plan = Plan(
        problem=traffic.problem,
        settings=traffic.settings,
        objective=0,
        _traffic=traffic,
        _flows=flows,
        _tracks=traffic.links.best(flow) if tracks is None else tracks,
        _platforms=traffic.stations.best(traffic.station_load(flow))
        if platforms is None
        else platforms,
    )
    return replace(plan, objective=sum(plan.costs.values()))


def _ratio(top: Any, bottom: Any, otherwise: float = math.nan) -> Floats:
    return np.divide(top, bottom, out=np.full(np.shape(top), otherwise, float), where=bottom > 0)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Plan(Result):
    """The objective is the exact hourly cost: the sum of ``costs``."""

    problem: Problem
    settings: Settings
    _traffic: Traffic
    _flows: Flows
    _tracks: Floats
    _platforms: Floats
    _planner = "capacity"
    _title = "Capacity plan"

    @cached_property
    def _flow(self) -> Floats:
        return self._traffic.link_flow(self._flows)

    @cached_property
    def _load(self) -> Floats:
        return self._traffic.station_load(self._flow)

    @cached_property
    def _hours(self) -> Floats:
        return self._traffic.links.hours(self._flow, self._tracks)

    @cached_property
    def _queue(self) -> Floats:
        return self._traffic.stations.queue(self._load, self._platforms)

    @property
    def costs(self) -> dict[str, float]:
        """An hour's ``passenger`` time, new ``link`` and ``station`` capacity, and ``operation``."""
        problem = self.problem
        settings = self.settings
        return {
            "passenger": float(
                settings.seat_hour_cost
                * settings.seats
                * (self._flow @ self._hours + self._queue.sum())
            ),
            "link": float(
                settings.track_km_cost * problem.km @ np.maximum(self._tracks - problem.tracks, 0)
            ),
            "station": float(
                settings.platform_cost * np.maximum(self._platforms - problem.platforms, 0).sum()
            ),
            "operation": settings.seat_km_cost * float(settings.seats * self._flow @ problem.km),
        }

    @property
    def indicators(self) -> dict[str, float]:
        """Vehicles an hour, the ``fleet`` that runs, queues or stands at platforms, seat-km, speed and demand."""
        km = float(self._flow @ self.problem.km)
        busy = float(self._flow @ self._hours + self._queue.sum() + self._load.sum())
        carried = float(self._carried.sum())
        return {
            "vehicles_per_hour": float(self._traffic.vehicles.sum()),
            "fleet": float(np.ceil(busy - 1e-9)),
            "seat_km": km * self.settings.seats,
            "speed_kmh": km / busy if busy else 0.0,
            "carried": carried,
            "unserved": float(self.problem.passengers.sum()) - carried,
            "track_km": float(self._tracks @ self.problem.km),
            "platforms": float(self._platforms.sum()),
        }

    @property
    def _carried(self) -> Floats:
        return np.minimum(self.problem.passengers, self._traffic.vehicles * self.settings.seats)

    @cached_property
    def _classes(self) -> tuple[Floats, Floats, Floats, Floats]:
        """By station: calling and through vehicles, and the hours that each of them waits."""
        traffic = self._traffic
        calling = traffic.leaving + traffic.ending
        through = np.maximum(traffic.entering @ self._flow - traffic.ending, 0)
        wait = _ratio(self._queue, calling + through, 0)
        use = np.minimum(_ratio(self._load, self._platforms, 1), 1 - 1e-9)
        # Priority moves delay from through vehicles to calling ones, and leaves the total as it is.
        overtakes = self.settings.overtaking & (self._platforms > 2)
        calling_wait = wait / (1 - overtakes * use * _ratio(through, calling + through, 0))
        return calling, through, calling_wait, calling_wait * (1 - overtakes * use)

    @cached_property
    def _minutes(self) -> tuple[Floats, Floats]:
        """Running and queueing, by route and on average by pair."""
        flows = self._flows
        (*_, calling, through) = self._classes
        problem = self.problem
        origin, destination = problem.pairs[flows.pair].T
        links = flows.links.values
        hours = sums(
            flows.links.owners, self._hours[links] + through[problem.links[links, 1]], len(origin)
        )
        minutes = 60 * (
            hours + calling[origin] + calling[destination] - np.nan_to_num(through[destination])
        )
        total, vehicles = (
            sums(flows.pair, flows.vehicles * each, len(problem.pairs)) for each in (minutes, 1)
        )
        return minutes, _ratio(total, vehicles)

    def tables(self) -> dict[str, pl.DataFrame]:
        """``tracks`` by link, ``platforms`` by station, ``trips`` by pair, ``routes``, and their ``route_stops``."""
        problem = self.problem
        flows = self._flows
        (calling, through, *waits) = self._classes
        tracks = {
            "km": problem.km,
            "tracks": self._tracks,
            "vehicles": self._flow,
            "utilisation": self._utilisation,
        }
        platforms = {
            "platforms": self._platforms.astype(int),
            "utilisation": _ratio(self._load, self._platforms),
            "calling": calling,
            "through": through,
        }
        platforms |= {"calling_delay_s": 3600 * waits[0], "through_delay_s": 3600 * waits[1]}
        trips = {
            "passengers": problem.passengers,
            "carried": self._carried,
            "vehicles": self._traffic.vehicles,
            "minutes": self._minutes[1],
        }
        trips |= {
            "today_min": problem.today_min,
            "saving_min": problem.today_min - self._minutes[1],
        }
        km = sums(flows.links.owners, problem.km[flows.links.values], len(flows.pair))
        number = np.arange(len(flows.pair)) + 1
        routes = {
            "route": number,
            **problem._ends(problem.pairs[flows.pair], "origin", "destination"),
        }
        stops = np.insert(
            problem.links[flows.links.values, 1],
            flows.links.offsets[:-1],
            problem.pairs[flows.pair, 0],
        )
        return {
            "tracks": frame(
                problem._ends(problem.links, "from", "to")
                | tracks
                | {"minutes": np.where(self._tracks > 0, 60 * self._hours, np.nan)}
            ),
            "platforms": frame({"station": problem.stations, **platforms}),
            "trips": frame(problem._ends(problem.pairs, "origin", "destination") | trips),
            "routes": frame(
                routes | {"vehicles": flows.vehicles, "km": km, "minutes": self._minutes[0]}
            ),
            "route_stops": frame(
                {
                    "route": np.repeat(number, flows.links.lengths + 1),
                    "station": named(problem.stations, stops),
                }
            ),
        }

    @property
    def _utilisation(self) -> Floats:
        return _ratio(self._flow, self.settings.track_capacity * self._tracks)

    def _saving_min(self) -> float | None:
        """Per passenger, over the carried pairs that have a time for today."""
        saving = self.problem.today_min - self._minutes[1]
        known = np.isfinite(saving)
        return (
            float(np.average(saving[known], weights=self._carried[known]))
            if self._carried[known].any()
            else None
        )

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        return super().to_dict() | {
            "costs": self.costs,
            **self.indicators,
            "saving_min": self._saving_min(),
        }

    def _figures(self) -> dict[str, str]:
        each = self.indicators
        saving = self._saving_min()
        figures = {
            "Cost an hour": f"{self.objective:,.2f}",
            "Status": self._proof(2),
            "Components": ", ".join(f"{name} {cost:,.0f}" for name, cost in self.costs.items()),
            "Capacity": (
                f"{each['track_km']:,.1f} km of "
                f"{'whole' if self.settings.whole_tracks else 'fractional'} track, "
                f"{each['platforms']:,.0f} platforms"
            ),
            "Service": (
                f"{each['vehicles_per_hour']:,.0f} vehicles an "
                f"hour from a fleet of {each['fleet']:,.0f}; "
                f"{each['seat_km']:,.0f} seat-km at {each['speed_kmh']:.0f} km/h"
            ),
            "Passengers": f"{each['carried']:,.0f} carried, {each['unserved']:,.0f} unserved",
        }
        return figures | (
            {}
            if saving is None
            else {
                "Against today": (
                    f"{abs(saving):.1f} min {'faster' if saving >= 0 else 'slower'} per passenger"
                )
            }
        )

    def _pictures(self) -> Pictures:
        return {"Capacity and utilisation": partial(plot, self)}
