"""The cost of a link or a station, as a function of its load and its size.

For a given size each is convex in the load. A link's load is its flow; a station's is the platforms
that its vehicles keep busy on average.
"""

from abc import ABC, abstractmethod

import numpy as np
from scipy import optimize, special

from railgraph.base.arrays import Floats, Ints
from railgraph.capacity.problem import Problem, Settings, free_speeds

Which = Ints | slice
ALL = slice(None)


class Elements(ABC):
    """Sizes run from ``least`` to ``most``, and are ``whole`` or not. ``which`` selects elements."""

    least: Floats
    most: Floats
    whole: bool

    @abstractmethod
    def cost(self, load: Floats, size: Floats, which: Which = ALL) -> Floats:
        """The hourly cost of delay, of running and of what must be built."""

    @abstractmethod
    def slope(self, load: Floats, size: Floats, which: Which = ALL) -> Floats:
        """The derivative of the cost in the load."""

    @abstractmethod
    def best(self, load: Floats, which: Which = ALL) -> Floats:
        """The cheapest size for the load."""

    @abstractmethod
    def most_load(self, size: Floats) -> Floats:
        """The most load that the size can take."""

    @abstractmethod
    def sane_load(self, size: Floats) -> Floats:
        """The most load at which its cost is of a sane order."""


class Links(Elements):
    """``utilisation`` is each link's best share of capacity to use, where tracks come in fractions."""

    def __init__(self, problem: Problem, settings: Settings, whole: bool) -> None:
        self.settings = settings
        self.km = problem.km
        self.paid = problem.tracks
        self.whole = whole
        rounded = np.ceil(problem.tracks) if whole else problem.tracks
        self.least = np.where(problem.tracks_fixed, problem.tracks, rounded)
        self.most = np.where(problem.tracks_fixed, problem.tracks, np.inf)
        self.speed_kmh = free_speeds(problem, settings)
        # What a vehicle-km costs in time on a free track, and in running.
        self.time_per_km = settings.seat_hour_cost * settings.seats / self.speed_kmh
        self.running_per_km = settings.seat_km_cost * settings.seats
        kinds, kind = np.unique(self.time_per_km, return_inverse=True)
        self.utilisation = np.array([self._best_utilisation(each) for each in kinds])[kind]
        heavy = settings.congestion_shift + 5 / settings.congestion_scale
        self.sane_utilisation = max(heavy, 2 * self.utilisation.max(initial=0))

    def _best_utilisation(self, time_per_km: float) -> float:
        """Where a little more track saves as much delay as it costs, found in logarithms."""
        scale = self.settings.congestion_scale
        shift = self.settings.congestion_shift
        rent = self.settings.track_km_cost / self.settings.track_capacity
        break_even = np.log(rent / time_per_km / scale)

        def saving(log_use: float) -> float:
            return 2 * log_use + scale * (np.exp(log_use) - shift) - break_even

        return np.exp(optimize.brentq(saving, -60, 10))

    def _use(self, load: Floats, size: Floats, which: Which) -> Floats:
        without_track = np.where(load > 0, np.inf, self.utilisation[which])
        return np.divide(
            load, self.settings.track_capacity * size, out=without_track, where=size > 0
        )

    def _congestion(self, load: Floats, size: Floats, which: Which) -> Floats:
        excess = self._use(load, size, which) - self.settings.congestion_shift
        return np.exp(np.minimum(self.settings.congestion_scale * excess, 500))

    def hours(self, load: Floats, size: Floats) -> Floats:
        """The time to run each link: the paper's equation (1)."""
        return self.km / self.speed_kmh * (1 + self._congestion(load, size, ALL))

    def cost(self, load: Floats, size: Floats, which: Which = ALL) -> Floats:
        slowing = 1 + self._congestion(load, size, which)
        per_vehicle = self.time_per_km[which] * slowing + self.running_per_km
        building = self.settings.track_km_cost * np.maximum(size - self.paid[which], 0)
        return self.km[which] * (load * per_vehicle + building)

    def slope(self, load: Floats, size: Floats, which: Which = ALL) -> Floats:
        steepening = 1 + self.settings.congestion_scale * self._use(load, size, which)
        growth = self._congestion(load, size, which) * steepening
        return self.km[which] * (self.time_per_km[which] * (1 + growth) + self.running_per_km)

    def best(self, load: Floats, which: Which = ALL) -> Floats:
        ideal = load / self.utilisation[which] / self.settings.track_capacity
        least = self.least[which]
        most = self.most[which]
        if not self.whole:
            return np.clip(ideal, least, most)
        fewer = np.clip(np.maximum(np.floor(ideal), load > 0), least, most)
        more = np.clip(np.ceil(ideal), least, most)
        return np.where(self.cost(load, fewer, which) <= self.cost(load, more, which), fewer, more)

    def most_load(self, size: Floats) -> Floats:
        return np.where(size > 0, np.inf, 0)

    def sane_load(self, size: Floats) -> Floats:
        return self.sane_utilisation * self.settings.track_capacity * size


