"""The picture of the comparison of models."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from railgraph.results.charts import Axis, Plot, View
from railgraph.results.table_views import numbers, trend, with_level

if TYPE_CHECKING:
    import polars as pl


def of_models(table: pl.DataFrame) -> list[Plot]:
    """The strategic models at each turnaround, under the trip-based benchmark."""
    minutes = numbers(table, "turnaround_s") / 60
    cost = numbers(table, "periodic_cost")
    model = table["model"].to_numpy()
    series = []
    for number, name in enumerate(("flow", "circulation")):
        series += trend(table, name, minutes, np.where(model == name, cost, np.nan), number)
    up = Axis(title="cost", from_zero=False)
    view = View(x=Axis(title="turnaround, minutes"), y=up, series=series)
    for benchmark in cost[model == "trips"]:
        view = with_level(view, "trips", benchmark)
    return [Plot("Strategic models beside the timetable", [view])]
