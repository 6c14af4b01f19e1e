"""Checks rotations against the timetable, unit by unit, and verifies the proof of their bound."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.errors import InputError
from railgraph.io.cells import clock
from railgraph.results.result import Violation
from railgraph.rotations.plan import Plan, cycles_of, proofs_of
from railgraph.rotations.problem import (
    Problem,
    Settings,
    arrivals_s,
    empty_run_s,
    is_allowed,
    longest_wait_s,
    moment_text,
    period_of,
    run_metres,
    run_text,
    runs_of,
)
from railgraph.rotations.proof import proven_bound
from railgraph.timetable.runs import station_label
from railgraph.timetable.services import track_of

_MOST_OF_A_RULE = 1000


@dataclass(frozen=True, eq=False)
class _Links:
    """Each unit's way from a ``run`` to its ``next``, through a ``depot`` or -1."""

    run: Ints
    next: Ints
    depot: Ints


def check(problem: Problem, plan: Plan) -> list[Violation]:
    """Every rule that the plan breaks. Its fleet, its empty running and any proof are recomputed."""
    links = _links(problem, plan)
    trace = _Trace(problem, plan.settings, links)
    violations = [*_cover(problem, links), *trace.breaches(), *trace.overfull_depots()]
    if violations:
        return violations
    spare = np.bincount(links.run) - problem.units[runs_of(problem).service]
    cost = (trace.fleet, int(trace.metres.sum()), int(spare @ run_metres(problem)))
    claimed = (plan.objective, round(plan.deadhead_km * 1000), round(plan.riding_km * 1000))
    if cost != claimed:
        return [Violation("objective", f"units and metres come to {cost}, not {claimed}")]
    return list(_proof(problem, plan, cost))


def _links(problem: Problem, plan: Plan) -> _Links:
    """A plan is held to this problem by the names of its services and depots."""
    cycles = cycles_of(plan)
    run = cycles.run
    depot = cycles.depot
    if problem is not plan.problem:
        services = {name: at for at, name in enumerate(problem.services)}
        service = np.array([services.get(name, -1) for name in plan.problem.services])[
            cycles.service
        ]
        depots = {name: at for at, name in enumerate(problem.depots)}
        depot = np.array([*(depots.get(name, -2) for name in plan.problem.depots), -1])[depot]
        day = runs_of(plan.problem).day[run]
        if problem.days != plan.problem.days or service.min() < 0 or depot.min() < -1:
            raise InputError("the plan is for other days, services or depots than the problem has")
        run = runs_of(problem).number[service, day]
        if run.min() < 0:
            raise InputError(f"{run_text(plan.problem, cycles.run[run.argmin()])} does not run")
    return _Links(run, run[cycles.next], depot)


def _each(rule: str, broken: Bools, message: Callable[[int], str]) -> Iterator[Violation]:
    places = np.flatnonzero(broken).tolist()
    for at in places[:_MOST_OF_A_RULE]:
        yield Violation(rule, message(at))
    if len(places) > _MOST_OF_A_RULE:
        yield Violation(rule, f"and {len(places) - _MOST_OF_A_RULE:,} more")


def _cover(problem: Problem, links: _Links) -> Iterator[Violation]:
    runs = runs_of(problem)
    units = np.bincount(links.run, minlength=len(runs))
    least = problem.units[runs.service]
    most = problem.max_units[runs.service]

    def has(run: int) -> str:
        return f"{run_text(problem, run)} has {units[run]} unit(s)"

    yield from _each(
        "too few units", units < least, lambda run: f"{has(run)}, and needs {least[run]}"
    )
    yield from _each(
        "too many units", units > most, lambda run: f"{has(run)}, and takes {most[run]}"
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


def _link_text(problem: Problem, links: _Links, at: int) -> str:
    return f"{run_text(problem, links.run[at])} to {run_text(problem, links.next[at])}"


class _Trace:
    """The times between each run and the next."""

    def __init__(self, problem: Problem, settings: Settings, links: _Links) -> None:
        self.problem = problem
        self.settings = settings
        self.links = links
        runs = runs_of(problem)
        self.pool = problem.pool[runs.service[links.run]]
        self.is_free = runs.following[links.run] != links.next
        start = problem.destination[runs.service[links.run]]
        end = np.where(self.is_free, problem.origin[runs.service[links.next]], start)
        via = end.copy()
        via[links.depot >= 0] = problem.depot_station[links.depot[links.depot >= 0]]
        self.stations = np.array([start, via, end])
        track = track_of(problem)
        self.metres: Floats = np.array(
            [track.metres_between(self.pool, start, via), track.metres_between(self.pool, via, end)]
        )
        first_s, second_s = empty_run_s(
            settings, self.metres, self.stations[1:] != self.stations[:-1]
        )
        period = period_of(problem)
        arrival_s = arrivals_s(problem, settings)[links.run]
        turning_s = np.ceil(np.maximum(first_s, settings.turnaround_s)).astype(np.int64)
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

        other_pool = problem.pool[runs_of(problem).service[links.next]] != self.pool
        yield from _each("pool", other_pool, lambda at: f"{link(at)} changes pool")
        for leg, metres in enumerate(self.metres):

            def way(at: int, leg: int = leg) -> str:
                start, end = (
                    station_label(problem, each) for each in self.stations[leg : leg + 2, at]
                )
                km = self.metres[leg, at] / 1000
                fault = f"of {km:,.1f} km" if km < np.inf else "where there is no track"
                return f"{link(at)} needs an empty run from {start} to {end}, {fault}"

            yield from _each("empty run", ~is_allowed(self.settings, metres), way)
        outside = (links.depot < 0) & self.is_free
        yield from _each(
            "wait",
            outside & (self.wait_s > longest_wait_s(problem, self.settings)),
            lambda at: (
                f"{link(at)} can first be made after {clock(self.wait_s[at])}, outside a depot"
            ),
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
                    "depot", f"{name} has {places} place(s), and {held.max()} units at {when}"
                )


def _proof(problem: Problem, plan: Plan, cost: tuple[int, int, int]) -> Iterator[Violation]:
    """A proof is for the problem that was solved, and must show that this very plan is best."""
    proofs = proofs_of(plan)
    if not proofs or problem is not plan.problem:
        return
    bounds = [proven_bound(problem, plan.settings, proof) for proof in proofs]
    pools = sorted(proof.pool for proof in proofs)
    if None in bounds or pools != np.unique(problem.pool[runs_of(problem).service]).tolist():
        yield Violation("proof", "the potentials do not hold for every way between two runs")
    elif (total := tuple(np.sum([each for each in bounds if each], axis=0).tolist())) != cost:
        yield Violation("proof", f"the potentials prove {total}, and the plan costs {cost}")
