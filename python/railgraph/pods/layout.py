"""Where pictures and charts put the stations."""

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.pods.problem import Problem, travel_times


def station_order(problem: Problem) -> Ints:
    """Depth first from a far end, so that neighbours on a line are neighbours on the axis."""
    from scipy.sparse import csgraph, csr_array

    size = len(problem.stations)
    start, end = problem.links.T.astype(np.int32)
    track = csr_array((problem.link_time, (start, end)), shape=(size, size))
    far_end = int(travel_times(problem).sum(axis=1).argmax())
    reached = csgraph.depth_first_order(track, far_end, return_predecessors=False)
    return np.append(reached, np.setdiff1d(np.arange(size), reached))
