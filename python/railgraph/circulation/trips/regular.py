"""The regular timetable that the benchmark makes from one line."""

import math
from typing import NamedTuple

import numpy as np

from railgraph.base.validate import within_limit
from railgraph.circulation.trips.problem import Problem, Settings

_MAX_TRIPS = 500


class Connection(NamedTuple):
    """How many trips ``later`` the first that leaves in time is, and the wait for it."""

    later: int
    wait_s: float


class Regular:
    """Trip ``k`` runs section ``s`` from ``leaves[s] + k * period`` to ``arrives[s] + k * period``.

    Each direction has ``half`` of the sections, and ``trips`` trips. Those in ``window`` are the
    representative ones: the paper's B periods, with enough before and after that all their
    connections are inside the timetable.
    """

    def __init__(self, line: Problem, settings: Settings) -> None:
        seconds = np.array([section.stop.minutes * 60 for section in line.sections])
        outward, back = seconds.reshape(2, -1)
        self.period = settings.period_s
        self.half = len(outward)
        self.arrives = np.append(outward.cumsum(), back.cumsum() + settings.offset_s % self.period)
        self.leaves = self.arrives - seconds
        periods = math.floor(seconds.sum() / 2 / self.period + 1e-9) + 1
        longest_wait_s = max(settings.turnaround_s, settings.shunting_time_s)
        margin = periods + math.ceil(longest_wait_s / self.period) + 1
        self.trips = periods + 2 * margin
        self.window = range(margin, margin + periods)
        within_limit(self.trips, _MAX_TRIPS, "the timetable would have {} trips each way")

    def starts_at_terminal(self, section: int) -> bool:
        """Whether the section is the first of its direction."""
        return section % self.half == 0

    def ends_at_terminal(self, section: int) -> bool:
        """Whether the section is the last of its direction."""
        return section % self.half == self.half - 1

    def opposite(self, section: int) -> int:
        """The same stretch the other way."""
        return 2 * self.half - 1 - section

    def connection(self, arriving: int, leaving: int, least_s: float) -> Connection:
        """From the end of one section to the start of another."""
        wait = self.leaves[leaving] - self.arrives[arriving]
        later = math.ceil((least_s - wait) / self.period - 1e-9)
        return Connection(later, float(wait + later * self.period))
