"""Deadhead routes and plans."""

from functools import partial

import numpy as np
from railgraph import deadhead, example
from railgraph.graph import deadhead_routes

from benches.harness import Case
from tests.deadhead.reference import all_routes
from tests.support import table


def rows(count):
    rng = np.random.default_rng(0)
    ways = rng.integers(0, 2, 50)
    services = np.column_stack(
        [rng.integers(0, 90_000, count), rng.integers(0, 2, count), rng.choice([4, 6, 8], count)]
    )
    depots = np.column_stack(
        [rng.integers(0, 90_000, 10), rng.integers(200, 1500, (10, 2)), rng.choice([6, 8], 10)]
    )
    arrays = (
        services,
        depots,
        np.column_stack([rng.integers(0, 90_000, 50), rng.integers(200, 400, 50), ways, 1 - ways]),
    )
    return [array.astype(float) for array in arrays], [array.tolist() for array in arrays]


def line(count):
    """120 stations, 10 depots and 50 switches, with a period that leaves the depots 15% to spare."""
    rng = np.random.default_rng(1)
    headway = 600 / count * 0.85
    switches = np.linspace(0, 119, 50).round().astype(int)
    return deadhead.read(
        {
            "stations": table(
                "station position_m", *enumerate(rng.integers(600, 2000, 120).cumsum())
            ),
            "depots": table(
                "depot station same_direction_headway_min both_directions_headway_min exit_m",
                *((n, rng.integers(120), 1.7 * headway, headway, 500) for n in range(10)),
            ),
            "storage": table(
                "depot carriages places",
                *((n, length, count // 16) for n in range(10) for length in (6, 8)),
            ),
            "switches": table(
                "switch station turns_to headway_min turn_m",
                *(
                    (n, at, ["up", "down"][n % 2], 3 * headway, 300)
                    for n, at in enumerate(switches)
                ),
            ),
            "services": table(
                "service origin direction carriages",
                *(
                    (n, rng.integers(120), rng.choice(["up", "down"]), rng.choice([4, 6, 8]))
                    for n in range(count)
                ),
            ),
        }
    )


CASES = [
    Case(
        "deadhead routes, 10,000 services",
        partial(rows, 10_000),
        lambda data: len(deadhead_routes(*data[0])),
        {"Python loop": lambda data: len(all_routes(*data[1]))},
        "30×",
        pair=(partial(rows, 1000), None),
    ),
    Case(
        "deadhead, Chongqing",
        partial(deadhead.read, example("chongqing-line-3")),
        deadhead.solve,
        target="0.2 s",
    ),
    Case(
        "deadhead, 1,000 services",
        partial(line, 1000),
        deadhead.solve,
        target="5 s",
        remark=lambda plan: f" ({plan.status})",
        pair=(partial(line, 100), None),
    ),
]
