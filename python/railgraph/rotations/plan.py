"""Rotations, with what they cost."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from railgraph.base.arrays import sums
from railgraph.base.wording import first_few, listing
from railgraph.io.frames import named
from railgraph.results.result import Result, Violation
from railgraph.rotations import tables
from railgraph.rotations.cycles import Cycles
from railgraph.rotations.problem import (
    Problem,
    Settings,
    longest_wait_s,
    moment_text,
    period_of,
    run_text,
    runs_of,
)
from railgraph.rotations.proof import Proof

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class Rival:
    """Other rotations for the same problem, with the rules that they break."""

    plan: Plan
    violations: Sequence[Violation]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Plan(Result):
    """Cycles of runs. The objective is the fleet; ``optimal`` covers empty running and riding too.

    No plan with as few units runs less than ``deadhead_bound_km`` empty.
    """

    problem: Problem
    settings: Settings
    deadhead_bound_km: float = 0.0
    _cycles: Cycles
    _proofs: tuple[Proof, ...] = ()
    _rival: Rival | None = None
    _planner = "rotations"
    _title = "Rotation plan"

    @property
    def fleet(self) -> int:
        """The number of units: a rotation needs one for each period that it takes."""
        return int(self._cycles.units.sum())

    @property
    def units(self) -> dict[str, int]:
        """The fleet by pool."""
        cycles = self._cycles
        pool = self.problem.pool[cycles.service[cycles.offsets[:-1]]]
        fleets = sums(pool, cycles.units, len(self.problem.pools)).astype(int).tolist()
        return dict(zip(self.problem.pools, fleets, strict=True))

    @property
    def deadhead_km(self) -> float:
        """All empty running in a period; infinite if some has no track."""
        return float(self._cycles.empty_m.sum() / 1000)

    @property
    def riding_km(self) -> float:
        """All that spare units ride along in a period."""
        return self._cycles.ridden_m / 1000

    @property
    def rotations(self) -> list[list[dict[str, Any]]]:
        """Each rotation's steps: ``{"service": id, "day": 1}``, or ``{"depot": id}``."""
        cycles = self._cycles
        services = named(self.problem.services, cycles.service)
        days = (runs_of(self.problem).day[cycles.run] + 1).tolist()
        depots = named(self.problem.depots, cycles.depot)
        rotations = []
        for first, end in pairwise(cycles.offsets.tolist()):
            steps: list[dict[str, Any]] = []
            for at in range(first, end):
                steps.append({"service": services[at], "day": days[at]})
                if depots[at]:
                    steps.append({"depot": depots[at]})
            rotations.append(steps)
        return rotations

    @property
    def notes(self) -> list[str]:
        """What had to be assumed, repaired or left out, and what else to know of this plan."""
        return [*super().notes, *_remarks(self)]

    @property
    def _secondary(self) -> float:
        """Riding along counts for less than a metre of empty running."""
        return min(self.deadhead_km * 1000, 1e18) + math.log1p(self._cycles.ridden_m) / 50

    def tables(self) -> dict[str, pl.DataFrame]:
        """``rotations`` step by step, ``duties`` and ``nights`` by unit, ``empty_runs`` and ``depot_use``."""
        cycles = self._cycles
        return {
            "rotations": tables.steps(cycles),
            "duties": tables.duties(cycles),
            "empty_runs": tables.empty_runs(cycles),
            "nights": tables.nights(cycles),
            "depot_use": tables.depot_use(cycles),
        }

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        problem = self.problem
        rival = self._rival
        against = rival and _costs(rival.plan) | {"violations": len(rival.violations)}
        return super().to_dict() | {
            **_costs(self),
            "deadhead_bound_km": self.deadhead_bound_km,
            "units": self.units,
            "runs": len(runs_of(problem)),
            "peak": problem.peak,
            "days": problem.days,
            "date": problem.date and problem.date.isoformat(),
            "against": against,
            "rotations": self.rotations,
        }

    def _figures(self) -> dict[str, str]:
        problem = self.problem
        cycles = self._cycles
        start = f" from {problem.date:%A} {problem.date}" if problem.date else ""
        period = f"{problem.days} day(s){start}"
        empty_runs = np.count_nonzero(cycles.out.metres) + np.count_nonzero(cycles.back.metres)
        empty = f"{self.deadhead_km:,.1f} km in {empty_runs:,} run(s)"
        if self.status == "feasible" and self.deadhead_bound_km:
            empty += f"; with this fleet at least {self.deadhead_bound_km:,.1f} km"
        lengths = listing(sorted(cycles.units.tolist(), reverse=True), 12)
        figures = {
            "Fleet": f"{self.fleet:,} units for {len(runs_of(problem)):,} runs in {period}",
            "Status": self._proof(),
            "Peak": f"{problem.peak:,} units in service at once",
            "Rules": _in_words(problem, self.settings),
            "Empty running": empty,
            "Rotations": f"{len(cycles.names):,}, of {lengths} unit(s)",
        }
        if (problem.max_units > problem.units).any():
            figures["Riding along"] = f"{self.riding_km:,.1f} km"
        if len(problem.pools) > 1:
            fleets = sorted(self.units.items())
            figures["Pools"] = ", ".join(f"{pool or 'unnamed'} {fleet}" for pool, fleet in fleets)
        if (cycles.depot >= 0).any():
            lines = [_depot_text(cycles, depot) for depot in range(len(problem.depots))]
            figures["Depots"] = "\n".join(first_few(lines, 12))
        if self._proofs:
            figures["Proof"] = (
                "potentials show that no plan has fewer units, or as few and less empty running"
            )
        if self._rival:
            figures["Against"] = _rival_text(self._rival)
        return figures


