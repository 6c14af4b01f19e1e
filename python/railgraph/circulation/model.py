"""From a timetable to compositions: a flow of each unit type round the day."""

from typing import Any

import numpy as np
from scipy import sparse

from railgraph.base.arrays import Ints
from railgraph.base.wording import listing
from railgraph.circulation.check import check
from railgraph.circulation.cycle import Day
from railgraph.circulation.plan import Plan, composed
from railgraph.circulation.problem import DAY_S, Problem, Settings
from railgraph.errors import InputError, LimitError, NoPlanError
from railgraph.graph import TimeSpace
from railgraph.results.result import checked, proven
from railgraph.solving.milp import GAP, TIME_LIMIT_S, Block, Limits, Program, entries, out_of_time

_MAX_MIXES = 20_000


def solve(
    problem: Problem,
    *,
    time_limit_s: float | None = TIME_LIMIT_S,
    gap: float = GAP,
    solver: str = "HIGHS",
    **settings: Any,
) -> Plan:
    """Buy the cheapest fleet that seats every leg; with it, run few carriage-minutes.

    Parameters
    ----------
    time_limit_s, gap, solver
        Return the best checked plan by then, or as soon as it is proven within this gap.
    settings
        The fields of :class:`Settings`.
    """
    limits = Limits.start(time_limit_s, gap, solver)
    rules = Settings(**settings)
    model = _Model(problem, rules)
    program, chosen = model.program()
    # With a handful of integers in the objective, branching beats HiGHS's sub-MIP heuristics.
    skipped = ("mip_heuristic_run_rins", "mip_heuristic_run_rens", "mip_allow_restart")
    found = program.solve(limits.part(0.9), highs=dict.fromkeys(skipped, False))
    if found.status == "infeasible":
        raise NoPlanError(model.imbalance(limits))
    if found.x is None:
        raise out_of_time()
    plan = composed(problem, rules, chosen.counts(found.x).reshape(-1, len(problem.units)))
    plan = _trimmed(model, plan, limits.part(0.8, most_s=20, gap=0.01))
    return checked(proven(plan, found.bound, limits.gap), check)


def _trimmed(model: "_Model", plan: Plan, limits: Limits) -> Plan:
    """Run fewer carriage-minutes with the same fleet, changing only where the relaxation differs."""
    program, chosen = model.program(np.array(plan._fleet))
    relaxed = program.solve(limits, relax=True).x
    counts = plan._counts.ravel()
    if relaxed is None:
        return plan
    same = np.flatnonzero(np.abs(chosen.of(relaxed) - counts) < 1e-6)
    program.require(
        {chosen: entries(np.arange(len(same)), same, (len(same), chosen.size))}, "==", counts[same]
    )
    x = program.solve(limits).x
    return (
        plan
        if x is None
        else composed(plan.problem, plan.settings, chosen.counts(x).reshape(plan._counts.shape))
    )


