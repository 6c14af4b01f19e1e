"""Instances for ``rakes`` and ``rotations``: the feed's services and track as they are."""

from collections import Counter
from typing import Any

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.deriving.demand import Demand
from railgraph.deriving.instance import Instance, made_up
from railgraph.deriving.seats import Seats
from railgraph.io.frames import named
from railgraph.io.names import names_of
from railgraph.timetable.calendar import day_marks, weekday_names
from railgraph.timetable.continuations import continuations_text
from railgraph.timetable.runs import DAY_S, most_when_repeated
from railgraph.timetable.services import Services, served_stations, service_columns, track_of
from railgraph.timetable.sources.feed import FeedDays
from railgraph.timetable.track_map import connected_parts

_DEPOTS_PER_NETWORK = 3
_NIGHT_ENDS_S = 3 * 3600


def for_rakes(timetable: Services) -> Instance:
    """It gives the same plans as the feed."""
    return _with_services(timetable, {})


def for_rotations(feed: FeedDays, demand: Demand | None) -> Instance:
    """The period's services with their days and seats, and made-up units and depots."""
    timetable = feed.timetable
    through = feed.through
    days = feed.on.shape[1]
    first = timetable.date.weekday() if timetable.date else 0
    # Seven marks that begin on another day than Monday would mislead.
    marks = (
        [weekday_names(on, first) for on in feed.on] if days == 7 and first else day_marks(feed.on)
    )
    more: dict[str, Any] = {"days": marks}
    if len(through):
        more["continues_as"] = continuations_text(timetable, through, feed.group)
    seats = Seats(timetable, demand)
    instance = _with_services(timetable, more | seats.columns())
    seats.add_pools(instance)
    instance.add_columns("period", {"days": [days], "date": [str(timetable.date)]})
    instance.add_rows("depots", _depots(timetable, feed, seats.most_units))
    instance.placeholders.append(
        "depots: where they are, at the terminals that most mornings start from, and their places, "
        "which are ample. Delete the table to let units stand at any station."
    )
    instance.remarks.append(
        "For --maintenance-km, add a table workshops; the manual has its columns."
    )
    return instance


def _with_services(timetable: Services, more: dict[str, Any]) -> Instance:
    instance = Instance()
    order = np.argsort(timetable.departure_s, kind="stable")
    columns = service_columns(timetable) | more
    if not any(timetable.blocks):
        del columns["block"]
    instance.add_columns(
        "services", {name: np.array(cells, object)[order] for name, cells in columns.items()}
    )
    # A feed's links are the same both ways.
    link = np.flatnonzero(np.less(*timetable.links.T))
    links = {
        "from": named(timetable.stations, timetable.links[link, 0]),
        "to": named(timetable.stations, timetable.links[link, 1]),
        "km": timetable.link_m[link] / 1000,
        "pool": named(timetable.pools, timetable.link_pool[link]),
    }
    if (link_s := track_of(timetable).seconds) is not None:
        links["minutes"] = link_s[link] / 60
    instance.add_columns("links", links)
    stations = named(timetable.stations, served_stations(timetable))
    known = names_of(timetable).station_columns(stations)
    instance.add_columns("stations", {"station": stations, **known})
    return instance


def _depots(timetable: Services, feed: FeedDays, units_each: int) -> list[dict[str, Any]]:
    """Each network, which is a pool's connected track, needs at least one."""
    places: Counter[int] = Counter()
    for pool in range(len(timetable.pools)):
        links = timetable.links[timetable.link_pool == pool]
        own = np.flatnonzero(timetable.pool == pool)
        # A service that has no track still joins its ends.
        hops = np.concatenate(
            [links, np.column_stack([timetable.origin, timetable.destination])[own]]
        )
        part = connected_parts(len(timetable.stations), hops)[timetable.origin[own]]
        for each in np.unique(part).tolist():
            services = own[part == each]
            room = units_each * _ample_places(timetable, feed, services)
            places.update(dict.fromkeys(_morning_terminals(timetable, feed, services), room))
    names = names_of(timetable)
    stations = named(timetable.stations, np.array(list(places)))
    return [
        {"depot": f"{name} depot", **made_up(station=station, places=room)}
        for (station, name), room in zip(
            names.distinct(stations).items(), places.values(), strict=True
        )
    ]


def _ample_places(timetable: Services, feed: FeedDays, services: Ints) -> int:
    """Room for a unit on every service that runs within three hours, and a margin."""
    service, day = np.nonzero(feed.on[services])
    starts = timetable.departure_s[services[service]] + DAY_S * day
    ends = timetable.arrival_s[services[service]] + DAY_S * day
    units = most_when_repeated(starts, ends + 3 * 3600, DAY_S * feed.on.shape[1])
    return -(-(units + 5) // 10) * 10


def _morning_terminals(timetable: Services, feed: FeedDays, services: Ints) -> list[int]:
    """Those that send out the most trains before any has come back."""
    services = services[feed.on[services, feed.on[services].sum(axis=0).argmax()]]
    departure_s = (timetable.departure_s[services] - _NIGHT_ENDS_S) % DAY_S
    arrival_s = departure_s + (timetable.arrival_s - timetable.departure_s)[services]
    first_back = np.full(len(timetable.stations), np.inf)
    np.minimum.at(first_back, timetable.destination[services], arrival_s)
    origin = timetable.origin[services]
    early = Counter(origin[departure_s <= first_back[origin]].tolist())
    return [station for station, _ in early.most_common(_DEPOTS_PER_NETWORK)]
