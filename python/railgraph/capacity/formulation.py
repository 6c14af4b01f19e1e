"""The model of Cats and Haverkamp, with its two curves replaced by their tangents.

================  ======  ====================================================================
``vehicles``              an hour, by route
``link_flow``     x       by link
``tracks``        c       by link, those that exist included
``link_delay``            by link, the time lost to congestion, in free runs of the link
``platforms``     s       by station, those that exist included
``size``                  1 for the number of platforms at which a station's queue is reckoned
``load``          s ρ     the platforms kept busy, at that number and 0 at the others
``queue``         λ E(w)  the vehicles that wait, likewise
================  ======  ====================================================================

Both curves are convex, so the tangents lie under them and the model's bound holds for the exact
costs. ``solve`` uses the tighter form in ``curves.py`` and ``routing.py``, which takes each size
only at the loads for which it is the best, and so would not bear added constraints.
"""

import cvxpy as cp
import numpy as np

from railgraph.base.arrays import Floats, Ints, counted_off, ranges
from railgraph.capacity.traffic import RouteFlows, Traffic, route_km, route_stops
from railgraph.io.frames import named
from railgraph.solving.labels import Columns, crossed, rows_of
from railgraph.solving.matrices import sum_by
from railgraph.solving.program import Program
from railgraph.timetable.links import link_ends

# A link that takes e to this power times its free time counts as blocked.
_BLOCKED = 50
# A queue that costs less than this share of a platform counts as none.
_NEGLIGIBLE = 1e-6


class Formulation:
    """The model over these ``routes``. Each entry of ``size`` has a ``station`` and a ``count``."""

    def __init__(self, traffic: Traffic, routes: RouteFlows, tangents: int) -> None:
        problem = traffic.problem
        links = traffic.links
        self.traffic = traffic
        self.routes = routes
        self.most_flow = traffic.most_flow()
        self.most_load = traffic.most_load(self.most_flow)
        self.station, self.count = self._sizes()
        self.whole_tracks = links.whole & ~problem.tracks_fixed

        self.program = Program()
        self._declare_routes_and_links()
        self._declare_stations()
        demand_is_routed(self)
        routes_make_link_flows(self)
        vehicles_need_track(self)
        links_congest(self, tangents)
        stations_have_one_size(self)
        vehicles_take_up_platforms(self)
        loads_stay_under_platforms(self)
        vehicles_queue(self, tangents)
        self.program.objective = cp.Minimize(hourly_cost(self))

    def _declare_routes_and_links(self) -> None:
        links = len(self.whole_tracks)
        built = [self.traffic.links.least, self.traffic.links.most]
        whole = (np.flatnonzero(self.whole_tracks),) if self.whole_tracks.any() else False
        self.vehicles = cp.Variable(len(self.routes.pair), name="vehicles", bounds=[0, None])
        self.link_flow = cp.Variable(links, name="link_flow", bounds=[0, None])
        self.tracks = cp.Variable(links, name="tracks", integer=whole, bounds=built)
        self.link_delay = cp.Variable(links, name="link_delay", bounds=[0, None])
        self.program.declare(self.vehicles, self._route_labels)
        for by_link in (self.link_flow, self.tracks, self.link_delay):
            self.program.declare(by_link, self.link_labels)

    def _declare_stations(self) -> None:
        stations = len(self.most_load)
        built = [self.traffic.stations.least, self.traffic.stations.most]
        self.platforms = cp.Variable(stations, name="platforms", integer=True, bounds=built)
        self.size = cp.Variable(len(self.count), name="size", integer=True, bounds=[0, 1])
        self.load = cp.Variable(len(self.count), name="load", bounds=[0, None])
        self.queue = cp.Variable(len(self.count), name="queue", bounds=[0, None])
        self.program.declare(self.platforms, self.station_labels)
        for by_size in (self.size, self.load, self.queue):
            self.program.declare(by_size, self.size_labels)

    def _sizes(self) -> tuple[Ints, Floats]:
        """From the fewest platforms that take the calling vehicles, until no queue is left."""
        stations = self.traffic.stations
        fewest = np.clip(np.floor(self.traffic.calling) + 1, stations.least, stations.most)
        largest = np.maximum(stations.best(self.most_load), fewest)
        while True:
            queue_cost = stations.per_vehicle * stations.queue(self.most_load, largest)
            matters = queue_cost > _NEGLIGIBLE * self.traffic.settings.platform_cost
            grows = matters & (largest < stations.most)
            if not grows.any():
                break
            largest += grows
        options = (largest - fewest + 1).astype(int)
        return counted_off(options), ranges(fewest.astype(int), options).astype(float)

    def by_station(self, by_size: cp.Expression) -> cp.Expression:
        """The sum over each station's sizes."""
        return sum_by(self.station, self.platforms.size) @ by_size

    def link_labels(self) -> Columns:
        """Each link's two stations."""
        problem = self.traffic.problem
        return link_ends(problem.stations, problem.links, "origin", "destination")

    def pair_labels(self) -> Columns:
        """Each pair's two stations."""
        problem = self.traffic.problem
        return link_ends(problem.stations, problem.pairs, "origin", "destination")

    def station_labels(self) -> Columns:
        """The stations."""
        return {"station": self.traffic.problem.stations}

    def size_labels(self) -> Columns:
        """Each size's station and number of platforms."""
        return {**rows_of(self.station_labels(), self.station), "platforms": self.count.astype(int)}

    def _route_labels(self) -> Columns:
        problem = self.traffic.problem
        stops = route_stops(problem, self.routes)
        return {
            **rows_of(self.pair_labels(), self.routes.pair),
            "via": [" > ".join(named(problem.stations, route[1:-1])) for route in stops],
            "km": route_km(problem, self.routes),
        }


