"""One pool's trips as retiming sees them, and their copies at each time that they may take."""

from dataclasses import dataclass, replace

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints, counted_off, ranges
from railgraph.base.columnar import Columnar
from railgraph.retiming.options import Options
from railgraph.retiming.problem import MINUTE_S
from railgraph.solving.matrices import entries
from railgraph.timetable.runs import DAY_S, running


@dataclass(frozen=True, eq=False)
class Trips(Columnar):
    """Each begins with a ``service``, and takes from ``least`` to ``most`` units."""

    service: Ints
    origin: Ints
    destination: Ints
    departure_s: Ints
    arrival_s: Ints
    least: Ints
    most: Ints


@dataclass(frozen=True, eq=False)
class Pool:
    """Trips that share units, under rules that no plan's are looser than.

    By two stations, ``ready_s`` is the time from an arrival at one until a unit can leave the other,
    or infinity. Without a ``period_s``, units begin and end anywhere.
    """

    trips: Trips
    ready_s: Floats
    longest_wait_s: float
    period_s: int | None = None

    @property
    def has_fixed_flow(self) -> bool:
        """Whether units move only in the trips that need them, so that each station can be counted apart."""
        runs_empty = np.isfinite(self.ready_s).sum() > len(self.ready_s)
        return not (runs_empty or (self.trips.most > self.trips.least).any())

    def days(self, reach_s: int) -> list["Pool"]:
        """Its different days, each from the quietest time on and with units that begin and end anywhere.

        None needs more units than the period. That holds only if no trip is so short that shifts within
        the reach could let it come before an earlier one; otherwise there is just the period.
        """
        trips = self.trips
        takes_s = trips.arrival_s - trips.departure_s + self.ready_s.min()
        if self.period_s is None or takes_s.min() <= reach_s:
            return [self]
        begins_s = trips.departure_s % DAY_S + DAY_S * np.arange(2)[:, None]
        times, busy = running(begins_s.ravel(), (begins_s + takes_s.astype(np.int64)).ravel())
        second_day = np.flatnonzero((times >= DAY_S) & (times < 2 * DAY_S))
        quietest_s = times[second_day[busy[second_day].argmin()]]
        day, departure_s = np.divmod((trips.departure_s - quietest_s) % self.period_s, DAY_S)
        arrival_s = departure_s + trips.arrival_s - trips.departure_s
        trips = replace(trips, departure_s=departure_s, arrival_s=arrival_s)
        found = {}
        for each in np.unique(day).tolist():
            own = trips.take(day == each)
            own = own.take(np.argsort(own.service))
            found[np.array(list(vars(own).values())).tobytes()] = own
        return [replace(self, trips=own, period_s=None) for own in found.values()]


class Copies:
    """Each trip at each of its times. Whether a copy is run is ``is_planned + by_option @ chosen``."""

    def __init__(self, trips: Trips, options: Options) -> None:
        train = options.train_of[trips.service]
        counts = (options.latest - options.earliest + 1)[train]
        trip = counted_off(counts)
        minutes = ranges(options.earliest[train], counts)
        own = trips.take(trip)
        self.trips = replace(
            own,
            departure_s=own.departure_s + MINUTE_S * minutes,
            arrival_s=own.arrival_s + MINUTE_S * minutes,
        )
        self.is_planned: Bools = minutes == 0
        # Those that move, each with its option and with the copy that has the timetable's times.
        self.moved = np.flatnonzero(minutes)
        self.option = options.number(train[trip[self.moved]], minutes[self.moved])
        self.planned = self.moved - minutes[self.moved]
        shape = (len(trip), len(options))
        self.by_option = entries([self.moved, self.planned], self.option, shape, [[1], [-1]])
        self.is_earliest: Bools = minutes == options.earliest[train[trip]]
        self.is_latest: Bools = minutes == options.latest[train[trip]]
