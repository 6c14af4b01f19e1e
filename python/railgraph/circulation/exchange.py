"""Reads a circulation plan that a person made."""

from typing import Any

import numpy as np

from railgraph.circulation.plan import Plan, composed
from railgraph.circulation.problem import Problem, Settings
from railgraph.errors import InputError
from railgraph.io.source import Source
from railgraph.lines.units import read_fleet, read_trains


def read_plan(problem: Problem, source: Any, **settings: Any) -> Plan:
    """Read a plan to check: ``compositions`` by train and departure, and optionally the ``fleet``."""
    tables = Source(source, main="compositions")
    table = tables.table("compositions", ["train", "departure", "composition"])
    table.distinct("train", "departure")
    index = {
        key: at
        for at, key in enumerate(zip(problem.trains, problem.departure_s.tolist(), strict=True))
    }
    legs = np.array(
        [
            index.get(key, -1)
            for key in zip(table.texts("train"), table.times("departure")[0].tolist(), strict=True)
        ]
    )
    table.refuse(legs < 0, "train", "has no leg that departs then")
    if len(absent := np.setdiff1d(np.arange(len(problem.trains)), legs)):
        raise InputError(f"{problem._leg(absent[0])} has no row", table.name)
    counts = np.zeros((len(problem.trains), len(problem.units)), np.int64)
    counts[legs] = [
        np.bincount(np.array(train, int), minlength=len(problem.units))
        for train in read_trains(table, "composition", problem.units)
    ]
    return composed(
        problem,
        Settings(**settings),
        counts,
        np.array(read_fleet(tables, problem.units)) if "fleet" in tables else None,
    )
