"""The formation of each run, the couplings, and the units that stand at stations, as tables."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from railgraph.base.arrays import Bools, Ints, counted_off, sums
from railgraph.io.frames import clocks, frame, named
from railgraph.rotations.plan.cycles import Cycles
from railgraph.rotations.problem import Problem, runs_of, side_tables_of
from railgraph.rotations.problem.places import blank_if_endless
from railgraph.timetable.runs import DAY_S

if TYPE_CHECKING:
    import polars as pl


def has_formations(problem: Problem) -> bool:
    """Whether some service has several units, or asks for seats."""
    return bool((problem.max_units > 1).any() or side_tables_of(problem).needs.columns())


def formation_text(pools: tuple[str, ...], counts: Ints) -> str:
    """As in ``2 short + 1 long``."""
    used = np.flatnonzero(counts).tolist()
    return " + ".join(f"{counts[at]} {pools[at] or 'units'[: 4 + (counts[at] > 1)]}" for at in used)


def formation_names(cycles: Cycles) -> tuple[list[str], Ints]:
    """The formations that there are, the smallest first, and by run its number among them.

    A slot, or a run that is cancelled, has the first, which is empty.
    """
    pools = cycles.problem.pools
    counts = np.zeros((len(runs_of(cycles.problem)) + 1, len(pools) + 1), np.int16)
    np.add.at(counts[:, 1:], (cycles.run, cycles.pool), ~cycles.is_visit)
    counts[:, 0] = counts.sum(axis=1)
    distinct, number = np.unique(counts, axis=0, return_inverse=True)
    return [formation_text(pools, each[1:]) for each in distinct], number.ravel()[:-1]


def served_runs(cycles: Cycles) -> Ints:
    """Those of services that have units, in order."""
    return np.flatnonzero((cycles.carried > 0) & ~runs_of(cycles.problem).is_visit)


def formations(cycles: Cycles) -> pl.DataFrame:
    """A row for each run, with what its train offers and what it needs."""
    problem = cycles.problem
    runs = runs_of(problem)
    side_tables = side_tables_of(problem)
    types = side_tables.unit_types
    run = served_runs(cycles)
    service = runs.activity[run]
    names, formation = formation_names(cycles)
    columns = {
        "service": named(problem.services, service),
        "day": runs.day[run] + 1,
        "origin": named(problem.stations, problem.origin[service]),
        "destination": named(problem.stations, problem.destination[service]),
        "departure": clocks(problem.departure_s[service]),
        "formation": named(names, formation[run]),
        "units": cycles.carried[run],
        "seats": sums(cycles.run, types.seats[cycles.pool], len(runs))[run],
        "seats_needed": side_tables.needs.seats[service],
        "length_m": sums(cycles.run, types.length_m[cycles.pool], len(runs))[run].round(3),
        "max_length_m": side_tables.needs.max_length_m[service],
        "couplings": cycles.parts.couplings[run],
        "uncouplings": cycles.parts.uncouplings[run],
    }
    table = frame(columns)
    return table.select(name for name in table.columns if table[name].null_count() < len(table))


def coupling_places(cycles: Cycles) -> tuple[Ints, Bools, Ints, Ints]:
    """For each run that is coupled, and then each that is uncoupled: the run, which of the two, the
    station, and the depot in which it is done or -1.
    """
    runs = runs_of(cycles.problem)
    coupled = np.flatnonzero(cycles.parts.couplings)
    uncoupled = np.flatnonzero(cycles.parts.uncouplings)
    before = _common_depot(cycles, cycles.run[cycles.next])[coupled]
    depot = np.append(before, _common_depot(cycles, cycles.run)[uncoupled])
    own = np.append(
        cycles.activities.origin[runs.activity[coupled]],
        cycles.activities.destination[runs.activity[uncoupled]],
    )
    station = np.where(depot < 0, own, np.append(cycles.problem.depot_station, 0)[depot])
    is_coupling = np.arange(len(depot)) < len(coupled)
    return np.append(coupled, uncoupled), is_coupling, station, depot


def _common_depot(cycles: Cycles, run: Ints) -> Ints:
    """By run, the depot that all steps have which are given that run, or -1."""
    depot = np.full(len(runs_of(cycles.problem)), -1)
    depot[run] = cycles.depot
    depot[run[cycles.depot != depot[run]]] = -1
    return depot


def couplings(cycles: Cycles) -> pl.DataFrame:
    """A row for the couplings before a run, or the uncouplings after one, in order of time."""
    problem = cycles.problem
    runs = runs_of(problem)
    run, is_coupling, station, depot = coupling_places(cycles)
    time_s = np.where(is_coupling, runs.departure_s[run], runs.arrival_s[run])
    columns = {
        "station": named(problem.stations, station),
        "depot": named(problem.depots, depot),
        "kind": named(["uncoupling", "coupling"], is_coupling.astype(int)),
        "count": np.where(is_coupling, cycles.parts.couplings[run], cycles.parts.uncouplings[run]),
        "service": named(problem.services, runs.activity[run]),
        "day": runs.day[run] + 1,
        "time": clocks(time_s - DAY_S * runs.day[run]),
    }
    return frame(columns)[np.argsort(time_s, kind="stable")]


def station_use(cycles: Cycles) -> pl.DataFrame:
    """What stands at each station that holds only so much, from each time on."""
    problem = cycles.problem
    rules = side_tables_of(problem).stations
    limited = np.flatnonzero(rules.has_room_limit)
    uses = [cycles.station_stays(station).held() for station in limited.tolist()]
    station = limited[counted_off(np.array([len(use.times) for use in uses]))]
    day, time = np.divmod(np.concatenate([use.times for use in uses]), DAY_S)
    return frame(
        {
            "station": named(problem.stations, station),
            "day": day + 1,
            "time": clocks(time),
            "units": np.concatenate([use.units for use in uses]),
            "places": blank_if_endless(rules.places[station]),
            "used_m": np.concatenate([use.length_m for use in uses]),
            "length_m": blank_if_endless(rules.length_m[station]),
        }
    )
