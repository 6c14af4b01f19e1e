"""Checks rotations against the timetable, unit by unit, and verifies the proof of their bound."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from railgraph.base.arrays import Ints, positions
from railgraph.base.wording import counted
from railgraph.errors import InputError
from railgraph.results.result import Violation, misstated
from railgraph.retiming.check import wrong_shifts
from railgraph.retiming.plan import shifted
from railgraph.rotations.check.connections import Connections, connection_text, each_breach
from railgraph.rotations.check.duality import proven_bound
from railgraph.rotations.check.formations import banned_couplings, parted_trains, wrong_trains
from railgraph.rotations.check.places import wrong_stays
from railgraph.rotations.check.resources import flat_batteries, misused_chargers, overdue_units
from railgraph.rotations.check.rules import RuledPairs, Rules
from railgraph.rotations.check.trace import Trace
from railgraph.rotations.plan import Plan, cycles_of, fewest_units_of, proofs_of, shifts_of
from railgraph.rotations.plan.matching import pools_of, same_runs
from railgraph.rotations.problem import (
    Problem,
    activities_of,
    period_of,
    run_metres,
    run_text,
    run_units,
    runs_of,
    side_tables_of,
    through_of,
)
from railgraph.rotations.problem.settings import Settings


def check(problem: Problem, plan: Plan) -> list[Violation]:
    """Check a plan against the input alone, under the plan's own settings.

    Its fleet, its empty running, its couplings, its cost, its knock-on delay and any proof that it
    carries are worked out again.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    plan
        A plan from :func:`solve`, :func:`read_plan` or :func:`railgraph.load`.

    Returns
    -------
    list of Violation
        Every breach of a rule. The list is empty if the plan is sound.

    Examples
    --------
    >>> from railgraph import example, rotations
    >>> problem = rotations.read(example("regional-week"))
    >>> plan = rotations.solve(problem, turnaround_s="5min")
    >>> rotations.check(problem, plan)
    []
    """
    violations: list[Violation] = []
    if shifts := shifts_of(plan):
        seconds = shifts.in_order_of(problem)
        violations += wrong_shifts(
            problem, plan.settings, seconds, through_of(problem).pairs, problem.runs_on
        )
        problem = shifted(problem, seconds)
    connections = _connections_of(problem, plan)
    trace = Trace(problem, plan.settings, connections)
    violations += [
        *_cover(problem, plan.settings, connections),
        *_ruled_connections(problem, trace.rules, connections, trace.wait_s),
        *wrong_trains(problem, connections),
        *parted_trains(problem, connections),
        *banned_couplings(problem, connections, trace.couplings, trace.uncouplings),
        *trace.breaches(),
        *wrong_stays(trace),
        *overdue_units(trace),
        *misused_chargers(trace),
        *flat_batteries(trace),
        *trace.missing_units(),
        *trace.long_rotations(),
        *trace.units_beyond(fewest_units_of(plan)),
    ]
    return violations or _wrong_figures(trace, plan)


def _wrong_figures(trace: Trace, plan: Plan) -> list[Violation]:
    problem = trace.problem
    connections = trace.connections
    needed = run_units(problem)
    units = np.bincount(connections.run, minlength=len(needed))
    ridden_m = int(np.maximum(units - needed, 0) @ run_metres(problem))
    cost = (trace.fleet, int(trace.metres.sum()), ridden_m)
    # Every plan runs the ways within through runs, so a proof leaves them out.
    linked_m = int(np.minimum(units, needed) @ runs_of(problem).linked_m)
    claimed = (plan.fleet, round(plan.deadhead_km * 1000) - linked_m, round(plan.riding_km * 1000))
    if cost != claimed:
        return [Violation("objective", f"units and metres come to {cost}, not {claimed}")]
    cancelled = np.count_nonzero((units == 0) & (needed > 0))
    if plan.couplings != trace.couplings.sum():
        return [
            Violation(
                "objective", f"it has {trace.couplings.sum()} couplings, not {plan.couplings}"
            )
        ]
    if not math.isclose(plan.knock_on_min, trace.knock_on_min(), rel_tol=1e-9, abs_tol=1e-9):
        passed_on = f"{trace.knock_on_min():,.3f} min, not {plan.knock_on_min:,.3f}"
        return [Violation("knock-on", f"its connections pass on {passed_on}")]
    objective: float = trace.fleet if plan.settings.units is None else int(cancelled)
    if plan.settings.minimise == "cost" and plan.settings.units is None:
        objective = _money(trace)
    return misstated(plan, objective, "it comes to", 1e-10) or list(_proof(problem, plan, cost))


def _money(trace: Trace) -> float:
    """What a period costs. A unit counts once for each end of the period that it passes."""
    problem = trace.problem
    types = side_tables_of(problem).unit_types
    years = trace.periods * problem.days / 365
    km = (run_metres(problem)[trace.connections.run] + trace.metres.sum(axis=0)) / 1000
    of_units = np.nan_to_num(types.cost_per_year)[trace.pool] @ years
    of_running = np.nan_to_num(types.cost_per_km)[trace.pool] @ km
    return float(of_units + of_running + trace.settings.coupling_cost * trace.couplings.sum())


def _connections_of(problem: Problem, plan: Plan) -> Connections:
    """A plan is held to this problem by the names of its services, slots, depots, chargers and pools."""
    cycles = cycles_of(plan)
    run = cycles.run
    depot = cycles.depot
    charger = cycles.steps.charger
    pool = cycles.pool
    if problem is not cycles.problem:
        theirs = cycles.problem
        depot = np.append(positions(theirs.depots, problem.depots), -1)[depot]
        if problem.days != theirs.days or (depot < 0)[cycles.depot >= 0].any():
            raise InputError("the plan is for other days, services or depots than the problem has")
        sites = (
            [it.stations[at] for at in side_tables_of(it).chargers.station]
            for it in (theirs, problem)
        )
        charger = np.append(positions(*sites), -1)[charger]
        if (charger < 0)[cycles.steps.charger >= 0].any():
            raise InputError("the plan uses a charger that the problem does not have")
        run = same_runs(cycles, problem)
        if run.min() < 0:
            raise InputError(f"{run_text(theirs, cycles.run[run.argmin()])} does not run")
        named_pool = positions(theirs.pools, problem.pools)[cycles.steps.pools]
        pool = pools_of(problem, run, cycles.offsets, named_pool)[cycles.rotation]
    return Connections(
        run, run[cycles.next], depot, cycles.steps.is_late, charger, pool, cycles.offsets
    )


def _cover(problem: Problem, settings: Settings, connections: Connections) -> Iterator[Violation]:
    runs = runs_of(problem)
    units = np.bincount(connections.run, minlength=len(runs))
    least = activities_of(problem).units[runs.activity]
    most = activities_of(problem).max_units[runs.activity]
    cancelled = (units == 0) & (settings.units is not None)

    def has(run: int) -> str:
        return f"{run_text(problem, run)} has {counted(units[run], 'unit')}"

    yield from each_breach(
        "too few units",
        (units < least) & ~cancelled,
        lambda run: f"{has(run)}, and needs {least[run]}",
    )
    overfull = units > most
    yield from each_breach(
        "too many units",
        overfull & ~runs.is_visit,
        lambda run: f"{has(run)}, and takes {most[run]}",
    )
    yield from each_breach(
        "slot",
        overfull & runs.is_visit,
        lambda run: f"{has(run)}, and {counted(most[run], 'track')}",
    )
    forced = runs.following[connections.run]
    cut = (forced >= 0) & ((connections.next != forced) | (connections.depot >= 0))
    joined = np.isin(connections.next, runs.following) & (connections.next != forced)
    yield from each_breach(
        "through run",
        cut | joined,
        lambda at: (
            f"{connection_text(problem, connections, at)} changes the units of a train that runs through"
        ),
    )


def _ruled_connections(
    problem: Problem, rules: Rules, connections: Connections, wait_s: Ints
) -> Iterator[Violation]:
    """A unit that takes the required run only a period later has not made the connection."""
    labels = side_tables_of(problem).connections.labels
    if not labels:
        return
    runs = runs_of(problem)
    forbidden = rules.ruled_pairs(required=False)
    required = rules.ruled_pairs(required=True)
    asked = np.minimum(runs.least[required.run], runs.least[required.next])
    keys = connections.run * len(runs) + connections.next
    wrong = np.isin(forbidden.run * len(runs) + forbidden.next, keys)
    in_time = Counter(keys[wait_s < period_of(problem)].tolist())
    made = np.array([in_time[key] for key in (required.run * len(runs) + required.next).tolist()])

    def text(pairs: RuledPairs, at: int) -> str:
        ends = f"{run_text(problem, pairs.run[at])} to {run_text(problem, pairs.next[at])}"
        return f"{ends} ({labels[pairs.rule[at]]})"

    yield from each_breach(
        "forbidden connection", wrong, lambda at: f"{text(forbidden, at)} is made"
    )
    yield from each_breach(
        "required connection",
        made < asked,
        lambda at: (
            f"{text(required, at)} is made in time by {made[at]} of {counted(asked[at], 'unit')}"
        ),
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
