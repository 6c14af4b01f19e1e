"""The stays of units in one place, and what it holds through the period."""

from dataclasses import dataclass

import numpy as np

from railgraph.base.arrays import Floats, Ints, sums
from railgraph.timetable.runs import running


@dataclass(frozen=True, eq=False)
class Held:
    """From each of the ``times`` on, the ``units`` in a place and their length; NaN if that is unknown."""

    times: Ints
    units: Ints
    length_m: Floats


@dataclass(frozen=True, eq=False)
class Stays:
    """Each is of a unit of some length, and repeats with the period."""

    enters_s: Ints
    seconds: Ints
    length_m: Floats
    period_s: int

    def held(self) -> Held:
        """The times are those of :func:`units_held`."""
        times, units = units_held(self.enters_s, self.seconds, self.period_s)
        laps, leaves_s = np.divmod(self.enters_s % self.period_s + self.seconds, self.period_s)
        added_m = sums(
            np.searchsorted(times, self.enters_s % self.period_s), self.length_m, len(times)
        )
        taken_m = sums(np.searchsorted(times, leaves_s), self.length_m, len(times))
        length_m = laps @ self.length_m + np.cumsum(added_m - taken_m)
        return Held(times, units, np.abs(length_m.round(3)))


def units_held(enters_s: Ints, stay_s: Ints, period_s: int) -> tuple[Ints, Ints]:
    """For stays that repeat: the times, from 0, at which their number changes, and that from then on."""
    enters_s = enters_s % period_s
    laps, leaves_s = np.divmod(enters_s + stay_s, period_s)
    # A stay of no length puts time 0 among the times.
    times, change = running(np.append(enters_s, 0), np.append(leaves_s, 0))
    return times, laps.sum() + change
