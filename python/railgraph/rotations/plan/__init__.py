"""Rotations, with what they cost."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from railgraph.base.wording import counted, first_few
from railgraph.io.frames import from_dicts, named
from railgraph.io.names import with_names
from railgraph.results.result import Result, Violation, violations_table
from railgraph.retiming.plan import Shifts
from railgraph.rotations.plan import formations, summary, tables
from railgraph.rotations.plan.certificate import Proof
from railgraph.rotations.plan.changes import COLUMNS, listed_changes
from railgraph.rotations.plan.charging import Charging, counters
from railgraph.rotations.plan.costs import Costs, seat_km
from railgraph.rotations.plan.cycles import Cycles
from railgraph.rotations.plan.earlier import Earlier
from railgraph.rotations.plan.operations.diagrams import Diagrams, KnownNumbers
from railgraph.rotations.plan.operations.driver_work import driver_work
from railgraph.rotations.plan.operations.working import Working
from railgraph.rotations.plan.regularity import regular_share
from railgraph.rotations.plan.slack import Slack
from railgraph.rotations.problem import Problem, has_choice, runs_of, side_tables_of, through_of
from railgraph.rotations.problem.money import has_costs
from railgraph.rotations.problem.rules import has_batteries, turns_at_once
from railgraph.rotations.problem.settings import Settings
from railgraph.timetable.continuations import hurried_notes
from railgraph.timetable.services import service_label

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class Baseline:
    """Other rotations for the same problem, with the rules that they break."""

    plan: Plan
    violations: Sequence[Violation]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Plan(Result):
    """The rotations: cycles of runs that the units follow period after period.

    The objective is the number of units, and ``optimal`` covers empty running and riding along too.
    With ``minimise="cost"`` it is the cost of a period, and with a fleet to keep the number of
    cancelled runs.

    It also has the attributes of :class:`railgraph.Result`.

    Attributes
    ----------
    problem
        The input that the plan is for.
    deadhead_bound_km
        No plan with as few units runs less than this empty.
    changes_bound
        After replanning, no plan with as few units changes fewer connections.
    shifts_bound
        After retiming, no plan with as few units moves fewer services.
    knock_on_bound_min
        For a robust plan, no plan with as few units and within its allowance passes on less delay.

    Examples
    --------
    >>> from railgraph import example, rotations
    >>> problem = rotations.read(example("regional-week"))
    >>> plan = rotations.solve(problem, turnaround_s="5min")
    >>> plan.fleet, plan.deadhead_km == plan.deadhead_bound_km
    (12, True)
    """

    problem: Problem
    settings: Settings
    deadhead_bound_km: float = 0.0
    changes_bound: int = 0
    shifts_bound: int = 0
    knock_on_bound_min: float = 0.0
    # These are for the timetable with its shifts.
    _cycles: Cycles
    _shifts: Shifts | None = None
    # With extra units, the fleet of the plan that they were added to.
    _fewest_units: int = 0
    # What the limit on the length of rotations has added to some figures.
    _limit_price: Mapping[str, float | None] | None = None
    _earlier: Earlier | None = None
    # The numbers that a table gave its diagrams, or else the diagrams whose numbers it takes over.
    _numbered: KnownNumbers | Diagrams | None = None
    _regularity_before: float | None = None
    _proofs: tuple[Proof, ...] = ()
    _baseline: Baseline | None = None
    _planner = "rotations"
    _title = "Rotation plan"
    _later_bounds = ("deadhead_bound_km", "shifts_bound", "knock_on_bound_min")
    _lasting_bounds = ("_fewest_units",)

    @property
    def fleet(self) -> int:
        """The number of units: a rotation needs one for each period that it takes."""
        return int(self._cycles.units.sum())

    @property
    def units(self) -> dict[str, int]:
        """The fleet by pool."""
        return dict(zip(self.problem.pools, self._cycles.pool_units.tolist(), strict=True))

    @property
    def deadhead_km(self) -> float:
        """All empty running in a period; infinite if some has no track."""
        return float(self._cycles.deadhead_m.sum() / 1000)

    @property
    def riding_km(self) -> float:
        """All that spare units ride along in a period."""
        return self._cycles.ridden_m / 1000

    @property
    def cost(self) -> float | None:
        """The money that a period takes, without spare units; ``None`` unless some pool has a cost."""
        return Costs.of(self._cycles).total if has_costs(self.problem) else None

    @property
    def couplings(self) -> int:
        """The couplings in a period. It has as many uncouplings."""
        return int(self._cycles.parts.couplings.sum())

    @property
    def regularity(self) -> float:
        """The share of connections in which a service turns into its usual next one."""
        return regular_share(self._cycles)

    @property
    def knock_on_min(self) -> float:
        """The delay that a period's connections pass on, if arrivals are late by ``mean_delay_s`` on average."""
        return Slack(self._cycles).knock_on_s / 60

    @property
    def shifts(self) -> dict[str, int]:
        """By id, the seconds by which each service that is moved leaves later, or earlier if negative."""
        return self._shifts.by_id() if self._shifts else {}

    @property
    def changed_connections(self) -> int | None:
        """After replanning, how many of the previous plan's connections are gone."""
        return self._earlier.changes(self._cycles) if self._earlier else None

    @property
    def cancelled(self) -> list[dict[str, Any]]:
        """The runs that the fleet cannot run, each as ``{"service": id, "day": 1}``."""
        runs = runs_of(self._cycles.problem)
        return [
            {"service": self.problem.services[runs.activity[run]], "day": int(runs.day[run]) + 1}
            for run in self._cycles.cancelled.tolist()
        ]

    @property
    def rotations(self) -> list[list[dict[str, Any]]]:
        """Each rotation's steps: ``{"service": id, "day": 1}``, the same with ``"slot"``,
        ``{"depot": id}`` or ``{"charger": station}``. Where services have a choice of pools, the first two
        also have a ``"pool"``. One whose empty run is made just in time has ``"empty_run": "late"``.
        """
        cycles = self._cycles
        kinds = named(["service", "slot"], cycles.is_visit.astype(int))
        names = named(cycles.activities.names, cycles.activity)
        days = (runs_of(cycles.problem).day[cycles.run] + 1).tolist()
        depots = named(self.problem.depots, cycles.depot)
        pools = named(self.problem.pools, cycles.steps.pools)
        chargers = named(self.problem.stations, cycles.charger_station)
        is_late = (cycles.is_late & (cycles.charger_station < 0)).tolist()
        rotations = []
        for pool, (first, end) in zip(pools, pairwise(cycles.offsets.tolist()), strict=True):
            more = {"pool": pool} if has_choice(self.problem) else {}
            steps: list[dict[str, Any]] = []
            for at in range(first, end):
                steps.append({kinds[at]: names[at], "day": days[at], **more})
                if is_late[at]:
                    steps[-1]["empty_run"] = tables.LATE
                if depots[at]:
                    steps.append({"depot": depots[at]})
                if chargers[at]:
                    steps.append({"charger": chargers[at]})
            rotations.append(steps)
        return rotations

    @property
    def notes(self) -> list[str]:
        """What had to be assumed, repaired or left out, and what else to know of this plan."""
        of_shifts = self._shifts.notes(self.settings) if self._shifts else []
        return [*super().notes, *_remarks(self), *of_shifts]

    @cached_property
    def _diagrams(self) -> Diagrams:
        if isinstance(self._numbered, Diagrams):
            return Diagrams.after(self._cycles, self._numbered)
        return Diagrams(self._cycles, self._numbered)

    @property
    def _secondary(self) -> float:
        """Riding along counts for less than a metre of empty running."""
        if self.settings.minimise == "cost":
            return self.cost or 0.0
        running = min(self.deadhead_km * 1000, 1e18) + math.log1p(self._cycles.ridden_m) / 50
        return running + 1e10 * (len(self.shifts) if self.settings.units is None else self.fleet)

    @property
    def _measure(self) -> str:
        if self.settings.units is not None:
            return "the number of cancelled runs"
        return "the cost" if self.settings.minimise == "cost" else "the number of units"

    @property
    def _reservation(self) -> str:
        if not _shows_short_connections(self):
            return ""
        count = counted(len(self._cycles.missed), "connection")
        return f"only with a whole period's wait at {count}, as the note says"

    def tables(self) -> dict[str, pl.DataFrame]:
        """``rotations`` step by step, ``duties`` and ``nights`` by unit, ``empty_runs``, ``empty_trains``,
        ``driver_work``, ``depot_use`` and ``tight_connections``.

        With maintenance also ``visits`` and ``workshop_use``; after replanning ``changes``; and with
        a fleet to keep ``cancelled``. Trains of several units add ``formations`` and ``couplings``,
        stations with limits ``station_use``, and pools with costs ``costs`` and ``fleet``.
        Tasks add ``counters``; batteries ``charge``; and chargers ``charging``, ``chargers`` and
        ``charger_use``. Retiming adds ``shifts``. Tables of faults appear only if they have rows.
        """
        cycles = self._cycles
        more = _formation_tables(cycles)
        if cycles.is_visit.any():
            more["visits"] = tables.visits(cycles)
            more["workshop_use"] = tables.workshop_use(cycles)
        if len(side_tables_of(self.problem).tasks.names) > 1:
            more["counters"] = counters(cycles)
        if has_batteries(self.problem):
            more |= Charging(cycles).tables()
        if self._earlier:
            more["changes"] = from_dicts(listed_changes(self._earlier.cycles, cycles), COLUMNS)
        if self._shifts:
            more["shifts"] = self._shifts.table()
        if self.settings.units is not None:
            more["cancelled"] = tables.cancelled(cycles)
        if _shows_short_connections(self):
            more["short_connections"] = tables.short_connections(cycles)
        if self._baseline:
            more |= _baseline_tables(self._baseline)
        working = Working(self._diagrams)
        empty_trains = named(working.empty_trains.numbers, working.empty_trains.train)
        always = {
            "rotations": tables.steps(cycles, self._diagrams.by_step),
            "duties": tables.duties(cycles, self._diagrams.numbers),
            "empty_runs": tables.empty_runs(cycles, empty_trains),
            "empty_trains": working.empty_trains_table(),
            "driver_work": driver_work(working),
            "nights": tables.nights(cycles),
            "depot_use": tables.depot_use(cycles),
            "tight_connections": Slack(cycles).tightest(),
        }
        return with_names(self.problem, always | more)

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        problem = self._cycles.problem
        baseline = self._baseline
        earlier = self._earlier
        return super().to_dict() | {
            **_costs(self),
            "deadhead_bound_km": self.deadhead_bound_km,
            "units": self.units,
            **_money(self),
            "runs": int(problem.runs_on.sum()),
            "peak": problem.peak,
            "days": problem.days,
            "date": problem.date and problem.date.isoformat(),
            "against": baseline and _baseline_figures(baseline),
            "visits": int(self._cycles.is_visit.sum()),
            **_charging(cycles_of(self)),
            "longest_rotation_days": int(self._cycles.units.max()) * problem.days,
            "rotation_limit_price": self._limit_price,
            "regularity": self.regularity,
            "regularity_before": self._regularity_before,
            "knock_on_min": self.knock_on_min,
            "knock_on_bound_min": self.knock_on_bound_min,
            "slack": Slack(self._cycles).figures(),
            "shifts": self.shifts,
            "shifts_bound": self.shifts_bound,
            "cancelled": self.cancelled,
            "changed_connections": self.changed_connections,
            "changes_bound": self.changes_bound if earlier else None,
            "changes": earlier and listed_changes(earlier.cycles, self._cycles),
            "rotations": self.rotations,
        }

    def _figures(self) -> dict[str, str]:
        cycles = self._cycles
        is_money = self._measure == "the cost"
        figures = {"Fleet": summary.fleet(cycles), "Status": self._proof(2 if is_money else 0)}
        if self._fewest_units:
            figures["Extra units"] = summary.extra_units(cycles, self._fewest_units)
        if self._shifts is not None:
            figures["Shifts"] = self._shifts.summary(self.shifts_bound, "unit")
        figures |= summary.costs(cycles) if has_costs(self.problem) else {}
        figures |= summary.running(cycles, self.deadhead_bound_km)
        if self._limit_price:
            figures["Rotations"] += f"\n{summary.limit_price(self.settings, self._limit_price)}"
        figures |= summary.trains(cycles)
        figures |= Slack(cycles).summary(self.knock_on_bound_min)
        figures |= summary.places(cycles)
        figures |= summary.batteries(cycles) if has_batteries(self.problem) else {}
        if self.problem.days > 1:
            figures["Regularity"] = summary.regularity(self.regularity, self._regularity_before)
        if self._earlier:
            figures["Changes"] = summary.changes(self._earlier, cycles, self.changes_bound)
        if self._proofs:
            figures["Proof"] = (
                "potentials show that no plan has fewer units, or as few and less empty running"
            )
        if self._baseline:
            figures["Against"] = _baseline_text(self._baseline)
        return figures


