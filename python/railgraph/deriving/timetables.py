"""Instances for ``rakes`` and ``rotations``: the feed's services and track as they are."""

from typing import Any

import numpy as np

from railgraph.deriving.demand import Demand
from railgraph.deriving.depots import depot_rows
from railgraph.deriving.instance import Instance
from railgraph.deriving.seats import Seats
from railgraph.io.frames import named
from railgraph.io.names import names_of
from railgraph.timetable.calendar import day_marks, weekday_names
from railgraph.timetable.continuations import continuations_text
from railgraph.timetable.services import (
    Services,
    served_stations,
    service_columns,
    stopping_patterns,
    track_of,
)
from railgraph.timetable.sources.feed import FeedDays
from railgraph.timetable.timing_points import TIMING_POINTS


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
    instance.add_rows("depots", depot_rows(feed, seats.units))
    instance.placeholders.append(
        "depots: where they are and their places, which follow from the trains that start and end their "
        "days at each station. Delete the table to let units stand at any station."
    )
    instance.remarks.append(
        "For --maintenance-km, add a table workshops; the manual has its columns."
    )
    return instance


def _with_services(timetable: Services, more: dict[str, Any]) -> Instance:
    instance = Instance()
    order = np.argsort(timetable.departure_s, kind="stable")
    calls_as, timing_points = stopping_patterns(timetable)
    columns = service_columns(timetable) | calls_as | more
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
    if calls_as:
        instance.add_columns(TIMING_POINTS, timing_points)
    return instance
