"""The rules of the places where units stand: stations, and depots beyond their number of places."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints

STATION_COLUMNS = ("places", "length_m", "max_wait_min", "coupling", "relief")


@dataclass(frozen=True, eq=False)
class StationRules:
    """By station, for the units that stand there between two runs. No limit is infinite.

    A ``max_wait_s`` of NaN leaves the wait to the settings.
    """

    places: Floats
    length_m: Floats
    max_wait_s: Floats
    bans_coupling: Bools

    @classmethod
    def none(cls, stations: int) -> Self:
        """No station has any."""
        endless = np.full(stations, np.inf)
        return cls(endless, endless, np.full(stations, np.nan), np.zeros(stations, bool))

    @property
    def has_room_limit(self) -> Bools:
        """Which stations hold only so much."""
        return np.minimum(self.places, self.length_m) < np.inf

    @property
    def limits_standing(self) -> Bools:
        """Which hold only so much, or have a longest wait of their own."""
        return self.has_room_limit | ~np.isnan(self.max_wait_s)

    @property
    def are_given(self) -> bool:
        """Whether any station has a rule."""
        return bool((self.limits_standing | self.bans_coupling).any())

    def columns(self, stations: Ints) -> dict[str, Any]:
        """For these stations in the table ``stations``, if any has a rule."""
        if not self.are_given:
            return {}
        return {
            "places": blank_if_endless(self.places[stations]),
            "length_m": blank_if_endless(self.length_m[stations]),
            "max_wait_min": self.max_wait_s[stations] / 60,
            "coupling": np.where(self.bans_coupling[stations], "no", "yes").tolist(),
        }


@dataclass(frozen=True, eq=False)
class DepotRules:
    """By depot, its length of track or infinity; and by depot and pool, whether it ``takes`` the pool."""

    length_m: Floats
    takes: Bools

    @classmethod
    def none(cls, depots: int, pools: int) -> Self:
        """Only the places count."""
        return cls(np.full(depots, np.inf), np.ones((depots, pools), bool))

    @property
    def are_given(self) -> bool:
        """Whether any depot has a length, or keeps a pool out."""
        return bool(np.isfinite(self.length_m).any() or not self.takes.all())


def blank_if_endless(limits: Floats) -> Floats:
    """Limits as a table has them."""
    return np.where(np.isinf(limits), np.nan, limits)
