"""Checks each run's train: its pools, seats and length, and the parts in which it comes and goes."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from railgraph.base.arrays import Ints, sums
from railgraph.io.names import station_label
from railgraph.results.result import Violation
from railgraph.rotations.check.connections import Connections, connection_text, each_breach
from railgraph.rotations.problem import Problem, activities_of, run_text, runs_of, side_tables_of


def wrong_trains(problem: Problem, connections: Connections) -> Iterator[Violation]:
    """Units of pools that may not take the run or do not couple; too few seats; too great a length."""
    run = connections.run
    pool = connections.pool
    runs = runs_of(problem)
    activities = activities_of(problem)
    types = side_tables_of(problem).unit_types

    def unit(at: int) -> str:
        return f'{run_text(problem, run[at])} has a unit of "{problem.pools[pool[at]]}"'

    may_run = activities.pool_sets[activities.pool_set[runs.activity[run]], pool]
    yield from each_breach("pool", ~may_run, lambda at: f"{unit(at)}, which may not take it")
    one_of_them = np.zeros(len(runs), int)
    one_of_them[run] = pool
    other = one_of_them[run]
    family = np.array(types.family)
    couples = (pool == other) | ((family[pool] == family[other]) & (family[pool] != ""))
    yield from each_breach(
        "pool",
        ~couples & ~runs.is_visit[run],
        lambda at: f"{unit(at)}, and one of another pool that does not couple with it",
    )
    has_train = np.bincount(run, minlength=len(runs)) > 0
    seats = sums(run, np.nan_to_num(types.seats)[pool], len(runs))
    needed = activities.seats[runs.activity]
    yield from each_breach(
        "seats",
        has_train & (seats < needed - 1e-6),
        lambda at: (
            f"{run_text(problem, at)} has {seats[at]:,.10g} seats, and needs {needed[at]:,.10g}"
        ),
    )
    length_m = sums(run, np.nan_to_num(types.length_m)[pool], len(runs))
    most_m = activities.max_length_m[runs.activity]
    yield from each_breach(
        "train length",
        length_m > most_m + 1e-6,
        lambda at: (
            f"{run_text(problem, at)} is {length_m[at]:,.10g} m long; the limit is {most_m[at]:,.10g}"
        ),
    )


def parted_trains(problem: Problem, connections: Connections) -> Iterator[Violation]:
    """A train that splits or joins has its units only in its parts, and some in each."""
    ties = runs_of(problem).ties
    if not len(ties):
        return
    pairs = list(zip(connections.run.tolist(), connections.next.tolist(), strict=True))
    allowed = set(map(tuple, ties.tolist()))
    is_kept = np.array([pair in allowed for pair in pairs]) & (connections.depot < 0)
    is_bound = np.isin(connections.run, ties[:, 0]) | np.isin(connections.next, ties[:, 1])
    yield from each_breach(
        "split or join",
        is_bound & ~is_kept,
        lambda at: (
            f"{connection_text(problem, connections, at)} changes the units of a train that splits or joins"
        ),
    )
    made = set(pairs)
    yield from each_breach(
        "split or join",
        np.array([pair not in made for pair in map(tuple, ties.tolist())]),
        lambda at: (
            f"no unit of {run_text(problem, ties[at, 0])} goes on as {run_text(problem, ties[at, 1])}"
        ),
    )


def further_parts(problem: Problem, connections: Connections, periods: Ints) -> tuple[Ints, Ints]:
    """By run, the parts beyond the first in which it comes, and in which it leaves.

    Each connection passes the end of so many ``periods``, if coupling took no time.
    """
    runs = runs_of(problem)
    run = connections.run
    is_service = ~runs.is_visit[run]
    is_coupled = np.bincount(run[is_service], minlength=len(runs)) > 1
    after = connections.following
    coming = defaultdict(set)
    leaving = defaultdict(set)
    may_count = (
        is_service
        & is_coupled.any()
        & (is_coupled[run] | (is_coupled | runs.is_visit)[connections.next])
    )
    ways = (
        list(
            zip(
                *(
                    it.tolist()
                    for it in (
                        connections.next,
                        connections.depot,
                        connections.is_late,
                        connections.charger,
                        periods,
                    )
                ),
                strict=True,
            )
        )
        if may_count.any()
        else []
    )
    for first in np.flatnonzero(may_count).tolist():
        last = first
        part = [int(run[first]), ways[first]]
        while not is_service[after[last]]:
            last = after[last]
            part.append(ways[last])
        leaving[run[first]].add(tuple(part))
        coming[connections.next[last]].add(tuple(part))
    further = np.zeros((2, len(runs)), np.int64)
    for counts, parts in zip(further, (coming, leaving), strict=True):
        counts[list(parts)] = [len(each) - 1 for each in parts.values()]
    return further[0], further[1]


def banned_couplings(
    problem: Problem, connections: Connections, couplings: Ints, uncouplings: Ints
) -> Iterator[Violation]:
    """A depot may do it instead, if all units of the run come from it or go to it."""
    runs = runs_of(problem)
    activities = activities_of(problem)
    bans = side_tables_of(problem).stations.bans_coupling
    if not bans.any():
        return
    ends = (
        ("coupled", couplings, activities.origin[runs.activity], connections.next, runs.ties[:, 1]),
        (
            "uncoupled",
            uncouplings,
            activities.destination[runs.activity],
            connections.run,
            runs.ties[:, 0],
        ),
    )
    for verb, count, station, run, tied in ends:
        lowest = np.full(len(runs), len(problem.depots))
        highest = np.full(len(runs), -1)
        np.minimum.at(lowest, run, connections.depot)
        np.maximum.at(highest, run, connections.depot)
        is_banned = (count > 0) & bans[station] & ((lowest < 0) | (lowest < highest))
        is_banned[tied] = False

        def text(at: int, verb: str = verb, station: Ints = station) -> str:
            place = station_label(problem, station[at])
            return f"{run_text(problem, at)} is {verb} at {place}, where that cannot be done"

        yield from each_breach("coupling", is_banned, text)
