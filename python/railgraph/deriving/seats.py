"""The seats that each service of a period needs, and a type of unit for each pool to offer them."""

import math

import numpy as np

from railgraph.base.wording import counted
from railgraph.deriving.demand import Demand
from railgraph.deriving.instance import Instance, made_up
from railgraph.deriving.units import PEAK_SEATS, QUIET_SEATS, RUSH_HOURS
from railgraph.io.frames import named
from railgraph.io.placeholders import marking
from railgraph.io.vocabulary import PLACEHOLDER
from railgraph.timetable.services import Services

_UNIT_SEATS = 480
_UNIT_M = 120


class Seats:
    """From the user's ``demand`` as far as that goes, and else by the time of day.

    Only a count on the train itself is not synthetic. No train needs more than two units.
    """

    def __init__(self, timetable: Services, demand: Demand | None) -> None:
        self._timetable = timetable
        riders = np.full(len(timetable.services), np.nan)
        if demand:
            riders = np.fmax.reduceat(demand.on_hops(), demand.railway.stopping.offsets[:-1])
        self._is_guessed = np.isnan(riders)
        self._is_counted = ~self._is_guessed & (demand is not None and demand.aboard is not None)
        is_peak = np.isin(timetable.departure_s // 3600 % 24, RUSH_HOURS)
        by_hour = np.where(is_peak, PEAK_SEATS, QUIET_SEATS)
        self._needed = np.ceil(np.where(self._is_guessed, by_hour, riders)).astype(np.int64)
        self._unit_seats = max(_UNIT_SEATS, math.ceil(self._needed.max() / 20) * 10)
        self.units = 1 + (self._needed > self._unit_seats)
        self.most_units = int(self.units.max())

    def columns(self) -> dict[str, object]:
        """For the table ``services``."""
        longest = {"max_length_m": self.most_units * _UNIT_M} if self.most_units > 1 else {}
        distinct, which = np.unique(
            np.where(self._is_counted, -1, self._needed), return_inverse=True
        )
        marks = [
            marking(**({"seats": seats} if seats >= 0 else {}), **longest)
            for seats in distinct.tolist()
        ]
        lengths = {name: np.full(len(which), value) for name, value in longest.items()}
        return {"seats": self._needed, **lengths, PLACEHOLDER: named(marks, which)}

    def add_pools(self, instance: Instance) -> None:
        """The table ``pools``, and what the README says of all this."""
        unit = made_up(seats=self._unit_seats, length_m=_UNIT_M)
        instance.add_rows("pools", [{"pool": pool, **unit} for pool in self._timetable.pools])
        if guessed := int(self._is_guessed.sum()):
            instance.placeholders.append(
                f"services: the seats of {counted(guessed, 'service')}, {PEAK_SEATS} from 07:00 to 09:00 and "
                f"from 16:00 to 18:00, and else {QUIET_SEATS}. --demand or --counts gives your own."
            )
        if estimated := int((~self._is_guessed & ~self._is_counted).sum()):
            instance.placeholders.append(
                f"services: the seats of {counted(estimated, 'service')}, estimated from the demand."
            )
        if self.most_units > 1:
            instance.placeholders.append("services: the longest train, which is two units.")
        instance.placeholders.append("pools: the seats and the length of a unit.")
        instance.remarks.append(
            "For a mixed fleet, add rows to pools, give them a family, and write a|b in the pool of "
            "services and nothing in that of links. For --minimise cost, add cost_per_year and cost_per_km."
        )
