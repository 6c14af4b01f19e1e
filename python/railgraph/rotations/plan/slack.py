"""The time that each connection has to spare, and the delay that it passes on."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from railgraph.base.arrays import Floats, Ints
from railgraph.base.wording import counted
from railgraph.io.cells import clock
from railgraph.io.frames import clocks, frame, named
from railgraph.rotations.plan.cycles import Cycles
from railgraph.rotations.plan.tables import unit_and_day, unit_days
from railgraph.rotations.problem import run_text

if TYPE_CHECKING:
    import polars as pl

_LISTED = 100


def knock_on_s(slack_s: Ints, mean_delay_s: float) -> Floats:
    """What connections pass on, on average, of delays that are exponential with this mean."""
    return mean_delay_s * np.exp(-slack_s / mean_delay_s)


class Slack:
    """For each ``step`` that ends in a connection, its ``seconds`` and what it has ``passed_s`` on."""

    def __init__(self, cycles: Cycles) -> None:
        self._cycles = cycles
        self.step = np.flatnonzero(~cycles.runs_on)
        self.seconds = (cycles.wait_s - cycles.needed_s)[self.step]
        self.passed_s = knock_on_s(self.seconds, cycles.settings.mean_delay_s)

    @property
    def knock_on_s(self) -> float:
        """In a period."""
        return float(self.passed_s.sum())

    def figures(self) -> dict[str, Any]:
        """For the JSON."""
        seconds = self.seconds if len(self.step) else np.zeros(1)
        return {
            "least_s": int(seconds.min()),
            "median_s": float(np.median(seconds)),
            "under_mean_delay": int(
                np.count_nonzero(self.seconds < self._cycles.settings.mean_delay_s)
            ),
        }

    def summary(self, bound_min: float) -> dict[str, str]:
        """The two lines."""
        if not len(self.step):
            return {}
        cycles = self._cycles
        figures = self.figures()
        step = self.step[self.seconds.argmin()]
        tightest = " to ".join(
            run_text(cycles.problem, run) for run in cycles.run[[step, cycles.next[step]]]
        )
        mean = f"{cycles.settings.mean_delay_s / 60:g} min"
        short = counted(figures["under_mean_delay"], "connection has", "connections have")
        minutes = f"{self.knock_on_s / 60:,.1f}"
        proof = "the least" if f"{bound_min:,.1f}" == minutes else f"at least {bound_min:,.1f}"
        return {
            "Slack": f"median {clock(figures['median_s'])}; {short} under {mean}\n"
            f"least {clock(figures['least_s'])}, from {tightest}",
            "Knock-on": f"{minutes} min a period, if arrivals are {mean} late on average"
            + f" ({proof})" * bool(bound_min),
        }

    def tightest(self) -> pl.DataFrame:
        """The table ``tight_connections``."""
        cycles = self._cycles
        activities = cycles.activities
        row = np.argsort(self.seconds, kind="stable")[:_LISTED]
        step = self.step[row]
        before = cycles.activity[step]
        after = cycles.activity[cycles.next[step]]
        return frame(
            {
                **unit_and_day(cycles, unit_days(cycles, cycles.rotation[step], cycles.row[step])),
                "after": named(activities.names, before),
                "station": named(cycles.problem.stations, activities.destination[before]),
                "arrival": clocks(activities.arrival_s[before]),
                "before": named(activities.names, after),
                "departure": clocks(activities.departure_s[after]),
                "slack_s": self.seconds[row],
                "knock_on_min": (self.passed_s[row] / 60).round(3),
            }
        )