def hourly_cost(model: Formulation) -> cp.Expression:
    """β₁ κ (time on links + time in queues) + β₂ new track-km + β₃ new platforms + β₄ seat-km.

    Equation (4).
    """
    problem = model.traffic.problem
    settings = model.traffic.settings
    free_hours = problem.km / model.traffic.links.speed_kmh
    vehicle_hours = free_hours @ (model.link_flow + model.link_delay) + cp.sum(model.queue)
    track_km = problem.km @ (model.tracks - problem.tracks)
    platforms = cp.sum(model.platforms - problem.platforms)
    vehicle_km = problem.km @ model.link_flow
    return (
        settings.seat_hour_cost * settings.seats * vehicle_hours
        + settings.track_km_cost * track_km
        + settings.platform_cost * platforms
        + settings.seat_km_cost * settings.seats * vehicle_km
    )


def demand_is_routed(model: Formulation) -> None:
    """Σ vehicles over a pair's routes = P / κ, rounded. Equations (5) to (7), by route."""
    wanted = model.traffic.vehicles
    routed = sum_by(model.routes.pair, len(wanted)) @ model.vehicles
    model.program.require("demand is routed", routed == wanted, model.pair_labels)


def routes_make_link_flows(model: Formulation) -> None:
    """x[a] = Σ vehicles over the routes through link a: the sums over pairs in equation (4)."""
    through = model.routes.links.incidence(model.link_flow.size).T @ model.vehicles
    model.program.require("routes make link flows", model.link_flow == through, model.link_labels)


def vehicles_need_track(model: Formulation) -> None:
    """x[a] ≤ M c[a]: equation (1) has no finite time without track, but its tangents have.

    M is the flow that blocks a track or, with whole tracks, all that could ever come if that is less.
    """
    settings = model.traffic.settings
    blocking = settings.congestion_shift + _BLOCKED / settings.congestion_scale
    per_track = np.full(model.tracks.size, blocking * settings.track_capacity)
    per_track = np.where(model.whole_tracks, np.minimum(per_track, model.most_flow), per_track)
    rows = model.link_flow <= cp.multiply(per_track, model.tracks)
    model.program.require("vehicles need track", rows, model.link_labels)


def links_congest(model: Formulation, tangents: int) -> None:
    """delay[a] ≥ x[a] exp(scale (x[a] / (θ c[a]) − shift)), by a plane for each utilisation.

    Equation (1). The right side is convex in x and c together, and doubles when both do.
    """
    settings = model.traffic.settings
    links = model.traffic.links
    scale = settings.congestion_scale
    best = np.quantile(links.utilisation, np.linspace(0, 1, 9), method="nearest")
    touching = np.union1d(np.linspace(0, links.sane_utilisation, tangents), best)
    link, plane = np.divmod(np.arange(model.tracks.size * len(touching)), len(touching))
    use = touching[plane]
    congestion = np.exp(np.minimum(scale * (use - settings.congestion_shift), 500))
    per_vehicle = congestion * (1 + scale * use)
    per_track = congestion * scale * use**2 * settings.track_capacity
    at_least = cp.multiply(per_vehicle, model.link_flow[link]) - cp.multiply(
        per_track, model.tracks[link]
    )
    model.program.require(
        "links congest",
        model.link_delay[link] >= at_least,
        lambda: crossed(model.link_labels(), {"utilisation": touching}),
    )


def stations_have_one_size(model: Formulation) -> None:
    """Σ_n size[j, n] = 1 and Σ_n n size[j, n] ≤ s[j], for each station j. Equation (10)."""
    chosen = model.by_station(model.size)
    reckoned = model.by_station(cp.multiply(model.count, model.size))
    model.program.require("stations have one size", chosen == 1, model.station_labels)
    model.program.require("platforms are built", reckoned <= model.platforms, model.station_labels)


def vehicles_take_up_platforms(model: Formulation) -> None:
    """Σ_n load[j, n] = calling vehicles × their time + through vehicles × theirs. Equation (3)."""
    traffic = model.traffic
    busy = traffic.per_flow @ model.link_flow + traffic.idle
    rows = model.by_station(model.load) == busy
    model.program.require("vehicles take up platforms", rows, model.station_labels)


def loads_stay_under_platforms(model: Formulation) -> None:
    """load[j, n] < n size[j, n]. Equation (11), but strict, since the queue is endless at ρ = 1."""
    rows = model.load <= cp.multiply(model.count - 1e-4, model.size)
    model.program.require("loads stay under the platforms", rows, model.size_labels)


def vehicles_queue(model: Formulation, tangents: int) -> None:
    """queue[j, n] ≥ Π ρ / (1 − ρ), with ρ = load[j, n] / n, by tangents. Π is equation (2).

    A station's largest size stands for all larger ones too, and so has no queue, unless it is fixed.
    """
    stations = model.traffic.stations
    is_largest = np.append(np.diff(model.station) > 0, True)
    queued = np.flatnonzero(~is_largest | (model.count == stations.most[model.station]))
    option = np.repeat(queued, tangents)
    station = model.station[option]
    count = model.count[option]
    highest = np.minimum(model.most_load[station], stations.sane_load(count))
    lowest = np.minimum(model.traffic.calling[station], highest)
    # Closer together toward the top, where the curve bends most.
    shares = np.tile(np.linspace(0, 1, tangents) ** 0.7, len(queued))
    load = lowest + shares * (highest - lowest)
    slope = stations.slope(load, count) / stations.per_vehicle
    base = stations.queue(load, count) - slope * load
    at_least = cp.multiply(base, model.size[option]) + cp.multiply(slope, model.load[option])
    model.program.require(
        "vehicles queue",
        model.queue[option] >= at_least,
        lambda: {**rows_of(model.size_labels(), option), "load": load},
    )
