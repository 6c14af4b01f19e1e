"""The cost of a link or a station, as a function of its load and its size.

For a given size each is convex in the load. A link's load is its flow; a station's is the platforms
that its vehicles keep busy on average.
"""

from abc import ABC, abstractmethod

import numpy as np
from scipy import optimize, special

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.capacity.problem import Problem, Settings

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
    def ceiling(self, size: Floats) -> tuple[Floats, Floats]:
        """The most load that the size can take, and the most at which its cost is of a sane order."""


class Links(Elements):
    """``utilisation`` is the best share of track capacity to use, where tracks come in fractions."""

    def __init__(self, problem: Problem, settings: Settings, whole: bool) -> None:
        self.settings = settings
        self.km = problem.km
        self.paid = problem.tracks
        self.whole = whole
        self.least = np.where(
            problem.tracks_fixed | (not whole), problem.tracks, np.ceil(problem.tracks)
        )
        self.most = np.where(problem.tracks_fixed, problem.tracks, np.inf)
        self.per_km = settings.seat_hour_cost * settings.seats / settings.speed_kmh
        scale = settings.congestion_scale
        rent = settings.track_km_cost / settings.track_capacity
        self.utilisation = np.exp(
            optimize.brentq(
                lambda u: (
                    2 * u
                    + scale * (np.exp(u) - settings.congestion_shift)
                    - np.log(rent / self.per_km / scale)
                ),
                -60,
                10,
            )
        )

    def _use(self, load: Floats, size: Floats) -> Floats:
        return np.divide(
            load,
            self.settings.track_capacity * size,
            out=np.where(load > 0, np.inf, self.utilisation * np.ones_like(load)),
            where=size > 0,
        )

    def _congestion(self, load: Floats, size: Floats) -> Floats:
        return np.exp(
            np.minimum(
                self.settings.congestion_scale
                * (self._use(load, size) - self.settings.congestion_shift),
                500,
            )
        )

    def hours(self, load: Floats, size: Floats) -> Floats:
        """The time to run each link."""
        return self.km / self.settings.speed_kmh * (1 + self._congestion(load, size))

    def cost(self, load: Floats, size: Floats, which: Which = ALL) -> Floats:
        per_vehicle = (
            self.per_km * (1 + self._congestion(load, size))
            + self.settings.seat_km_cost * self.settings.seats
        )
        return self.km[which] * (
            load * per_vehicle
            + self.settings.track_km_cost * np.maximum(size - self.paid[which], 0)
        )

    def slope(self, load: Floats, size: Floats, which: Which = ALL) -> Floats:
        growth = self._congestion(load, size) * (
            1 + self.settings.congestion_scale * self._use(load, size)
        )
        return self.km[which] * (
            self.per_km * (1 + growth) + self.settings.seat_km_cost * self.settings.seats
        )

    def best(self, load: Floats, which: Which = ALL) -> Floats:
        ideal = load / self.utilisation / self.settings.track_capacity
        least = self.least[which]
        most = self.most[which]
        if not self.whole:
            return np.clip(ideal, least, most)
        fewer = np.clip(np.maximum(np.floor(ideal), load > 0), least, most)
        more = np.clip(np.ceil(ideal), least, most)
        return np.where(self.cost(load, fewer, which) <= self.cost(load, more, which), fewer, more)

    def ceiling(self, size: Floats) -> tuple[Floats, Floats]:
        sane = max(
            self.settings.congestion_shift + 5 / self.settings.congestion_scale,
            2 * self.utilisation,
        )
        return np.where(size > 0, np.inf, 0), sane * self.settings.track_capacity * size


class Stations(Elements):
    """Each is an M/M/c queue."""

    whole = True

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.settings = settings
        self.paid = problem.platforms
        self.least = np.maximum(problem.platforms, 1.0)
        self.most = np.where(problem.platforms_fixed, self.least, np.inf)

    @staticmethod
    def _blocking(load: Floats, size: Floats) -> tuple[Floats, Floats, Bools]:
        """Erlang's B, in logarithms so that hundreds of platforms do not overflow; the load; whether it is stable."""
        stable = load < size
        load = np.where(stable, np.maximum(load, 1e-150), size / 2)
        return (
            np.exp(size * np.log(load) - load - special.gammaln(size + 1))
            / special.gammaincc(size + 1, load),
            load,
            stable,
        )

    def queue(self, load: Floats, size: Floats) -> Floats:
        """The mean number of vehicles that wait; infinite where the load is too high."""
        blocking, load, stable = self._blocking(load, size)
        return np.where(
            stable,
            size * load * blocking / ((size - load + load * blocking) * (size - load)),
            np.inf,
        )

    def cost(self, load: Floats, size: Floats, which: Which = ALL) -> Floats:
        settings = self.settings
        return settings.seat_hour_cost * settings.seats * self.queue(
            load, size
        ) + settings.platform_cost * np.maximum(size - self.paid[which], 0)

    def slope(self, load: Floats, size: Floats, which: Which = ALL) -> Floats:
        blocking, load, _ = self._blocking(load, size)
        growth = size / load - 1 + blocking
        relative = (
            1 / load
            + growth
            + 1 / (size - load)
            - (blocking * (1 + load * growth) - 1) / (size - load + load * blocking)
        )
        return (
            self.settings.seat_hour_cost * self.settings.seats * self.queue(load, size) * relative
        )

    def best(self, load: Floats, which: Which = ALL) -> Floats:
        low = np.floor(load) + 1
        high = low + np.ceil(12 * np.sqrt(load) + 40)
        worth = self.settings.platform_cost / (self.settings.seat_hour_cost * self.settings.seats)
        # The queue is convex in the platforms too, so the first that does not pay ends the search.
        while (low < high).any():
            middle = (low + high) // 2
            pays = (self.queue(load, middle) - self.queue(load, middle + 1) > worth) & (low < high)
            low = np.where(pays, middle + 1, low)
            high = np.where(pays, high, middle)
        return np.clip(low, self.least[which], self.most[which])

    def ceiling(self, size: Floats) -> tuple[Floats, Floats]:
        return size, size - 0.02