def priced(cycles: Cycles) -> Plan:
    """Rotations as a plan that is yet to be checked."""
    objective: float = int(cycles.units.sum())
    if cycles.settings.units is not None:
        objective = len(cycles.cancelled)
    elif cycles.settings.minimise == "cost":
        objective = Costs.of(cycles).total
    return Plan(
        problem=cycles.problem, settings=cycles.settings, objective=objective, _cycles=cycles
    )


def cycles_of(plan: Plan) -> Cycles:
    """The plan's decisions."""
    return plan._cycles  # noqa: SLF001


def diagrams_of(plan: Plan) -> Diagrams:
    """Its days' work, with their numbers."""
    return plan._diagrams  # noqa: SLF001


def shifts_of(plan: Plan) -> Shifts | None:
    """Its shifts, if it has been retimed."""
    return plan._shifts  # noqa: SLF001


def fewest_units_of(plan: Plan) -> int:
    """The fleet to which its extra units were added, or 0."""
    return plan._fewest_units  # noqa: SLF001


def proofs_of(plan: Plan) -> tuple[Proof, ...]:
    """For each pool the potentials that prove the plan best, if it has such."""
    return plan._proofs  # noqa: SLF001


def _costs(plan: Plan) -> dict[str, float | None]:
    return {
        "fleet": plan.fleet,
        "deadhead_km": plan.deadhead_km,
        "riding_km": plan.riding_km,
        "cost": plan.cost,
        "couplings": plan.couplings,
    }


