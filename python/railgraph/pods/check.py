"""Checks itineraries step by step from the input alone, without the kernels or any model."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from railgraph.base.wording import counted
from railgraph.io.names import station_label
from railgraph.pods.itineraries import Step
from railgraph.pods.plan import Plan, itineraries_of
from railgraph.pods.problem import Problem, Settings, handling_steps, windows_of
from railgraph.results.result import Violation, misstated


def check(problem: Problem, plan: Plan) -> list[Violation]:
    """Check a plan against the input alone, under the plan's own settings.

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
    >>> from railgraph import example, pods
    >>> problem = pods.read(example("pods-four-stations"))
    >>> plan = pods.solve(problem)
    >>> pods.check(problem, plan)
    []
    """
    for kind in ("stations", "carriers", "requests"):
        if getattr(problem, kind) != getattr(plan.problem, kind):
            return [Violation("coverage", "the plan is for other stations, carriers or requests")]
    settings = plan.settings
    itineraries = itineraries_of(plan).steps
    ends = map(tuple, problem.links.tolist())
    link_time = dict(zip(ends, problem.link_time.tolist(), strict=True))
    found = []
    for name, start, own in zip(problem.carriers, problem.start.tolist(), itineraries, strict=True):
        for fault in _follow(problem, settings, link_time, start, own):
            found.append(Violation(fault.rule, f"carrier {name} {fault.message}"))
    steps = [step for own in itineraries for step in own]
    loads = Counter(step.request for step in steps if step.action == "load")
    for request, count in loads.items():
        if count > 1:
            message = f"request {problem.requests[request]} is handled {count} times"
            found.append(Violation("coverage", message))
    found += _stations(problem, settings, steps)
    value = _value(problem, settings, steps)
    return found + misstated(plan, value, "the plan is worth", 1e-9)


def _value(problem: Problem, settings: Settings, steps: Sequence[Step]) -> float:
    loaded = {step.request for step in steps if step.action == "load"}
    handled = sum(problem.priority[request] for request in loaded)
    if settings.rejection_cost is None:
        return handled
    windows = windows_of(problem)
    late = 0
    for step in steps:
        if step.action == "load":
            late += max(step.start - windows.pickup_until[step.request], 0)
        elif step.action == "unload":
            late += max(step.end - windows.delivery_until[step.request], 0)
    empty = sum(step.end - step.start for step in steps if step.request < 0)
    rejected = problem.priority.sum() - handled
    return settings.rejection_cost * rejected + settings.lateness_cost * late + empty


def _follow(
    problem: Problem,
    settings: Settings,
    link_time: Mapping[tuple[int, ...], int],
    station: int,
    steps: Sequence[Step],
) -> Iterator[Violation]:
    time = 0
    aboard = -1
    last = ""
    for step in steps:
        when = f"at step {step.start}"
        new_job = last == "unload" or (last == "run" and step.action == "load")
        if step.start < time or step.origin != station:
            yield Violation(
                "continuity", f"is not free at {station_label(problem, step.origin)} {when}"
            )
        elif new_job and step.start < time + settings.pause_steps:
            too_soon = f"under {counted(settings.pause_steps, 'step')} after the one before"
            yield Violation("pause", f"starts a job {when}, {too_soon}")
        if aboard != (-1 if step.action == "load" else step.request):
            yield Violation("cargo", f"does not carry what its {step.action} {when} says")
        if step.action != "run":
            yield from _handling(problem, settings, step)
            aboard = step.request if step.action == "load" else -1
        elif link_time.get((step.origin, step.destination)) != step.end - step.start:
            ends = f"from {station_label(problem, step.origin)} to {station_label(problem, step.destination)}"
            yield Violation(
                "link", f"has no link of {counted(step.end - step.start, 'step')} {ends}"
            )
        time = step.end
        station = step.destination
        last = step.action
    if aboard >= 0:
        yield Violation("cargo", f"never delivers request {problem.requests[aboard]}")


def _handling(problem: Problem, settings: Settings, step: Step) -> Iterator[Violation]:
    windows = windows_of(problem)
    load_steps, unload_steps = handling_steps(problem, settings)
    request = step.request
    if step.action == "load":
        station = problem.origin[request]
        takes = load_steps[request]
        time = step.start
        opens = windows.pickup_from[request]
        closes = windows.pickup_until[request]
    else:
        station = problem.destination[request]
        takes = unload_steps[request]
        time = step.end
        opens = windows.delivery_from[request]
        closes = windows.delivery_until[request]
    name = f"request {problem.requests[request]}"
    if {step.origin, step.destination} != {station} or step.end - step.start != takes:
        where = f"at {station_label(problem, station)} in {counted(takes, 'step')}"
        yield Violation("handling", f"must {step.action} {name} {where}")
    if not opens <= time <= closes + settings.max_late_steps:
        yield Violation("window", f"{step.action}s {name} outside its window, {opens} to {closes}")


def _stations(problem: Problem, settings: Settings, steps: Sequence[Step]) -> Iterator[Violation]:
    runs = [step for step in steps if step.action == "run"]
    leaving = Counter((run.origin, run.start) for run in runs)
    entering = Counter((run.destination, run.end) for run in runs)
    for verb, counts in [("leave", leaving), ("enter", entering)]:
        for (station, time), count in counts.items():
            if count > settings.platoon:
                message = (
                    f"{count} carriers {verb} {station_label(problem, station)} at step {time}"
                )
                yield Violation("line_capacity", message)
    standing = Counter(problem.start.tolist())
    at_start = [(station, 0) for station in standing]
    for station, time in sorted({*leaving, *entering, *at_start}):
        standing[station] += entering[station, time] - leaving[station, time]
        if standing[station] > problem.capacity[station]:
            where = f"at {station_label(problem, station)} from step {time}"
            yield Violation("station_capacity", f"{standing[station]} carriers stand {where}")
