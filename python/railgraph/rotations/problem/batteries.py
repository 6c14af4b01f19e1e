"""The batteries of the pools, and the chargers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.base.columnar import Columnar
from railgraph.io.frames import named
from railgraph.rotations.problem.places import blank_if_endless

BATTERY_COLUMNS = ("battery_kwh", "kwh_per_km", "reserve_kwh", "charge_kw")
MOST_KWH = 1e7
MOST_KW = 1e6


@dataclass(frozen=True, eq=False)
class Batteries:
    """By pool; NaN where none is given. A unit charges under the wire at its ``charge_kw``."""

    battery_kwh: Floats
    kwh_per_km: Floats
    reserve_kwh: Floats
    charge_kw: Floats

    @classmethod
    def none(cls, pools: int) -> Self:
        """No pool has one."""
        return cls(*np.full((len(BATTERY_COLUMNS), pools), np.nan))

    @property
    def are_fitted(self) -> Bools:
        """Which pools have one."""
        return ~np.isnan(self.battery_kwh)

    def columns(self) -> dict[str, Floats]:
        """Those of the table ``pools`` that have something to say."""
        return {name: values for name, values in vars(self).items() if not np.isnan(values).all()}


@dataclass(frozen=True, eq=False)
class Chargers(Columnar):
    """In order of their stations. Each gives its ``kw`` to each unit in its ``places``, which may be endless."""

    station: Ints
    kw: Floats
    places: Floats

    @classmethod
    def none(cls) -> Self:
        """An empty list."""
        return cls(np.zeros(0, np.int64), np.zeros(0), np.zeros(0))

    def at(self, station: Ints) -> Ints:
        """The charger at each of these stations, or -1."""
        found = np.searchsorted(self.station, station)
        return np.where(np.append(self.station, -1)[found] == station, found, -1)

    def station_of(self, charger: Ints) -> Ints:
        """The station of each, where -1 is none."""
        return np.append(self.station, -1)[charger]

    def has_places(self, charger: Ints) -> Bools:
        """Which of these take only so many units, where -1 is none."""
        return np.append(np.isfinite(self.places), False)[charger]

    def with_another(self, station: int, kw: float, places: float) -> Self:
        """The list with this charger, in place of any at its station."""
        others = self.take(self.station != station)
        every = self.concatenated([others, type(self)(*map(np.atleast_1d, (station, kw, places)))])
        return every.take(np.argsort(every.station))

    def columns(self, stations: Sequence[str]) -> dict[str, Any]:
        """Those of the table."""
        places = blank_if_endless(self.places)
        return {"station": named(stations, self.station), "kw": self.kw, "places": places}
