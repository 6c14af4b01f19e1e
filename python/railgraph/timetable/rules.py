"""When a unit can take its next run. This is the rule's one statement in Python.

After an arrival a unit needs its turnaround or its empty run, whichever is longer, and then takes the
first departure of the next run that it can reach. Each planner's check states the rule a second
time, on purpose, and the kernels of ``rakes`` have it in ``timetable/connections.rs``.
"""

import math

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.graph.connections import ConnectionSettings

# What floating point may add to a whole second or metre.
_SLACK = 1e-6


def is_within_reach(settings: ConnectionSettings, metres: Floats) -> Bools:
    """Which empty runs have a track, and are short enough."""
    return np.isfinite(metres) & (metres <= settings.max_deadhead_km * 1000 + _SLACK)


def empty_run_s(
    settings: ConnectionSettings, metres: Floats | Ints, moves: Bools | bool = True
) -> Ints:
    """How long empty runs take. One that has no track, or that ``moves`` nowhere, takes no time."""
    runs = moves & np.isfinite(metres)
    running_s = np.where(runs, metres, 0) * 3.6 / settings.deadhead_speed_kmh
    return timed_empty_run_s(settings, running_s, runs)


def timed_empty_run_s(settings: ConnectionSettings, running_s: Floats, runs: Bools) -> Ints:
    """The same, given the running time of each that ``runs``."""
    with_allowance_s = np.where(runs, running_s, 0) + settings.deadhead_allowance_s
    return np.ceil(with_allowance_s - _SLACK).astype(np.int64) * runs


def turnaround_s(settings: ConnectionSettings) -> int:
    """The turnaround in whole seconds."""
    return math.ceil(settings.turnaround_s)


def ready_after_s(turning_s: Ints | int, empty_s: Ints) -> Ints:
    """From an arrival until the unit can leave from where its empty run ends."""
    return np.maximum(turning_s, empty_s)


def first_wait_s(arrival_s: Ints, needed_s: Ints, departure_s: Ints, period_s: int) -> Ints:
    """From an arrival to a departure that repeats, the first time that so many seconds have passed."""
    return needed_s + (departure_s - arrival_s - needed_s) % period_s
