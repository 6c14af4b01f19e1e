"""Reads the chargers and the stretches of wire that could be built."""

import math

import numpy as np

from railgraph.base.arrays import Bools, Ints
from railgraph.base.validate import within_limit
from railgraph.io.source import Source
from railgraph.io.table import Table
from railgraph.rotations.problem import Problem, with_side_tables
from railgraph.rotations.problem.batteries import Chargers
from railgraph.rotations.problem.candidates import Candidates
from railgraph.rotations.reading.batteries import read_chargers
from railgraph.rotations.reading.depots import read_stations
from railgraph.timetable.services import track_of

_MOST_CANDIDATES = 40
_MOST_MONEY = 1e12


def with_candidates(problem: Problem, tables: Source) -> Problem:
    """The problem with the table ``candidates``, if there is one."""
    table = tables.optional(
        "candidates", ["candidate", "cost"], ["station", "kw", "places", "from", "to"]
    )
    if not len(table):
        return problem
    within_limit(len(table), _MOST_CANDIDATES, "there are {} candidates", table.name)
    names = table.ids("candidate")
    is_charger = table.filled("station") | table.filled("kw") | table.filled("places")
    is_wire = table.filled("from") | table.filled("to")
    table.refuse(
        is_charger == is_wire, "candidate", "needs either a station and kw, or from and to"
    )

    given = read_chargers(problem, table.take(is_charger))
    chargers = Chargers(
        np.full(len(table), -1), *np.full((2, len(table)), [[math.nan], [math.inf]])
    )
    for name, column in vars(chargers).items():
        column[is_charger] = getattr(given, name)
    ends = np.full((len(table), 2), -1)
    wires = np.zeros((len(table), len(problem.links)), bool)
    stretches = table.take(is_wire)
    ends[is_wire] = np.transpose(
        [read_stations(problem, stretches, name) for name in ("from", "to")]
    )
    wires[is_wire] = _links_between(problem, stretches, ends[is_wire])
    cost = table.numbers("cost", most=_MOST_MONEY, counts=True)
    return with_side_tables(problem, candidates=Candidates(names, cost, chargers, ends, wires))


def _links_between(problem: Problem, table: Table, ends: Ints) -> Bools:
    """By row and link, whether it is on a shortest way from one end to the other, or back."""
    start, end = ends.T
    there, back = (
        track_of(problem).on_shortest_ways(*pair) for pair in ((start, end), (end, start))
    )
    table.refuse(~there.any(axis=1) | (start == end), "to", "has no links to the other end")
    return there | back