class Stations(Elements):
    """Each is an M/M/c queue. ``per_vehicle`` is what an hour of one vehicle's waiting costs."""

    whole = True

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.settings = settings
        self.paid = problem.platforms
        self.least = np.maximum(problem.platforms, 1.0)
        self.most = np.where(problem.platforms_fixed, self.least, np.inf)
        self.per_vehicle = settings.seat_hour_cost * settings.seats

    def queue(self, load: Floats, size: Floats) -> Floats:
        """The mean number of vehicles that wait, by equation (2); infinite where the load is too high."""
        stable = load < size
        # An edited plan may have no platforms, and then no load is stable.
        size = np.maximum(size, 1)
        load = _workable(load, size)
        blocking = _erlang_b(load, size)
        spare = size - load
        waiting = size * load * blocking / ((spare + load * blocking) * spare)
        return np.where(stable, waiting, np.inf)

    def cost(self, load: Floats, size: Floats, which: Which = ALL) -> Floats:
        building = self.settings.platform_cost * np.maximum(size - self.paid[which], 0)
        return self.per_vehicle * self.queue(load, size) + building

    def slope(self, load: Floats, size: Floats, which: Which = ALL) -> Floats:
        load = _workable(load, size)
        blocking = _erlang_b(load, size)
        spare = size - load
        # The derivatives of the logarithms of the factors in `queue`.
        of_blocking = size / load - 1 + blocking
        of_divisor = (blocking * (1 + load * of_blocking) - 1) / (spare + load * blocking)
        relative = 1 / load + of_blocking + 1 / spare - of_divisor
        return self.per_vehicle * self.queue(load, size) * relative

    def best(self, load: Floats, which: Which = ALL) -> Floats:
        low = np.floor(load) + 1
        high = low + np.ceil(12 * np.sqrt(load) + 40)
        worth = self.settings.platform_cost / self.per_vehicle
        # The queue is convex in the platforms too, so the first that does not pay ends the search.
        while (low < high).any():
            middle = (low + high) // 2
            saved = self.queue(load, middle) - self.queue(load, middle + 1)
            pays = (saved > worth) & (low < high)
            low = np.where(pays, middle + 1, low)
            high = np.where(pays, high, middle)
        return np.clip(low, self.least[which], self.most[which])

    def most_load(self, size: Floats) -> Floats:
        return size

    def sane_load(self, size: Floats) -> Floats:
        return size - 0.02


def _workable(load: Floats, size: Floats) -> Floats:
    """A load that the formulas can take: above 0, and a stand-in where it is too high."""
    return np.where(load < size, np.maximum(load, 1e-150), size / 2)


def _erlang_b(load: Floats, size: Floats) -> Floats:
    """In logarithms, so that hundreds of platforms do not overflow."""
    all_busy = np.exp(size * np.log(load) - load - special.gammaln(size + 1))
    return all_busy / special.gammaincc(size + 1, load)