def price_of(plan: Plan, other: Plan) -> dict[str, float | None]:
    """What it has more than the other, in each of its costs."""
    theirs = _costs(other)
    return {
        name: None if value is None else round(value - (theirs[name] or 0), 6)
        for name, value in _costs(plan).items()
    }


def _money(plan: Plan) -> dict[str, Any]:
    """What follows from the pools' costs and seats, or ``None`` without those."""
    cycles = cycles_of(plan)
    costs = Costs.of(cycles)
    pools = plan.problem.pools
    in_money = {
        "cost_per_year": costs.a_year(costs.total),
        "cost_by_kind": costs.by_kind,
        "cost_by_pool": dict(zip(pools, costs.by_pool.tolist(), strict=True)),
    }
    offered, needed = seat_km(cycles)
    spares = dict(zip(pools, costs.spares.tolist(), strict=True))
    return {
        **(in_money if has_costs(plan.problem) else dict.fromkeys(in_money)),
        "spare_units": spares if plan.settings.spare_share else None,
        "seat_km": {"offered": offered, "needed": needed} if offered else None,
    }


def _charging(cycles: Cycles) -> dict[str, Any]:
    """By pool the lowest charge, and by station what its charger gives; or ``None`` without batteries."""
    problem = cycles.problem
    if not has_batteries(problem):
        return {"lowest_kwh": None, "chargers": None}
    charging = Charging(cycles)
    columns = charging.by_charger()
    uses = zip(
        columns["station"], columns["kwh"].tolist(), columns["peak_kw"].tolist(), strict=True
    )
    return {
        "lowest_kwh": {problem.pools[pool]: kwh for pool, kwh in charging.lowest_by_pool().items()},
        "chargers": {station: {"kwh": kwh, "peak_kw": kw} for station, kwh, kw in uses},
    }


