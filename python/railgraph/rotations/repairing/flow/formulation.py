"""A repair as an integer multi-commodity flow, for where the pools' own flows are no plan.

=============  ================================================
``flow``       the units on each arc of the pools' networks
``running``    1 for a run that is made by a family of pools
=============  ================================================
"""

import cvxpy as cp
import numpy as np

from railgraph.base.arrays import Floats, Ints
from railgraph.rotations.problem import activities_of, runs_of, side_tables_of
from railgraph.rotations.repairing.flow.network import Arcs, Kind, is_kind
from railgraph.rotations.repairing.flow.ways import free_places
from railgraph.rotations.repairing.problem import Situation
from railgraph.solving.matrices import entries, sum_by
from railgraph.solving.program import Program


class Formulation:
    """``made`` is the number of services' runs that are made."""

    def __init__(self, situation: Situation, arcs: Arcs, supplies: Ints) -> None:
        self.situation = situation
        self.arcs = arcs
        self.program = Program()
        self.flow = self.program.declare(
            cp.Variable(len(arcs), name="flow", integer=True, bounds=[0, arcs.upper])
        )
        units_move_on(self, supplies)
        self.made = trains_are_whole(self)
        for depot in range(len(situation.cycles.problem.depots)):
            depots_hold_their_places(self, depot)


def units_move_on(model: Formulation, supplies: Ints) -> None:
    """For each node: the units that leave − those that come = its supply."""
    arcs = model.arcs
    balance = sum_by(arcs.tail, len(supplies)) - sum_by(arcs.head, len(supplies))
    model.program.require("units move on", balance @ model.flow == supplies)


def trains_are_whole(model: Formulation) -> cp.Expression:
    """For each run and family: units, seats and length are within their limits × running; and Σ running ≤ 1."""
    situation = model.situation
    problem = situation.cycles.problem
    arcs = model.arcs
    types = side_tables_of(problem).unit_types
    carries = is_kind(arcs, Kind.NEEDED, Kind.SPARE)
    family = np.where(situation.runs.is_visit[arcs.run], 0, types.family_of[arcs.pool])
    pairs, pair = np.unique(
        np.where(carries, arcs.run * len(problem.pools) + family, -1), return_inverse=True
    )
    dated = pairs[1:] // len(problem.pools)
    run = situation.runs.run[dated]
    activity = runs_of(problem).activity[run]
    running = model.program.declare(cp.Variable(len(run), name="running", boolean=True))

    def on_board(each: Floats | float) -> cp.Expression:
        return sum_by(pair - 1, len(run), carries, np.nan_to_num(each)) @ model.flow

    needs = activities_of(problem)
    has_length = np.isfinite(needs.max_length_m[activity])
    require = model.program.require
    require(
        "trains have their units", on_board(1) >= cp.multiply(runs_of(problem).least[run], running)
    )
    require("trains have no more", on_board(1) <= cp.multiply(runs_of(problem).most[run], running))
    require(
        "trains have their seats",
        on_board(types.seats[arcs.pool]) >= cp.multiply(needs.seats[activity], running),
    )
    require(
        "trains fit",
        on_board(types.length_m[arcs.pool])[has_length] <= needs.max_length_m[activity[has_length]],
    )
    require("trains are of one family", sum_by(dated, len(situation.runs)) @ running <= 1)
    return (~situation.runs.is_visit[dated]).astype(float) @ running


def depots_hold_their_places(model: Formulation, depot: int) -> None:
    """For each moment: the units of all pools in the depot ≤ its free places."""
    arcs = model.arcs
    own = np.flatnonzero((arcs.kind == Kind.WAIT) & (arcs.depot == depot))
    times_s = np.unique(arcs.time_s[own])
    by_pool = [own[arcs.pool[own] == pool] for pool in np.unique(arcs.pool[own])]
    if len(by_pool) > 1:
        columns = [
            each[np.searchsorted(arcs.time_s[each], times_s, "right") - 1] for each in by_pool
        ]
        held = entries(np.arange(len(times_s)), columns, (len(times_s), len(arcs))) @ model.flow
        changes_s, free = free_places(model.situation, depot)
        model.program.require(
            f"depot {depot} holds its places",
            held <= free[np.searchsorted(changes_s, times_s, "right") - 1],
        )
