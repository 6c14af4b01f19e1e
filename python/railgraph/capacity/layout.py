"""Where pictures and charts put the stations."""

import numpy as np

from railgraph.base.arrays import Floats
from railgraph.capacity.problem import Problem, shortest_km


def positions(problem: Problem) -> Floats:
    """The stations' positions, or failing those the plane that best keeps their distances."""
    if np.isfinite(problem.position_km).all():
        return problem.position_km
    km = shortest_km(problem)
    far_apart = 1.5 * km[np.isfinite(km)].max()
    squares = np.minimum(np.minimum(km, km.T), far_apart) ** 2
    # Classical scaling: the two largest eigenvectors of the centred squares.
    centred = squares.mean(axis=0) + squares.mean(axis=1)[:, None] - squares - squares.mean()
    values, vectors = np.linalg.eigh(centred / 2)
    largest = [-1, -2]
    return vectors[:, largest] * np.sqrt(np.maximum(values[largest], 0))
