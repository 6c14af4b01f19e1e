"""Each carrier's itinerary, and why the other requests are rejected."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import TYPE_CHECKING, Any

from railgraph.base.wording import counted, listing
from railgraph.io.frames import from_dicts
from railgraph.io.names import with_names
from railgraph.pods.itineraries import Itineraries
from railgraph.pods.problem import Problem, Settings
from railgraph.pods.reasons import REASONS, reasons
from railgraph.results.result import Result

if TYPE_CHECKING:
    import polars as pl


def followed(itineraries: Itineraries, cost_bound: float = 0) -> Plan:
    """The plan of these itineraries, with its objective and the bound that holds for any plan."""
    settings = itineraries.settings
    total = float(itineraries.problem.priority.sum())
    if settings.rejection_cost is None:
        objective = itineraries.priority
        bound = total
    else:
        objective = settings.rejection_cost * (total - itineraries.priority) + itineraries.cost
        bound = 0.0
    return Plan(
        problem=itineraries.problem,
        settings=settings,
        objective=objective,
        bound=bound,
        _itineraries=itineraries,
        _cost_bound=cost_bound,
    )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Plan(Result):
    """What each carrier does, step by step.

    The objective is the priority handled, with an upper bound, and ``optimal`` also means that the
    empty running and lateness are proven least. With a ``rejection_cost`` it is the weighted sum,
    with a lower bound.

    It also has the attributes of :class:`railgraph.Result`.

    Attributes
    ----------
    problem
        The input that the plan is for.

    Examples
    --------
    >>> from railgraph import example, pods
    >>> problem = pods.read(example("pods-four-stations"))
    >>> plan = pods.solve(problem)
    >>> plan.handled, plan.rejected
    (5, {})
    """

    problem: Problem
    settings: Settings
    _itineraries: Itineraries
    _cost_bound: float = 0
    _planner = "pods"
    _title = "Pod plan"

    @property
    def handled(self) -> int:
        """The number of requests handled."""
        return len(self._itineraries.deliveries)

    @property
    def empty_time(self) -> int:
        """The steps that carriers run without a pod."""
        return self._itineraries.empty_time

    @property
    def late_steps(self) -> int:
        """The steps by which pickups and deliveries overrun their windows."""
        return self._itineraries.late_steps

    @cached_property
    def rejected(self) -> dict[str, str]:
        """Why each rejected request is: its ``windows``, no ``carrier``, no ``slot``, or its ``cost``."""
        found = reasons(self.problem, self.settings, self._itineraries.jobs)
        return {self.problem.requests[request]: why for request, why in found.items()}

    @property
    def _secondary(self) -> float:
        return self._itineraries.cost

    @property
    def _measure(self) -> str:
        return "the priority handled" if self._maximises else "the weighted cost"

    @property
    def _maximises(self) -> bool:
        return self.settings.rejection_cost is None

    def tables(self) -> dict[str, pl.DataFrame]:
        """``assignments`` by request, ``itineraries`` step by step, and ``relocations``."""
        tables = {
            "assignments": self._assignments_table(),
            "relocations": self._relocations_table(),
            "itineraries": self._itineraries_table(),
        }
        return with_names(self.problem, tables)

    def _assignments_table(self) -> pl.DataFrame:
        rows: list[dict[str, object]] = []
        for request, name in enumerate(self.problem.requests):
            if delivery := self._itineraries.deliveries.get(request):
                carrier = self.problem.carriers[delivery.carrier]
                rows.append({"request": name, **delivery._asdict(), "carrier": carrier})
            else:
                why = self.rejected.get(name, "")
                rows.append({"request": name, "rejected_for": why, "explanation": REASONS.get(why)})
        return from_dicts(
            rows, "request carrier pickup delivery late_steps rejected_for explanation"
        )

    def _relocations_table(self) -> pl.DataFrame:
        stations = self.problem.stations
        rows = []
        for carrier, steps in zip(self.problem.carriers, self._itineraries.steps, strict=True):
            stretches = groupby(steps, lambda step: step.request < 0)
            for runs in [list(stretch) for empty, stretch in stretches if empty]:
                row = {
                    "carrier": carrier,
                    "from": stations[runs[0].origin],
                    "to": stations[runs[-1].destination],
                    "start": runs[0].start,
                    "end": runs[-1].end,
                    "empty_time": sum(run.end - run.start for run in runs),
                }
                rows.append(row)
        return from_dicts(rows, "carrier from to start end empty_time")

    def _itineraries_table(self) -> pl.DataFrame:
        problem = self.problem
        rows = [
            {
                "carrier": name,
                "action": step.action,
                "start": step.start,
                "end": step.end,
                "from": problem.stations[step.origin],
                "to": problem.stations[step.destination],
                "request": problem.requests[step.request] if step.request >= 0 else "",
            }
            for carrier, name in enumerate(problem.carriers)
            for step in self._itineraries.with_waits(carrier)
        ]
        return from_dicts(rows, "carrier action start end from to request")

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints. ``cost_bound`` bounds empty time plus the cost of lateness."""
        jobs = [[self.problem.requests[job] for job in own] for own in self._itineraries.jobs]
        return super().to_dict() | {
            "handled": self.handled,
            "empty_time": self.empty_time,
            "late_steps": self.late_steps,
            "rejected": self.rejected,
            "cost_bound": self._cost_bound,
            "carriers": dict(zip(self.problem.carriers, jobs, strict=True)),
        }

    def _figures(self) -> dict[str, str]:
        problem = self.problem
        handled = f"{self.handled:,} of {counted(len(problem.requests), 'request')}"
        measure = "Priority" if self.settings.rejection_cost is None else "Weighted cost"
        status = self._proof(0 if float(self.bound).is_integer() else 2)
        if 0 < self._cost_bound < self._secondary - 1e-6:
            least = f"{self._cost_bound:,g}"
            status += f"\nwith this priority, empty running and lateness cost at least {least}"
        figures = {
            "Handled": f"{handled}, by {counted(len(problem.carriers), 'carrier')}",
            measure: f"{self.objective:,g}",
            "Status": status,
            "Empty running": counted(self.empty_time, "step"),
        }
        if self.settings.max_late_steps:
            figures["Lateness"] = counted(self.late_steps, "step")
        lines = []
        for why, explanation in REASONS.items():
            if names := [name for name, reason in self.rejected.items() if reason == why]:
                lines.append(f"{listing(names, table='assignments')}: {explanation}")
        if lines:
            figures["Rejected"] = "\n".join(lines)
        return figures


def itineraries_of(plan: Plan) -> Itineraries:
    """The plan's decisions."""
    return plan._itineraries  # noqa: SLF001
