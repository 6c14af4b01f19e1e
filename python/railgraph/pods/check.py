"""Judges itineraries step by step from the input alone, without the kernels or any model."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from railgraph.pods.problem import Problem, Settings
from railgraph.results.result import Violation

if TYPE_CHECKING:
    from railgraph.pods.plan import Plan, Step

Faults = Iterator[tuple[str, str]]


def check(problem: Problem, plan: Plan) -> list[Violation]:
    """Every rule that the plan breaks under its own settings; none if it is sound."""
    if any(
        getattr(problem, kind) != getattr(plan.problem, kind)
        for kind in ("stations", "carriers", "requests")
    ):
        return [Violation("coverage", "the plan is for other stations, carriers or requests")]
    settings = plan.settings
    steps = [step for own in plan._steps for step in own]
    times = dict(zip(map(tuple, problem.links.tolist()), problem.link_time.tolist(), strict=True))
    found = [
        Violation(rule, f"carrier {name} {what}")
        for name, start, own in zip(
            problem.carriers, problem.start.tolist(), plan._steps, strict=True
        )
        for rule, what in _follow(problem, settings, times, start, own)
    ]
    loads = Counter(step.request for step in steps if step.action == "load")
    found += [
        Violation("coverage", f"request {problem.requests[at]} is handled {count} times")
        for at, count in loads.items()
        if count > 1
    ]
    found += [Violation(*fault) for fault in _stations(problem, settings, plan._steps)]
    value = sum(problem.priority[request] for request in loads)
    if settings.rejection_cost is not None:
        late = [
            s.start - problem.windows[s.request, 1]
            if s.action == "load"
            else s.end - problem.windows[s.request, 3]
            for s in steps
            if s.action != "run"
        ]
        value = settings.rejection_cost * (
            problem.priority.sum() - value
        ) + settings.lateness_cost * sum(max(each, 0) for each in late)
        value += sum(step.end - step.start for step in steps if step.request < 0)
    if not math.isclose(value, plan.objective, abs_tol=1e-6):
        found.append(Violation("objective", f"the plan is worth {value:g}, not {plan.objective:g}"))
    return found


def _follow(
    problem: Problem,
    settings: Settings,
    times: dict[tuple[int, ...], int],
    station: int,
    steps: Sequence[Step],
) -> Faults:
    time = 0
    aboard = -1
    last = ""
    for step in steps:
        when = f"at step {step.start}"
        if step.start < time or step.origin != station:
            yield "continuity", f"is not free at {problem.stations[step.origin]} {when}"
        elif (
            last == "unload" or (last == "run" and step.action == "load")
        ) and step.start < time + settings.pause_steps:
            yield (
                "pause",
                f"starts a job {when}, under {settings.pause_steps} step(s) after the one before",
            )
        if aboard != (-1 if step.action == "load" else step.request):
            yield "cargo", f"does not carry what its {step.action} {when} says"
        if step.action == "run":
            if times.get((step.origin, step.destination)) != step.end - step.start:
                yield (
                    "link",
                    f"has no link of {step.end - step.start} step(s) from "
                    f"{problem.stations[step.origin]} to {problem.stations[step.destination]}",
                )
        else:
            loading = step.action == "load"
            name = problem.requests[step.request]
            place, takes = (
                (problem.origin, settings.load_steps)
                if loading
                else (problem.destination, settings.unload_steps)
            )
            opens, closes = (
                problem.windows[step.request, :2] if loading else problem.windows[step.request, 2:]
            )
            if {step.origin, step.destination} != {
                place[step.request]
            } or step.end - step.start != takes:
                yield (
                    "handling",
                    f"must {step.action} request {name} at "
                    f"{problem.stations[place[step.request]]} in {takes} step(s)",
                )
            if (
                not opens
                <= (step.start if loading else step.end)
                <= closes + settings.max_late_steps
            ):
                yield (
                    "window",
                    f"{step.action}s request {name} outside its window, {opens} to {closes}",
                )
            aboard = step.request if loading else -1
        time = step.end
        station = step.destination
        last = step.action
    if aboard >= 0:
        yield "cargo", f"never delivers request {problem.requests[aboard]}"


def _stations(
    problem: Problem, settings: Settings, itineraries: Sequence[Sequence[Step]]
) -> Faults:
    runs = [step for steps in itineraries for step in steps if step.action == "run"]
    leaving = Counter((run.origin, run.start) for run in runs)
    entering = Counter((run.destination, run.end) for run in runs)
    for verb, counts in [("leave", leaving), ("enter", entering)]:
        for (station, time), count in counts.items():
            if count > settings.platoon:
                yield (
                    "line_capacity",
                    f"{count} carriers {verb} {problem.stations[station]} at step {time}",
                )
    standing = defaultdict(int, Counter(problem.start.tolist()))
    for station, time in sorted({*leaving, *entering, *((station, 0) for station in standing)}):
        standing[station] += entering[station, time] - leaving[station, time]
        if standing[station] > problem.capacity[station]:
            yield (
                "station_capacity",
                f"{standing[station]} carriers stand at {problem.stations[station]} from step {time}",
            )
