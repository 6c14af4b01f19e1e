"""The charts that any timetable has: its services in rows, in time and distance, and on a map."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Self

import numpy as np

from railgraph.base.arrays import Floats, Ints, starts_of_runs
from railgraph.io.frames import named
from railgraph.io.names import Names, names_of
from railgraph.io.table import Column
from railgraph.results.charts import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    PALETTE,
    VERMILION,
    Axis,
    Plot,
    Series,
    View,
)
from railgraph.results.shapes import bars, dots, ends, map_view, paths, projected, strokes
from railgraph.timetable.labels import terminal_codes, train_numbers
from railgraph.timetable.services import Services, calls_of, has_timing_points
from railgraph.timetable.timing_points import Calls
from railgraph.timetable.track_map import Line, TrackMap, busiest_line, connected_parts

_MOST_VIEWS = 80
_MOST_LINES_OF_A_ROUTE = 12
_MOST_LINKS = 5000
# Orange is kept for workshops.
_ROUTE_COLOURS = [colour for colour in PALETTE if colour != ORANGE]


@dataclass(frozen=True, eq=False)
class Journeys:
    """Runs of trains between stations, each with its row of a table. Services have a ``route``.

    Those of a timetable also have ``labels``, and a ``pattern`` among the stopping ``patterns`` if it has calls.
    """

    train: Ints
    origin: Ints
    destination: Ints
    start_s: Ints | Floats
    end_s: Ints | Floats
    table: str | None
    rows: Ints
    route: Column | None = None
    labels: Mapping[str, Sequence[str]] | None = None
    patterns: Calls | None = None
    pattern: Ints | None = None

    def of_services(self, timetable: Services, service: Ints) -> Self:
        """With all that the timetable knows of these services."""
        names = names_of(timetable)
        codes = terminal_codes(timetable)
        labels = {
            "train": named(train_numbers(names, timetable.services), service),
            "from": named(codes, self.origin),
            "to": named(codes, self.destination),
        }
        known = replace(self, route=routes_of(names, timetable.services, service), labels=labels)
        if not has_timing_points(timetable):
            return known
        patterns, pattern = calls_of(timetable).patterns()
        return replace(known, patterns=patterns, pattern=pattern[service])

    def tips(self, chosen: Ints) -> dict[str, Any]:
        """What a series of these needs for its tooltips and for following."""
        return {"trains": self.train[chosen], "table": self.table, "rows": self.rows[chosen]}

    def by_route(self, among: Ints) -> Iterator[tuple[str, str, Ints]]:
        """A name, a colour and the journeys of each route; of all at once, if colours would run out."""
        route = self.route
        if route is None or not 1 < len(route.values) <= len(_ROUTE_COLOURS):
            yield "in service", BLUE, among
            return
        for code, name in enumerate(route.values):
            yield name or "no route", _ROUTE_COLOURS[code], among[route.codes[among] == code]


def routes_of(names: Names, services: Sequence[str], service: Ints) -> Column:
    """The route of each of these services."""
    routes = Column.of(names.routes.get(each, "") for each in services)
    return Column(routes.codes[service], routes.values)


def duty_bars(services: Journeys, empties: Journeys) -> list[Series]:
    """Each train's services and empty runs in its row."""
    series = [
        bars(
            name,
            services.train[own],
            services.start_s[own],
            services.end_s[own],
            colour=colour,
            labels=services.labels and {key: named(it, own) for key, it in services.labels.items()},
            **services.tips(own),
        )
        for name, colour, own in services.by_route(np.arange(len(services.train)))
    ]
    tips = empties.tips(np.arange(len(empties.train)))
    return [
        *series,
        bars(
            "running empty", empties.train, empties.start_s, empties.end_s, 0.4, colour=INK, **tips
        ),
    ]