def _formation_tables(cycles: Cycles) -> dict[str, pl.DataFrame]:
    found: dict[str, pl.DataFrame] = {}
    if has_costs(cycles.problem):
        costs = Costs.of(cycles)
        found |= {"costs": costs.table(), "fleet": costs.fleet_table()}
    if formations.has_formations(cycles.problem):
        found["formations"] = formations.formations(cycles)
        found["couplings"] = formations.couplings(cycles)
    if side_tables_of(cycles.problem).stations.has_room_limit.any():
        found["station_use"] = formations.station_use(cycles)
    return found


def _remarks(plan: Plan) -> list[str]:
    problem = plan.problem
    cycles = cycles_of(plan)
    notes = []
    instants = (problem.arrival_s == problem.departure_s) & problem.runs_on.any(axis=1)
    if instants.any() and turns_at_once(problem, plan.settings):
        first = service_label(problem, int(instants.argmax()))
        count = counted(instants.sum(), "service")
        notes.append(f"A second is counted for {count} of no duration; the first is {first}.")
    if not len(problem.links) and plan.settings.max_deadhead_km not in (0, math.inf):
        notes.append("Empty runs need links with distances; there are none.")
    has_cost = side_tables_of(problem).unit_types.has_cost
    if has_cost.any() and (is_free := ~has_cost & (cycles.pool_units > 0)).any():
        notes.append(
            f'The costs leave out the pool "{problem.pools[is_free.argmax()]}", which has none.'
        )
    if has_cost.any() and (unknown := np.isnan(problem.km) & problem.runs_on.any(axis=1)).any():
        notes.append(
            f"The costs leave out the km of {counted(unknown.sum(), 'service')} of unknown length."
        )
    if plan.settings.coupling_cost and plan.settings.minimise != "cost":
        notes.append("The cost of couplings bears on the plan only with --minimise cost.")
    notes += hurried_notes(problem, through_of(problem).pairs, plan.settings)
    if _shows_short_connections(plan):
        notes.append(f"{summary.short_connections(cycles, 'short_connections')}.")
    return notes


