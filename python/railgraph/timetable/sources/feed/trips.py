"""The trips of a feed that bear on the chosen routes, whatever their dates."""

import datetime as dt
from functools import cached_property

import numpy as np

from railgraph.base.arrays import Bools, Ints
from railgraph.base.validate import names
from railgraph.base.wording import counted, examples, suggestion
from railgraph.errors import InputError
from railgraph.io.frames import named
from railgraph.io.gtfs.calls import calls_table
from railgraph.io.gtfs.routes import Routes, basic_type, is_rail
from railgraph.io.source import Source
from railgraph.io.table import Table
from railgraph.timetable.calendar import Calendar
from railgraph.timetable.sources.selection import Selection


class Trips:
    """The trips of the chosen routes' modes, with the rows of their calls as text.

    Track counts even if only another day's or another route's trips of a mode run on it.
    """

    def __init__(self, feed: Source, routes: Routes, selection: Selection) -> None:
        self._feed = feed
        self._routes = routes
        self._selection = selection
        modes = np.array(routes.modes)
        bears = np.isin(modes, modes[routes.chosen])
        needed = set(named(routes.ids, np.flatnonzero(bears)))
        table = feed.table(
            "trips",
            ["trip_id", "route_id", "service_id"],
            ["block_id", "shape_id", "trip_short_name", "trip_route_type"],
            spare={"route_id": lambda name: name not in needed},
        )
        route = table.find("route_id", routes.ids)
        self._routeless = table.take(
            (route < 0) | (table.find("route_id", [*routes.unreadable]) >= 0)
        )
        matters = bears[route] & (route >= 0)
        by_road = matters & self._go_by_road(table, modes[route])
        self._by_road = table.take(by_road & routes.chosen[route])
        matters &= ~by_road
        trip = table["trip_id"].codes
        _, earliest = np.unique(trip[matters], return_index=True)
        kept = np.flatnonzero(matters)[np.sort(earliest)]
        self._doubled = table.take(matters & (np.bincount(trip, matters)[trip] > 1))
        self.table = table.take(kept)
        self.ids = list(self.table.ids("trip_id"))
        self.route = route[kept]
        self.chosen = routes.chosen[self.route]
        if not self.chosen.any():
            if len(self._routeless):
                raise self._routeless_error(self._routeless)
            raise InputError("the chosen routes have no trip", table.name)

    @cached_property
    def rows(self) -> Table:
        """Those of ``stop_times.txt``."""
        return calls_table(self._feed, self.ids)

    @cached_property
    def runnable(self) -> Bools:
        """The chosen trips that have two calls or more. There must be one."""
        calls = np.bincount(self.rows.find("trip_id", self.ids), minlength=len(self.ids))
        runnable = self.chosen & (calls > 1)
        if not runnable.any():
            first = self.ids[self.chosen.argmax()]
            message = f'no trip of the chosen routes has two stops here; the first is "{first}"'
            raise InputError(message, self.rows.name)
        return runnable

    def _go_by_road(self, table: Table, mode: Ints) -> Bools:
        """The trips of rail routes whose own type is not rail, such as replacement buses."""
        own_type = table.codes("trip_route_type")
        asked = set(names(self._selection.route_types or ()))
        road_types = [
            code
            for code in np.unique(own_type[own_type >= 0]).tolist()
            if not is_rail(code) and asked.isdisjoint([str(code), str(basic_type(code))])
        ]
        rail_modes = [each for each in set(self._routes.modes) if is_rail(each)]
        return np.isin(own_type, road_types) & np.isin(mode, rail_modes)

    def notes_for(self, date: dt.date, days: int) -> list[str]:
        """What was set aside, if it runs on these days. A trip that may be needed is an error."""
        if len(self._doubled):
            trip = self._doubled["trip_id"].codes
            runs = self._run(self._doubled, date, days)
            self._doubled.take(np.isin(trip, trip[runs])).distinct("trip_id")
        notes = []
        routeless = self._routeless.take(self._run(self._routeless, date, days))
        if len(routeless) and self._selection.routes is None:
            error = self._routeless_error(routeless)
            count = counted(len(routeless), "trip")
            if not self._selection.skip_broken_trips:
                advice = f"--skip-broken-trips leaves out {count} without a sound route"
                raise InputError(f"{error.message}; {advice}", error.file, error.row)
            notes.append(
                f"Left out for want of a sound route: {count}. The first fault is {error}."
            )
        by_road = self._by_road.take(self._run(self._by_road, date, days))
        if len(by_road):
            count = counted(len(by_road), "trip is", "trips are")
            which = examples(by_road.texts("trip_id", blank=True))
            notes.append(f"{count} left out, as their trip_route_type is not rail: {which}.")
        return notes

    def _routeless_error(self, trips: Table) -> InputError:
        route = trips["route_id"].text(0)
        unknown = f"is not in routes.txt{suggestion(route, self._routes.ids)}"
        return self._routes.unreadable.get(route) or trips.error(0, unknown, "route_id")

    def _run(self, trips: Table, date: dt.date, days: int) -> Bools:
        """Which of these rows run on any of the days."""
        if not len(trips):
            return np.zeros(0, bool)
        services = sorted(trips.present("service_id"))
        running = Calendar(self._feed, services).running_from(date, days)
        return running[trips.find("service_id", services)].sum(axis=1) > 0
