"""A feed's stops, and the stations they form."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.base.validate import names
from railgraph.base.wording import suggestion
from railgraph.errors import InputError
from railgraph.io.names import Finder, Names
from railgraph.io.source import Source
from railgraph.io.table import Table

Merges = Sequence[Sequence[str]] | Mapping[str, str]


@dataclass(frozen=True)
class Stops:
    """``ids`` are the ``listed`` stops, which have ``points``, and then parents that are not.

    Each stop's ``station`` is one of the stops.
    """

    ids: Sequence[str]
    listed: Sequence[str]
    names: Mapping[str, str]
    points: Floats
    station: Ints
    has_parent: Bools

    def label(self, stop: int) -> str:
        """The stop's name and id."""
        return Names(self.names).station(self.ids[stop])

    def known(self) -> Names:
        """The stops' names, and the points that are sound."""
        places = zip(self.listed, self.points.tolist(), strict=True)
        points = {
            stop: (north, east) for stop, (north, east) in places if math.isfinite(north + east)
        }
        # Only the stops that are called at have been read, so a parent lies where a platform does.
        parents = {
            self.ids[self.station[at]]: points[stop]
            for at, stop in enumerate(self.listed)
            if stop in points
        }
        return Names(self.names, parents | points)


def read_stops(feed: Source, used: Collection[str], merge: Merges) -> Stops:
    """A stop's station is its parent, or else itself. Only the ``used`` stops need to be sound.

    One that has no place of its own has its parent's.
    """
    table = feed.table(
        "stops",
        ["stop_id"],
        ["stop_name", "stop_lat", "stop_lon", "parent_station"],
        spare={"stop_id": lambda name: name not in used},
    )
    is_used = table.find("stop_id", list(used)) >= 0
    is_first = np.zeros(len(table), bool)
    is_first[np.unique(table["stop_id"].codes, return_index=True)[1]] = True
    kept = is_used | (is_first & table.filled("stop_id"))
    table = table.take(kept)
    if len(table) > len(table.present("stop_id")):
        table = table.without_repeats()
    is_used = table.find("stop_id", list(used)) >= 0
    listed = table.ids("stop_id")
    # A parent that stops.txt forgets to list still joins its platforms.
    parents = filter(None, table.texts("parent_station", blank=True))
    ids = list(dict.fromkeys([*listed, *parents]))
    parent = table.find("parent_station", ids)
    above = np.arange(len(ids))
    above[np.flatnonzero(parent >= 0)] = parent[parent >= 0]
    # Twice, for a boarding area lies in a platform, and that in a station.
    station = above[above]

    points = np.full((len(table), 2), math.nan)
    points[is_used] = _points(table.take(is_used))
    for level in (above, station):
        placeless = np.flatnonzero(
            is_used & np.isnan(points[:, 0]) & (level[: len(table)] < len(table))
        )
        points[placeless] = _points(table.take(level[placeless]))
    titles = zip(listed, table.texts("stop_name", blank=True), strict=True)
    known = {stop: title for stop, title in titles if title}
    return Stops(
        ids=ids,
        listed=listed,
        names=known,
        points=points,
        station=merged(ids, station, merge, known),
        has_parent=parent >= 0,
    )


def _points(table: Table) -> Floats:
    """NaN for those that are blank, cannot be read, or lie at 0, 0."""
    latitude = table.numbers_or_nan("stop_lat", least=-90, most=90)
    longitude = table.numbers_or_nan("stop_lon", least=-180, most=180)
    points = np.column_stack([latitude, longitude])
    points[np.isnan(points).any(axis=1) | (points == 0).all(axis=1)] = math.nan
    return points


def merged(ids: Sequence[str], station: Ints, merge: Merges, known: Mapping[str, str]) -> Ints:
    """Join each group of stops into the station of its first; a mapping is stop to station.

    A stop goes by its id or by its ``known`` name, which stands for all the stops that have it.
    """
    groups = [(into, stop) for stop, into in merge.items()] if isinstance(merge, Mapping) else merge
    if not groups:
        return station
    index = {name: at for at, name in enumerate(ids)}
    finder = Finder("stop", ids, known)
    for group in map(names, groups):
        if unknown := [name for name in group if not finder.matches(name)]:
            advice = suggestion(unknown[0], [*known.values(), *ids])
            raise InputError(f'there is no stop "{unknown[0]}" to merge{advice}')
        stops = [stop for name in group for stop in finder.matches(name)]
        if len(stops) < 2:
            raise InputError(f"merging takes groups of two or more stops, not {list(group)}")
        members = station[[index[stop] for stop in stops]]
        station = np.where(np.isin(station, members), members[0], station)
    return station
