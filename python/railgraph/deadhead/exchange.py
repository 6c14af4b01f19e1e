"""Reads a deadhead plan that a person made."""

from typing import Any, Unpack

import numpy as np

from railgraph.base.keywords import filled, forwards_to
from railgraph.deadhead.plan import Plan, dispatched
from railgraph.deadhead.problem import DIRECTIONS, Problem, SettingKeywords, Settings
from railgraph.deadhead.runs import Call, Dispatch, Run
from railgraph.errors import InputError
from railgraph.io.source import opened
from railgraph.io.table import Table
from railgraph.io.time_columns import read_times
from railgraph.results.report import noted


@forwards_to(Settings)
def read_plan(problem: Problem, source: Any, **settings: Unpack[SettingKeywords]) -> Plan:
    """Read routes that someone else chose, so as to check them or compare with them.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    source
        A table of ``service``, ``depot`` and ``switch``. In a folder or workbook it is called
        ``routes`` or ``dispatcher-plan``, and ``times`` may stand beside it.
    **settings
        The rules and prices: any fields of :class:`Settings`.

    Returns
    -------
    Plan
        The plan with its objective worked out, and the status ``unchecked``.

    Examples
    --------
    >>> from railgraph import deadhead, example
    >>> problem = deadhead.read(example("chongqing-line-3"))
    >>> deadhead.read_plan(problem, example("chongqing-line-3")).objective
    473379.0
    """
    tables = opened(source, main="routes")
    services = [service.name for service in problem.services]
    name = "dispatcher_plan" if "dispatcher_plan" in tables and "routes" not in tables else "routes"
    table = tables.table(name, ["service", "depot"], ["switch"])
    table.distinct("service")
    service = table.lookup("service", services, "a service")
    absent = np.setdiff1d(np.arange(len(services)), service)
    if len(absent):
        raise InputError(f"service {services[absent[0]]} has no route", table.name)
    depot = table.lookup("depot", [depot.name for depot in problem.depots], "a depot")
    switches = [switch.name for switch in problem.switches]
    switch = table.lookup("switch", switches, "a switch", blank=True)
    times = tables.optional("times", ["service", "at", "name", "direction", "time"])
    runs = _runs(problem, times, services) if len(times) else ()
    row = np.argsort(service)
    plan = dispatched(Dispatch(problem, depot[row], switch[row], runs), filled(Settings, settings))
    return noted(plan, tables.notes(of_plan=True))


def _runs(problem: Problem, table: Table, services: list[str]) -> tuple[Run, ...]:
    in_depot = table.choices("at", ["station", "depot"]) == 1
    exits = table.take(in_depot)
    exits.distinct("service")
    leaving = exits.lookup("service", services, "a service").tolist()
    (exit_times,) = read_times(exits, "time")
    leaves_s = dict(zip(leaving, exit_times.tolist(), strict=True))

    stops = table.take(~in_depot)
    station = stops.lookup("name", [station.name for station in problem.stations], "a station")
    direction = stops.choices("direction", DIRECTIONS)
    (time,) = read_times(stops, "time")
    owner = stops.lookup("service", services, "a service")
    calls: list[list[Call]] = [[] for _ in services]
    for row, service in enumerate(owner.tolist()):
        calls[service].append(Call(int(station[row]), int(direction[row]), int(time[row])))
    for at, name in enumerate(services):
        if at not in leaves_s or not calls[at]:
            message = f"service {name} needs a time at its depot and at its stations"
            raise InputError(message, table.name)
    return tuple(Run(leaves_s[at], own) for at, own in enumerate(calls))
