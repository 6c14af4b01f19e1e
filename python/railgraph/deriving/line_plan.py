"""The instance for ``fleet``: the lines that run in the peak, with their times and headways."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from railgraph.base.arrays import Floats
from railgraph.base.wording import counted
from railgraph.deriving.demand import Demand
from railgraph.deriving.instance import Instance, made_up
from railgraph.deriving.railway import PEAK_HOURS, Pattern, PoolStations, Railway
from railgraph.deriving.units import Units
from railgraph.errors import InputError
from railgraph.io.cells import clock

# Of a route's running time in the peak, the share that makes two terminals a line of their own.
_OWN_LINE = 0.2
_MOST_SHUNTING_STATIONS = 2


@dataclass
class _Line:
    """It follows the first of its ``patterns``, and stands for so many ``seconds`` run in the peak."""

    patterns: list[Pattern]
    seconds: float

    @property
    def stations(self) -> list[int]:
        """A ring, or a way there and back, is taken as far as its middle."""
        stations = self.patterns[0].stations
        if stations[0] == stations[-1]:
            stations = stations[: len(stations) // 2 + 1]
        return stations

    def minutes(self, start: int, end: int) -> float:
        """The mean of the two directions' usual times between two of its stations."""
        by_direction: dict[bool, float] = {}
        for pattern in self.patterns:
            if start in pattern.stations and end in pattern.stations:
                first, last = (
                    pattern.seconds[pattern.stations.index(each)] for each in (start, end)
                )
                by_direction.setdefault(first < last, abs(last - first))
        return max(round(sum(by_direction.values()) / len(by_direction) / 60, 1), 0.1)


def for_fleet(railway: Railway, demand: Demand, couple_at: Collection[int] | None) -> Instance:
    """By default, units are shunted where other lines turn."""
    lines = _named(railway, _joined(railway, _lines(railway)))
    turning = Counter(each.stations[end] for each in lines.values() for end in (0, -1))
    stations = PoolStations(railway)
    on_hops = demand.on_hops()
    stops: list[dict[str, Any]] = []
    sections: list[dict[str, Any]] = []
    for name, line in lines.items():
        own = _stops(line, turning, couple_at)
        ids = [stations.id(station, stations.pool_of(line.patterns[0])) for station in own]
        minutes = [line.minutes(*ends) for ends in pairwise(own)]
        trains_each_way = line.seconds / (2 * 60 * sum(minutes))
        headway = _rounded(60 * PEAK_HOURS / trains_each_way)
        stops.append({"line": name, "station": ids[0], "minutes": None, "headway_min": headway})
        for at, took in enumerate(minutes):
            stops.append({"line": name, "station": ids[at + 1], "minutes": took})
            for start, end in ((at, at + 1), (at + 1, at)):
                seats = _seats(railway, line, on_hops, own[start], own[end])
                sections.append({"line": name, "from": ids[start], "to": ids[end], "seats": seats})
    units = Units.for_demand(np.nan_to_num([row["seats"] for row in sections]).max())
    unknown = [row for row in sections if math.isnan(row["seats"])]
    for row in unknown:
        row |= made_up(seats=units.peak_seats)
    instance = Instance(placeholders=units.placeholders, remarks=_remarks(railway, lines, stations))
    if unknown:
        instance.placeholders.append(
            f"demand: {units.peak_seats} seats a train on {counted(len(unknown), 'section')}, in one scenario. "
            "--demand or --counts gives your own, and railgraph fleet --sample varies it."
        )
    instance.add_rows("lines", stops)
    instance.add_rows("units", units.rows)
    instance.add_rows("demand", sections)
    instance.add_columns("stations", stations.columns())
    return instance


def _lines(railway: Railway) -> Iterator[_Line]:
    """A route's rare terminals count toward its main line, so that no running time is lost."""
    durations = (railway.timetable.arrival_s - railway.timetable.departure_s) * railway.in_peak
    routes: dict[int, dict[frozenset[int], _Line]] = defaultdict(dict)
    for pattern in railway.patterns:
        if len(set(pattern.stations)) > 1:
            ends = frozenset([pattern.stations[0], pattern.stations[-1]])
            line = routes[pattern.route].setdefault(ends, _Line([], 0))
            line.patterns.append(pattern)
            line.seconds += float(durations[pattern.services].sum())
    for _, by_ends in sorted(routes.items()):
        main, *others = sorted(by_ends.values(), key=lambda line: -line.seconds)
        total = sum(line.seconds for line in by_ends.values())
        own = [line for line in others if line.seconds >= _OWN_LINE * total]
        main.seconds = total - sum(line.seconds for line in own)
        main.patterns += [each for line in others if line not in own for each in line.patterns]
        if total:
            yield from (main, *own)


