"""Explains a fleet that is far above the peak because trains end where none start."""

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.io.names import station_label
from railgraph.rakes.problem import Problem
from railgraph.timetable.services import feed_of

# Turnarounds alone seldom put a fleet this far above the peak, in share and in trains.
_FAR_ABOVE = 1.5
_FEW_TRAINS = 3


def imbalance_notes(problem: Problem, fleet: int) -> list[str]:
    """The stations where trains pile up and run out, if they account for much of the excess."""
    excess = fleet - problem.peak
    if fleet <= _FAR_ABOVE * problem.peak or excess < _FEW_TRAINS:
        return []
    gain = np.zeros((len(problem.pools), len(problem.stations)), np.int64)
    np.add.at(gain, (problem.pool, problem.destination), 1)
    np.subtract.at(gain, (problem.pool, problem.origin), 1)
    piling_up = np.maximum(gain, 0).sum(axis=0)
    running_out = np.maximum(-gain, 0).sum(axis=0)
    if 2 * piling_up.sum() < excess:
        return []
    joining = "--merge or a larger --merge-within-m" if feed_of(problem) else "--merge"
    return [
        f"The fleet is far above the peak. Trains pile up at {_worst(problem, piling_up)}, and run "
        f"out at {_worst(problem, running_out)}. A larger --max-deadhead-km lets them run back "
        f"empty; {joining} joins stops that are one station."
    ]


def _worst(problem: Problem, trains: Ints) -> str:
    stations = np.argsort(-trains, kind="stable")[: np.count_nonzero(trains)]
    worst = ", ".join(f"{station_label(problem, at)}: {trains[at]:,}" for at in stations[:3])
    return f"{len(stations):,} stations, most at {worst}" if len(stations) > 3 else worst
