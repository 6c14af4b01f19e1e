"""The pictures of the study of where to charge."""

from __future__ import annotations

from typing import TYPE_CHECKING

from railgraph.results.charts import Plot
from railgraph.results.table_views import numbers, stacked, texts

if TYPE_CHECKING:
    import polars as pl


def of_charging(table: pl.DataFrame) -> list[Plot]:
    """By fleet, the cost of what is built and the smallest battery."""
    fleets = texts(table, "fleet")
    cost = stacked(table, "units", fleets, "cost", {"chargers and wire": numbers(table, "cost")})
    battery = stacked(table, "units", fleets, "kWh", {"battery": numbers(table, "battery_kwh")})
    return [Plot("What each fleet needs built", [cost]), Plot("The smallest battery", [battery])]
