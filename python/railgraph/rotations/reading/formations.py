"""Reads the seats and the longest train of each service, and gives it room for the units that they take."""

import math
from dataclasses import replace

import numpy as np

from railgraph.base.arrays import Bools, Floats
from railgraph.base.wording import counted
from railgraph.errors import InputError
from railgraph.io.table import Table
from railgraph.rotations.problem import (
    Problem,
    run_text,
    runs_of,
    side_tables_of,
    with_side_tables,
)
from railgraph.rotations.problem.runs import MOST_UNITS
from railgraph.rotations.problem.unit_types import (
    TrainNeeds,
    over_pools,
    units_for_seats,
    units_within,
)

COLUMNS = ("seats", "max_length_m")
MOST_SEATS = 1e6
LONGEST_M = 1e5


def with_needs(problem: Problem, services: Table) -> Problem:
    """With seats, a blank ``max_units`` is what the length allows, or else what the smallest units need."""
    needs = TrainNeeds(
        seats=services.numbers("seats", default=math.nan, most=MOST_SEATS, counts=True),
        max_length_m=services.numbers(
            "max_length_m", default=math.nan, most=LONGEST_M, positive=True, counts=True
        ),
    )
    if not needs.columns():
        return problem
    side_tables = side_tables_of(problem)
    types = side_tables.unit_types
    if np.isnan([types.seats, types.length_m]).all():
        services.note(
            f"{' and '.join(needs.columns())} cannot be planned for, as no pool has seats or a "
            "length_m. Give those in the table pools."
        )
        return problem
    _refuse_unknown(problem, services, "seats", needs.seats > 0, types.seats, "seats")
    has_limit = ~np.isnan(needs.max_length_m)
    _refuse_unknown(problem, services, "max_length_m", has_limit, types.length_m, "length_m")

    def smallest(values: Floats) -> Floats:
        return over_pools(side_tables.pool_sets, values, largest=False)[side_tables.pool_set]

    by_length = units_within(needs.max_length_m, smallest(types.length_m))
    by_seats = units_for_seats(needs.seats, smallest(types.seats))
    room = np.where(has_limit, by_length, by_seats).clip(problem.units, MOST_UNITS).astype(np.int64)
    is_open = services.filled("seats") & ~services.filled("max_units")
    problem = replace(problem, max_units=np.where(is_open, room, problem.max_units))
    return with_side_tables(problem, needs=needs)


def _refuse_unknown(
    problem: Problem, services: Table, column: str, asks: Bools, by_pool: Floats, lacking: str
) -> None:
    side_tables = side_tables_of(problem)
    unknown = side_tables.pool_sets & np.isnan(by_pool)

    def message(at: int) -> str:
        pool = problem.pools[unknown[side_tables.pool_set[at]].argmax()]
        return f'needs the {lacking} of the pool "{pool}"; give that in the table pools'

    services.refuse(asks & (unknown.sum(axis=1) > 0)[side_tables.pool_set], column, message)


def with_room_for_parts(problem: Problem, is_open: Bools) -> Problem:
    """Where trains split or join, the services whose ``max_units`` are open take all that such a train has."""
    runs = runs_of(problem)
    if not len(runs.ties):
        return problem
    if runs.least.max() > MOST_UNITS:
        run = run_text(problem, int(runs.least.argmax()))
        fault = f"would take more than {counted(MOST_UNITS, 'unit')} for the trains that it splits into or joins"
        raise InputError(f"{run} {fault}", str(problem.source or "services"))
    from scipy.sparse import coo_array, csgraph

    ends = runs.first[runs.ties].T
    joined = coo_array((np.ones(len(runs.ties)), tuple(ends)), shape=(len(runs), len(runs)))
    train = csgraph.connected_components(joined, directed=False)[1][runs.first]
    is_tied = np.isin(runs.first, ends)
    longest = np.zeros(len(runs), np.int64)
    np.maximum.at(longest, train[is_tied], runs.least[is_tied])
    room = problem.max_units.copy()
    np.maximum.at(room, runs.activity[is_tied], longest[train[is_tied]])
    return replace(problem, max_units=np.where(is_open, room, problem.max_units))
