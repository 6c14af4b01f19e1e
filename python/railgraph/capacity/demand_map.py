"""The map of demand, before and after the minimum frequency: the paper's Figure 3."""

from dataclasses import replace

import numpy as np

from railgraph.base.arrays import Floats, sums
from railgraph.capacity.plan import Plan, design_of
from railgraph.io.names import station_label
from railgraph.results.charts import View
from railgraph.results.shapes import dots, map_view, paths

# The colour and width of each band. A band reaches up to a third of the next one's passengers.
_BANDS = (("#C6DBEF", 0.6), ("#9ECAE1", 1.2), ("#4292C6", 2.2), ("#2171B5", 3.5), ("#08306B", 5))
_MOST_LINES = 5000


def demand_view(plan: Plan, points: Floats, carried: bool) -> View:
    """Both views have the same scale. Of very many pairs, they show the busiest."""
    problem = plan.problem
    labels = np.array([station_label(problem, at) for at in range(len(points))], object)
    pairs, pair_of = np.unique(np.sort(problem.pairs), axis=0, return_inverse=True)
    # NumPy 2.0.0 gives it as a column.
    pair_of = pair_of.ravel()
    wanted = sums(pair_of, problem.passengers, len(pairs))
    passengers = sums(pair_of, design_of(plan).carried, len(pairs)) if carried else wanted
    busiest = np.argsort(-passengers, kind="stable")[:_MOST_LINES]
    shown = busiest[passengers[busiest] > 0]
    tops = wanted.max(initial=0) / 3.0 ** np.arange(len(_BANDS))[::-1]
    band = np.minimum(np.searchsorted(tops, passengers[shown]), len(_BANDS) - 1)
    series = []
    for number, (colour, size) in enumerate(_BANDS):
        own = shown[band == number]
        one, other = labels[pairs[own]].T
        details = {"between": one, "and": other, "passengers": passengers[own]}
        name = f"up to {np.ceil(tops[number]):,.0f}"
        series.append(
            paths(name, list(points[pairs[own]]), colour=colour, size=size, table=details)
        )
    series.append(dots("", points, size=6, colour="#FFFFFF", table={"station": labels}))
    at_station = sums(pairs.ravel(), np.repeat(wanted, 2), len(points))
    view = map_view(series, points, list(labels), np.argsort(-at_station))
    return replace(view, name=f"{passengers.sum():,.0f} {'carried' if carried else 'in all'}")
