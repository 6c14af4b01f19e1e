"""Reads a pod plan that a person made."""

from typing import Any

from railgraph.io.source import Source
from railgraph.pods.plan import ACTIONS, Plan, Step, followed
from railgraph.pods.problem import Problem, Settings


def read_plan(problem: Problem, source: Any, **settings: Any) -> Plan:
    """Read a plan to check from its table ``itineraries``; rows that wait may be left out."""
    columns = ["carrier", "action", "start", "end", "from", "to", "request"]
    table = Source(source, main="itineraries").table("itineraries", columns, empty=True)
    table = table.take(table.choices("action", ACTIONS) != ACTIONS.index("wait"))
    actions = table.choices("action", ACTIONS)
    table.refuse((actions != ACTIONS.index("run")) & ~table.filled("request"), "request", "")
    steps = map(
        Step,
        [ACTIONS[action] for action in actions],
        *(table.integers(name).tolist() for name in ("start", "end")),
        *(table.lookup(name, problem.stations, "a station").tolist() for name in ("from", "to")),
        table.lookup("request", problem.requests, "a request", blank=True).tolist(),
    )
    itineraries: list[list[Step]] = [[] for _ in problem.carriers]
    for carrier, step in zip(
        table.lookup("carrier", problem.carriers, "a carrier"), steps, strict=True
    ):
        itineraries[carrier].append(step)
    return followed(
        problem,
        Settings(**settings),
        [sorted(own, key=lambda step: step[1:3]) for own in itineraries],
    )
