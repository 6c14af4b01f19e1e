"""The time-space graph, and the two planners on it."""

from dataclasses import replace
from functools import partial
from itertools import combinations_with_replacement

import numpy as np
import rustworkx as rx
from railgraph import circulation, example, pods
from railgraph.graph import TimeSpace
from scipy import sparse
from scipy.sparse import csgraph

from benches.harness import Case
from tests.support import real


def windows(horizon):
    """A two-way 10×10 grid, with one request for every ten steps."""
    rng = np.random.default_rng(0)
    grid = rx.generators.directed_grid_graph(10, 10, bidirectional=True)
    start = rng.integers(0, horizon - 100, horizon // 10)
    requests = np.column_stack(
        [rng.integers(0, 100, (len(start), 2)), start, start + rng.integers(40, 100, len(start))]
    )
    return np.array(grid.edge_list(), int), rng.integers(1, 5, grid.num_edges()), horizon, requests


def covered(first, last, horizon):
    """By column of the two, and by time: whether any row's span holds that time."""
    some = first <= last
    width = horizon + 2
    size = first.shape[1] * width
    row_start = np.nonzero(some)[1] * width
    opens = np.bincount(row_start + first[some], minlength=size)
    closes = np.bincount(row_start + last[some] + 1, minlength=size)
    return (opens - closes).cumsum(dtype=np.int32) > 0


def with_numpy(data):
    """The same arrays: each node's station and time, and each arc's ends and link."""
    links, durations, horizon, requests = data
    origin, destination, earliest, latest = requests.T
    far = csgraph.dijkstra(sparse.csr_array((durations, links.T))).astype(int)
    stations = np.arange(len(far))
    tail = np.append(stations, links[:, 0])
    head = np.append(stations, links[:, 1])
    steps = np.append(np.ones_like(stations), durations)
    first = earliest[:, None] + far[origin]
    last = latest[:, None] - far.T[destination]
    width = horizon + 2
    nodes = covered(first, last, horizon)
    number = nodes.cumsum(dtype=np.int32) - 1
    station, time = np.divmod(np.flatnonzero(nodes), width)
    arcs = covered(first[:, tail], last[:, head] - steps, horizon)
    cell = np.flatnonzero(arcs)
    moves = np.arange(len(tail))
    counts = arcs.reshape(-1, width).sum(axis=1)
    tails = number[cell + np.repeat((tail - moves) * width, counts)]
    heads = number[cell + np.repeat((head - moves) * width + steps, counts)]
    link = np.repeat(np.maximum(moves - len(stations), -1), counts)
    return station, time, np.column_stack([tails, heads]), link


def same_graph(ours, theirs):
    return all(map(np.array_equal, (ours.station, ours.time, ours.arcs, ours.link), theirs))


def starts():
    problem = pods.read(example("pods-four-stations"))
    every = (start for count in (2, 3) for start in combinations_with_replacement(range(4), count))
    return [
        replace(problem, carriers=tuple("abc"[: len(start)]), start=np.array(start))
        for start in every
    ]


def ten_days():
    """The North Holland requests ten times over, one after the other, with shuffled shifts."""
    problem = pods.read(example("pods-north-holland"))
    rng = np.random.default_rng(0)
    shift = np.repeat(np.arange(10) * 160, 100) + rng.integers(0, 40, 1000)
    columns = {
        name: np.tile(getattr(problem, name), 10) for name in ("origin", "destination", "priority")
    }
    return replace(
        problem,
        requests=tuple(map(str, range(1000))),
        windows=np.tile(problem.windows, (10, 1)) + shift[:, None],
        **columns,
    )


def handled(plan):
    return f" ({plan.handled} of at most {plan.bound:g})"


CASES = [
    Case(
        "time-space graph, a million arcs",
        partial(windows, 2700),
        lambda data: TimeSpace.on_steps(data[0], data[1], horizon=data[2], windows=data[3]),
        {"NumPy": with_numpy},
        agree=same_graph,
        quick="NumPy",
        pair=(None, partial(windows, 27_000)),
    ),
    Case(
        "pods, four stations, all 30 starts",
        starts,
        lambda problems: [*map(pods.solve, problems)],
    ),
    Case(
        "pods, North Holland",
        partial(pods.read, example("pods-north-holland")),
        partial(pods.solve, time_limit_s=60),
        remark=handled,
        slow=True,
    ),
    Case(
        "pods, 1,000 requests",
        ten_days,
        partial(pods.solve, time_limit_s=60, gap=0.01),
        remark=handled,
        slow=True,
    ),
    Case(
        "circulation, Amsterdam to Vlissingen",
        lambda: circulation.read(real("amsterdam-vlissingen")),
        circulation.solve,
    ),
]
