"""What people call the stations and services that tables know by id, and where the stations lie."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

from railgraph.base.wording import folded, listing, suggestion
from railgraph.errors import InputError
from railgraph.io.frames import frame
from railgraph.io.source import Source
from railgraph.io.table import Table

if TYPE_CHECKING:
    import numpy as np
    import polars as pl

OF_STATIONS = ("name", "lat", "lon")
OF_SERVICES = ("route", "train_number")
# The columns of results that hold ids. The first of the services' gets OF_SERVICES beside it.
_STATION_COLUMNS = ("station", "origin", "destination", "from", "to")
_SERVICE_COLUMNS = ("service", "train")
_OTHER_SERVICE_COLUMNS = ("first", "last", "after", "before", "continues_as")


@dataclass(frozen=True)
class Names:
    """By id: the stations' names and (latitude, longitude), the services' routes and train numbers."""

    stations: Mapping[str, str] = field(default_factory=dict)
    points: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    routes: Mapping[str, str] = field(default_factory=dict)
    numbers: Mapping[str, str] = field(default_factory=dict)

    def name(self, station: str) -> str:
        """The station's name, or else its id."""
        return self.stations.get(station, station)

    def station(self, station: str) -> str:
        """As in ``Fremont (FRMT)``."""
        name = self.name(station)
        return station if name == station else f"{name} ({station})"

    def distinct(self, stations: Sequence[str]) -> dict[str, str]:
        """By id, each of these stations' name, with its id only if another has that name."""
        uses = Counter(map(self.name, stations))
        return {
            each: self.name(each) if uses[self.name(each)] == 1 else self.station(each)
            for each in stations
        }

    def service(self, service: str) -> str:
        """As in ``t_8841 (route Local, train 101)``."""
        known = self.describe(service)
        return f"{service} ({known})" if known else service

    def describe(self, service: str) -> str:
        """What is known of a service besides its id."""
        parts = []
        if route := self.routes.get(service):
            parts.append(f"route {route}")
        if (number := self.numbers.get(service, service)) != service:
            parts.append(f"train {number}")
        return ", ".join(parts)

    def with_services(self, table: Table, column: str) -> Self:
        """These names, and the routes and train numbers beside the ids in this column."""
        return replace(
            self,
            routes={**self.routes, **_by_id(table, column, "route")},
            numbers={**self.numbers, **_by_id(table, column, "train_number")},
        )

    def station_columns(self, stations: Sequence[str]) -> dict[str, list[Any]]:
        """``name``, ``lat`` and ``lon``, as far as any of these stations has them."""
        columns: dict[str, list[Any]] = {}
        if any(station in self.stations for station in stations):
            columns["name"] = [self.stations.get(station, "") for station in stations]
        if any(station in self.points for station in stations):
            points = [self.points.get(station, (math.nan, math.nan)) for station in stations]
            columns["lat"] = [latitude for latitude, _ in points]
            columns["lon"] = [longitude for _, longitude in points]
        return columns

    def service_columns(self, services: Sequence[str]) -> dict[str, list[str]]:
        """``route`` and ``train_number``, as far as any service has them."""
        known = zip(OF_SERVICES, (self.routes, self.numbers), strict=True)
        return {
            column: [by_id.get(service, "") for service in services]
            for column, by_id in known
            if by_id
        }

    def stations_table(self, stations: Sequence[str]) -> dict[str, pl.DataFrame]:
        """The table ``stations`` by its name, if it would say anything."""
        columns = self.station_columns(stations)
        return {"stations": frame({"station": stations, **columns})} if columns else {}


def names_of(problem: Any) -> Names:
    """Every planner's problem has them."""
    return problem._names  # noqa: SLF001


def station_label(problem: Any, station: int | np.integer[Any]) -> str:
    """One of a problem's ``stations`` as people know it: a feed's ids mean little without names."""
    return names_of(problem).station(problem.stations[station])


def _by_id(table: Table, ids: str, column: str) -> dict[str, str]:
    if column not in table.columns:
        return {}
    pairs = zip(table.texts(ids, blank=True), table.texts(column, blank=True), strict=True)
    return {each: text for each, text in pairs if text}


