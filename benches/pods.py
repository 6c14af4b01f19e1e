"""The time-space graph, and the two planners on it."""

from dataclasses import replace
from functools import partial
from itertools import combinations_with_replacement

import numpy as np
import rustworkx as rx
from railgraph import circulation, example, pods
from railgraph.graph import TimeSpace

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


def with_rustworkx(data):
    """Pruned with NumPy masks, then handed over in bulk."""
    links, durations, horizon, requests = data
    network = rx.PyDiGraph()
    network.extend_from_weighted_edge_list(
        [(a, b, d) for (a, b), d in zip(links.tolist(), durations.tolist(), strict=True)]
    )
    far = rx.digraph_floyd_warshall_numpy(network, float).astype(int)
    stations = np.arange(100)
    tail = np.append(links[:, 0], stations)
    head = np.append(links[:, 1], stations)
    steps = np.append(durations, [1] * 100)
    nodes = np.zeros((100, horizon + 1), bool)
    arcs = np.zeros((len(tail), horizon + 1), bool)
    for origin, destination, earliest, latest in requests:
        first = earliest + far[origin, :, None]
        last = latest - far[:, [destination]]
        time = np.arange(earliest, latest + 1)
        nodes[:, earliest : latest + 1] |= (first <= time) & (time <= last)
        arcs[:, earliest : latest + 1] |= (first[tail] <= time) & (
            time + steps[:, None] <= last[head]
        )
    number = nodes.cumsum().reshape(nodes.shape) - 1
    (link, time) = np.nonzero(arcs)
    graph = rx.PyDiGraph()
    graph.add_nodes_from(range(nodes.sum()))
    graph.add_edges_from_no_data(
        list(
            zip(
                number[tail[link], time].tolist(),
                number[head[link], time + steps[link]].tolist(),
                strict=True,
            )
        )
    )
    return graph.num_edges()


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
        lambda data: len(
            TimeSpace.on_steps(data[0], data[1], horizon=data[2], windows=data[3]).arcs
        ),
        {"NumPy + rustworkx": with_rustworkx},
        "20×",
        pair=(None, partial(windows, 27_000)),
    ),
    Case(
        "pods, four stations, all 30 starts",
        starts,
        lambda problems: [*map(pods.solve, problems)],
        target="0.2 s each",
    ),
    Case(
        "pods, North Holland",
        partial(pods.read, example("pods-north-holland")),
        partial(pods.solve, time_limit_s=60),
        target="60 s, one short",
        remark=handled,
        slow=True,
    ),
    Case(
        "pods, 1,000 requests",
        ten_days,
        partial(pods.solve, time_limit_s=60),
        target="its 60 s limit",
        remark=handled,
        slow=True,
    ),
    Case(
        "circulation, Amsterdam to Vlissingen",
        lambda: circulation.read(real("amsterdam-vlissingen")),
        circulation.solve,
        target="5 s",
    ),
]
