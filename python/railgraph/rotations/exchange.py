"""Rotations that people made, in; rotations as GTFS blocks, out."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from railgraph.base.arrays import Bools, Ints
from railgraph.base.keywords import filled, forwards_to
from railgraph.errors import InputError
from railgraph.io.frames import named
from railgraph.io.source import Source
from railgraph.io.table import Column, Table
from railgraph.results.report import noted
from railgraph.retiming.plan import shifted
from railgraph.retiming.reader import read_shifts
from railgraph.rotations.plan import Plan, cycles_of, priced
from railgraph.rotations.plan.cycles import Cycles, Steps
from railgraph.rotations.plan.matching import pools_of
from railgraph.rotations.plan.operations.diagrams import KnownNumbers
from railgraph.rotations.plan.tables import LATE, unit_days, unit_names
from railgraph.rotations.problem import Problem, day_name, runs_of, side_tables_of
from railgraph.rotations.problem.rules import checked_for
from railgraph.rotations.problem.settings import SettingKeywords, Settings
from railgraph.rotations.reading.days import read_day
from railgraph.rotations.tods.closing import cycles_of_supplement
from railgraph.rotations.tods.reading import Supplement, is_tods


@forwards_to(Settings)
def read_plan(
    problem: Problem,
    source: Any,
    *,
    shifts: Mapping[str, float] | None = None,
    **settings: Unpack[SettingKeywords],
) -> Plan:
    """Read rotations that someone else made, so as to check them or compare with them.

    A rotation's rows are in running order. A depot stands beside the service before it, or in a row
    of its own, and so does the station of a ``charger``. A visit has a ``slot`` in place of the service.
    Where the services leave a choice, ``pool`` says whose units they are. An ``empty_run`` that is ``late``
    is made just in time, and not at once. Each unit takes its next run at the first time that it can.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    source
        A table of ``rotation``, ``service``, ``day`` and ``depot``; a list of steps for each
        rotation; or a folder of TODS files with vehicle assignments.
    shifts
        By id, the seconds by which services move; by default those of the source's table ``shifts``.
    **settings
        The rules and prices: any fields of :class:`Settings`.

    Returns
    -------
    Plan
        The plan with its objective worked out, and the status ``unchecked``.

    Examples
    --------
    >>> from railgraph import example, rotations
    >>> problem = rotations.read(example("regional-week"))
    >>> plan = rotations.solve(problem, turnaround_s="5min")
    >>> rotations.read_plan(problem, plan.rotations, turnaround_s="5min").fleet
    12
    """
    if isinstance(source, list | tuple) and all(isinstance(each, list | tuple) for each in source):
        source = [
            {"service": "", **step, "rotation": at}
            for at, steps in enumerate(source, 1)
            for step in steps
        ]
    tables = Source(source, main="rotations")
    supplement = Supplement(problem, tables) if is_tods(tables) else None
    stated = supplement.shifts if supplement and shifts is None else shifts
    moves = read_shifts(problem, tables, stated)
    moved = shifted(problem, moves.seconds)
    rules = checked_for(moved, filled(Settings, settings))
    if supplement:
        plan = noted(priced(cycles_of_supplement(moved, rules, supplement)), supplement.notes)
    else:
        steps, numbers = _steps(moved, tables)
        plan = replace(priced(Cycles(moved, rules, steps)), _numbered=numbers)
        plan = noted(plan, tables.notes(of_plan=True))
    return replace(plan, problem=problem, _shifts=moves) if moves else plan


def _steps(problem: Problem, tables: Source) -> tuple[Steps, KnownNumbers]:
    """From the table ``rotations``."""
    required = ["rotation", "service", *["day"] * (problem.days > 1)]
    table = tables.table(
        "rotations", required, ["day", "depot", "slot", "pool", "empty_run", "charger", "diagram"]
    )
    rotation = Column.of(table.texts("rotation"))
    order = np.argsort(rotation.codes, kind="stable")
    table = table.take(order)
    is_run = _is_run(table)
    depot, charger = _places(problem, table, rotation.codes[order])
    owner = rotation.codes[order][is_run]
    offsets = np.searchsorted(owner, np.arange(len(rotation.values) + 1))
    run = _runs(problem, table.take(is_run))
    stated = np.full(len(rotation.values), -1)
    pool = table.find("pool", problem.pools)
    stated[rotation.codes[order][table.filled("pool")]] = pool[table.filled("pool")]
    pools = pools_of(problem, run, offsets, stated)
    is_late = table.choices("empty_run", ["early", LATE], "early") > 0
    steps = Steps(
        tuple(rotation.values), pools, offsets, run, depot[is_run], is_late[is_run], charger[is_run]
    )
    return steps, KnownNumbers(run, table.take(is_run).texts("diagram", blank=True))


def _is_run(table: Table) -> Bools:
    table.refuse(table.filled("service") & table.filled("slot"), "slot", "needs a row of its own")
    return table.filled("service") | table.filled("slot")


def _places(problem: Problem, table: Table, rotation: Ints) -> tuple[Ints, Ints]:
    """By row, the depot and the charger that follow.

    One in a row of its own goes to the run before it, round the cycle.
    """
    stations = named(problem.stations, side_tables_of(problem).chargers.station)
    depot = table.lookup("depot", problem.depots, "a depot", blank=True).copy()
    charger = table.lookup("charger", stations, "a station with a charger", blank=True).copy()
    is_run = _is_run(table)
    table.refuse(~is_run & (depot < 0) & (charger < 0), "service", "")
    rows = np.arange(len(table))
    last_run = np.full(rotation.max(initial=0) + 1, -1)
    last_run[rotation[is_run]] = rows[is_run]
    latest = np.maximum.accumulate(np.where(is_run, rows, -1))
    run = np.where((latest >= 0) & (rotation[latest] == rotation), latest, last_run[rotation])
    for name, place in (("depot", depot), ("charger", charger)):
        is_apart = ~is_run & (place >= 0)
        is_one_of_two = (run < 0) | (
            np.bincount(run[place >= 0] + 1, minlength=len(run) + 1)[run + 1] > 1
        )
        is_first = np.isin(rows, rows[place >= 0][np.unique(run[place >= 0], return_index=True)[1]])
        is_second = is_one_of_two & (~is_first | (run < 0) | (place[run] >= 0))
        table.refuse(is_apart & is_second, name, f"must follow a service, not a {name}")
        place[run[is_apart]] = place[is_apart]
    return depot, charger


def _runs(problem: Problem, table: Table) -> Ints:
    service = table.lookup("service", problem.services, "in the timetable", blank=True)
    slot = table.lookup("slot", problem.slots, "a slot", blank=True)
    is_visit = table.filled("slot")
    activity = np.where(is_visit, len(problem.services) + slot, service)
    day = read_day(problem, table)
    run = runs_of(problem).number[activity, day]
    table.refuse(
        (run < 0) & is_visit, "slot", lambda at: f"is closed on {day_name(problem, day[at])}"
    )
    table.refuse(run < 0, "service", lambda at: f"does not run on {day_name(problem, day[at])}")
    return run


def write_gtfs(plan: Plan, path: str | Path) -> None:
    """Copy the plan's feed to a zip or a folder, with a ``block_id`` for each unit on each date.

    Services that the plan shifts get their new times on those dates.

    Parameters
    ----------
    plan
        A plan for a problem that was read from a feed.
    path
        The zip or folder to write.

    Examples
    --------
    >>> from railgraph import example, rotations
    >>> plan = rotations.solve(rotations.read(example("city-feed")))
    >>> rotations.write_gtfs(plan, "blocked.zip")
    """
    from railgraph.timetable.export.blocks import Run, origin_of, write_blocks

    problem = plan.problem
    if plan.cancelled:
        raise InputError("the plan cancels runs, and a feed's blocks must cover all its trips")
    date, trips = origin_of(problem)
    cycles = cycles_of(plan)
    unit, day = np.divmod(unit_days(cycles, cycles.rotation, cycles.row), problem.days)
    departure_s = cycles.activities.departure_s[cycles.activity]
    services = named(cycles.activities.names, cycles.activity)
    blocks = named(unit_names(cycles), unit)
    by_date: dict[dt.date, list[Run]] = {}
    order = np.lexsort([departure_s, unit, day])
    for at in order[~cycles.is_visit[order]].tolist():
        run = Run(services[at], trips[services[at]], int(departure_s[at]), blocks[at])
        by_date.setdefault(date + dt.timedelta(int(day[at])), []).append(run)
    write_blocks(problem, by_date, Path(path), in_place=False)
