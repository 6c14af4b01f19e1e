"""Instances for ``capacity`` and ``pods``: the track alone, with no timetable on it."""

import math
from collections import Counter
from itertools import pairwise, permutations
from typing import Any

import numpy as np

from railgraph.deriving.demand import Demand, Trips
from railgraph.deriving.instance import Instance, made_up
from railgraph.deriving.railway import Railway
from railgraph.errors import InputError

_MOST_HUBS = 16
# Two full vehicles of the default size.
_PASSENGERS = 48
_REQUESTS = 24
_CARRIERS = 6
_PLACES = 4
_WINDOW_MIN = 10
_HORIZON_MIN = 240


def for_capacity(railway: Railway, demand: Demand) -> Instance:
    """Without the user's demand, the same between every two of the main stations."""
    links = [{**ends, "km": metres / 1000} for ends, _, metres in _links(railway)]
    instance = Instance()
    if trips := demand.between_stations("capacity"):
        cells: dict[tuple[int, int], dict[str, Any]] = {
            pair: {"passengers": round(passengers, 3)} for pair, passengers in trips.items()
        }
    else:
        cells = {pair: made_up(passengers=_PASSENGERS) for pair in _between_hubs(railway)}
        instance.placeholders.append(
            f"demand: {_PASSENGERS} passengers an hour between every two of the main stations. "
            "--demand or --counts gives your own."
        )
    rows = [
        {"origin": railway.ids[start], "destination": railway.ids[end], **own}
        for (start, end), own in cells.items()
    ]
    instance.add_columns("stations", railway.station_columns(railway.served))
    instance.add_rows("links", links)
    instance.add_rows("demand", rows)
    instance.remarks.append(
        "No track or platform exists yet; the columns tracks and platforms say otherwise."
    )
    return instance


def for_pods(railway: Railway, demand: Demand) -> Instance:
    """A step is a minute. Requests are drawn in proportion to the demand, with a fixed seed."""
    minutes = {link: max(round(seconds / 60), 1) for link, seconds in railway.link_seconds.items()}
    links = []
    for ends, link, _ in _links(railway):
        minutes[link[::-1]] = minutes.setdefault(link, 1)
        links.append({**ends, "time": minutes[link]})
    trips = demand.between_stations("pods") or dict.fromkeys(_between_hubs(railway), 1.0)
    requests = _requests(railway, trips, minutes)
    origins = [row["origin"] for row in requests]
    starts = list(dict.fromkeys(origins))
    carriers = [
        {"carrier": f"c{number + 1}", **made_up(station=station)}
        for number, station in enumerate((starts * _PLACES)[:_CARRIERS])
    ]
    places = {
        name: [cell] * len(railway.served) for name, cell in made_up(capacity=_PLACES).items()
    }
    instance = Instance(remarks=["A step is a minute, and a link takes its usual running time."])
    instance.add_columns("stations", railway.station_columns(railway.served) | places)
    instance.add_rows("links", links)
    instance.add_rows("carriers", carriers)
    instance.add_rows("requests", requests)
    instance.placeholders += [
        f"requests: {_REQUESTS} in {_HORIZON_MIN // 60} hours, drawn at random, with windows of {_WINDOW_MIN} minutes.",
        f"carriers: {len(carriers)}, at the origins of the first requests.",
        f"stations: room for {_PLACES} carriers at each.",
    ]
    return instance


def _links(railway: Railway) -> list[tuple[dict[str, str], tuple[int, int], float]]:
    """Each link's two cells, its stations and its metres."""
    if not (links := railway.track.links()):
        raise InputError("no trip runs between two stations")
    return [
        ({"from": railway.ids[start], "to": railway.ids[end]}, (start, end), metres)
        for start, end, metres in links
    ]


def _between_hubs(railway: Railway) -> list[tuple[int, int]]:
    """The main stations are those at which most trains turn, and then those at which most call."""
    calls = Counter(railway.stopping.station.tolist())
    part = railway.track.parts()
    boarding, alighting = railway.open_to_riders()
    ranked = sorted(
        sorted(boarding | alighting), key=lambda each: (-railway.turning[each], -calls[each])
    )
    hubs = ranked[:_MOST_HUBS]
    # Each separate network has at least two.
    for station in ranked[_MOST_HUBS:]:
        if np.count_nonzero(part[hubs] == part[station]) < 2:
            hubs.append(station)
    pairs = [
        (start, end)
        for start, end in permutations(sorted(hubs), 2)
        if part[start] == part[end] and start in boarding and end in alighting
    ]
    if not pairs:
        raise InputError("no train takes riders from one station to another; give --demand")
    return pairs


def _requests(
    railway: Railway, trips: Trips, minutes: dict[tuple[int, int], int]
) -> list[dict[str, Any]]:
    pairs = list(trips)
    weights = np.cumsum(list(trips.values()))
    rows = []
    for number in range(_REQUESTS):
        # Multiples of the golden ratio spread evenly, and alike in every version of NumPy.
        share = (number + 1) * (math.sqrt(5) - 1) / 2 % 1
        start, end = pairs[int(np.searchsorted(weights, share * weights[-1]))]
        pickup = number * _HORIZON_MIN // _REQUESTS
        # Loading and unloading take a step each.
        delivery = (
            pickup + 2 + sum(minutes[link] for link in pairwise(railway.track.path(start, end)))
        )
        windows = made_up(
            pickup_from=pickup,
            pickup_until=pickup + _WINDOW_MIN,
            delivery_from=delivery,
            delivery_until=delivery + _WINDOW_MIN,
        )
        ends = {"origin": railway.ids[start], "destination": railway.ids[end]}
        rows.append({"request": f"r{number + 1}", **ends, **windows})
    return rows
