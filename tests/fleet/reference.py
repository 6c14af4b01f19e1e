"""Tiny line plans, and their optimum by trying everything."""

import math
from itertools import pairwise, product

import numpy as np
from hypothesis import strategies as st
from railgraph import fleet

from tests.support import table

UNITS = table(
    "unit seats carriages family price",
    ("a", 100, 2, "x", 2),
    ("b", 170, 3, "x", 3.1),
    ("c", 120, 3, "y", 1.5),
)


@st.composite
def line_plans(draw, lines=2, stations="MN", scenarios=2, types=3, symmetric=False, least=1):
    stops = []
    demand = []
    cases = range(draw(st.integers(least, scenarios)))
    for line in range(draw(st.integers(min(lines, 2), lines))):
        route = ["S", *draw(st.lists(st.sampled_from(stations), min_size=1, unique=True)), "T"]
        stops += [
            (
                line,
                at,
                draw(st.integers(5, 60)) if n else None,
                draw(st.sampled_from("ST")) * (at in stations),
                draw(st.sampled_from(["front", "rear"])),
            )
            for n, at in enumerate(route)
        ]
        for case, a, b in ((case, a, b) for case in cases for a, b in pairwise(route)):
            there, back = (draw(st.sampled_from([60, 110, 160, 230, 300])) for _ in range(2))
            demand += [(case, line, a, b, there), (case, line, b, a, there if symmetric else back)]
    return fleet.read(
        {
            "lines": table("line station minutes couples_toward couples_at", *stops),
            "units": {name: column[:types] for name, column in UNITS.items()},
            "demand": table("scenario line from to seats", *demand),
        }
    )


def _ways_to_run(problem, stops, most_units):
    """For a line S-M-T: the trains on its busy side and its quiet side, out and back, and the moves."""
    trains = [
        t for size in range(most_units) for t in product(range(len(problem.units)), repeat=size + 1)
    ]
    for quiet, joined, left in product(trains, [(), *trains], range(most_units)):
        busy = quiet + joined if stops[1].couples_at_rear else joined + quiet
        back = busy[::-1]
        gone, rest = (
            (back[:left], back[left:])
            if stops[1].couples_at_rear
            else (back[len(back) - left :], back[: len(back) - left])
        )
        one_family = len({problem.family[unit] for unit in busy}) == 1
        if one_family and len(busy) <= most_units and left < len(back) and rest[::-1] == quiet:
            yield quiet, busy, joined, gone


def brute_force(problem, settings, weight=lambda line, start, end, unit=None: 1):
    """Two lines that meet at M alone. Without a unit, a weight is of shortage."""

    def seats(line, start, end, train):
        return sum(problem.seats[unit] * weight(line, start, end, unit) for unit in train)

    lines = list(problem.lines.values())
    turn = settings.turnaround_s / 60
    shunt = settings.shunting_time_s / 60
    options = []
    for demand in problem.demand:
        options.append([])
        for ways in product(*(_ways_to_run(problem, stops, settings.max_units) for stops in lines)):
            for partner in [(0, 1), (1, 0)]:
                if any(ways[n][3] != ways[partner[n]][2] for n in (0, 1)):
                    continue
                cost = 0
                used = np.zeros(len(problem.units))
                loops = []
                whole = math.ceil if settings.model == "circulation" else float
                for n, (stops, (quiet, busy, joined, gone)) in enumerate(
                    zip(lines, ways, strict=True)
                ):
                    sides = [quiet, busy] if stops[1].couples_outward else [busy, quiet]
                    seat_minutes = shunt * seats(n, "M", "M", gone)
                    for at, (side, a, b) in enumerate(["0SM", "1MT", "1TM", "0MS"]):
                        train = sides[int(side)]
                        minutes = stops[int(side) + 1].minutes
                        missing = max(demand[4 * n + at] - problem.seats[list(train)].sum(), 0)
                        cost += settings.shortage_cost * minutes * missing * weight(n, a, b)
                        seat_minutes += minutes * seats(n, a, b, train)
                        seat_minutes += turn * seats(n, b, b, train) * (b != "M")
                    ring = 2 * (stops[1].minutes + stops[2].minutes + turn)
                    loops.append(2 * stops[1 + stops[1].couples_outward].minutes + turn + shunt)
                    cost += settings.seat_minute_cost * seat_minutes
                    cost += 2 * settings.shunting_cost * bool(joined)
                    np.add.at(used, list(quiet), whole(ring / 30))
                for n in [0] if partner[0] else [0, 1]:
                    np.add.at(
                        used, list(ways[n][2]), whole((sum(loops) if partner[0] else loops[n]) / 30)
                    )
                options[-1].append((np.ceil(used - 1e-9), cost))
    totals = (
        problem.price @ np.max([used for used, _ in choice], axis=0)
        + problem.probability @ [cost for _, cost in choice]
        for choice in product(*options)
    )
    return min(totals)