def track_charts(
    stations: Sequence[str],
    names: Names,
    links: Ints,
    metres: Ints,
    services: Journeys,
    empties: Journeys,
    time: Axis,
) -> list[Plot]:
    """The time-distance diagram and, where there are coordinates, the map."""
    pairs, first = np.unique(
        np.column_stack([services.origin, services.destination]), axis=0, return_index=True
    )
    part = connected_parts(len(stations), links)
    trackless = part[pairs[:, 0]] != part[pairs[:, 1]]
    if len(links) + trackless.sum() > _MOST_LINKS:
        return []
    # Where no track is known, running times space the stations.
    guessed = 10 * (services.end_s - services.start_s)[first[trackless]]
    track = TrackMap(
        len(stations), np.concatenate([links, pairs[trackless]]), np.append(metres, guessed)
    )
    labels = [names.station(station) for station in stations]
    diagram = _diagram(track, labels, services, empties, time)
    return [*diagram, *_map(track, labels, projected(names.points, stations), services)]


def _counted(journeys: Journeys, chosen: Ints) -> Counter[tuple[int, int]]:
    return Counter(
        zip(journeys.origin[chosen].tolist(), journeys.destination[chosen].tolist(), strict=True)
    )


def _along(line: Line, journeys: Journeys, among: Ints) -> Ints:
    on_it = np.isin(journeys.origin[among], line.stations) & np.isin(
        journeys.destination[among], line.stations
    )
    return among[on_it & (journeys.origin != journeys.destination)[among]]


def _lines(track: TrackMap, services: Journeys) -> Iterator[tuple[str, Line, Ints]]:
    """Lines, with the route and the services of each. One that holds all services has all routes."""
    everything = np.arange(len(services.train))
    route = services.route
    groups = [("", everything)]
    line = busiest_line(track, _counted(services, everything))
    holds_all = line and len(_along(line, services, everything)) == len(everything)
    if route and len(route.values) <= _MOST_VIEWS // 2 and not holds_all:
        groups = sorted(
            (name, everything[route.codes == code]) for code, name in enumerate(route.values)
        )
    for name, left in groups:
        for _ in range(_MOST_LINES_OF_A_ROUTE):
            if not len(left) or not (line := busiest_line(track, _counted(services, left))):
                break
            own = _along(line, services, left)
            left = np.setdiff1d(left, own)
            yield name, line, own


def _diagram(
    track: TrackMap, labels: Sequence[str], services: Journeys, empties: Journeys, time: Axis
) -> list[Plot]:
    views = []
    drawn = 0
    running_s = services.end_s - services.start_s
    lines = sorted(_lines(track, services), key=lambda each: -running_s[each[2]].sum())
    for route, line, own in lines[:_MOST_VIEWS]:
        km = np.full(len(labels), np.nan)
        km[line.stations] = track.along(line.stations) / 1000
        series = [
            _through_the_calls(name, services, chosen, km, track, colour=colour, size=1)
            for name, colour, chosen in services.by_route(own)
        ]
        theirs = np.flatnonzero(np.isin(empties.train, services.train[own]))
        series.append(
            _in_time_and_distance(
                "running empty", empties, _along(line, empties, theirs), km, colour=INK, dash="dot"
            )
        )
        turning = Counter(np.append(services.origin[own], services.destination[own]).tolist())
        # Among rings the shortest way may not be the route's own, so only its ends are sure.
        is_sure = not route or not track.has_rings()
        passed = [station for station, _ in turning.most_common()] + line.stations * is_sure
        ticks = [(km[station], labels[station]) for station in dict.fromkeys(passed)]
        name = f"{labels[line.stations[0]]} to {labels[line.stations[-1]]}"
        distance = Axis(kind="names", names=ticks, downward=True)
        views.append(
            View(name=f"{route}: {name}" if route else name, x=time, y=distance, series=series)
        )
        drawn += len(own)
    caption = "Each run is a straight line from its first station to its last."
    if services.patterns:
        caption = "Each run's line goes through its calls."
    if left_out := len(services.train) - drawn:
        caption += f" {left_out:,} that fit none of these lines are not drawn."
    return [Plot("Time and distance", views, caption)] if views else []


