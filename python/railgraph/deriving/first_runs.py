"""The instance for ``deadhead``: a line, its first services, and the places where trains turn."""

import math
from collections import Counter
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from railgraph.base.wording import counted
from railgraph.deriving.instance import Instance, made_up
from railgraph.deriving.mornings import Morning
from railgraph.deriving.railway import Railway
from railgraph.deriving.single_line import single_line
from railgraph.errors import InputError
from railgraph.io.cells import clock
from railgraph.io.names import names_of
from railgraph.io.reading import rests_on_placeholders
from railgraph.timetable.services import track_of
from railgraph.timetable.track_map import Line

_EXIT_M = 500
_TURN_M = 300
_MORNING_S = 4 * 3600


class _Train(NamedTuple):
    """``origin`` is a place on the line, and ``depot`` one of the plan's or -1."""

    service: str
    origin: int
    is_up: bool
    departure_s: int
    depot: int


def for_deadhead(railway: Railway, morning: Morning, via: int | None) -> Instance:
    """The depots are the plan's if it has any, and else one at each end."""
    line, remarks = single_line(railway, via)
    places = _places(railway, morning, line)
    trains = _trains(railway, morning, places)
    # The default period of an hour lets every train through one depot or switch.
    headway = min(math.floor(600 / len(trains)) / 10, 3) or 60 / len(trains)
    instance = Instance(remarks=remarks)
    instance.add_columns("stations", _stations(railway, line))
    ids = [railway.ids[station] for station in line.stations]
    instance.add_rows("services", _services(morning, trains, ids))
    turning = sorted({line.place[each] for each in railway.turning if each in line.place})
    switches = _switches(railway, line, turning, headway)
    instance.add_rows("switches", list(switches.values()))
    headways = {"same_direction_headway_min": headway, "both_directions_headway_min": headway}
    if morning.depots:
        _add_planned_depots(instance, morning, trains, places, switches, ids, headways)
    else:
        rows = [
            {"depot": f"{name} depot", **made_up(station=end, **headways, exit_m=_EXIT_M)}
            for end, name in railway.names.distinct([ids[0], ids[-1]]).items()
        ]
        instance.add_rows("depots", rows)
        instance.placeholders.append(
            "depots: one at each end of the line, with its headways and exit_m."
        )
    instance.placeholders.append(
        "switches: headway_min and turn_m, at the stations where trips turn."
    )
    instance.remarks.append(
        f"The services are the first of each of {counted(len(trains), 'train')}."
    )
    if later := sum(train.departure_s > trains[0].departure_s + _MORNING_S for train in trains):
        instance.remarks.append(
            f"{later:,} of them depart over four hours after the first. They too leave their depots in "
            "the morning's period; delete their rows if they should not."
        )
    return instance


def _places(railway: Railway, morning: Morning, line: Line) -> list[int]:
    """For each station of the plan, its place on the line or -1."""
    station = dict(zip(railway.ids, railway.station_of.tolist(), strict=True))
    return [line.place.get(station.get(stop, -1), -1) for stop in morning.timetable.stations]


def _trains(railway: Railway, morning: Morning, places: list[int]) -> list[_Train]:
    timetable = morning.timetable
    ours = set(map(railway.names.routes.get, railway.timetable.services))
    routes = names_of(timetable).routes
    trains = []
    for service, depot in zip(morning.service.tolist(), morning.depot.tolist(), strict=True):
        name = timetable.services[service]
        start = places[timetable.origin[service]]
        end = places[timetable.destination[service]]
        is_ours = name not in routes or routes[name] in ours
        if is_ours and min(start, end) >= 0 and start != end:
            trains.append(
                _Train(name, start, start < end, int(timetable.departure_s[service]), depot)
            )
    if not trains:
        raise InputError(
            "no train of the plan starts its day on this line; choose another with --routes"
        )
    return sorted(trains, key=lambda train: train.departure_s)


def _stations(railway: Railway, line: Line) -> dict[str, Any]:
    links = list(pairwise(line.stations))

    def seconds(link: tuple[int, int]) -> int | None:
        return round(railway.link_seconds.get(link, 0)) or None

    return railway.station_columns(line.stations) | {
        "position_m": railway.track.along(line.stations),
        "run_s": [None, *map(seconds, links)],
        "run_down_s": [None, *(seconds((end, start)) for start, end in links)],
    }


