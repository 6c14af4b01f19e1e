"""Candidate routes, and the capacity limits that each of them counts against."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from railgraph.base.arrays import Floats, Ints
from railgraph.deadhead.problem import DIRECTIONS, Problem, Service
from railgraph.graph import DeadheadRoutes, deadhead_routes
from railgraph.solving.milp import entries


def candidates(
    problem: Problem, services: Sequence[Service], usable: Sequence[int]
) -> DeadheadRoutes:
    """The routes of these services over these switches."""
    at = [station.position_m for station in problem.stations]
    longest = [
        1000 if d.free is None else max((length for length, count in d.free if count), default=0)
        for d in problem.depots
    ]
    return deadhead_routes(
        [(at[s.origin], s.direction, s.carriages) for s in services],
        [(at[d.station], *d.exit_m, most) for d, most in zip(problem.depots, longest, strict=True)],
        [
            (
                at[k.station],
                k.turn_m,
                *(n in usable and k.turns_to in (way, "both") for way in DIRECTIONS),
            )
            for n, k in enumerate(problem.switches)
        ],
        max_routes=5_000_000,
    )


@dataclass(frozen=True)
class Capacities:
    """A row per limit, with a column per route. A limit has a headway, or else a number of places."""

    owners: list[str]
    labels: list[str]
    headway_min: Floats
    places: Floats
    matrix: Any

    def at(self, period_s: float) -> Floats:
        """The trains that each limit allows."""
        timed = self.headway_min > 0
        return np.where(
            timed,
            np.floor(period_s / 60 / np.where(timed, self.headway_min, 1) + 1e-9) + 1,
            self.places,
        )

    def least_minutes(self, used: Floats) -> int:
        """The shortest period, in whole minutes, that lets this many trains through."""
        return math.ceil(((used - 1) * self.headway_min).max(initial=0) - 1e-9)


def capacities(
    problem: Problem, services: Sequence[Service], service: Ints, depot: Ints, switch: Ints
) -> Capacities:
    """The limits of all depots and switches, over routes given by column."""
    direction, carriages = np.array([(s.direction, s.carriages) for s in services])[service].T
    route = np.arange(len(service))
    lengths = sorted({s.carriages for s in problem.services})
    rows: list[tuple[str, str, float, float]] = []
    blocks = []

    def add(owner: Ints, counted: Any, limits: list[tuple[str, str, float, float]]) -> None:
        real = np.array([headway > 0 or places < math.inf for *_, headway, places in limits], bool)
        blocks.append(entries(owner[counted], route[counted], (len(limits), len(route)))[real])
        rows.extend(limit for limit, kept in zip(limits, real, strict=True) if kept)

    depots = [(f"depot {d.name}", d) for d in problem.depots]
    switches = [(f"switch {k.name}", k) for k in problem.switches]
    for way, word in enumerate(DIRECTIONS):
        add(
            depot,
            direction ^ (switch >= 0) == way,
            [(n, f"departures {word}", d.same_direction_headway_min, 0) for n, d in depots],
        )
        turning = [
            (n, f"turns to {word}", k.headway_min * (k.turns_to in (word, "both")), math.inf)
            for n, k in switches
        ]
        add(switch, (switch >= 0) & (direction == way), turning)
    add(
        depot,
        route >= 0,
        [(n, "all departures", d.both_directions_headway_min, 0) for n, d in depots],
    )
    add(
        switch,
        switch >= 0,
        [
            (n, "all turns", k.joint_headway_min * (k.turns_to == "both"), math.inf)
            for n, k in switches
        ],
    )
    for length in lengths:
        add(
            depot,
            carriages >= length,
            [(n, f"places for {length} or more carriages", 0, d.places(length)) for n, d in depots],
        )
    owners, labels, headways, places = zip(*rows, strict=True)
    return Capacities(
        list(owners),
        list(labels),
        np.array(headways, float),
        np.array(places, float),
        sparse.vstack(blocks, "csr"),
    )
