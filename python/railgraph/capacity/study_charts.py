"""The pictures of the capacity studies, among them the paper's Figure 5."""

from __future__ import annotations

from typing import TYPE_CHECKING

from railgraph.results.charts import Axis, Plot, View
from railgraph.results.table_views import numbers, stacked, texts, trend

if TYPE_CHECKING:
    import polars as pl

_COSTS = ("passenger", "link", "station", "operation")


def of_track_capacities(table: pl.DataFrame) -> list[Plot]:
    """Figure 5."""
    capacity = numbers(table, "track_capacity")
    series = []
    for number, name in enumerate(_COSTS):
        series += trend(table, name, capacity, numbers(table, name), number)
    horizontal = Axis(title="vehicles an hour per track")
    view = View(x=horizontal, y=Axis(title="cost an hour"), series=series)
    return [Plot("Costs against track capacity", [view])]


def of_cases(table: pl.DataFrame) -> list[Plot]:
    """The costs of each vehicle size, or of each pattern of demand."""
    horizontal = table.columns[0]
    costs = {name: numbers(table, name) for name in _COSTS}
    return [
        Plot("Costs", [stacked(table, horizontal, texts(table, horizontal), "cost an hour", costs)])
    ]
