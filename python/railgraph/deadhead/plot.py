"""The time-distance diagram of a deadhead plan."""

from __future__ import annotations

from typing import TYPE_CHECKING

from railgraph.deadhead.plan import Plan, dispatch_of
from railgraph.deadhead.problem import station_text
from railgraph.errors import InputError
from railgraph.io.names import names_of
from railgraph.results.axes import axes, clock_axis, colour, label, label_rows, side_legend
from railgraph.results.fonts import legible

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED = 60


@legible
def plot(plan: Plan, ax: Axes | None = None) -> Axes:
    """Each train from its depot to its origin, and its wait there, coloured by depot."""
    dispatch = dispatch_of(plan)
    if not dispatch.runs:
        raise InputError("the plan has no timetable to draw")
    ax = axes(ax)
    problem = plan.problem
    late = plan.late
    end_s = max(plan.ready_s.values()) + 120
    km = [station.position_m / 1000 for station in problem.stations]
    for service, depot, run in zip(problem.services, dispatch.depot, dispatch.runs, strict=True):
        times = [run.leaves_s, *(call.time_s for call in run.calls)]
        places = [km[call.station] for call in [run.calls[0], *run.calls]]
        ax.plot(times, places, color=colour(depot), lw=1.1)
        origin = places[-1]
        waits_until = max(service.departure_s or end_s, run.ready_s)
        ax.plot([run.ready_s, waits_until], [origin, origin], color=colour(depot), lw=0.8, ls=":")
        marker = "v" if service.direction else "^"
        shade = "red" if service.name in late else colour(depot)
        ax.plot(run.ready_s, origin, marker, color=shade, ms=5)
        if len(problem.services) <= _MOST_NAMED:
            offset = (3, -8 if service.direction else 2)
            number = names_of(problem).numbers.get(service.name, service.name)
            point = (run.ready_s, origin)
            ax.annotate(label(number), point, offset, textcoords="offset points", fontsize=7)
    for at, home in enumerate(problem.depots):
        ax.plot([], [], color=colour(at), label=f"from {label(home.name)}")
    ax.plot([], [], "k:", lw=0.8, label="waiting at origin")
    if late:
        ax.plot([], [], "^", color="red", label="late")
    label_rows(ax, km, [station_text(problem, at) for at in range(len(km))], 40)
    ax.grid(axis="y", color="0.93")
    clock_axis(ax)
    side_legend(ax)
    return ax
