"""One pool's trips as retiming sees them, and their copies at each time that they may take."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csgraph, csr_array

from railgraph.base.arrays import Bools, Floats, Ints, counted_off, ranges
from railgraph.base.columnar import Columnar
from railgraph.retiming.options import Options
from railgraph.retiming.problem import MINUTE_S
from railgraph.solving.matrices import entries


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
    def has_deficit_functions(self) -> bool:
        """Whether units move only in the trips that need them and wait for any time, so that each station
        can be counted apart.
        """
        runs_empty = np.isfinite(self.ready_s).sum() > len(self.ready_s)
        may_ride = (self.trips.most > self.trips.least).any()
        return not (runs_empty or may_ride or self.longest_wait_s < np.inf)

    def parts(self) -> list["Pool"]:
        """Those between which no unit can go."""
        is_joined = np.isfinite(self.ready_s)
        is_joined[self.trips.origin, self.trips.destination] = True
        _, part = csgraph.connected_components(csr_array(is_joined), directed=False)
        of_trip = part[self.trips.origin]
        return [
            replace(self, trips=self.trips.take(of_trip == each)) for each in np.unique(of_trip)
        ]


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