def _train_names(trains: list[_Train]) -> list[str]:
    """A service whose units come from several depots has a train from each."""
    seen: Counter[str] = Counter()
    names = []
    for train in trains:
        seen[train.service] += 1
        names.append(train.service + f" part {seen[train.service]}" * (seen[train.service] > 1))
    return names


def _services(morning: Morning, trains: list[_Train], ids: list[str]) -> list[dict[str, Any]]:
    known = names_of(morning.timetable).service_columns([train.service for train in trains])
    return [
        {
            "service": name,
            **{column: cells[at] for column, cells in known.items()},
            "origin": ids[train.origin],
            "direction": "up" if train.is_up else "down",
            "departure": clock(train.departure_s),
        }
        for at, (name, train) in enumerate(zip(_train_names(trains), trains, strict=True))
    ]


def _switches(
    railway: Railway, line: Line, turning: list[int], headway: float
) -> dict[int, dict[str, Any]]:
    """By place on the line. Each goes by its station's name."""
    last = len(line.stations) - 1
    ids = {place: railway.ids[line.stations[place]] for place in sorted({0, *turning, last})}
    names = railway.names.distinct(list(ids.values()))
    return {
        place: {
            "switch": names[stop],
            "station": stop,
            "turns_to": {0: "up", last: "down"}.get(place, "both"),
            **made_up(headway_min=headway, turn_m=_TURN_M),
        }
        for place, stop in ids.items()
    }


def _add_planned_depots(
    instance: Instance,
    morning: Morning,
    trains: list[_Train],
    places: list[int],
    switches: dict[int, dict[str, Any]],
    ids: list[str],
    headways: dict[str, float],
) -> None:
    """Each holds the trains that the plan has there, and the plan's choice is the one to beat."""
    are_made_up = rests_on_placeholders(morning.timetable.notes, "depots")
    stabled = Counter(train.depot for train in trains)
    joins = {}
    depots = []
    for depot in sorted(stabled):
        joins[depot], metres = _joins_at(morning, depot, places)
        station = {"station": ids[joins[depot]]}
        cells = made_up(
            **station if are_made_up else {}, **headways, exit_m=_EXIT_M + round(metres)
        )
        depots.append({"depot": morning.depots[depot], **station, **cells})
    instance.add_rows("depots", depots)
    storage = [
        {"depot": morning.depots[at], "carriages": 1, "places": stabled[at]}
        for at in sorted(stabled)
    ]
    instance.add_rows("storage", storage)
    routes = []
    for name, train in zip(_train_names(trains), trains, strict=True):
        sign = 1 if train.is_up else -1
        behind = [place for place in switches if sign * place <= sign * train.origin]
        turn = max(behind, key=lambda place: sign * place)
        is_direct = sign * joins[train.depot] <= sign * train.origin
        switch = None if is_direct else switches[turn]["switch"]
        routes.append({"service": name, "depot": morning.depots[train.depot], "switch": switch})
    instance.add_rows("dispatcher-plan", routes)
    instance.placeholders.append(
        "depots: their headways and exit_m" + ", and where they are" * are_made_up + "."
    )
    instance.remarks.append(
        "The depots are the plan's. In storage each holds the trains that it sends to this line, and "
        "dispatcher-plan has the plan's own choice, to show the saving over."
    )


def _joins_at(morning: Morning, depot: int, places: list[int]) -> tuple[int, float]:
    """The place on the line that is nearest to a depot, and the metres to there."""
    station = morning.depot_station[depot]
    if places[station] >= 0:
        return places[station], 0
    timetable = morning.timetable
    pool = timetable.pool[morning.service[morning.depot == depot][0]]
    (metres,) = track_of(timetable).distances(pool, np.array([station]))
    nearest = int(np.where(np.array(places) >= 0, metres, np.inf).argmin())
    if places[nearest] < 0 or metres[nearest] == np.inf:
        raise InputError(f"depot {morning.depots[depot]} has no track to this line")
    return places[nearest], float(metres[nearest])
