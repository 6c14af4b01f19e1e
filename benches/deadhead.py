"""Deadhead routes and plans."""

from functools import partial

import numpy as np
from railgraph import deadhead, example
from railgraph.graph import deadhead_routes
from railgraph.io.cells import clock

from benches.harness import Case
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
    return [array.astype(float) for array in arrays]


def by_broadcasting(data):
    """Each route's service, depot, switch and metres. Positions are taken along the service."""
    services, depots, switches = data
    way = services[:, 1].astype(int)
    sign = np.array([[1], [-1]])
    origin = services[:, 0] * sign[way, 0]
    start = depots[:, 0] * sign
    turn = switches[:, 0] * sign
    exits = depots[:, 1:3].T
    # By direction, depot and choice, where choice 0 is the direct route.
    can_turn = (switches[:, 2:].T[:, None] > 0) & (turn[:, None] <= start[..., None])
    joins_line = np.dstack([start, np.where(can_turn, turn[:, None], np.inf)])
    turning = (exits[::-1] + start)[..., None] + (switches[:, 1] - 2 * turn)[:, None]
    metres_to_zero = np.dstack([exits - start, turning])
    possible = joins_line[way] <= origin[:, None, None]
    possible &= (depots[:, 3] >= services[:, [2]])[..., None]
    service, cell = np.divmod(np.flatnonzero(possible), possible[0].size)
    depot, choice = np.divmod(cell, possible.shape[2])
    metres = metres_to_zero.reshape(2, -1)[way[service], cell] + origin[service]
    return service, depot, choice - 1, metres


def same_routes(ours, theirs):
    def in_order(columns):
        return np.array(columns)[:, np.lexsort(columns)]

    columns = (ours.service, ours.depot, ours.switch, ours.metres)
    return np.array_equal(in_order(columns), in_order(theirs))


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


def timetable(plan):
    times = plan.to_dict()["timetable"]
    finish, bound = (clock(times[key]) for key in ("finish_s", "finish_bound_s"))
    return f" (routes {plan.status}; all ready at {finish}, bound {bound})"


CASES = [
    Case(
        "deadhead routes, 10,000 services",
        partial(rows, 10_000),
        lambda data: deadhead_routes(*data),
        {"NumPy broadcasting": by_broadcasting},
        agree=same_routes,
        quick="NumPy broadcasting",
        pair=(partial(rows, 1000), None),
    ),
    Case(
        "deadhead, Chongqing",
        partial(deadhead.read, example("chongqing-line-3")),
        deadhead.solve,
        remark=timetable,
    ),
    Case(
        "deadhead, 1,000 services",
        partial(line, 1000),
        deadhead.solve,
        remark=timetable,
        pair=(partial(line, 100), None),
    ),
]
