"""Checks rotations against the timetable, unit by unit, and verifies the proof of their bound."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.base.wording import counted
from railgraph.errors import InputError
from railgraph.io.cells import clock
from railgraph.io.names import station_label
from railgraph.results.result import Violation
from railgraph.rotations.cycles import Cycles, pools_of
from railgraph.rotations.earlier import positions, same_runs
from railgraph.rotations.plan import Plan, cycles_of, priced, proofs_of
from railgraph.rotations.problem import (
    Problem,
    Settings,
    extras_of,
    moment_text,
    period_of,
    run_metres,
    run_text,
    run_units,
    runs_of,
    tasks_of,
)
from railgraph.rotations.proof import proven_bound
from railgraph.rotations.restated import RuledPairs, Rules
from railgraph.timetable.pool_names import PoolNames
from railgraph.timetable.runs import DAY_S
from railgraph.timetable.services import track_of

_MOST_OF_A_RULE = 1000


@dataclass(frozen=True, eq=False)
class _Links:
    """Each unit's way from a ``run`` to its ``next``, through a ``depot`` or -1, with its ``pool``.

    The rotations follow each other, from their ``offsets`` on.
    """

    run: Ints
    next: Ints
    depot: Ints
    pool: Ints
    offsets: Ints


def check(problem: Problem, plan: Plan) -> list[Violation]:
    """Every rule that the plan breaks. Its fleet, its empty running and any proof are recomputed."""
    links = _links(problem, plan)
    trace = _Trace(problem, plan.settings, links)
    violations = [
        *_cover(problem, plan.settings, links),
        *_connections(problem, trace.rules, links, trace.wait_s),
        *trace.breaches(),
        *trace.overfull_depots(),
        *trace.overdue_units(),
        *trace.missing_units(),
    ]
    if violations:
        return violations
    needed = run_units(problem)
    units = np.bincount(links.run, minlength=len(needed))
    ridden_m = int(np.maximum(units - needed, 0) @ run_metres(problem))
    cost = (trace.fleet, int(trace.metres.sum()), ridden_m)
    # Every plan runs the ways within through runs, so a proof leaves them out.
    linked_m = int(np.minimum(units, needed) @ runs_of(problem).linked_m)
    claimed = (plan.fleet, round(plan.deadhead_km * 1000) - linked_m, round(plan.riding_km * 1000))
    if cost != claimed:
        return [Violation("objective", f"units and metres come to {cost}, not {claimed}")]
    cancelled = np.count_nonzero((units == 0) & (needed > 0))
    objective = trace.fleet if plan.settings.units is None else cancelled
    if plan.objective != objective:
        return [Violation("objective", f"it comes to {objective}, not {plan.objective}")]
    return list(_proof(problem, plan, cost))


def breaks_no_rule(cycles: Cycles) -> bool:
    """Whether the rotations would pass as a plan."""
    return not check(cycles.problem, priced(cycles))


def _links(problem: Problem, plan: Plan) -> _Links:
    """A plan is held to this problem by the names of its services, slots, depots and pools."""
    cycles = cycles_of(plan)
    run = cycles.run
    depot = cycles.depot
    pool = cycles.pool
    if problem is not plan.problem:
        theirs = plan.problem
        depot = np.append(positions(theirs.depots, problem.depots), -1)[depot]
        if problem.days != theirs.days or (depot < 0)[cycles.depot >= 0].any():
            raise InputError("the plan is for other days, services or depots than the problem has")
        run = same_runs(cycles, problem)
        if run.min() < 0:
            raise InputError(f"{run_text(theirs, cycles.run[run.argmin()])} does not run")
        named_pool = positions(theirs.pools, problem.pools)[cycles.steps.pools]
        pool = pools_of(problem, run, cycles.offsets, named_pool)[cycles.rotation]
    return _Links(run, run[cycles.next], depot, pool, cycles.offsets)


def _each(rule: str, broken: Bools, message: Callable[[int], str]) -> Iterator[Violation]:
    places = np.flatnonzero(broken).tolist()
    for at in places[:_MOST_OF_A_RULE]:
        yield Violation(rule, message(at))
    if len(places) > _MOST_OF_A_RULE:
        yield Violation(
            rule, f"it is broken {len(places):,} times; the first {_MOST_OF_A_RULE:,} are listed"
        )


def _cover(problem: Problem, settings: Settings, links: _Links) -> Iterator[Violation]:
    runs = runs_of(problem)
    units = np.bincount(links.run, minlength=len(runs))
    least = run_units(problem)
    most = tasks_of(problem).max_units[runs.task]
    cancelled = (units == 0) & (settings.units is not None)

    def has(run: int) -> str:
        return f"{run_text(problem, run)} has {counted(units[run], 'unit')}"

    yield from _each(
        "too few units",
        (units < least) & ~cancelled,
        lambda run: f"{has(run)}, and needs {least[run]}",
    )
    overfull = units > most
    yield from _each(
        "too many units",
        overfull & ~runs.is_visit,
        lambda run: f"{has(run)}, and takes {most[run]}",
    )
    yield from _each(
        "slot",
        overfull & runs.is_visit,
        lambda run: f"{has(run)}, and {counted(most[run], 'track')}",
    )
    forced = runs.following[links.run]
    cut = (forced >= 0) & ((links.next != forced) | (links.depot >= 0))
    joined = np.isin(links.next, runs.following) & (links.next != forced)
    yield from _each(
        "through run",
        cut | joined,
        lambda at: (
            f"{_link_text(problem, links, at)} changes the units of a train that runs through"
        ),
    )


def _connections(
    problem: Problem, rules: Rules, links: _Links, wait_s: Ints
) -> Iterator[Violation]:
    """A unit that takes the required run only a period later has not made the connection."""
    labels = extras_of(problem).connections.labels
    if not labels:
        return
    runs = runs_of(problem)
    forbidden = rules.ruled_pairs(required=False)
    required = rules.ruled_pairs(required=True)
    asked = np.minimum(runs.least[required.run], runs.least[required.next])
    keys = links.run * len(runs) + links.next
    wrong = np.isin(forbidden.run * len(runs) + forbidden.next, keys)
    in_time = Counter(keys[wait_s < period_of(problem)].tolist())
    made = np.array([in_time[key] for key in (required.run * len(runs) + required.next).tolist()])

    def text(pairs: RuledPairs, at: int) -> str:
        ends = f"{run_text(problem, pairs.run[at])} to {run_text(problem, pairs.next[at])}"
        return f"{ends} ({labels[pairs.rule[at]]})"

    yield from _each("forbidden connection", wrong, lambda at: f"{text(forbidden, at)} is made")
    yield from _each(
        "required connection",
        made < asked,
        lambda at: (
            f"{text(required, at)} is made in time by {made[at]} of {counted(asked[at], 'unit')}"
        ),
    )


def _link_text(problem: Problem, links: _Links, at: int) -> str:
    return f"{run_text(problem, links.run[at])} to {run_text(problem, links.next[at])}"


class _Trace:
    """The times between each run and the next."""

    def __init__(self, problem: Problem, settings: Settings, links: _Links) -> None:
        self.problem = problem
        self.settings = settings
        self.links = links
        self.rules = rules = Rules(problem, settings)
        runs = runs_of(problem)
        tasks = tasks_of(problem)
        self.pool = links.pool
        self.is_free = runs.following[links.run] != links.next
        start = tasks.destination[runs.task[links.run]]
        end = np.where(self.is_free, tasks.origin[runs.task[links.next]], start)
        via = end.copy()
        via[links.depot >= 0] = problem.depot_station[links.depot[links.depot >= 0]]
        self.stations = np.array([start, via, end])
        track = track_of(problem)
        self.metres: Floats = np.array(
            [track.metres_between(self.pool, start, via), track.metres_between(self.pool, via, end)]
        )
        first_s, second_s = rules.empty_s(self.stations[:-1], self.stations[1:], self.metres)
        period = period_of(problem)
        arrival_s = rules.arrival_s[links.run]
        turning_s = np.maximum(first_s, rules.turnaround_s(self.pool, start))
        self.enters_s = arrival_s + turning_s * self.is_free
        next_s = runs.departure_s[links.next]
        self.periods = -((next_s - second_s - self.enters_s) // period)
        self.leaves_s = next_s + self.periods * period - second_s
        self.wait_s = self.leaves_s + second_s - arrival_s
        self.fleet = int(self.periods.sum())

    def breaches(self) -> Iterator[Violation]:
        problem = self.problem
        links = self.links

        def link(at: int) -> str:
            return _link_text(problem, links, at)

        yield from self._pools()
        for leg, metres in enumerate(self.metres):

            def way(at: int, leg: int = leg) -> str:
                start, end = (
                    station_label(problem, each) for each in self.stations[leg : leg + 2, at]
                )
                km = self.metres[leg, at] / 1000
                fault = f"of {km:,.1f} km" if km < np.inf else "where there is no track"
                return f"{link(at)} needs an empty run from {start} to {end}, {fault}"

            yield from _each("empty run", ~self.rules.allows(metres), way)
        outside = (links.depot < 0) & self.is_free
        yield from _each(
            "wait",
            outside & (self.wait_s > self.rules.longest_wait_s),
            lambda at: (
                f"{link(at)} can first be made after {clock(self.wait_s[at])}, outside a depot"
            ),
        )

    def _pools(self) -> Iterator[Violation]:
        problem = self.problem
        run = self.links.run
        runs = runs_of(problem)
        tasks = tasks_of(problem)

        def unit(at: int) -> str:
            return f'{run_text(problem, run[at])} has a unit of "{problem.pools[self.pool[at]]}"'

        may_run = tasks.pool_sets[tasks.pool_set[runs.task[run]], self.pool]
        yield from _each("pool", ~may_run, lambda at: f"{unit(at)}, which may not take it")
        one_of_them = np.zeros(len(runs), int)
        one_of_them[run] = self.pool
        mixed = (self.pool != one_of_them[run]) & ~runs.is_visit[run]
        yield from _each("pool", mixed, lambda at: f"{unit(at)}, and one of another pool")

    def missing_units(self) -> Iterator[Violation]:
        problem = self.problem
        pools = PoolNames(problem.pools)
        used = pools.members @ np.bincount(self.pool, self.periods, len(problem.pools))
        most = self.rules.most_units
        yield from _each(
            "pool size",
            used > most,
            lambda at: (
                f'"{pools.names[at]}" has {counted(most[at], "unit")}, and needs {used[at]:.0f}'
            ),
        )
        if self.settings.units is not None and self.fleet > self.settings.units:
            yield Violation("fleet", f"{self.fleet} units are needed, not {self.settings.units}")

    def overdue_units(self) -> Iterator[Violation]:
        """Follows each unit that has a limit round its rotation, from a visit on."""
        problem = self.problem
        run = self.links.run
        runs = runs_of(problem)
        most_m = self.rules.most_m
        most_s = self.rules.most_s
        if np.isinf([most_m, most_s]).all():
            return
        is_visit = runs.is_visit[run]
        metres = run_metres(problem)[run] + self.metres.sum(axis=0)
        running_s = (self.rules.arrival_s - runs.departure_s)[run]
        seconds = np.where(is_visit, 0, running_s) + self.wait_s
        for first, end in pairwise(self.links.offsets.tolist()):
            pool = self.pool[first]
            visits = np.flatnonzero(is_visit[first:end])
            if not len(visits):
                if min(most_m[pool], most_s[pool]) < np.inf:
                    has = f"the rotation with {run_text(problem, run[first])} has"
                    yield Violation("maintenance", f"{has} no visit")
                continue
            steps = np.roll(np.arange(first, end), -visits[0])
            for stretch in np.split(steps, visits[1:] - visits[0]):
                after = f"after {run_text(problem, run[stretch[0]])}, a unit"
                if (total := metres[stretch].sum()) > most_m[pool]:
                    limit = f"the limit is {most_m[pool] / 1000:,.10g}"
                    yield Violation("maintenance", f"{after} runs {total / 1000:,.10g} km; {limit}")
                if (total := seconds[stretch].sum()) > most_s[pool]:
                    limit = f"the limit is {most_s[pool] / DAY_S:g}"
                    yield Violation(
                        "maintenance", f"{after} takes {total / DAY_S:.3f} days; {limit}"
                    )

    def overfull_depots(self) -> Iterator[Violation]:
        """A depot is fullest as some unit enters; one that leaves in that second is gone."""
        period = period_of(self.problem)
        for depot, name in enumerate(self.problem.depots):
            stays = self.links.depot == depot
            enters = self.enters_s[stays]
            leaves = self.leaves_s[stays]
            moments = np.unique(enters % period)
            held = (leaves // period - enters // period).sum()
            held += np.searchsorted(np.sort(enters % period), moments, "right")
            held -= np.searchsorted(np.sort(leaves % period), moments, "right")
            places = self.problem.places[depot]
            if held.max(initial=0) > places:
                when = moment_text(self.problem, moments[held.argmax()])
                yield Violation(
                    "depot",
                    f"{name} has {counted(places, 'place')}, and {counted(held.max(), 'unit')} at {when}",
                )


def _proof(problem: Problem, plan: Plan, cost: tuple[int, int, int]) -> Iterator[Violation]:
    """A proof is for the problem that was solved, and must show that this very plan is best."""
    proofs = proofs_of(plan)
    if not proofs or problem is not plan.problem:
        return
    bounds = [proven_bound(problem, plan.settings, proof) for proof in proofs]
    pools = sorted(proof.pool for proof in proofs)
    if None in bounds or pools != np.unique(problem.pool[problem.runs_on.any(axis=1)]).tolist():
        yield Violation("proof", "the potentials do not hold for every way between two runs")
    elif (total := tuple(np.sum([each for each in bounds if each], axis=0).tolist())) != cost:
        yield Violation("proof", f"the potentials prove {total}, and the plan costs {cost}")
