"""Judges a capacity plan from the input alone, with formulas of its own."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from railgraph.capacity.problem import Problem
from railgraph.results.result import Violation

if TYPE_CHECKING:
    from railgraph.capacity.plan import Plan

Faults = Iterator[tuple[str, str]]


def check(problem: Problem, plan: Plan) -> list[Violation]:
    """Every rule that the plan breaks under its own settings; none if it is sound."""
    theirs = plan.problem
    if problem.stations != theirs.stations or not (
        np.array_equal(problem.links, theirs.links) and np.array_equal(problem.pairs, theirs.pairs)
    ):
        return [Violation("coverage", "the plan is for other stations, links or pairs")]
    flow = [0.0] * len(problem.km)
    load = [0.0] * len(problem.stations)
    costs: list[float] = []
    faults = [
        *_routes(problem, plan, flow, load),
        *_links(problem, plan, flow, costs),
        *_stations(problem, plan, load, costs),
    ]
    if not faults and not math.isclose(math.fsum(costs), plan.objective, rel_tol=1e-6):
        faults.append(
            ("objective", f"the plan costs {math.fsum(costs):,.2f}, not {plan.objective:,.2f}")
        )
    return [Violation(*fault) for fault in faults]


def _routes(problem: Problem, plan: Plan, flow: list[float], load: list[float]) -> Faults:
    settings = plan.settings
    flows = plan._flows
    names = problem.stations
    ends = problem.links.tolist()
    km = problem.km.tolist()
    pairs = problem.pairs.tolist()
    shortest = problem._shortest_km()
    routed = [0.0] * len(pairs)
    for number, (links, pair, vehicles) in enumerate(
        zip(flows.links.tolist(), flows.pair.tolist(), flows.vehicles.tolist(), strict=True), 1
    ):
        (origin, destination) = pairs[pair]
        heads = [ends[link][1] for link in links]
        stops = [origin, *heads]
        if (
            stops != [*(ends[link][0] for link in links), destination]
            or len(set(stops)) < len(stops)
            or vehicles < 0
        ):
            yield (
                "route",
                f"route {number} is not a simple way from {names[origin]} to {names[destination]}",
            )
        if sum(km[link] for link in links) > settings.detour * shortest[origin, destination] * (
            1 + 1e-8
        ):
            yield (
                "detour",
                f"route {number} is over {settings.detour:g} times as long as the shortest",
            )
        routed[pair] += vehicles
        for link in links:
            flow[link] += vehicles
        for station in stops:
            load[station] += (
                vehicles
                * (settings.calling_s if station in (origin, destination) else settings.through_s)
                / 3600
            )
    for (origin, destination), passengers, vehicles in zip(
        pairs, problem.passengers.tolist(), routed, strict=True
    ):
        wanted = math.ceil(round(passengers / settings.seats, 9))
        wanted -= passengers < settings.min_load_factor * settings.seats * wanted - 1e-7
        if abs(vehicles - wanted * (wanted >= settings.min_frequency)) > 1e-6 * max(wanted, 1):
            yield (
                "demand",
                f"{names[origin]} to {names[destination]} has "
                f"{vehicles:g} vehicles for {passengers:g} passengers",
            )


def _links(problem: Problem, plan: Plan, flow: list[float], costs: list[float]) -> Faults:
    settings = plan.settings
    for at, (vehicles, tracks, km, existing) in enumerate(
        zip(flow, plan._tracks.tolist(), problem.km.tolist(), problem.tracks.tolist(), strict=True)
    ):
        where = "from {} to {}".format(*(problem.stations[end] for end in problem.links[at]))
        if tracks < existing or (problem.tracks_fixed[at] and tracks != existing):
            yield "existing", f"the link {where} has {existing:g} track(s), not {tracks:g}"
        elif settings.whole_tracks and tracks % 1 and not problem.tracks_fixed[at]:
            yield "whole_tracks", f"the link {where} has {tracks:g} tracks"
        costs.append(settings.track_km_cost * km * (tracks - existing))
        if vehicles and not tracks:
            yield "track", f"{vehicles:g} vehicles run {where} without a track"
        elif vehicles:
            exponent = settings.congestion_scale * (
                vehicles / (settings.track_capacity * tracks) - settings.congestion_shift
            )
            hours = km / settings.speed_kmh * (1 + math.exp(min(exponent, 500)))
            costs.append(
                vehicles
                * settings.seats
                * (settings.seat_hour_cost * hours + settings.seat_km_cost * km)
            )


def _stations(problem: Problem, plan: Plan, load: list[float], costs: list[float]) -> Faults:
    settings = plan.settings
    for at, (name, busy, platforms) in enumerate(
        zip(problem.stations, load, plan._platforms.tolist(), strict=True)
    ):
        existing = problem.platforms[at]
        if platforms < existing or (problem.platforms_fixed[at] and platforms != existing):
            yield "existing", f"{name} has {existing} platform(s), not {platforms:g}"
        if busy >= platforms or platforms % 1:
            yield "platforms", f"{name} has {platforms:g} platform(s) for a load of {busy:.2f}"
            continue
        blocking = 1.0
        use = busy / platforms
        for count in range(1, int(platforms) + 1):
            blocking = busy * blocking / (count + busy * blocking)
        queue = blocking / (1 - use * (1 - blocking)) * use / (1 - use)
        costs.append(
            settings.platform_cost * (platforms - existing)
            + settings.seat_hour_cost * settings.seats * queue
        )
