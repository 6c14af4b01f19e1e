"""What a request's own windows allow, before any carrier or station is considered."""

import numpy as np

from railgraph.base.arrays import Floats, Ints, ranges
from railgraph.errors import InputError, LimitError
from railgraph.pods.problem import NO_WAY, Problem, Settings

MAX_SLOTS = 20_000_000


class Timing:
    """By request: the least ``handling`` time, and the ``first`` and ``last`` possible pickups."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.problem = problem
        self.settings = settings
        travel = problem._travel
        self.first, until, _, due = problem.windows.T
        self.handling = (
            settings.load_steps
            + travel[problem.origin, problem.destination]
            + settings.unload_steps
        )
        self.due = due + settings.max_late_steps
        self.last = np.minimum(until + settings.max_late_steps, self.due - self.handling)
        self.possible = self.first <= self.last
        # From being free at one station to starting a job at another.
        self.approach = travel + settings.pause_steps * (travel > 0)
        # After the last delivery, every carrier has time to get to a station with room for it.
        self.horizon = int(
            self.due.max()
            + 2 * settings.pause_steps
            + max(travel[travel < NO_WAY].max(), problem.link_time.max())
            + len(problem.carriers)
        )

    def refuse_unplannable(self) -> None:
        """A job must take some time, and the searches keep a few numbers per station and step."""
        if (instant := self.handling + self.settings.pause_steps == 0).any():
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
        return np.repeat(np.arange(len(counts)), counts), ranges(self.first, counts)

    def delivery(self, request: Ints, pickup: Ints) -> Ints:
        """The earliest delivery after each pickup."""
        return np.maximum(pickup + self.handling[request], self.problem.windows[request, 2])

    def penalty(self, request: Ints, time: Ints, column: int) -> Floats:
        """The cost of overrunning the end of the pickup (1) or the delivery (3) window."""
        return self.settings.lateness_cost * np.maximum(
            time - self.problem.windows[request, column], 0.0
        )
