"""``repair``: the fewest cancellations after a disruption, and then the fewest changes."""

from typing import Any

from railgraph.base.durations import Duration
from railgraph.base.keywords import known_keywords
from railgraph.base.wording import listing
from railgraph.errors import InputError, RailgraphError
from railgraph.results.result import Violation
from railgraph.results.search import interruptible
from railgraph.rotations.plan import Plan, cycles_of
from railgraph.rotations.plan.tables import unit_names
from railgraph.rotations.problem import Problem, side_tables_of
from railgraph.rotations.problem.rules import has_batteries
from railgraph.rotations.repairing import charts as charts
from railgraph.rotations.repairing.check import violations
from railgraph.rotations.repairing.flow import Search
from railgraph.rotations.repairing.reading import read_situation
from railgraph.rotations.repairing.result import Repair, decisions_of
from railgraph.rotations.what_if.plans import sound_plan
from railgraph.solving.limits import TIME_LIMIT_S, Limits


@known_keywords
@interruptible
def repair(
    plan: Plan,
    events: Any = None,
    *,
    now: str,
    back_by: str | None = None,
    time_limit_s: Duration | None = TIME_LIMIT_S,
    solver: str = "HIGHS",
) -> Repair:
    """Mend a plan after a disruption. What has left stays as it was.

    In turn it finds the fewest cancellations, the fewest units that are not back on the plan in time,
    the fewest changes, the fewest waits beyond the longest, and the least empty running. A minimum-cost
    flow does that where it gives a plan, and otherwise a MILP.

    Parameters
    ----------
    plan
        A plan from :func:`solve`, :func:`read_plan` or :func:`railgraph.load`.
    events
        A table of what has happened, as a file, a frame or a list of dicts. Each ``event`` is a unit that
        is ``at`` a place, is ``on`` a service or has ``failed``; a service that is ``late`` or
        ``cancelled``; or a station or a stretch that is ``closed``.
    now
        The day and the time, such as ``"Tue 08:30"`` or ``"2 08:30"``.
    back_by
        From this time on, all is to be as planned; by default 03:00 of the night after the events.
    time_limit_s, solver
        The MILP, if one is needed, ends after this time, and uses this solver.

    Returns
    -------
    Repair
        The checked instructions, with a proven bound on the cancellations.

    Examples
    --------
    >>> from railgraph import example, rotations
    >>> plan = rotations.solve(rotations.read(example("regional-week")), turnaround_s="5min")
    >>> events = [{"event": "late", "service": "N107", "minutes": 40}]
    >>> rotations.repair(plan, events, now="Tue 09:00").status
    'optimal'
    """
    limits = Limits.start(time_limit_s, 0, solver)
    cycles = cycles_of(sound_plan(plan, "repaired"))
    if has_batteries(cycles.problem):
        raise InputError(
            "a repair does not follow each unit's charge, so it cannot take a plan with batteries"
        )
    situation, notes = read_situation(cycles, now, back_by, events)
    found: list[Violation] = []
    with limits.enforced():
        for decisions, least_open, is_best in Search(situation).candidates(limits):
            if found := violations(decisions, unit_names(cycles)):
                continue
            return Repair(
                problem=cycles.problem,
                status="optimal" if is_best else "feasible",
                bound=int(least_open + (~situation.is_open[decisions.cancelled]).sum()),
                _decisions=decisions,
                _remarks=(*notes, *_rules_left_out(cycles.problem)),
            )
    raise RailgraphError(f"the repair fails its check, which is a bug: {listing(found, 3)}")


def check_repair(repair: Repair) -> list[Violation]:
    """Check a repair against the plan and the events alone, as :func:`repair` has done.

    Parameters
    ----------
    repair
        From :func:`repair`.

    Returns
    -------
    list of Violation
        Every breach of a rule. The list is empty if the repair is sound.

    Examples
    --------
    >>> from railgraph import example, rotations
    >>> plan = rotations.solve(rotations.read(example("regional-week")), turnaround_s="5min")
    >>> rotations.check_repair(rotations.repair(plan, now="Tue 09:00"))
    []
    """
    decisions = decisions_of(repair)
    return violations(decisions, unit_names(decisions.situation.cycles))


def _rules_left_out(problem: Problem) -> list[str]:
    side_tables = side_tables_of(problem)
    given = {
        "stations": side_tables.stations.are_given,
        "connections": side_tables.connections.labels,
    }
    return [
        f"The rules of the table {name} hold in the plan's own moves, but the repair's new ones may break them."
        for name, is_given in given.items()
        if is_given
    ]
