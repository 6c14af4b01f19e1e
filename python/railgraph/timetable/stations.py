"""A feed's stops, and the stations they form."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from railgraph.base.arrays import Floats, Ints
from railgraph.base.validate import names
from railgraph.errors import InputError
from railgraph.io.source import Source

Merges = Sequence[Sequence[str]] | Mapping[str, str]


@dataclass(frozen=True)
class Stops:
    """Each stop's id, name, position and station, which is one of the stops."""

    ids: Sequence[str]
    titles: Sequence[str]
    points: Floats
    station: Ints


def read_stops(feed: Source, merge: Merges) -> Stops:
    """A stop's station is its parent, or else itself."""
    table = feed.table(
        "stops", ["stop_id"], ["stop_name", "stop_lat", "stop_lon", "parent_station"]
    )
    stops = table.ids("stop_id")
    parents = table.texts("parent_station", blank=True)
    # A parent that stops.txt forgets to list still joins its platforms.
    ids = list(dict.fromkeys([*stops, *filter(None, parents)]))
    parent = table.find("parent_station", ids)
    station = np.arange(len(ids))
    station[: len(stops)] = np.where(parent < 0, station[: len(stops)], parent)
    points = np.column_stack(
        [
            table.numbers(name, default=math.nan, least=-most, most=most)
            for name, most in [("stop_lat", 90), ("stop_lon", 180)]
        ]
    )
    points[(points == 0).all(axis=1)] = math.nan
    titles = table.texts("stop_name", blank=True) + [""] * (len(ids) - len(stops))
    return Stops(ids, titles, points, merged(ids, station[station], merge))


def merged(ids: Sequence[str], station: Ints, merge: Merges) -> Ints:
    """Join each group of stops into the station of its first; a mapping is stop to station."""
    index = {name: at for at, name in enumerate(ids)}
    groups = [(into, stop) for stop, into in merge.items()] if isinstance(merge, Mapping) else merge
    for group in map(names, groups):
        if unknown := [name for name in group if name not in index]:
            raise InputError(f'there is no stop "{unknown[0]}" to merge')
        if len(group) < 2:
            raise InputError(f"merging takes groups of two or more stops, not {list(group)}")
        members = station[[index[name] for name in group]]
        station = np.where(np.isin(station, members), members[0], station)
    return station
