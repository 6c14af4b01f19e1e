"""Plans that people made, in; plans as GTFS blocks, out."""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np

from railgraph.errors import InputError
from railgraph.graph import LinkBounds
from railgraph.io.source import Source
from railgraph.rakes.plan import Plan, from_labels
from railgraph.timetable.services import Problem


def read_plan(problem: Problem, source: Any, **settings: float) -> Plan:
    """Read a plan to check: a table of ``service`` and ``rake``, or lists of service ids.

    Each rake runs its services in order of time. The settings are those of :func:`solve`.
    """
    if isinstance(source, list | tuple) and all(isinstance(rake, list | tuple) for rake in source):
        source = [{"rake": n, "service": s} for n, rake in enumerate(source, 1) for s in rake]
    table = Source(source, main="assignments").table("assignments", ["service", "rake"])
    services = table.lookup("service", problem.services, "in the timetable")
    return from_labels(problem, LinkBounds(**settings), services, tuple(table.texts("rake")))


def operator_plan(problem: Problem, **settings: float) -> Plan:
    """The input's own blocks as a plan, to check or to compare a sweep with.

    A block is not a train: one train may run several. ``out_at_once`` is the fewest they need.
    """
    if not any(problem.blocks):
        raise InputError("the timetable has no blocks")
    plan = from_labels(
        problem, LinkBounds(**settings), np.arange(len(problem.blocks)), problem.blocks
    )
    return dataclasses.replace(plan, _blocks=True)


def write_gtfs(plan: Plan, path: str | Path) -> None:
    """Copy the plan's feed to a zip or a folder, with each rake as a ``block_id`` on its date."""
    from railgraph.io.write import check_destination
    from railgraph.timetable.blocks import Run, write_blocks

    problem = plan.problem
    if problem.date is None or problem.source is None:
        raise InputError("only a plan for a GTFS feed on disk can be written as one")
    check_destination(Path(path), problem.source)
    runs = [
        Run(
            problem.services[at],
            problem._trips[problem.services[at]],
            int(problem.departure_s[at]),
            name,
        )
        for name, rake in zip(plan.names, plan._paths, strict=True)
        for at in rake
    ]
    write_blocks(Source(problem.source, problem._encoding), problem.date, runs, Path(path))
