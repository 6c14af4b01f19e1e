"""What a request's own windows allow, before any carrier or station is considered."""

import numpy as np

from railgraph.base.arrays import Floats, Ints, counted_off, ranges
from railgraph.errors import InputError, LimitError
from railgraph.pods.problem import (
    NO_WAY,
    Problem,
    Settings,
    handling_steps,
    travel_times,
    windows_of,
)

MAX_SLOTS = 20_000_000


class Timing:
    """By request: the steps to ``load``, to ``unload`` and for all ``handling``, and the ``first``
    and ``last`` possible pickups.
    """

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.problem = problem
        self.settings = settings
        self.windows = windows_of(problem)
        self.travel = travel_times(problem)
        carrying = self.travel[problem.origin, problem.destination]
        self.load, self.unload = handling_steps(problem, settings)
        self.handling = self.load + carrying + self.unload
        self.due = self.windows.delivery_until + settings.max_late_steps
        self.first = self.windows.pickup_from
        latest_pickup = self.windows.pickup_until + settings.max_late_steps
        self.last = np.minimum(latest_pickup, self.due - self.handling)
        self.possible = self.first <= self.last
        # From being free at one station to starting a job at another.
        self.approach = self.travel + settings.pause_steps * (self.travel > 0)
        # After the last delivery, every carrier has time to get to a station with room for it.
        longest_way = max(self.travel[self.travel < NO_WAY].max(), problem.link_time.max())
        clearing = 2 * settings.pause_steps + longest_way + len(problem.carriers)
        self.horizon = int(self.due.max() + clearing)

    def refuse_unplannable(self) -> None:
        """A job must take some time, and the searches keep a few numbers per station and step."""
        instant = self.handling + self.settings.pause_steps == 0
        if instant.any():
            name = self.problem.requests[instant.argmax()]
            raise InputError(f"request {name} goes nowhere, and with these settings takes no time")
        if self.horizon * len(self.problem.stations) > MAX_SLOTS:
            size = f"{len(self.problem.stations):,} stations over {self.horizon:,} steps"
            raise LimitError(
                f"{size} are past the limit of {MAX_SLOTS:,} station-steps; use longer steps"
            )

    def pickups(self) -> tuple[Ints, Ints]:
        """Every possible (request, pickup time)."""
        counts = np.where(self.possible, self.last - self.first + 1, 0)
        return counted_off(counts), ranges(self.first, counts)

    def delivery(self, request: Ints, pickup: Ints) -> Ints:
        """The earliest delivery after each pickup."""
        return np.maximum(pickup + self.handling[request], self.windows.delivery_from[request])

    def late_pickup_cost(self, request: Ints, pickup: Ints) -> Floats:
        """The cost of overrunning the pickup window."""
        late = np.maximum(pickup - self.windows.pickup_until[request], 0.0)
        return self.settings.lateness_cost * late

    def late_delivery_cost(self, request: Ints, delivery: Ints) -> Floats:
        """The cost of overrunning the delivery window."""
        late = np.maximum(delivery - self.windows.delivery_until[request], 0.0)
        return self.settings.lateness_cost * late
