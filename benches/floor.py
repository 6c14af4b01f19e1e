"""A kernel's floor: the time that one core takes to read its input and to write its result."""

import numpy as np


def arrays(thing):
    """Every NumPy array in some lists, dicts and objects."""
    if isinstance(thing, np.ndarray):
        yield thing
    elif isinstance(thing, dict):
        yield from arrays(list(thing.values()))
    elif isinstance(thing, list | tuple):
        for part in thing:
            yield from arrays(part)
    elif type(thing).__module__.startswith("railgraph"):
        yield from arrays(getattr(thing, "__dict__", {}))


def bare_traffic(data, result):
    """A function that reads as many bytes as the input has, and fills new ones as many as the result."""
    given = {id(array): array for array in arrays(data)}
    read = np.ones(sum(array.nbytes for array in given.values()), np.uint8)
    written = sum(array.nbytes for array in arrays(result) if id(array) not in given)
    return lambda _: (read.max(), np.full(written, 1, np.uint8))
