"""Reads the required and the forbidden connections, and names those that contradict each other."""

from collections.abc import Callable

import numpy as np

from railgraph.base.arrays import Bools, Ints, sums
from railgraph.base.validate import within_limit
from railgraph.base.wording import counted, listing
from railgraph.io.names import Finder, names_of
from railgraph.io.source import Source
from railgraph.io.table import Table
from railgraph.rotations.problem import (
    Problem,
    activities_of,
    run_text,
    runs_of,
    side_tables_of,
    with_side_tables,
)
from railgraph.rotations.problem.pairs import (
    Pairs,
    forbidden_pairs,
    pair_keys,
    required_pairs,
    required_units,
)
from railgraph.rotations.problem.side_tables import RULES, ConnectionTable
from railgraph.rotations.reading.days import read_days

_MOST_PAIRS = 2_000_000


def with_connections(problem: Problem, tables: Source) -> Problem:
    """The problem with the table ``connections``, if there is one."""
    table = tables.optional("connections", ["service", "next", "rule"], ["days"])
    if not len(table):
        return problem
    finder = Finder("service", problem.services, names_of(problem).numbers)
    table = finder.resolved(table, "service", "next")
    rules = ConnectionTable(
        service=table.lookup("service", problem.services, "in the timetable"),
        next=table.lookup("next", problem.services, "in the timetable"),
        is_required=table.choices("rule", RULES) > 0,
        runs_on=read_days(table, problem.days, problem.date),
        labels=tuple(f"{table.name}, row {row}" for row in table.rows.tolist()),
    )
    pairs = np.count_nonzero(rules.runs_on[~rules.is_required]) * problem.days
    within_limit(pairs, _MOST_PAIRS, "the rules forbid {} pairs of runs", table.name)
    problem = with_side_tables(problem, connections=rules)
    _Contradictions(problem, table).refuse()
    return problem


class _Contradictions:
    def __init__(self, problem: Problem, table: Table) -> None:
        self.problem = problem
        self.table = table
        self.required = required_pairs(problem)
        self.forbidden = forbidden_pairs(problem)

    def refuse(self) -> None:
        self._idle_rules()
        self._both_ways()
        self._through_runs()
        self._other_pools()
        self._too_many(self.required.run, "leave")
        self._too_many(self.required.next, "come to")

    def _refuse(self, pairs: Pairs, bad: Bools, fault: Callable[[int], str]) -> None:
        if bad.any():
            at = int(bad.argmax())
            first, second = (run_text(self.problem, run[at]) for run in (pairs.run, pairs.next))
            raise self.table.error(int(pairs.rule[at]), f"{first} to {second} {fault(at)}")

    def _idle_rules(self) -> None:
        """A rule that holds on no day is most likely mistyped, or for a longer period."""
        rules = side_tables_of(self.problem).connections
        keys = pair_keys(rules.service, rules.next)
        used = np.append(self.required.rule, self.forbidden.rule)
        idle = ~np.isin(keys, keys[used])
        if idle.any():
            count = counted(idle.sum(), "rule holds", "rules hold")
            self.table.note(
                f"{count} on no day, as the two services do not run then; "
                f"the first is in row {self.table.rows[idle.argmax()]}."
            )

    def _both_ways(self) -> None:
        required = self.required
        forbidden = self.forbidden

        def fault(at: int) -> str:
            other = forbidden.rule[np.searchsorted(forbidden.keys, required.keys[at])]
            return f"is required here, and forbidden in row {self.table.rows[other]}"

        self._refuse(required, np.isin(required.keys, forbidden.keys), fault)

    def _through_runs(self) -> None:
        runs = runs_of(self.problem)
        following = runs.following
        required = self.required
        is_through = following[self.forbidden.run] == self.forbidden.next
        is_through |= runs.is_tied(self.forbidden.run, self.forbidden.next)
        self._refuse(
            self.forbidden, is_through, lambda _: "is forbidden, but the train runs through"
        )
        is_tied = (following[required.run] >= 0) | np.isin(required.next, following)
        is_tied |= np.isin(required.run, runs.ties[:, 0]) | np.isin(required.next, runs.ties[:, 1])
        is_kept = (following[required.run] == required.next) | runs.is_tied(
            required.run, required.next
        )
        self._refuse(
            required,
            is_tied & ~is_kept,
            lambda _: "is required, but one of them runs through with another service",
        )

    def _other_pools(self) -> None:
        activities = activities_of(self.problem)
        pool_set = activities.pool_set[runs_of(self.problem).activity]
        first = activities.pool_sets[pool_set[self.required.run]]
        second = activities.pool_sets[pool_set[self.required.next]]
        shared = (first & second).sum(axis=1) > 0
        self._refuse(self.required, ~shared, lambda _: "is required, but no pool may run both")

    def _too_many(self, run: Ints, verb: str) -> None:
        most = runs_of(self.problem).most
        asked = sums(run, required_units(self.problem, self.required), len(most))

        def fault(at: int) -> str:
            rows = listing(np.unique(self.table.rows[self.required.rule[run == run[at]]]).tolist())
            units = f"{asked[run[at]]:.0f} units {verb} {run_text(self.problem, run[at])}"
            return f"is required, but rows {rows} make {units}, which takes {most[run[at]]}"

        self._refuse(self.required, asked[run] > most[run], fault)
