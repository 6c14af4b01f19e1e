"""The charts in the reports of rake plans, audits and sweeps."""

import numpy as np

from railgraph.io.names import names_of
from railgraph.rakes.audit import Audit
from railgraph.rakes.grid import BOUNDS
from railgraph.rakes.layout import minima_views
from railgraph.rakes.plan import Plan, chains_of
from railgraph.rakes.tradeoffs import Sweep, fleet_levels, grid_of
from railgraph.results.charts import (
    BLUE,
    GREY,
    INK,
    VERMILION,
    Axis,
    Charts,
    Front,
    Plot,
    View,
    charts,
    shade,
)
from railgraph.results.shapes import bars, curve, row_axis
from railgraph.timetable.charts import Moves, duty_bars, routes_of, track_charts
from railgraph.timetable.runs import running

_TIME = Axis(kind="clock")


@charts.register(Plan)
def _of_plan(plan: Plan) -> Charts:
    problem = plan.problem
    chains = chains_of(plan)
    services, empties = _moves(plan)
    rakes = np.arange(plan.fleet)
    out = bars(
        "waiting",
        rakes,
        chains.start_s,
        chains.end_s,
        0.12,
        colour=GREY,
        trains=rakes,
        table="rakes",
    )
    duties = View(
        x=_TIME, y=row_axis("rake", plan.names), series=[out, *duty_bars(services, empties)]
    )
    on_track = track_charts(
        problem.stations, names_of(problem), problem.links, problem.link_m, services, empties, _TIME
    )
    return Charts(
        [Plot("Rakes through the day", [duties]), *on_track, _running(plan)], "rake", plan.names
    )


def _moves(plan: Plan) -> tuple[Moves, Moves]:
    """An empty run is drawn as setting off at once."""
    problem = plan.problem
    chains = chains_of(plan)
    service = chains.services
    rake = chains.paths.owners
    services = Moves(
        train=rake,
        origin=problem.origin[service],
        destination=problem.destination[service],
        start_s=problem.departure_s[service],
        end_s=problem.arrival_s[service],
        table="assignments",
        rows=np.arange(len(service)),
        route=routes_of(names_of(problem), problem.services, service),
    )
    to = np.flatnonzero(chains.empty_m > 0)
    start_s = services.end_s[to - 1]
    took_s = np.fmin(chains.empty_m[to] * 3.6 / plan.settings.deadhead_speed_kmh, chains.wait_s[to])
    empties = Moves(
        rake[to],
        services.destination[to - 1],
        services.origin[to],
        start_s,
        start_s + took_s,
        None,
        to,
    )
    return services, empties


def _running(plan: Plan) -> Plot:
    chains = chains_of(plan)
    times, services = running(plan.problem.departure_s, plan.problem.arrival_s)
    series = [
        curve("services running", times, services, form="area", colour=BLUE, size=1),
        curve("rakes out", *running(chains.start_s, chains.end_s), form="steps", colour=INK),
        curve("fleet", times[[0, -1]], [plan.fleet] * 2, colour=VERMILION, dash="dash"),
    ]
    return Plot("Services running", [View(x=_TIME, y=Axis(title="trains"), series=series)])


@charts.register(Audit)
def _of_audit(audit: Audit) -> Charts:
    return charts(audit.plan)


@charts.register(Sweep)
def _of_sweep(sweep: Sweep) -> Charts:
    if not grid_of(sweep).real.any():
        return Charts()
    front = Front(
        title="Pareto fronts",
        table="rows",
        x="fleet",
        y=sweep.objectives[1],
        colour="front",
        ranked=True,
    )
    views = []
    for bound in BOUNDS:
        steps, levels = fleet_levels(sweep, bound)
        series = [
            curve(name, np.arange(len(steps)), level, colour=shade(at), size=2.5)
            for at, (name, level) in enumerate(levels.items())
        ]
        across = Axis(
            kind="names",
            title=bound,
            names=[(at, f"{step:g}") for at, step in enumerate(steps)][::-1],
        )
        views.append(View(name=bound, x=across, y=Axis(title="fleet"), series=series))
    by_bound = Plot("Fleet against each bound", views, "Over all values of the other three.")
    minima = list(minima_views(sweep).values())
    return Charts([front, by_bound, Plot("The least value on each front", minima)])
