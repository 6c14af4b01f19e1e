"""Reads a deadhead plan that a person made."""

from dataclasses import replace
from typing import Any

import numpy as np

from railgraph.deadhead.plan import Plan, Run, routed
from railgraph.deadhead.problem import DIRECTIONS, Problem, Settings
from railgraph.errors import InputError
from railgraph.io.source import Source
from railgraph.io.table import Table


def read_plan(problem: Problem, source: Any, **settings: Any) -> Plan:
    """Read a plan to score and check: a table of ``service``, ``depot`` and ``switch``.

    In a folder or workbook that table is ``routes`` or ``dispatcher-plan``, and ``times`` may stand
    beside it. The settings are the fields of :class:`Settings`.
    """
    tables = Source(source, main="routes")
    services = [service.name for service in problem.services]
    name = "dispatcher_plan" if "dispatcher_plan" in tables and "routes" not in tables else "routes"
    table = tables.table(name, ["service", "depot"], ["switch"])
    table.distinct("service")
    service = table.lookup("service", services, "a service")
    if len(absent := np.setdiff1d(np.arange(len(services)), service)):
        raise InputError(f"service {services[absent[0]]} has no route", table.name)
    depot = table.lookup("depot", [depot.name for depot in problem.depots], "a depot")
    switch = table.lookup(
        "switch", [switch.name for switch in problem.switches], "a switch", blank=True
    )
    plan = routed(
        problem, Settings(**settings), depot[np.argsort(service)], switch[np.argsort(service)]
    )
    times = tables.optional("times", ["service", "at", "name", "direction", "time"])
    return replace(plan, _runs=_runs(problem, times, services)) if len(times) else plan


def _runs(problem: Problem, table: Table, services: list[str]) -> tuple[Run, ...]:
    in_depot = table.choices("at", ["station", "depot"]) == 1
    exits = table.take(in_depot)
    calls = table.take(~in_depot)
    exits.distinct("service")
    leaves = dict(
        zip(
            exits.lookup("service", services, "a service").tolist(),
            exits.times("time")[0].tolist(),
            strict=True,
        )
    )
    station = calls.lookup("name", [station.name for station in problem.stations], "a station")
    rows = np.column_stack(
        [station, calls.choices("direction", DIRECTIONS), calls.times("time")[0]]
    )
    owner = calls.lookup("service", services, "a service")
    for at in set(range(len(services))) - (leaves.keys() & set(owner.tolist())):
        raise InputError(
            f"service {services[at]} needs a time at its depot and at its stations", table.name
        )
    return tuple(Run(leaves[at], rows[owner == at]) for at in range(len(services)))
