"""Checks a capacity plan from the input alone, with formulas of its own."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from railgraph.base.wording import counted
from railgraph.capacity.design import Design
from railgraph.capacity.plan import Plan, design_of
from railgraph.capacity.problem import Problem, Settings, free_speeds, shortest_by
from railgraph.io.names import names_of
from railgraph.results.result import Violation, misstated


def check(problem: Problem, plan: Plan) -> list[Violation]:
    """Check a plan against the input alone, under the plan's own settings.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    plan
        A plan from :func:`solve`, :func:`read_plan` or :func:`railgraph.load`.

    Returns
    -------
    list of Violation
        Every breach of a rule. The list is empty if the plan is sound.

    Examples
    --------
    >>> from railgraph import capacity
    >>> problem = capacity.grid_network(4, trips=2000)
    >>> plan = capacity.solve(problem)
    >>> capacity.check(problem, plan)
    []
    """
    theirs = plan.problem
    same_links = np.array_equal(problem.links, theirs.links)
    same_pairs = np.array_equal(problem.pairs, theirs.pairs)
    if problem.stations != theirs.stations or not same_links or not same_pairs:
        return [Violation("coverage", "the plan is for other stations, links or pairs")]
    design = design_of(plan)
    checker = _Checker(problem, plan.settings)
    found = [
        *checker.routes(design),
        *checker.demand(),
        *checker.links(design.tracks.tolist()),
        *checker.stations(design.platforms.tolist()),
    ]
    total = math.fsum(checker.costs)
    return found or misstated(plan, total, "the plan costs", 1e-6)


class _Checker:
    """Following the :meth:`routes` adds up the loads; the links and stations then add ``costs``."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.problem = problem
        self.settings = settings
        self.names = [names_of(problem).station(station) for station in problem.stations]
        self.tails, self.heads = problem.links.T.tolist()
        self.km = problem.km.tolist()
        self.speed_kmh = free_speeds(problem, settings).tolist()
        self.pairs = problem.pairs.tolist()
        self.routed = [0.0] * len(self.pairs)
        self.flow = [0.0] * len(self.km)
        self.load = [0.0] * len(self.names)
        self.costs: list[float] = []

    def routes(self, design: Design) -> Iterator[Violation]:
        flows = design.flows
        settings = self.settings
        hours = (self.problem.km / self.speed_kmh).tolist()
        shortest = shortest_by(self.problem, np.array(hours))
        rows = zip(flows.links.tolist(), flows.pair.tolist(), flows.vehicles.tolist(), strict=True)
        for number, (links, pair, vehicles) in enumerate(rows, 1):
            origin, destination = self.pairs[pair]
            stops = [origin, *(self.heads[link] for link in links)]
            joined = stops == [*(self.tails[link] for link in links), destination]
            if not joined or len(set(stops)) < len(stops) or vehicles < 0:
                ends = f"from {self.names[origin]} to {self.names[destination]}"
                yield Violation("route", f"route {number} is not a simple way {ends}")
            longest = settings.detour * shortest[origin, destination] * (1 + 1e-8)
            if sum(hours[link] for link in links) > longest:
                fault = f"takes over {settings.detour:g} times as long as the quickest"
                yield Violation("detour", f"route {number} {fault}")
            self.routed[pair] += vehicles
            for link in links:
                self.flow[link] += vehicles
            for station in stops:
                calls = station in (origin, destination)
                seconds = settings.calling_s if calls else settings.through_s
                self.load[station] += vehicles * seconds / 3600

    def demand(self) -> Iterator[Violation]:
        settings = self.settings
        for pair, passengers in enumerate(self.problem.passengers.tolist()):
            wanted = math.ceil(round(passengers / settings.seats, 9))
            if passengers < settings.min_load_factor * settings.seats * wanted - 1e-7:
                wanted -= 1
            due = wanted if wanted >= settings.min_frequency else 0
            if abs(self.routed[pair] - due) > 1e-6 * max(wanted, 1):
                origin, destination = self.pairs[pair]
                ends = f"{self.names[origin]} to {self.names[destination]}"
                has = f"{self.routed[pair]:g} vehicles for {passengers:g} passengers"
                yield Violation("demand", f"{ends} has {has}")

    def links(self, built: Sequence[float]) -> Iterator[Violation]:
        settings = self.settings
        for link, tracks in enumerate(built):
            where = f"from {self.names[self.tails[link]]} to {self.names[self.heads[link]]}"
            existing = self.problem.tracks[link]
            fixed = self.problem.tracks_fixed[link]
            if tracks < existing or (fixed and tracks != existing):
                fault = f"has {counted(existing, 'track')}, not {tracks:g}"
                yield Violation("existing", f"the link {where} {fault}")
            elif settings.whole_tracks and tracks % 1 and not fixed:
                yield Violation("whole_tracks", f"the link {where} has {counted(tracks, 'track')}")
            self.costs.append(settings.track_km_cost * self.km[link] * (tracks - existing))
            vehicles = self.flow[link]
            if vehicles and not tracks:
                yield Violation("track", f"{vehicles:g} vehicles run {where} without a track")
            elif vehicles:
                track = (self.km[link], self.speed_kmh[link])
                self.costs.append(_running_cost(settings, *track, vehicles, tracks))

    def stations(self, built: Sequence[float]) -> Iterator[Violation]:
        settings = self.settings
        for at, platforms in enumerate(built):
            name = self.names[at]
            load = self.load[at]
            existing = self.problem.platforms[at]
            if platforms < existing or (self.problem.platforms_fixed[at] and platforms != existing):
                yield Violation(
                    "existing", f"{name} has {counted(existing, 'platform')}, not {platforms:g}"
                )
            if load >= platforms or platforms % 1:
                fault = f"has {counted(platforms, 'platform')} for a load of {load:.2f}"
                yield Violation("platforms", f"{name} {fault}")
                continue
            self.costs.append(settings.platform_cost * (platforms - existing))
            self.costs.append(
                settings.seat_hour_cost * settings.seats * _queue(load, int(platforms))
            )


def _running_cost(
    settings: Settings, km: float, speed_kmh: float, vehicles: float, tracks: float
) -> float:
    use = vehicles / (settings.track_capacity * tracks)
    exponent = settings.congestion_scale * (use - settings.congestion_shift)
    hours = km / speed_kmh * (1 + math.exp(min(exponent, 500)))
    per_seat = settings.seat_hour_cost * hours + settings.seat_km_cost * km
    return vehicles * settings.seats * per_seat


def _queue(load: float, platforms: int) -> float:
    """The mean length of an M/M/c queue, by Erlang's recursion."""
    blocking = 1.0
    for count in range(1, platforms + 1):
        blocking = load * blocking / (count + load * blocking)
    use = load / platforms
    waiting = blocking / (1 - use * (1 - blocking))
    return waiting * use / (1 - use)
