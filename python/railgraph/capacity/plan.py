"""Routes, and the size of every link and station."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from railgraph.base.wording import counted
from railgraph.capacity.design import Design
from railgraph.capacity.problem import Problem, Settings, matrix_rows_of
from railgraph.capacity.traffic import route_km, route_stops
from railgraph.io.frames import frame, named
from railgraph.io.names import with_names
from railgraph.results.result import Result
from railgraph.timetable.links import link_ends

if TYPE_CHECKING:
    import polars as pl


def designed(design: Design) -> Plan:
    """The plan of these decisions, with its objective."""
    return Plan(
        problem=design.traffic.problem,
        settings=design.traffic.settings,
        objective=sum(design.costs().values()),
        _design=design,
    )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Plan(Result):
    """The tracks, the platforms and the vehicles' routes. The objective is the sum of :attr:`costs`, an hour.

    It also has the attributes of :class:`railgraph.Result`.

    Attributes
    ----------
    problem
        The input that the plan is for.

    Examples
    --------
    >>> from railgraph import capacity
    >>> problem = capacity.grid_network(4, trips=2000)
    >>> plan = capacity.solve(problem)
    >>> list(plan.tables())
    ['tracks', 'platforms', 'trips', 'routes', 'route_stops']
    """

    problem: Problem
    settings: Settings
    _design: Design
    _planner = "capacity"
    _title = "Capacity plan"

    @property
    def costs(self) -> dict[str, float]:
        """An hour's ``passenger`` time, new ``link`` and ``station`` capacity, and ``operation``."""
        return self._design.costs()

    @property
    def indicators(self) -> dict[str, float]:
        """Vehicles an hour, the ``fleet`` that runs, queues or stands at platforms, seat-km, speed and demand."""
        design = self._design
        vehicle_km = float(design.flow @ self.problem.km)
        busy = float(design.vehicle_hours + design.load.sum())
        carried = float(design.carried.sum())
        return {
            "vehicles_per_hour": float(design.traffic.vehicles.sum()),
            "fleet": float(np.ceil(max(busy - 1e-9, 0))),
            "seat_km": vehicle_km * self.settings.seats,
            "speed_kmh": vehicle_km / busy if busy else 0.0,
            "carried": carried,
            "unserved": float(self.problem.passengers.sum()) - carried,
            "track_km": float(design.tracks @ self.problem.km),
            "platforms": float(design.platforms.sum()),
        }

    def tables(self) -> dict[str, pl.DataFrame]:
        """``tracks`` by link, ``platforms`` by station, ``trips`` by pair, ``routes``, and their ``route_stops``."""
        problem = self.problem
        design = self._design
        flows = design.flows
        tracks = {
            **link_ends(problem.stations, problem.links),
            "km": problem.km,
            "tracks": design.tracks,
            "vehicles": design.flow,
            "utilisation": design.link_utilisation,
            "minutes": np.where(design.tracks > 0, 60 * design.hours, np.nan),
        }
        platforms = {
            "station": problem.stations,
            "platforms": design.platforms.astype(int),
            "utilisation": design.station_utilisation,
            "calling": design.classes.calling,
            "through": design.classes.through,
            "calling_delay_s": 3600 * design.classes.calling_wait_h,
            "through_delay_s": 3600 * design.classes.through_wait_h,
        }
        trips = {
            **link_ends(problem.stations, problem.pairs, "origin", "destination"),
            "passengers": problem.passengers,
            "carried": design.carried,
            "vehicles": design.traffic.vehicles,
            "minutes": design.pair_minutes,
            "today_min": problem.today_min,
            "saving_min": problem.today_min - design.pair_minutes,
        }
        routes = {
            "route": np.arange(len(flows.pair)) + 1,
            **link_ends(problem.stations, problem.pairs[flows.pair], "origin", "destination"),
            "vehicles": flows.vehicles,
            "km": route_km(problem, flows),
            "minutes": design.route_minutes,
        }
        stops = route_stops(problem, flows)
        by_stop = {"route": stops.owners + 1, "station": named(problem.stations, stops.values)}
        tables = {
            "tracks": frame(tracks),
            "platforms": frame(platforms),
            "trips": frame(trips),
            "routes": frame(routes),
            "route_stops": frame(by_stop),
        }
        return with_names(problem, tables)

    def _saving_min(self) -> float | None:
        """Per passenger, over the carried pairs that have a time for today."""
        saving = self.problem.today_min - self._design.pair_minutes
        known = np.isfinite(saving)
        carried = self._design.carried[known]
        return float(np.average(saving[known], weights=carried)) if carried.any() else None

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        return super().to_dict() | {
            "costs": self.costs,
            **self.indicators,
            "saving_min": self._saving_min(),
        }

    def _figures(self) -> dict[str, str]:
        each = self.indicators
        kind = "whole" if self.settings.whole_tracks else "fractional"
        track = f"{each['track_km']:,.1f} km of {kind} track"
        vehicles = f"{counted(round(each['vehicles_per_hour']), 'vehicle')} an hour"
        running = f"{each['seat_km']:,.0f} seat-km at {each['speed_kmh']:.0f} km/h"
        figures = {
            "Cost an hour": f"{self.objective:,.2f}",
            "Status": self._proof(2),
            "Components": ", ".join(f"{name} {cost:,.0f}" for name, cost in self.costs.items()),
            "Capacity": f"{track}, {counted(each['platforms'], 'platform')}",
            "Service": f"{vehicles} from a fleet of {each['fleet']:,.0f}; {running}",
            "Passengers": f"{each['carried']:,.0f} carried, {each['unserved']:,.0f} unserved",
        }
        if rows := matrix_rows_of(self.problem):
            figures["Demand"] = f"a matrix whose rows are the {rows} (see --matrix-rows)"
        saving = self._saving_min()
        if saving is not None:
            way = "faster" if saving >= 0 else "slower"
            figures["Against today"] = f"{abs(saving):.1f} min {way} per passenger"
        return figures


def design_of(plan: Plan) -> Design:
    """The plan's decisions."""
    return plan._design  # noqa: SLF001
