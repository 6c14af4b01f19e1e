"""Links and stations that are closed for a while, and the trains that would pass them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railgraph.base.arrays import Floats, Ints
from railgraph.timetable.links import Track


@dataclass(frozen=True)
class Closure:
    """Of the shortest way between two ``stations``, in both directions; or of one station, if they are the same."""

    stations: tuple[int, int]
    start_s: int
    end_s: int

    def shares(self, track: Track, pool: Ints, start: Ints, end: Ints) -> Floats:
        """Two rows: how much of its shortest way each train has come as it enters what is closed, and as it
        leaves that. Both are NaN if it does not pass there.
        """

        def metres(one: Ints | int, other: Ints | int) -> Floats:
            return track.metres_between(*np.broadcast_arrays(pool, one, other))

        length = metres(start, end)
        enters = np.full(len(start), np.nan)
        leaves = enters.copy()
        for tail, head, link_m in self._links(track):
            before = metres(start, tail)
            passes = (before + link_m + metres(head, end) == length) & np.isfinite(length)
            whole_m = np.maximum(length[passes], 1)
            enters[passes] = np.fmin(enters[passes], before[passes] / whole_m)
            leaves[passes] = np.fmax(leaves[passes], (before[passes] + link_m) / whole_m)
        if self.stations[0] == self.stations[1]:
            enters[end == self.stations[0]] = leaves[end == self.stations[0]] = 1
            enters[start == self.stations[0]] = 0
            leaves[(start == self.stations[0]) & (end != start)] = 0
        return np.array([enters, leaves])

    def _links(self, track: Track) -> list[tuple[int, int, int]]:
        """Each with its metres. A station is a link of no length."""
        first, second = self.stations
        if first == second:
            return [(first, first, 0)]
        chosen = track.on_shortest_ways(np.array([first, second]), np.array([second, first])).any(
            axis=0
        )
        return list(
            {
                (*ends, metres)
                for ends, metres in zip(
                    track.links[chosen].tolist(), track.metres[chosen].tolist(), strict=True
                )
            }
        )

    def barred_s(self, shares: Floats, seconds: Ints) -> Floats:
        """Two rows: trains that take so long cannot leave between these times. NaN bars none."""
        # What is at a station just as it closes is caught, as it takes no time to pass.
        at_once = shares[0] == shares[1]
        return np.array(
            [
                np.floor(self.start_s - shares[1] * seconds) - at_once,
                np.ceil(self.end_s - shares[0] * seconds),
            ]
        )


def earliest_s(times_s: Ints, barred: Sequence[Floats]) -> Ints:
    """From each time on, the first that is not barred."""
    for _ in barred:
        for after_s, until_s in barred:
            times_s = np.where((after_s < times_s) & (times_s < until_s), until_s, times_s).astype(
                np.int64
            )
    return times_s


def latest_s(times_s: Ints, barred: Sequence[Floats]) -> Ints:
    """Up to each time, the last that is not barred."""
    return -earliest_s(-times_s, [-each[::-1] for each in barred])
