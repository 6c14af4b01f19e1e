"""A kernel's floor: the time to read its input and to write its result, on one core or two."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from benches.harness import best_of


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


def floor_s(data, result):
    """Seconds to read as many bytes as the input has, and to fill as many new ones as the result."""
    given = {id(array): array for array in arrays(data)}
    read = np.ones(sum(array.nbytes for array in given.values()) + 2, np.uint8)
    written = sum(array.nbytes for array in arrays(result) if id(array) not in given)

    def share(part):
        return part.max(), np.full(written * len(part) // len(read), 1, np.uint8)

    with ThreadPoolExecutor(2) as pool:
        on_two, _ = best_of(lambda halves: [*pool.map(share, halves)], np.array_split(read, 2), 0.1)
    on_one, _ = best_of(share, read, 0.1)
    return min(on_one, on_two)
