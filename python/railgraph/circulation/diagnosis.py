"""Explains why there is no plan, by elastic programming: a MILP finds the least drift of the stock."""

import cvxpy as cp
import numpy as np

from railgraph.base.arrays import Ints
from railgraph.circulation.compositions import Options
from railgraph.circulation.formulation import Compositions
from railgraph.circulation.problem import Problem, Settings, empty_metres, has_track, may_run_empty
from railgraph.errors import NoPlanError
from railgraph.io.names import station_label
from railgraph.solving.limits import Limits
from railgraph.solving.matrices import sum_by

_MOST_S = 20


def imbalance(
    problem: Problem, settings: Settings, options: Options, limits: Limits
) -> NoPlanError:
    """The error that names the fewest units which some stations would gain and others lose each day."""
    message = "no compositions bring every station back to its morning stock"
    net = _least_drift(problem, settings, options, limits.part(most_s=_MOST_S))
    drift = []
    for station, unit in sorted(np.argwhere(net).tolist(), key=lambda at: -abs(net[tuple(at)])):
        verb = "gains" if net[station, unit] > 0 else "loses"
        units = f"{abs(net[station, unit])} {problem.units[unit]}"
        drift.append(f"{station_label(problem, station)} {verb} {units}")
    if drift:
        message += f": at best, each day {', '.join(drift)}"
    if has_track(problem):
        return NoPlanError(
            f"{message}. A larger --max-deadhead-km, or inf, lets units run back empty"
        )
    return NoPlanError(f"{message}. With a table links and --max-deadhead-km, units may run empty")


def _least_drift(problem: Problem, settings: Settings, options: Options, limits: Limits) -> Ints:
    """By station and type. Should the solver run out of time, that of each leg's first option."""
    model = Compositions(problem, options)
    stations = len(problem.stations)
    arriving = model.each_type(sum_by(problem.destination, stations)) @ model.units
    gain = arriving - model.each_type(sum_by(problem.origin, stations)) @ model.units
    if may_run_empty(problem, settings):
        start, end = np.nonzero(np.isfinite(empty_metres(problem, settings)))
        moves = cp.Variable(len(start) * model.types, name="moves", integer=True, bounds=[0, None])
        sent = model.each_type(sum_by(start, stations)) @ moves
        model.program.declare(moves)
        model.program.require("only arrivals run empty", sent <= arriving)
        gain = gain - sent + model.each_type(sum_by(end, stations)) @ moves
    over = cp.Variable(gain.size, name="over", bounds=[0, None])
    under = cp.Variable(gain.size, name="under", bounds=[0, None])
    model.program.require("the stock drifts", gain == over - under)
    model.program.objective = cp.Minimize(cp.sum(over + under))
    solution = model.program.solve(limits)
    if solution.found:
        return (solution.counts(over) - solution.counts(under)).reshape(stations, model.types)
    first = options.units[np.searchsorted(options.leg, np.arange(model.legs))]
    by_leg = sum_by(problem.destination, stations) - sum_by(problem.origin, stations)
    return by_leg.astype(int) @ first
