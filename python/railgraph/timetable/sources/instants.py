"""Services of no duration. They are linked only in listed order, so that they form no cycle."""

import dataclasses
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter

import numpy as np

from railgraph.io.frames import named
from railgraph.timetable.services import Services


def chain_instants(timetable: Services) -> Services:
    """Order them so that, within an instant, each follows those that feed it.

    None of them is part of a through run, so those keep their places.
    """
    groups = defaultdict(list)
    for service in np.flatnonzero(timetable.departure_s == timetable.arrival_s).tolist():
        groups[timetable.pool[service], timetable.departure_s[service]].append(service)
    if not groups:
        return timetable
    origin = timetable.origin.tolist()
    destination = timetable.destination.tolist()
    order = np.arange(len(timetable.services))
    for group in groups.values():
        order[group] = _feeders_first(group, origin, destination)
    return dataclasses.replace(
        timetable,
        services=tuple(named(timetable.services, order)),
        origin=timetable.origin[order],
        destination=timetable.destination[order],
        departure_s=timetable.departure_s[order],
        arrival_s=timetable.arrival_s[order],
        km=timetable.km[order],
        pool=timetable.pool[order],
        blocks=tuple(named(timetable.blocks, order)),
    )


def _feeders_first(group: list[int], origin: list[int], destination: list[int]) -> list[int]:
    """A topological order of the group, or the group as listed if it has a ring."""
    feeders: dict[int, set[int]] = {}
    for service in group:
        feeders.setdefault(origin[service], set())
        feeders.setdefault(destination[service], set())
        if origin[service] != destination[service]:
            feeders[destination[service]].add(origin[service])
    try:
        stations = list(TopologicalSorter(feeders).static_order())
    except CycleError:
        return group
    rank = {station: at for at, station in enumerate(stations)}
    return sorted(group, key=lambda service: (rank[origin[service]], rank[destination[service]]))
