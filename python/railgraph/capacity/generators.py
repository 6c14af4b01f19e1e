"""Synthetic networks and patterns of demand."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Literal

import numpy as np

from railgraph.base.arrays import Floats, sums
from railgraph.base.validate import choice, number, whole
from railgraph.capacity.problem import Problem, shortest_km
from railgraph.capacity.reader import read

Pattern = Literal["gravity", "closeness", "uniform"]
PATTERNS: tuple[Pattern, ...] = ("gravity", "closeness", "uniform")


def grid_network(
    stations: int = 17,
    *,
    spacing_km: float = 7,
    trips: float = 34_000,
    pattern: Pattern = "gravity",
) -> Problem:
    """Make a synthetic network of the points of a square grid that are nearest its centre.

    Parameters
    ----------
    stations
        The number of stations. Each is joined to its neighbours.
    spacing_km
        The distance between neighbouring stations.
    trips
        The passengers an hour between all stations together.
    pattern
        How they are spread over the pairs of stations; see :func:`with_demand`.

    Returns
    -------
    Problem
        The network with its demand.

    Examples
    --------
    >>> from railgraph import capacity
    >>> capacity.grid_network(9)
    <capacity.Problem: 9 stations, 24 directed links, 34,000 trips>
    """
    count = whole("stations", stations, least=2, most=2000)
    span = range(-math.isqrt(count), math.isqrt(count) + 1)
    points = sorted(product(span, span), key=_outward)[:count]
    index = {point: at for at, point in enumerate(points)}
    links = [
        (at, index[near])
        for (x, y), at in index.items()
        for near in [(x + 1, y), (x, y + 1)]
        if near in index
    ]
    spacing = number("spacing_km", spacing_km, positive=True)
    return _network(np.array(points) * spacing, links, trips, pattern)


def _outward(point: tuple[int, int]) -> tuple[int, float]:
    """Among points equally far out, those a quarter turn apart come together."""
    x, y = point
    return x**2 + y**2, round(math.degrees(math.atan2(x, y)), 6) % 90


def ring_radial_network(
    spokes: int = 8,
    stops: int = 2,
    rings: Sequence[int] = (1,),
    *,
    spacing_km: float = 7,
    trips: float = 34_000,
    pattern: Pattern = "gravity",
) -> Problem:
    """Make a synthetic network with a centre, spokes and rings.

    Parameters
    ----------
    spokes, stops
        The number of spokes, and of stops on each.
    rings
        The stops through which a ring runs, numbered from the centre.
    spacing_km
        The distance between neighbouring stations.
    trips
        The passengers an hour between all stations together.
    pattern
        How they are spread over the pairs of stations; see :func:`with_demand`.

    Returns
    -------
    Problem
        The network with its demand.

    Examples
    --------
    >>> from railgraph import capacity
    >>> capacity.ring_radial_network(spokes=4, stops=2, rings=[1])
    <capacity.Problem: 9 stations, 24 directed links, 34,000 trips>
    """
    spokes = whole("spokes", spokes, least=3, most=40)
    stops = whole("stops", stops, least=1, most=40)
    turns = np.exp(2j * np.pi * np.arange(spokes) / spokes)
    spacing = number("spacing_km", spacing_km, positive=True)
    points = np.append(0, np.arange(1, stops + 1)[:, None] * turns) * spacing
    links = [(max(at - spokes, 0), at) for at in range(1, len(points))]
    for ring in {whole("a ring", ring, least=1, most=stops) for ring in rings}:
        first = (ring - 1) * spokes + 1
        links += [(first + at, first + (at + 1) % spokes) for at in range(spokes)]
    return _network(np.column_stack([points.real, points.imag]).round(6), links, trips, pattern)


def _network(
    points: Floats, links: list[tuple[int, int]], trips: float, pattern: Pattern
) -> Problem:
    tables = {
        "stations": [
            {"station": at + 1, "x_km": x, "y_km": y} for at, (x, y) in enumerate(points.tolist())
        ],
        "links": [
            {"from": a + 1, "to": b + 1, "km": round(math.dist(points[a], points[b]), 6)}
            for a, b in links
        ],
        "demand": [{"origin": 1, "destination": 2, "passengers": 0}],
    }
    return with_demand(read(tables), pattern, trips)


def with_demand(problem: Problem, pattern: Pattern, trips: float | None = None) -> Problem:
    """Give a network synthetic demand.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    pattern
        With ``"gravity"`` a pair's share falls with the square of its straight distance. With
        ``"closeness"`` it grows with both stations' closeness to all others, and with ``"uniform"``
        it is the same for all.
    trips
        The passengers an hour in all; by default as many as the problem has.

    Returns
    -------
    Problem
        The same network with the new demand.

    Examples
    --------
    >>> from railgraph import capacity
    >>> problem = capacity.grid_network(4, trips=2000)
    >>> capacity.with_demand(problem, "uniform", trips=1200)
    <capacity.Problem: 4 stations, 6 directed links, 1,200 trips>
    """
    km = shortest_km(problem)
    pairs = np.argwhere(np.isfinite(km) & (km > 0))
    origin, destination = pairs.T
    straight = np.hypot(*(problem.position_km[origin] - problem.position_km[destination]).T)
    reached = np.bincount(origin, minlength=len(km))
    total_km = sums(origin, km[origin, destination], len(km))
    closeness = reached / np.maximum(total_km, 1e-9)
    shares = {
        "gravity": np.where(straight > 0, straight, km[origin, destination]) ** -2.0,
        "closeness": closeness[origin] * closeness[destination],
        "uniform": np.ones(len(pairs)),
    }[choice("pattern", pattern, PATTERNS)]
    total = problem.passengers.sum() if trips is None else number("trips", trips, most=1e7)
    return replace(
        problem,
        pairs=pairs,
        passengers=total * shares / shares.sum(),
        today_min=np.full(len(pairs), np.nan),
    )
