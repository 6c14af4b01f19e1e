"""Every piece of work that needs a driver, with the places and times at which one can be relieved."""

from __future__ import annotations

from collections import defaultdict
from typing import TYPE_CHECKING, Any

import numpy as np

from railgraph.base.arrays import Bools, Ints
from railgraph.io.frames import clocks, frame, named
from railgraph.io.names import names_of
from railgraph.rotations.plan.formations import coupling_places
from railgraph.rotations.plan.operations.movements import Kind
from railgraph.rotations.plan.operations.working import Working
from railgraph.rotations.problem import Problem, period_of, runs_of, side_tables_of
from railgraph.rotations.problem.rules import coupling_times_s
from railgraph.timetable.runs import DAY_S
from railgraph.timetable.services import calls_of

if TYPE_CHECKING:
    import polars as pl

_Columns = dict[str, Any]
_NOTHING: _Columns = {
    **dict.fromkeys(("work", "empty_train", "relief_on_the_way"), ""),
    **dict.fromkeys(("activity", "from_depot", "to_depot"), -1),
    "km": 0.0,
}


def relief_points(problem: Problem) -> Bools:
    """By station. Unless the table of stations names some, all at which a service ends or that have a depot."""
    stated = side_tables_of(problem).relief
    if (stated == 1).any():
        return stated == 1
    ends = np.concatenate([problem.origin, problem.destination, problem.depot_station])
    return (np.bincount(ends, minlength=len(stated)) > 0) & (stated != 0)


def driver_work(working: Working) -> pl.DataFrame:
    """A row for each piece, in order of time. A train needs one driver, however many units it has."""
    problem = working.cycles.problem
    parts = [_services(working), _empty(working), _couplings(working), _workshops(working)]
    filled = [_NOTHING | part for part in parts]
    pieces = {
        name: np.concatenate([np.broadcast_to(part[name], len(part["train"])) for part in filled])
        for name in filled[0]
    }
    may_be_relieved = named(["no", "yes"], relief_points(problem).astype(int))
    columns = {
        "kind": pieces["kind"].tolist(),
        "work": pieces["work"].tolist(),
        "service": named(problem.services, pieces["activity"]),
        "empty_train": pieces["empty_train"].tolist(),
        "day": pieces["day"] + 1,
        "from": named(problem.stations, pieces["start"]),
        "to": named(problem.stations, pieces["end"]),
        "departure": clocks(pieces["start_s"]),
        "arrival": clocks(pieces["start_s"] + pieces["seconds"]),
        "km": pieces["km"],
        "from_depot": named(problem.depots, pieces["from_depot"]),
        "to_depot": named(problem.depots, pieces["to_depot"]),
        "relief_at_start": named(may_be_relieved, pieces["start"]),
        "relief_on_the_way": pieces["relief_on_the_way"].tolist(),
        "relief_at_end": named(may_be_relieved, pieces["end"]),
        **working.of_units(pieces["train"]),
    }
    return frame(columns)[
        np.lexsort([pieces["seconds"], DAY_S * pieces["day"] + pieces["start_s"]])
    ]


def _timed(working: Working, start_s: Ints, end_s: Ints) -> _Columns:
    """By the calendar."""
    day, time_s = np.divmod(start_s % period_of(working.cycles.problem), DAY_S)
    return {"day": day, "start_s": time_s, "seconds": end_s - start_s}


def _of_kinds(working: Working, *kinds: Kind) -> Ints:
    return np.flatnonzero(np.isin(working.movements.kind[working.leaders], kinds))


def _services(working: Working) -> _Columns:
    """Each has its own day and times."""
    problem = working.cycles.problem
    train = _of_kinds(working, Kind.SERVICE)
    own = working.movements.take(working.leaders[train])
    service = runs_of(problem).activity[own.train]
    return {
        "kind": "in service",
        "train": train,
        "activity": service,
        "start": own.start,
        "end": own.end,
        "day": runs_of(problem).day[own.train],
        "start_s": problem.departure_s[service],
        "seconds": own.end_s - own.start_s,
        "km": own.km,
        "relief_on_the_way": np.array(_relief_on_the_way(problem), object)[service],
    }