def priced(cycles: Cycles) -> Plan:
    """Rotations as a plan that is yet to be checked."""
    fleet = int(cycles.units.sum())
    return Plan(problem=cycles.problem, settings=cycles.settings, objective=fleet, _cycles=cycles)


def cycles_of(plan: Plan) -> Cycles:
    """The plan's decisions."""
    return plan._cycles  # noqa: SLF001


def proofs_of(plan: Plan) -> tuple[Proof, ...]:
    """For each pool the potentials that prove the plan best, if it has such."""
    return plan._proofs  # noqa: SLF001


def _costs(plan: Plan) -> dict[str, float]:
    return {"fleet": plan.fleet, "deadhead_km": plan.deadhead_km, "riding_km": plan.riding_km}


def _remarks(plan: Plan) -> list[str]:
    problem = plan.problem
    cycles = cycles_of(plan)
    notes = []
    instants = (problem.arrival_s == problem.departure_s) & problem.runs_on.any(axis=1)
    if instants.any() and not plan.settings.turnaround_s:
        first = problem.services[instants.argmax()]
        notes.append(
            f"{instants.sum():,} service(s) of no duration count as a second; the first is {first}."
        )
    if not len(problem.links) and plan.settings.max_deadhead_km not in (0, math.inf):
        notes.append("Empty runs need links with distances; there are none.")
    missed = cycles.wait_s >= period_of(problem)
    if missed.any() and not plan._proofs:  # noqa: SLF001
        at = int(missed.argmax())
        first, second = (run_text(problem, run) for run in cycles.run[[at, cycles.next[at]]])
        notes.append(
            f"{missed.sum():,} connection(s) are too short, so that a unit waits a whole period; "
            f"the first is from {first} to {second}."
        )
    return notes


def _depot_text(cycles: Cycles, depot: int) -> str:
    problem = cycles.problem
    times, held = cycles.depot_use(depot)
    use = f"{problem.depots[depot]}: at most {held.max()} of {problem.places[depot]} places"
    return f"{use}, first at {moment_text(problem, times[held.argmax()])}" if held.any() else use


def _rival_text(rival: Rival) -> str:
    costs = f"{rival.plan.fleet:,} units and {rival.plan.deadhead_km:,.1f} km empty"
    broken = first_few([str(each) for each in rival.violations], 3)
    verdict = f"{len(rival.violations):,} violation(s)" if broken else "it breaks no rule"
    return "\n".join([f"{costs}; {verdict}", *broken])


def _in_words(problem: Problem, rules: Settings) -> str:
    parts = [f"turnaround {rules.turnaround_s:g} s"]
    if (wait_s := longest_wait_s(problem, rules)) < math.inf:
        parts.append(f"wait up to {wait_s:g} s outside a depot")
    reach = f" up to {rules.max_deadhead_km:g} km" if rules.max_deadhead_km < math.inf else ""
    empty = f"empty runs{reach} at {rules.deadhead_speed_kmh:g} km/h"
    return ", ".join([*parts, empty if rules.max_deadhead_km else "no empty runs"])