def _in_time_and_distance(
    name: str, journeys: Journeys, chosen: Ints, km: Floats, **look: Any
) -> Series:
    x = ends(journeys.start_s[chosen], journeys.end_s[chosen])
    y = ends(km[journeys.origin[chosen]], km[journeys.destination[chosen]])
    return strokes(name, x, y, **journeys.tips(chosen), **look)


def _through_the_calls(
    name: str, services: Journeys, chosen: Ints, km: Floats, track: TrackMap, **look: Any
) -> Series:
    """Each stopping pattern's line is given once. ``km`` is by station, and NaN off the line."""
    patterns = services.patterns
    if patterns is None or services.pattern is None:
        return _in_time_and_distance(name, services, chosen, km, **look)
    used, first, copies = np.unique(
        services.pattern[chosen], return_index=True, return_inverse=True
    )
    lines = []
    for pattern, journey in zip(used.tolist(), chosen[first].tolist(), strict=True):
        own = slice(*patterns.offsets[pattern : pattern + 2])
        stations = [services.origin[journey], *patterns.station[own], services.destination[journey]]
        takes_s = services.end_s[journey] - services.start_s[journey]
        times_s = ends(
            [0, *patterns.arrival_s[own], takes_s], [0, *patterns.departure_s[own], takes_s]
        )
        points = np.column_stack(
            [times_s, np.repeat(_placed(stations, times_s[::2], km, track), 2)]
        )
        lines.append(points[starts_of_runs(*points.T)])
    shifts = services.start_s[chosen]
    return paths(name, lines, copies=copies, shifts=shifts, **services.tips(chosen), **look)


def _placed(stations: Sequence[int], times_s: Floats, km: Floats, track: TrackMap) -> Floats:
    """A call that is off the line, such as one at the other direction's platform, lies between those on it.

    That is by distance if all its hops have track, and else by time.
    """
    own = np.append(km, np.nan)[np.minimum(stations, len(km))]
    is_on = ~np.isnan(own)
    if is_on.all():
        return own
    hops = [track.path(*hop) if max(hop) < len(km) else [] for hop in pairwise(stations)]
    along = np.cumsum([0, *(track.along(hop)[-1] for hop in hops)]) if all(hops) else times_s
    return np.where(is_on, own, np.interp(along, along[is_on], own[is_on]))


def _map(track: TrackMap, labels: Sequence[str], points: Floats, services: Journeys) -> list[Plot]:
    is_known = np.isfinite(points.sum(axis=1))
    pairs, pair = np.unique(
        np.column_stack([services.origin, services.destination]), axis=0, return_inverse=True
    )
    if not is_known[pairs].any():
        return []
    ways = [
        [station for station in track.path(*each) if is_known[station]] for each in pairs.tolist()
    ]
    trains, marks = np.unique(np.column_stack([services.train, pair.ravel()]), axis=0).T
    links = np.array([link[:2] for link in track.links()], int).reshape(-1, 2)
    links = links[is_known[links].all(axis=1)]
    departures = np.bincount(services.origin, minlength=len(labels))
    arrivals = np.bincount(services.destination, minlength=len(labels))
    shown = np.union1d(links, pairs[is_known[pairs]])
    shown = shown[np.argsort(-(departures + arrivals)[shown], kind="stable")]
    turns = (departures + arrivals)[shown]
    table = {
        "station": [labels[at] for at in shown],
        "departures": departures[shown],
        "arrivals": arrivals[shown],
    }
    sizes = np.where(turns > 0, 6 + 9 * np.sqrt(turns / turns.max()), 3.5)
    followed = {
        "colour": VERMILION,
        "size": 2.5,
        "trains": trains,
        "marks": marks,
        "only_followed": True,
    }
    series = [
        paths("track", list(points[links]), colour=GREY, size=3),
        paths("the followed train", [points[way] for way in ways], **followed),
        dots("stations", points[shown], size=sizes, table=table),
    ]
    caption = "The more runs start or end at a station, the larger its dot. A train is drawn along the shortest ways."
    return [Plot("Map", [map_view(series, points, labels, shown)], caption)]
