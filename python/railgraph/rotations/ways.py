"""The lengths of empty runs."""

import numpy as np

from railgraph.base.arrays import Floats, Ints
from railgraph.timetable.links import batches
from railgraph.timetable.services import Services, track_of


def ways_between(timetable: Services, pool: int, stations: Ints) -> Floats:
    """The metres of a pool's shortest way from each of the stations to each, or infinity."""
    metres = np.where(np.eye(len(stations), dtype=bool), 0.0, np.inf)
    if len(timetable.links):
        track = track_of(timetable)
        for batch in batches(stations):
            metres[batch.members] = track.distances(pool, batch.sources)[:, stations][batch.row]
    return metres
