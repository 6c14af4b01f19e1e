"""Plans that people made, in; plans as GTFS blocks, out."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

from railgraph.base.keywords import filled, forwards_to
from railgraph.errors import InputError
from railgraph.graph.timetable import LinkBounds, LinkKeywords
from railgraph.io.source import Source
from railgraph.rakes.chains import Chains, chained
from railgraph.rakes.operator import blocks_plan, operator_figures, plan_of
from railgraph.rakes.plan import Plan, chains_of
from railgraph.rakes.problem import Problem, SettingKeywords, Settings
from railgraph.results.report import noted
from railgraph.retiming.plan import shifted
from railgraph.retiming.reader import read_shifts


@forwards_to(Settings)
def read_plan(
    problem: Problem,
    source: Any,
    *,
    shifts: Mapping[str, float] | None = None,
    **settings: Unpack[SettingKeywords],
) -> Plan:
    """Read a plan that someone else made, so as to check it or compare with it.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    source
        A table of ``service`` and ``rake``, or a list of service ids for each rake. Each rake runs
        its services in order of time.
    shifts
        By id, the seconds by which services move; by default those of the source's table ``shifts``.
    **settings
        The rules to check it under, as for :func:`solve`.

    Returns
    -------
    Plan
        The plan with its objective worked out, and the status ``unchecked``.

    Examples
    --------
    >>> from railgraph import example, rakes
    >>> problem = rakes.read(example("suburban"))
    >>> plan = rakes.solve(problem, turnaround_s="5min")
    >>> theirs = rakes.read_plan(problem, plan.rakes, turnaround_s="20min")
    >>> theirs.status, len(rakes.check(problem, theirs)) > 0
    ('unchecked', True)
    """
    if isinstance(source, list | tuple) and all(isinstance(rake, list | tuple) for rake in source):
        source = [
            {"rake": number, "service": service}
            for number, rake in enumerate(source, 1)
            for service in rake
        ]
    tables = Source(source, main="assignments")
    table = tables.table("assignments", ["service", "rake"])
    services = table.lookup("service", problem.services, "in the timetable")
    moves = read_shifts(problem, tables, shifts)
    retimed = shifted(problem, moves.seconds)
    names, paths = chained(retimed, services, table.texts("rake"))
    plan = plan_of(Chains(retimed, paths), names, filled(Settings, settings))
    if moves:
        theirs = operator_figures(problem, plan.settings)
        plan = replace(plan, problem=problem, _shifts=moves, _operator_figures=theirs)
    return noted(plan, tables.notes(of_plan=True))


@forwards_to(LinkBounds)
def operator_plan(problem: Problem, **settings: Unpack[LinkKeywords]) -> Plan:
    """Take the input's own blocks as a plan, to check it or to compare a sweep with it.

    A block is not a train, since one train may run several. The plan's ``out_at_once`` is the
    fewest trains that its blocks need.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    **settings
        The rules to check it under, as for :func:`solve`.

    Returns
    -------
    Plan
        A plan with a rake for each block, and the status ``unchecked``.

    Examples
    --------
    >>> from railgraph import example, rakes
    >>> rakes.write_gtfs(rakes.solve(rakes.read(example("city-feed"))), "blocked.zip")
    >>> rakes.operator_plan(rakes.read("blocked.zip")).fleet
    12
    """
    if not any(problem.blocks):
        raise InputError("the timetable has no blocks")
    return blocks_plan(problem, filled(Settings, settings))


def write_gtfs(plan: Plan, path: str | Path) -> None:
    """Copy the plan's feed to a zip or a folder, with each rake as a ``block_id`` on its date.

    Services that the plan shifts get their new times, on that date alone.

    Parameters
    ----------
    plan
        A plan for a problem that was read from a feed.
    path
        The zip or folder to write.

    Examples
    --------
    >>> from railgraph import example, rakes
    >>> plan = rakes.solve(rakes.read(example("city-feed")))
    >>> rakes.write_gtfs(plan, "blocked.zip")
    """
    from railgraph.timetable.export.blocks import Run, origin_of, write_blocks

    problem = chains_of(plan).problem
    date, trips = origin_of(problem)
    runs = []
    for name, rake in zip(plan.names, chains_of(plan).paths, strict=True):
        for at in rake:
            service = problem.services[at]
            runs.append(Run(service, trips[service], int(problem.departure_s[at]), name))
    write_blocks(problem, {date: runs}, Path(path), in_place=not plan.shifts)