def station_names(table: Table) -> Names:
    """From a table of ``station`` and ``OF_STATIONS``. No plan needs them, so a fault is a note."""
    names = Names(stations=_by_id(table, "station", "name"))
    try:
        latitude = table.numbers("lat", default=math.nan, least=-90, most=90).tolist()
        longitude = table.numbers("lon", default=math.nan, least=-180, most=180).tolist()
    except InputError as error:
        table.note(f"there will be no map, as in row {error.row} {error.message}.")
        return names
    rows = zip(table.texts("station", blank=True), latitude, longitude, strict=True)
    points = {each: (north, east) for each, north, east in rows if math.isfinite(north + east)}
    return replace(names, points=points)


def read_station_names(tables: Source) -> Names:
    """From the table ``stations``, for the planners that need nothing else of it."""
    try:
        return station_names(tables.optional("stations", ["station"], OF_STATIONS))
    except InputError as error:
        if tables.reading:
            tables.reading.note(f"The stations' names are not read: {error}.")
        return Names()


class Finder:
    """Finds an id by itself, or by a name that only it has. Case and spaces do not count in names."""

    def __init__(self, kind: str, ids: Iterable[str], names: Mapping[str, str]) -> None:
        self._kind = kind
        self._ids = dict.fromkeys(ids)
        self._names = {each: names[each] for each in self._ids if each in names}
        self._by_name = defaultdict(list)
        for each, name in self._names.items():
            self._by_name[folded(name)].append(each)

    def matches(self, text: str) -> list[str]:
        """All ids that the text could mean."""
        return [text] if text in self._ids else self._by_name.get(folded(text), [])

    def fault(self, text: str) -> str:
        """Why the text does not mean one id."""
        if found := self.matches(text):
            return f"is the name of several {self._kind}s; give one of {listing(sorted(found))}"
        return f"is not a {self._kind}{suggestion(text, [*self._names.values(), *self._ids])}"

    def one(self, text: str) -> str:
        """The id that a flag or an argument means."""
        found = self.matches(text)
        if len(found) != 1:
            raise InputError(f'"{text}" {self.fault(text)}')
        return found[0]

    def resolved(self, table: Table, *columns: str) -> Table:
        """The table with ids in place of the names in these columns. Unknown ones stay."""
        for column in columns:
            cells = table[column]
            found = [self.matches(text) for text in cells.values]
            for code in cells.used():
                if len(found[code]) > 1:
                    row = int((cells.codes == code).argmax())
                    raise table.error(row, self.fault(cells.values[code]), column)
            ids = [
                each[0] if each else text for each, text in zip(found, cells.values, strict=True)
            ]
            table = replace(
                table, columns={**table.columns, column: replace(cells, values=ids).tidied()}
            )
        return table


def with_names(problem: Any, tables: Mapping[str, pl.DataFrame]) -> dict[str, pl.DataFrame]:
    """A result's tables, with the names that the problem has beside each column of ids."""
    names = names_of(problem)
    return {title: _named(table, names) for title, table in tables.items()}


def _named(table: pl.DataFrame, names: Names) -> pl.DataFrame:
    import polars as pl

    columns = []
    for column in table.columns:
        columns.append(pl.col(column))
        if table[column].dtype != pl.String:
            continue
        for heading, by_id in _beside(table[column], names).items():
            if by_id and heading not in table.columns:
                name = pl.col(column).replace_strict(by_id, default=None, return_dtype=pl.String)
                columns.append(name.alias(heading))
    return table.select(columns)


def _beside(ids: pl.Series, names: Names) -> Mapping[str, Mapping[str, str]]:
    """By heading, what stands beside each id of this column."""
    if ids.name in _STATION_COLUMNS:
        return {f"{ids.name}_name": names.stations}
    if ids.name in _SERVICE_COLUMNS:
        return dict(zip(OF_SERVICES, (names.routes, names.numbers), strict=True))
    if ids.name in _OTHER_SERVICE_COLUMNS:
        known = {service: names.describe(service) for service in ids.drop_nulls().unique()}
        return {f"{ids.name}_name": {service: text for service, text in known.items() if text}}
    return {}
