"""Reads a pod plan that a person made."""

from typing import Any, Unpack

from railgraph.base.keywords import filled, forwards_to
from railgraph.io.source import Source
from railgraph.pods.itineraries import ACTIONS, Itineraries, Step
from railgraph.pods.plan import Plan, followed
from railgraph.pods.problem import Problem, SettingKeywords, Settings
from railgraph.results.report import noted


@forwards_to(Settings)
def read_plan(problem: Problem, source: Any, **settings: Unpack[SettingKeywords]) -> Plan:
    """Read a plan that someone else made or edited, so as to check it.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    source
        The table ``itineraries``. Rows in which a carrier waits may be left out.
    **settings
        The rules and prices: any fields of :class:`Settings`.

    Returns
    -------
    Plan
        The plan with its objective worked out, and the status ``unchecked``.

    Examples
    --------
    >>> from railgraph import example, pods
    >>> problem = pods.read(example("pods-four-stations"))
    >>> plan = pods.solve(problem)
    >>> pods.read_plan(problem, plan.tables()).handled
    5
    """
    columns = ["carrier", "action", "start", "end", "from", "to", "request"]
    tables = Source(source, main="itineraries")
    table = tables.table("itineraries", columns, empty=True)
    table = table.take(table.choices("action", ACTIONS) != ACTIONS.index("wait"))
    action = table.choices("action", ACTIONS)
    handles = action != ACTIONS.index("run")
    table.refuse(handles & ~table.filled("request"), "request", "is blank")
    steps = map(
        Step,
        [ACTIONS[each] for each in action],
        table.integers("start").tolist(),
        table.integers("end").tolist(),
        table.lookup("from", problem.stations, "a station").tolist(),
        table.lookup("to", problem.stations, "a station").tolist(),
        table.lookup("request", problem.requests, "a request", blank=True).tolist(),
    )
    carriers = table.lookup("carrier", problem.carriers, "a carrier")
    by_carrier: list[list[Step]] = [[] for _ in problem.carriers]
    for carrier, step in zip(carriers, steps, strict=True):
        by_carrier[carrier].append(step)
    for own in by_carrier:
        own.sort(key=lambda step: (step.start, step.end))
    plan = followed(Itineraries(problem, filled(Settings, settings), by_carrier))
    return noted(plan, tables.notes(of_plan=True))
