"""The pairs of runs that the table of connections requires or forbids."""

from dataclasses import dataclass

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.rotations.problem import Problem, runs_of, side_tables_of
from railgraph.timetable.runs import DAY_S


@dataclass(frozen=True, eq=False)
class Pairs:
    """Connections from one ``run`` to the ``next``, each with the ``rule`` that names it."""

    run: Ints
    next: Ints
    rule: Ints

    @property
    def keys(self) -> Ints:
        """One number for each."""
        return pair_keys(self.run, self.next)


def pair_keys(first: Ints, second: Ints) -> Ints:
    """A number for each pair, in their order."""
    return first.astype(np.int64) << 32 | second


def required_pairs(problem: Problem) -> Pairs:
    """To the run of the next service that leaves within a day of the arrival, where there is one."""
    rules = side_tables_of(problem).connections
    number = runs_of(problem).number
    rule, day = np.nonzero(rules.runs_on & rules.is_required[:, None])
    service = rules.service[rule]
    following = rules.next[rule]
    later = -((problem.departure_s[following] - problem.arrival_s[service]) // DAY_S)
    return _distinct(number[service, day], number[following, (day + later) % problem.days], rule)


def forbidden_pairs(problem: Problem) -> Pairs:
    """To every run of the next service."""
    rules = side_tables_of(problem).connections
    number = runs_of(problem).number
    rule, day = np.nonzero(rules.runs_on & ~rules.is_required[:, None])
    run = np.repeat(number[rules.service[rule], day], problem.days)
    return _distinct(run, number[rules.next[rule]].ravel(), np.repeat(rule, problem.days))


def _distinct(run: Ints, following: Ints, rule: Ints) -> Pairs:
    exist = np.flatnonzero((run >= 0) & (following >= 0))
    _, first = np.unique(pair_keys(run[exist], following[exist]), return_index=True)
    return Pairs(*(column[exist[first]] for column in (run, following, rule)))


def required_units(problem: Problem, pairs: Pairs) -> Ints:
    """As many as both runs need."""
    least = runs_of(problem).least
    return np.minimum(least[pairs.run], least[pairs.next])
