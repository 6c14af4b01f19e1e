"""How a timetable does on its criteria, in figures and in words."""

from typing import NamedTuple

from railgraph.deadhead.problem import Settings, opening_s
from railgraph.deadhead.runs import Dispatch, Proof
from railgraph.io.cells import clock


class Outcome(NamedTuple):
    """The key ``timetable`` of a plan's JSON. Without a solve behind it, it has no bounds."""

    status: str
    lateness_s: int
    lateness_bound_s: int | None
    first_leaves_s: int
    last_leaves_s: int
    finish_s: int
    finish_bound_s: int | None
    fits_period: bool
    shortest_period_s: float
    shortest_period_bound_s: float | None
    routes_tried: str | None


def outcome(dispatch: Dispatch, settings: Settings, proof: Proof | None) -> Outcome:
    """The figures of a dispatch that has runs."""
    leaves = [run.leaves_s for run in dispatch.runs]
    taken_s = max(leaves) - opening_s(dispatch.problem, settings)
    unproven = Outcome(
        status="feasible",
        lateness_s=dispatch.lateness_s,
        lateness_bound_s=None,
        first_leaves_s=min(leaves),
        last_leaves_s=max(leaves),
        finish_s=max(run.ready_s for run in dispatch.runs),
        finish_bound_s=None,
        fits_period=taken_s <= settings.period_s,
        shortest_period_s=max(taken_s, settings.period_s),
        shortest_period_bound_s=None,
        routes_tried=None,
    )
    if proof is None:
        return unproven
    reached = (unproven.lateness_s, unproven.finish_s, proof.period_s)
    bounds = (proof.least_lateness_s, proof.earliest_finish_s, proof.least_period_s)
    return unproven._replace(
        status="optimal" if reached == bounds else "feasible",
        lateness_bound_s=proof.least_lateness_s,
        finish_bound_s=proof.earliest_finish_s,
        shortest_period_s=max(proof.period_s, settings.period_s),
        shortest_period_bound_s=max(proof.least_period_s, settings.period_s),
        routes_tried="all" if proof.any_routes else "no longer",
    )


def timetable_lines(own: Outcome, period_s: float, has_departures: bool) -> dict[str, str]:
    """The lines of a summary."""
    span = f"trains leave from {clock(own.first_leaves_s)} to {clock(own.last_leaves_s)}"
    finish = f"all are ready by {clock(own.finish_s)}"
    if own.finish_bound_s == own.finish_s:
        finish += ", proven earliest"
    elif own.finish_bound_s is not None:
        finish += f", and in no plan before {clock(own.finish_bound_s)}"
    lines = {"Timetable": f"{span}; {finish}"}
    return (
        lines
        if own.fits_period
        else lines | {"Overrun": _overrun_text(own, period_s, has_departures)}
    )


def lateness_text(own: Outcome) -> str:
    """The seconds late in all, and their bound."""
    text = f"{own.lateness_s:,} s in all"
    if own.lateness_bound_s == own.lateness_s:
        return f"{text}, proven least"
    if own.lateness_bound_s is None:
        return text
    return f"{text}, and in no plan under {own.lateness_bound_s:,} s"


def _overrun_text(own: Outcome, period_s: float, has_departures: bool) -> str:
    shortest = _minutes(own.shortest_period_s)
    bound_s = own.shortest_period_bound_s
    if bound_s is None:
        return f"the last train leaves after the period; this timetable needs {shortest}"
    which = "" if own.routes_tried == "all" else " with routes this short"
    if has_departures:
        which += " and no more lateness" if which else " with no more lateness"
    if bound_s <= period_s:
        text = f"no timetable that fits the period was found; one fits {shortest}"
    elif bound_s == own.shortest_period_s:
        text = f"no timetable{which} fits the period; the shortest period for one is {shortest}"
    else:
        least = _minutes(bound_s)
        text = f"no timetable{which} fits the period; one fits {shortest}, and none under {least}"
    if own.routes_tried == "all":
        return text
    return f"{text}\nlonger routes may do better: see --fit-period, or fit_period=True"


def _minutes(seconds: float) -> str:
    minutes, rest = divmod(seconds, 60)
    return f"{minutes:g} min {rest:g} s" if rest else f"{minutes:g} min"
