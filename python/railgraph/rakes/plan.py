"""Services chained into rakes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from railgraph.base.wording import counted
from railgraph.io.cells import clock
from railgraph.io.frames import clocks, frame, named
from railgraph.io.names import with_names
from railgraph.rakes.chains import Chains
from railgraph.rakes.imbalance import imbalance_notes
from railgraph.rakes.problem import Problem, Settings
from railgraph.results.result import Result
from railgraph.retiming.plan import Shifts
from railgraph.timetable.continuations import hurried_notes
from railgraph.timetable.runs import most_at_once
from railgraph.timetable.services import service_columns, service_metres, through_pairs

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class OperatorFigures:
    """The input's own blocks, with how often they break each rule under a plan's settings."""

    blocks: int
    blocks_at_once: int
    violations: dict[str, int]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Plan(Result):
    """Which rake runs which services. The objective is the number of rakes.

    It also has the attributes of :class:`railgraph.Result`.

    Attributes
    ----------
    problem
        The input that the plan is for.
    names
        The label of each rake.
    shifts_bound
        After retiming, no plan with as few rakes moves fewer services.

    Examples
    --------
    >>> from railgraph import example, rakes
    >>> problem = rakes.read(example("suburban"))
    >>> plan = rakes.solve(problem, turnaround_s="5min")
    >>> plan.fleet, sum(map(len, plan.rakes))
    (90, 897)
    """

    problem: Problem
    settings: Settings
    names: tuple[str, ...]
    shifts_bound: int = 0
    # These are for the timetable with its shifts.
    _chains: Chains
    _shifts: Shifts | None = None
    # Only a summary needs these, so they are worked out on demand.
    _operator_figures: Callable[[], OperatorFigures] | None = None
    _planner = "rakes"
    _title = "Rake plan"
    _later_bounds = ("shifts_bound",)

    @property
    def fleet(self) -> int:
        """The number of rakes."""
        return len(self._chains.paths)

    @property
    def peak(self) -> int:
        """The most services running at once."""
        return self._chains.problem.peak

    @property
    def shifts(self) -> dict[str, int]:
        """By id, the seconds by which each service that is moved leaves later, or earlier if negative."""
        return self._shifts.by_id() if self._shifts else {}

    @property
    def rakes(self) -> list[list[str]]:
        """Each rake's service ids, in order."""
        ids = named(self.problem.services, self._chains.services)
        return [ids[start:end] for start, end in pairwise(self._chains.paths.offsets.tolist())]

    @property
    def hall_set(self) -> list[str]:
        """The proof: services whose possible successors are ``bound`` fewer than themselves."""
        members = self._chains.hall_set
        return [] if members is None else named(self.problem.services, members)

    @property
    def out_at_once(self) -> int:
        """The most rakes between their first departure and their last arrival at one time."""
        return most_at_once(self._chains.start_s, self._chains.end_s)

    @property
    def deadhead_km(self) -> float:
        """All empty running; infinite if a link has no track."""
        return float(self._chains.deadhead_m.sum() / 1000)

    @property
    def wait_s(self) -> int:
        """All time between one service's arrival and the same rake's next departure."""
        return int(self._chains.wait_s.sum())

    @property
    def objectives(self) -> dict[str, float]:
        """The measures that a sweep gives for each of its rows."""
        chains = self._chains
        metres = service_metres(self.problem)[chains.services]
        measures = {
            "fleet": self.fleet,
            "longest_wait_s": chains.wait_s.max(),
            "longest_deadhead_km": chains.empty_m.max() / 1000,
            "services_std": chains.per_rake(chains.begins_run).std(),
            "km_std": chains.per_rake(metres).std() / 1000,
            "rake_wait_s": chains.per_rake(chains.wait_s).max(),
            "rake_deadhead_km": chains.per_rake(chains.empty_m).max() / 1000,
            "deadhead_km": self.deadhead_km,
        }
        return {name: float(value) for name, value in measures.items()}

    @cached_property
    def _operator(self) -> OperatorFigures | None:
        return self._operator_figures() if self._operator_figures else None

    @property
    def _measure(self) -> str:
        return "the number of rakes"

    @property
    def _secondary(self) -> float:
        return len(self.shifts)

    def tables(self) -> dict[str, pl.DataFrame]:
        """``rakes``, ``assignments`` (by service), and the ``hall_set`` that proves the bound, or the ``shifts``."""
        chains = self._chains
        problem = chains.problem
        rakes = {
            "rake": self.names,
            "pool": named(problem.pools, problem.pool[chains.first]),
            "services": chains.paths.lengths,
            "from": named(problem.stations, problem.origin[chains.first]),
            "start": clocks(chains.start_s),
            "to": named(problem.stations, problem.destination[chains.last]),
            "end": clocks(chains.end_s),
            "km": chains.per_rake(problem.km[chains.services]).round(3),
            "deadhead_km": chains.per_rake(chains.deadhead_m) / 1000,
            "wait_s": chains.per_rake(chains.wait_s).astype(np.int64),
        }
        services = frame(service_columns(problem))[chains.services]
        assignments = {
            "rake": named(self.names, chains.paths.owners),
            **services.drop("pool", "block").to_dict(),
            "wait_before_s": chains.wait_s,
            "deadhead_before_km": chains.deadhead_m / 1000,
        }
        tables = {"rakes": frame(rakes), "assignments": frame(assignments)}
        if self.hall_set:
            tables["hall_set"] = frame({"service": self.hall_set})
        if self._shifts:
            tables["shifts"] = self._shifts.table()
        return with_names(problem, tables)

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        return super().to_dict() | {
            "services": len(self.problem.services),
            "peak": self.peak,
            "fleet": self.fleet,
            "deadhead_km": self.deadhead_km,
            "wait_s": self.wait_s,
            "date": self.problem.date and self.problem.date.isoformat(),
            "objectives": self.objectives,
            "operator": self._operator and asdict(self._operator),
            "rakes": self.rakes,
            "hall_set": self.hall_set,
            "shifts": self.shifts,
            "shifts_bound": self.shifts_bound,
        }

    @property
    def notes(self) -> list[str]:
        """What had to be assumed, repaired or left out, and why the fleet may be too large."""
        notes = super().notes
        if self.settings.max_deadhead_km > 0 and not len(self.problem.links):
            notes.append("Empty runs need links with distances; there are none.")
        pairs = through_pairs(self.problem)
        notes += hurried_notes(self.problem, pairs, self.settings)
        if self.status == "optimal":
            notes += imbalance_notes(self.problem, self.fleet)
        return notes + (self._shifts.notes(self.settings) if self._shifts else [])

    def _figures(self) -> dict[str, str]:
        problem = self.problem
        measures = self.objectives
        day = f" on {problem.date}" if problem.date else ""
        longest_km = measures["longest_deadhead_km"]
        spread = f"{measures['services_std']:,.2f} services, {measures['km_std']:,.1f} km"
        figures = {
            "Fleet": f"{counted(self.fleet, 'rake')} for {counted(len(problem.services), 'service')}{day}",
            "Status": self._proof(),
            "Peak": f"{counted(self.peak, 'service')} running at once",
            "Rules": _in_words(self.settings),
            "Empty running": f"{self.deadhead_km:,.1f} km, longest {longest_km:,.1f} km",
            "Waiting": f"{self.wait_s / 3600:,.1f} h, longest {clock(measures['longest_wait_s'])}",
            "Spread per rake": f"{spread} (standard deviation)",
        }
        if self._shifts is not None:
            figures["Shifts"] = self._shifts.summary(self.shifts_bound, "rake")
        if self._chains.hall_set is not None:
            size = len(self._chains.hall_set)
            successors = counted(size - self.bound, "possible successor")
            figures["Proof"] = f"{counted(size, 'service has', 'services have')} only {successors}"
        if len(problem.pools) > 1:
            fleets = sorted(Counter(named(problem.pools, problem.pool[self._chains.first])).items())
            figures["Pools"] = ", ".join(f"{pool or 'unnamed'} {fleet}" for pool, fleet in fleets)
        if theirs := self._operator:
            broken = ", ".join(f"{rule} {count:,}" for rule, count in theirs.violations.items())
            figures["Operator"] = (
                f"{counted(theirs.blocks, 'block')}, at most {theirs.blocks_at_once:,} out at once "
                f"(a block is not a train)\nrules they break: {broken or 'none'}"
            )
        return figures


def chains_of(plan: Plan) -> Chains:
    """The plan's decisions."""
    return plan._chains  # noqa: SLF001


def shifts_of(plan: Plan) -> Shifts | None:
    """Its shifts, if it has been retimed."""
    return plan._shifts  # noqa: SLF001


def _in_words(rules: Settings) -> str:
    parts = [f"turnaround {rules.turnaround_s:g} s"]
    if np.isfinite(rules.max_wait_s):
        parts.append(f"wait up to {rules.max_wait_s:g} s")
    if rules.max_deadhead_km:
        speed = f"{rules.deadhead_speed_kmh:g} km/h"
        parts.append(f"empty runs up to {rules.max_deadhead_km:g} km at {speed}")
    else:
        parts.append("no empty runs")
    return ", ".join(parts)
