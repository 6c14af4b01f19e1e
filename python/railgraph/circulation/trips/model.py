"""The service network of one line, unrolled over its trips."""

from typing import Any

import numpy as np
from scipy import sparse

from railgraph.circulation.trips.check import check
from railgraph.circulation.trips.plan import Plan, priced
from railgraph.circulation.trips.problem import Problem, Settings, Timetable
from railgraph.lines.expansion import Expansion
from railgraph.results.result import checked, proven
from railgraph.solving.milp import GAP, TIME_LIMIT_S, Limits, Program, entries, out_of_time


def solve(
    problem: Problem,
    *,
    time_limit_s: float | None = TIME_LIMIT_S,
    gap: float = GAP,
    solver: str = "HIGHS",
    **settings: Any,
) -> Plan:
    """Choose a fleet, and an ordered composition for every trip, section and scenario.

    Parameters
    ----------
    time_limit_s, gap, solver
        Return the best checked plan by then, or as soon as it is proven within this gap.
    settings
        The fields of :class:`Settings`.
    """
    limits = Limits.start(time_limit_s, gap, solver)
    rules = Settings(**settings)
    line = rules._alone(problem)
    timetable = Timetable(line, rules)
    ring = Expansion(line, rules, "in-line", False)
    matrix, side, costs, starts, upper = _unroll(ring, timetable, rules)
    program = Program()
    blocks = []
    trips = timetable.trips
    bought = program.variables(rules.purchase_weight * line.price, integer=True)
    for scenario, share in enumerate(line.probability):
        shortage = rules.shortage_cost * np.tile(ring.missing_seat_minutes(scenario), trips)
        blocks.append(program.variables(share * (costs + shortage), upper=upper, integer=True))
        program.require({blocks[-1]: matrix}, "==", side)
        program.require({blocks[-1]: starts, bought: -np.eye(bought.size)}, "<=", line.owned)
    found = program.solve(limits.part(0.95))
    if found.x is None:
        raise out_of_time()
    chosen = np.array([block.counts(found.x) for block in blocks])
    leaving = np.tile(ring.changes[:, 2], (len(blocks), trips))[chosen > 0].reshape(
        len(blocks), trips, -1
    )[:, :, ring.running]
    trains = [*map(tuple, ring.trains.tolist())]
    fleet = np.maximum((starts @ chosen.T).max(axis=1), line.owned).astype(int).tolist()
    plan = priced(
        problem,
        rules,
        tuple(fleet),
        [[[trains[at] for at in trip] for trip in case] for case in leaving.tolist()],
    )
    return checked(proven(plan, found.bound, limits.gap), check)


def _unroll(ring: Expansion, timetable: Timetable, rules: Settings) -> tuple[Any, ...]:
    """One scenario over (trip, change): rows and sides, costs, the units it starts with, and upper bounds."""
    graph = ring.graph
    trips = timetable.trips
    size = len(ring.trains)
    (node, arriving, leaving, moved) = ring.changes.T
    nodes = len(graph.line)
    change = np.arange(len(node))
    trip = np.arange(trips)[:, None]
    section = np.searchsorted(ring.running, np.arange(nodes))
    blocks = [sparse.kron(sparse.eye_array(trips), entries(node, change, (nodes, len(node))))]
    costs = np.tile(rules.shunting_cost * (moved > 0), (trips, 1)).astype(float)
    fresh = np.zeros(costs.shape)
    upper = np.ones(costs.shape)
    for arc, (tail, head) in enumerate(graph.arcs):
        later = 0
        seconds = graph.minutes[arc] * 60
        if graph.kind[arc] != "running":
            later, seconds = timetable.connection(section[tail] - 1, section[head], seconds)
        gives, takes = (leaving, arriving) if arc < nodes else (moved, moved)
        sent = (node == tail) & (gives > 0)
        received = (node == head) & (takes > 0)
        onward = (trip + later >= 0) & (trip + later < trips)
        fed = (trip - later >= 0) & (trip - later < trips)
        paired = np.flatnonzero(onward)
        out, into = (
            entries(np.arange(len(paired)), at, (len(paired), trips))
            for at in (paired, paired + later)
        )
        blocks.append(
            sparse.kron(out, entries(gives[sent], change[sent], (size, len(node))))
            - sparse.kron(into, entries(takes[received], change[received], (size, len(node))))
        )
        costs += onward * sent * ring.seats[gives] * seconds / 60 * rules.seat_minute_cost
        # A trip that no other feeds takes its units from the terminal's stock; it cannot couple any.
        if arc < nodes:
            fresh += ~fed * received
        else:
            upper *= fed | ~received
    matrix = sparse.vstack(blocks, "csr")
    used = np.diff(matrix.indptr) > 0
    starts = (fresh.reshape(-1, 1) * np.tile(ring.trains.counts[arriving], (trips, 1))).T
    return (
        matrix[used],
        (np.arange(len(used)) < trips * nodes)[used],
        costs.ravel(),
        starts,
        upper.ravel(),
    )