def _joined(railway: Railway, lines: Iterable[_Line]) -> list[_Line]:
    """Some feeds have a route for each direction, or for each train. Those that call alike are one line."""
    alike: dict[tuple[int, frozenset[int]], _Line] = {}
    for line in lines:
        pool = int(railway.timetable.pool[line.patterns[0].services[0]])
        first = alike.setdefault((pool, frozenset(line.stations)), line)
        if first is not line:
            first.patterns += line.patterns
            first.seconds += line.seconds
    return list(alike.values())


def _named(railway: Railway, lines: Sequence[_Line]) -> dict[str, _Line]:
    if not lines:
        raise InputError("no trip of the peak takes any time between two stations")
    called = [{railway.route_name(each.services[0]) for each in line.patterns} for line in lines]
    routes = ["/".join(sorted(names)) if len(names) < 3 else "" for names in called]
    named: dict[str, _Line] = {}
    for route, line in zip(routes, lines, strict=True):
        ends = " to ".join(railway.names.name(railway.ids[line.stations[end]]) for end in (0, -1))
        name = route if route and routes.count(route) == 1 else f"{route} {ends}".strip()
        named[f"{name} ({len(named) + 1})" if name in named else name] = line
    return named


def _stops(line: _Line, turning: Counter[int], couple_at: Collection[int] | None) -> list[int]:
    """The terminals, and the shunting stations between them."""
    first, *between, last = line.stations
    if first == last:
        last = next(station for station in line.patterns[0].stations if station != first)
    between = [station for station in dict.fromkeys(between) if station not in (first, last)]
    if couple_at is None:
        busiest = sorted(filter(turning.get, between), key=lambda station: -turning[station])
        couple_at = busiest[:_MOST_SHUNTING_STATIONS]
    return [first, *(station for station in between if station in couple_at), last]


def _rounded(headway_min: float) -> float:
    """To what timetables use, so that lines which run in step are seen to."""
    step = 0.5 if headway_min < 8 else 1 if headway_min < 25 else 5
    return min(max(round(headway_min / step) * step, 0.5), 1440)


def _seats(railway: Railway, line: _Line, on_hops: Floats, start: int, end: int) -> float:
    """The most that one of the line's trains needs from here to there; NaN if nothing is known."""
    needs = [math.nan]
    for pattern in line.patterns:
        if start in pattern.stations and end in pattern.stations[pattern.stations.index(start) :]:
            first = pattern.stations.index(start)
            hops = np.arange(first, pattern.stations.index(end, first)) + 1
            calls = railway.stopping.offsets[pattern.services, None] + hops
            needs.append(np.fmax.reduce(on_hops[calls], axis=None))
    return float(np.fmax.reduce(needs))


def _remarks(railway: Railway, lines: dict[str, _Line], stations: PoolStations) -> list[str]:
    start, end = (clock(railway.peak_start_s + 3600 * hours)[:-3] for hours in (0, PEAK_HOURS))
    remarks = [
        f"The lines are those of the peak, from {start} to {end}. A line's headway is the one at which "
        "it runs as many train-minutes as its trips of that time do, short workings included.",
        "Units are shunted where another line turns, or at the stations of --couple-at.",
    ]
    running = {each.route for line in lines.values() for each in line.patterns}
    idle = [each for each in railway.patterns if each.route not in running]
    if routes := dict.fromkeys(railway.route_name(each.services[0]) for each in idle):
        remarks.append(f"Left out, as they do not run then: routes {', '.join(routes)}.")
    rings = [name for name, line in lines.items() if line.stations != line.patterns[0].stations]
    if rings:
        remarks.append(
            f"These end where they start, and are taken as lines to their middle: {', '.join(rings)}."
        )
    return remarks + stations.remarks()