def _relief_on_the_way(problem: Problem) -> list[str]:
    """By service, as in ``Northgate 07:30:00|Seaford 07:55:00``, with the times of arrival."""
    calls = calls_of(problem)
    is_relief = np.zeros(len(calls.stations), bool)
    is_relief[: len(problem.stations)] = relief_points(problem)
    is_chosen = is_relief[calls.station]
    is_chosen[calls.offsets[:-1]] = is_chosen[calls.offsets[1:] - 1] = False
    service = calls.service[is_chosen]
    places = named(
        [names_of(problem).station(it) for it in calls.stations], calls.station[is_chosen]
    )
    times = clocks(problem.departure_s[service] + calls.arrival_s[is_chosen])
    texts = defaultdict(list)
    for at, place, time in zip(service.tolist(), places, times, strict=True):
        texts[at].append(f"{place} {time}")
    return ["|".join(texts[at]) for at in range(len(problem.services))]


def _empty(working: Working) -> _Columns:
    """The empty trains, and the shunting to and from a depot at the station."""
    train = _of_kinds(working, Kind.EMPTY, Kind.SHUNTING)
    own = working.movements.take(working.leaders[train])
    works = ["to the depot", "from the depot"]
    return {
        "kind": np.where(own.kind == Kind.EMPTY, "empty", "shunting"),
        "work": np.select([own.to_depot >= 0, own.from_depot >= 0], works, ""),
        "train": train,
        "empty_train": np.array(named(working.empty_trains.numbers, own.train), object),
        "start": own.start,
        "end": own.end,
        "from_depot": own.from_depot,
        "to_depot": own.to_depot,
        "km": own.km,
        **_timed(working, own.start_s, own.end_s),
    }


def _couplings(working: Working) -> _Columns:
    """A piece for all couplings before a run, and one for the uncouplings after it."""
    cycles = working.cycles
    runs = runs_of(cycles.problem)
    run, is_coupling, station, depot = coupling_places(cycles)
    services = _of_kinds(working, Kind.SERVICE)
    train = services[np.searchsorted(working.movements.train[working.leaders[services]], run)]
    uncoupling_s, coupling_s = coupling_times_s(cycles.settings)
    seconds = np.where(
        is_coupling,
        coupling_s * cycles.parts.couplings[run],
        uncoupling_s * cycles.parts.uncouplings[run],
    )
    # In a depot, it is done as the units are about to leave, or as they have entered.
    step = working.movements.step[working.leaders[train]]
    before = cycles.previous[step]
    ends_s = runs.departure_s[run] - (cycles.way_out.needs_s[before] - seconds) * (depot >= 0)
    begins_s = runs.arrival_s[run] + (cycles.ready_s[step] - seconds) * (depot >= 0)
    start_s = np.where(is_coupling, ends_s - seconds, begins_s)
    return {
        "kind": "shunting",
        "work": np.where(is_coupling, "coupling", "uncoupling"),
        "train": train,
        "activity": runs.activity[run],
        "start": station,
        "end": station,
        "from_depot": depot,
        "to_depot": depot,
        **_timed(working, start_s, start_s + seconds),
    }


def _workshops(working: Working) -> _Columns:
    """A piece as each slot begins, and one as it ends."""
    train = _of_kinds(working, Kind.VISIT)
    own = working.movements.take(working.leaders[train])
    time_s = np.append(own.start_s, own.end_s)
    return {
        "kind": "shunting",
        "work": np.repeat(["to the workshop", "from the workshop"], len(train)),
        "train": np.tile(train, 2),
        "start": np.tile(own.start, 2),
        "end": np.tile(own.start, 2),
        **_timed(working, time_s, time_s),
    }
