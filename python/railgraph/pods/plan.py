"""Each carrier's itinerary, and why the other requests are rejected."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import groupby
from typing import TYPE_CHECKING, Any, NamedTuple

from railgraph.base.wording import listing
from railgraph.io.frames import records
from railgraph.pods.plot import plot
from railgraph.pods.problem import Problem, Settings
from railgraph.pods.reasons import REASONS, reasons
from railgraph.results.result import Pictures, Result

if TYPE_CHECKING:
    import polars as pl

ACTIONS = ("load", "run", "unload", "wait")


class Step(NamedTuple):
    """One action between two times and two stations; ``request`` is -1 with no pod on board."""

    action: str
    start: int
    end: int
    origin: int
    destination: int
    request: int


def followed(problem: Problem, settings: Settings, itineraries: Sequence[Sequence[Step]]) -> Plan:
    """The plan of these itineraries, with its objective and the bound that holds for any plan."""
    plan = Plan(
        problem=problem, settings=settings, objective=0, _steps=tuple(map(tuple, itineraries))
    )
    total = float(problem.priority.sum())
    if settings.rejection_cost is None:
        return replace(plan, objective=plan._priority, bound=total)
    return replace(
        plan, objective=settings.rejection_cost * (total - plan._priority) + plan._secondary
    )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Plan(Result):
    """The objective is the priority handled, with an upper bound; or the weighted sum, with a lower.

    In the first case ``optimal`` also means that the empty running and lateness are proven least.
    """

    problem: Problem
    settings: Settings
    _steps: tuple[tuple[Step, ...], ...]
    _cost_bound: float = 0
    _planner = "pods"
    _title = "Pod plan"

    @cached_property
    def _served(self) -> dict[int, tuple[int, int, int, int]]:
        """By request: carrier, pickup, delivery and lateness."""
        served = {}
        windows = self.problem.windows.tolist()
        for carrier, steps in enumerate(self._steps):
            pickups = {step.request: step.start for step in steps if step.action == "load"}
            for step in (
                step for step in steps if step.action == "unload" and step.request in pickups
            ):
                pickup = pickups[step.request]
                (_, until, _, due) = windows[step.request]
                served[step.request] = (
                    carrier,
                    pickup,
                    step.end,
                    max(pickup - until, 0) + max(step.end - due, 0),
                )
        return served

    @property
    def handled(self) -> int:
        """The number of requests handled."""
        return len(self._served)

    @property
    def empty_time(self) -> int:
        """The steps that carriers run without a pod."""
        return sum(
            s.end - s.start
            for steps in self._steps
            for s in steps
            if s.action == "run" and s.request < 0
        )

    @property
    def late_steps(self) -> int:
        """The steps by which pickups and deliveries overrun their windows."""
        return sum(late for *_, late in self._served.values())

    @cached_property
    def rejected(self) -> dict[str, str]:
        """Why each rejected request is: its ``windows``, no ``carrier``, no ``slot``, or its ``cost``."""
        jobs = [[step.request for step in steps if step.action == "load"] for steps in self._steps]
        return {
            self.problem.requests[at]: why
            for at, why in reasons(self.problem, self.settings, jobs).items()
        }

    @property
    def _priority(self) -> float:
        return float(self.problem.priority[sorted(self._served)].sum())

    @cached_property
    def _secondary(self) -> float:
        return self.empty_time + self.settings.lateness_cost * self.late_steps

    def _with_waits(self, carrier: int) -> Iterator[Step]:
        time = 0
        station = int(self.problem.start[carrier])
        aboard = -1
        for step in self._steps[carrier]:
            if step.start > time:
                yield Step("wait", time, step.start, station, station, aboard)
            yield step
            time = step.end
            station = step.destination
            aboard = -1 if step.action == "unload" else step.request

    def tables(self) -> dict[str, pl.DataFrame]:
        """``assignments`` by request, ``itineraries`` step by step, and ``relocations``."""
        problem = self.problem
        at = self.problem.stations
        ids = [*self.problem.requests, ""]
        assignments = [
            (name, problem.carriers[self._served[n][0]], *self._served[n][1:], "", "")
            if n in self._served
            else (
                name,
                "",
                None,
                None,
                None,
                self.rejected.get(name, ""),
                REASONS.get(self.rejected.get(name, ""), ""),
            )
            for n, name in enumerate(problem.requests)
        ]
        steps = []
        relocations = []
        for carrier, name in enumerate(problem.carriers):
            steps += [
                (name, s.action, s.start, s.end, at[s.origin], at[s.destination], ids[s.request])
                for s in self._with_waits(carrier)
            ]
            for empty, runs in groupby(self._steps[carrier], lambda step: step.request < 0):
                if empty and (legs := list(runs)):
                    ends = at[legs[0].origin], at[legs[-1].destination], legs[0].start, legs[-1].end
                    relocations.append((name, *ends, sum(leg.end - leg.start for leg in legs)))
        return {
            "assignments": records(
                assignments, "request carrier pickup delivery late_steps rejected_for explanation"
            ),
            "relocations": records(relocations, "carrier from to start end empty_time"),
            "itineraries": records(steps, "carrier action start end from to request"),
        }

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints. ``cost_bound`` bounds empty time plus the cost of lateness."""
        keys = ("handled", "empty_time", "late_steps", "rejected")
        jobs = (
            [self.problem.requests[s.request] for s in steps if s.action == "load"]
            for steps in self._steps
        )
        more = {
            "cost_bound": self._cost_bound,
            "carriers": dict(zip(self.problem.carriers, jobs, strict=True)),
        }
        return super().to_dict() | {key: getattr(self, key) for key in keys} | more

    def _figures(self) -> dict[str, str]:
        problem = self.problem
        weighted = self.settings.rejection_cost is not None
        figures = {
            "Handled": (
                f"{self.handled:,} of {len(problem.requests):,} requests, "
                f"by {len(problem.carriers):,} carriers"
            ),
            "Weighted cost" if weighted else "Priority": f"{self.objective:,g}",
            "Status": self._proof(0 if float(self.bound).is_integer() else 2),
            "Empty running": f"{self.empty_time:,} steps",
        }
        if self.settings.max_late_steps:
            figures["Lateness"] = f"{self.late_steps:,} steps"
        if 0 < self._cost_bound < self._secondary - 1e-6:
            figures["Status"] += (
                f"\nwith this priority, empty running and lateness cost at least {self._cost_bound:,g}"
            )
        groups = {
            why: [name for name, reason in self.rejected.items() if reason == why]
            for why in REASONS
        }
        lines = [f"{listing(names)}: {REASONS[why]}" for why, names in groups.items() if names]
        return figures | ({"Rejected": "\n".join(lines)} if lines else {})

    def _pictures(self) -> Pictures:
        return {"Carriers in time and space": partial(plot, self)}
