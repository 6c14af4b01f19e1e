"""The pictures of the studies of rotations."""

from __future__ import annotations

from typing import TYPE_CHECKING

from railgraph.results.charts import Axis, Plot, View
from railgraph.results.table_views import numbers, stacked, texts, trend

if TYPE_CHECKING:
    import polars as pl


def of_charging(table: pl.DataFrame) -> list[Plot]:
    """By fleet, the cost of what is built and the smallest battery."""
    fleets = texts(table, "fleet")
    cost = stacked(table, "units", fleets, "cost", {"chargers and wire": numbers(table, "cost")})
    battery = stacked(table, "units", fleets, "kWh", {"battery": numbers(table, "battery_kwh")})
    return [Plot("What each fleet needs built", [cost]), Plot("The smallest battery", [battery])]


def of_extra_units(table: pl.DataFrame) -> list[Plot]:
    """By fleet, the empty running and, where pools have costs, the money."""

    def against_the_fleet(title: str, column: str, measure: str) -> Plot:
        series = trend(table, "", numbers(table, "fleet"), numbers(table, column))
        return Plot(
            title,
            [View(x=Axis(title="units"), y=Axis(title=measure, from_zero=False), series=series)],
        )

    plots = [against_the_fleet("Empty running by fleet", "deadhead_km", "km")]
    return plots + (
        [against_the_fleet("Cost by fleet", "cost", "cost")] if "cost" in table.columns else []
    )