def _mixes(problem: Problem, settings: Settings) -> Ints:
    """Every number of units by type that makes a train; their order does not matter here."""
    types = len(problem.units)
    found = []
    for family in dict.fromkeys(problem.family):
        mixes = np.zeros((1, types), np.int64)
        for unit in np.flatnonzero(np.array(problem.family) == family):
            more = (
                np.arange(settings.max_carriages // problem.carriages[unit] + 1)[:, None, None]
                * np.eye(types, dtype=int)[unit]
            )
            mixes = (mixes + more).reshape(-1, types)
            mixes = mixes[
                (mixes @ problem.carriages <= settings.max_carriages)
                & (mixes.sum(axis=1) <= (settings.max_units or np.inf))
            ]
            if len(mixes) > _MAX_MIXES:
                raise LimitError(
                    f"the units form more than {_MAX_MIXES:,} compositions; lower max_units"
                )
        found.append(mixes[1:])
    if not sum(map(len, found)):
        raise InputError(
            f"unit {problem.units[problem.carriages.argmin()]}, "
            f"the shortest, has more than {settings.max_carriages} carriages"
        )
    return np.concatenate(found)


class _Model:
    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.problem = problem
        self.day = Day(problem, settings)
        mixes = _mixes(problem, settings)
        enough = np.asarray(((mixes @ problem.seats)[None] >= problem.demand[:, None]).all(axis=2))
        for leg in np.flatnonzero(~enough.any(axis=1))[:1].tolist():
            wanted = " and ".join(
                f"{seats:g} {name}"
                for seats, name in zip(problem.demand[leg], problem.classes, strict=True)
            )
            within = f"{listing(problem.units)} within {settings.max_carriages} carriages"
            raise NoPlanError(
                f"{problem._file}, row {problem._rows[leg]}: "
                f"{problem._leg(leg)} needs {wanted}; no composition of {within} has them"
            )
        self.leg, mix = np.nonzero(enough)
        self.mix = mixes[mix]
        types = len(problem.units)
        # Rows by (leg, type).
        self.units = entries(
            self.leg[:, None] * types + np.arange(types),
            np.arange(len(mix))[:, None],
            (len(enough) * types, len(mix)),
            self.mix,
        )
        ends = np.column_stack([problem.origin, problem.destination])
        self.graph = TimeSpace.on_events(
            ends, self.day.leaves, self.day.ready + DAY_S * self.day.nights, period=DAY_S
        )

    def _each_type(self, matrix: Any) -> Any:
        return sparse.kron(matrix, sparse.eye_array(len(self.problem.units)), "csr")

    def _choices(self, program: Program, cost: Any) -> Block:
        """Whole units by leg and type, within the convex hull of the leg's compositions.

        Seats and length are linear, so within one family every whole point of it is a composition.
        """
        legs = len(self.problem.trains)
        family = np.unique(self.problem.family, return_inverse=True)[1]
        units = program.variables(cost, integer=True)
        shares = program.variables(0.0 * self.leg)
        column = np.arange(shares.size)
        families = family.max() + 1
        program.require({shares: entries(self.leg, column, (legs, shares.size))}, "==", 1)
        program.require({shares: self.units, units: -sparse.eye_array(units.size)}, "==", 0)
        if families > 1:
            used = program.variables(np.zeros(legs * families), integer=True)
            own = entries(
                self.leg * families + family[self.mix.argmax(axis=1)],
                column,
                (used.size, shares.size),
            )
            program.require({shares: own, used: -sparse.eye_array(used.size)}, "==", 0)
        return units

    def program(self, fleet: Ints | None = None) -> tuple[Program, Block]:
        """The least price; or with this fleet, the fewest carriage-minutes."""
        problem = self.problem
        graph = self.graph
        day = self.day
        each = self._each_type
        program = Program()
        types = len(problem.units)
        waiting = graph.link < 0
        (first, second) = day.through.T
        minutes = (problem.arrival_s - problem.departure_s) / 60
        chosen = self._choices(program, np.outer(minutes, problem.carriages) * (fleet is not None))
        waits = program.variables(np.zeros(waiting.sum() * types))
        stays = program.variables(np.zeros(len(first) * types))
        bought = program.variables(
            problem.price * (fleet is None), upper=np.inf if fleet is None else fleet, integer=True
        )
        # A unit that stays on a train neither joins the station's stock nor leaves it.
        ends = graph.arcs[~waiting]
        incidence = graph.incidence().tocsc()
        shape = (len(graph.time), len(first))
        skipped = entries(ends[second, 0], np.arange(len(first)), shape) - entries(
            ends[first, 1], np.arange(len(first)), shape
        )
        program.require(
            {
                chosen: each(incidence[:, ~waiting]),
                waits: each(incidence[:, waiting]),
                stays: each(skipped),
            },
            "==",
            0,
        )
        for legs in (first, second):
            picked = each(entries(np.arange(len(legs)), legs, (len(legs), len(ends))))
            program.require({stays: sparse.eye_array(stays.size), chosen: -picked}, "<=", 0)
        overnight = (graph.arcs[waiting, 1] <= graph.arcs[waiting, 0])[None] * 1.0
        out = {
            chosen: each(day.nights[None]),
            waits: each(overnight),
            stays: each((day.through_nights - day.nights[first])[None]),
        }
        program.require(out | {bought: -np.eye(types)}, "<=", 0)
        return program, chosen

    def imbalance(self, limits: Limits) -> str:
        """The fewest empty runs that would be needed to bring every station back to its stock."""
        problem = self.problem
        program = Program()
        legs = np.arange(len(self.problem.trains))
        chosen = self._choices(program, np.zeros(self.units.shape[0]))
        shape = (len(problem.stations), len(legs))
        gain = self._each_type(
            entries(problem.destination, legs, shape) - entries(problem.origin, legs, shape)
        )
        over, under = (program.variables(np.ones(gain.shape[0])) for _ in range(2))
        program.require(
            {chosen: gain, over: -sparse.eye_array(over.size), under: sparse.eye_array(over.size)},
            "==",
            0,
        )
        x = program.solve(limits).x
        net = np.zeros(0, int) if x is None else over.counts(x) - under.counts(x)
        types = len(problem.units)
        drift = [
            f"{problem.stations[at // types]} {'gains' if net[at] > 0 else 'loses'} "
            f"{abs(net[at])} {problem.units[at % types]}"
            for at in np.flatnonzero(net)
        ]
        return (
            "no compositions bring every station back to its morning stock"
            + f": at best, each day {listing(drift)}" * bool(drift)
        )
