"""Why a timetable has no plan."""

import numpy as np

from railgraph.base.wording import listing
from railgraph.circulation.compositions import Options
from railgraph.circulation.formulation import Compositions
from railgraph.circulation.problem import Problem
from railgraph.errors import NoPlanError
from railgraph.io.names import station_label
from railgraph.solving.limits import Limits
from railgraph.solving.matrices import sum_by


def imbalance(problem: Problem, options: Options, limits: Limits) -> NoPlanError:
    """The error that names the fewest units which some stations would gain and others lose each day."""
    model = Compositions(problem, options)
    stations = len(problem.stations)
    arriving = sum_by(problem.destination, stations)
    leaving = sum_by(problem.origin, stations)
    gain = model.each_type(arriving - leaving) @ model.units
    over = model.program.variables("over", gain.size)
    under = model.program.variables("under", gain.size)
    model.program.require("the stock drifts", gain == over - under)
    model.program.minimise(over.sum() + under.sum())
    solution = model.program.solve(limits)

    message = "no compositions bring every station back to its morning stock"
    if not solution.found:
        return NoPlanError(message)
    net = solution.counts(over - under).reshape(stations, model.types)
    drift = []
    for station, unit in np.argwhere(net):
        verb = "gains" if net[station, unit] > 0 else "loses"
        units = f"{abs(net[station, unit])} {problem.units[unit]}"
        drift.append(f"{station_label(problem, station)} {verb} {units}")
    return NoPlanError(f"{message}: at best, each day {listing(drift)}" if drift else message)