def _shows_short_connections(plan: Plan) -> bool:
    """In a best plan, a unit waits a whole period only where it must."""
    return plan.status != "optimal" and len(cycles_of(plan).missed) > 0


def _baseline_text(baseline: Baseline) -> str:
    cycles = cycles_of(baseline.plan)
    costs = f"{counted(baseline.plan.fleet, 'unit')} and {baseline.plan.deadhead_km:,.1f} km empty"
    if baseline.plan.cost is not None:
        costs += f", at a cost of {baseline.plan.cost:,.2f}"
    faults = first_few([str(each) for each in baseline.violations], 3, table="against_violations")
    if faults:
        costs += f"; {counted(len(baseline.violations), 'violation')}"
    if len(cycles.missed):
        faults.append(summary.short_connections(cycles, "against_short_connections"))
    return "\n".join([costs, *faults]) if faults else f"{costs}; it breaks no rule"


def _baseline_tables(baseline: Baseline) -> dict[str, pl.DataFrame]:
    found = {
        "against_violations": violations_table(baseline.violations),
        "against_short_connections": tables.short_connections(cycles_of(baseline.plan)),
    }
    return {name: table for name, table in found.items() if len(table)}


def _baseline_figures(baseline: Baseline) -> dict[str, float | None]:
    short = len(cycles_of(baseline.plan).missed)
    return _costs(baseline.plan) | {
        "violations": len(baseline.violations),
        "short_connections": short,
    }
