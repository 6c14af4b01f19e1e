"""The pictures of the fleet studies, among them the paper's Figures 6 to 8."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from railgraph.base.wording import counted
from railgraph.results.charts import Axis, Plot, View
from railgraph.results.table_views import box_plot, grouped, numbers, points, stacked, texts, trend

if TYPE_CHECKING:
    import polars as pl

_RUNNING_COSTS = ("shunting", "operation", "shortage")


def of_sample(table: pl.DataFrame) -> list[Plot]:
    """The spread of the demand that was drawn."""
    view = box_plot("line", texts(table, "line"), "seats", numbers(table, "seats"))
    return [Plot("Demand over all sections and scenarios", [view])]


def of_evaluation(table: pl.DataFrame) -> list[Plot]:
    """Each scenario's costs."""
    costs = {name: numbers(table, name) for name in _RUNNING_COSTS}
    view = stacked(table, "scenario", texts(table, "scenario"), "cost", costs)
    return [Plot("Costs by scenario", [view])]


def of_sample_sizes(table: pl.DataFrame) -> list[Plot]:
    """Figure 6, and the same with the purchase."""
    sizes = texts(table, "size")
    recourse = numbers(table, "running") + numbers(table, "shortage")
    without = box_plot("scenarios sampled", sizes, "expected cost", recourse)
    whole = box_plot("scenarios sampled", sizes, "objective", numbers(table, "objective"))
    return [
        Plot("Running and shortage costs out of sample", [without]),
        Plot("All costs out of sample", [whole]),
    ]


def of_penalties(table: pl.DataFrame) -> list[Plot]:
    """The ways to plan, side by side at each shortage cost."""
    by = "policy" if "policy" in table.columns else "planned_for"
    titles = {"shortage_seats": "Seats missing", "purchase": "Purchase", "fleet": "Units"}
    return [Plot(title, [grouped(table, "shortage_cost", up, by)]) for up, title in titles.items()]


def of_unit_types(table: pl.DataFrame) -> list[Plot]:
    """Costs and units with each subset of the types."""
    return [_costs(table, "types"), _units(table, "types")]


def of_models(table: pl.DataFrame) -> list[Plot]:
    """Costs and units under each model."""
    labels = [
        model if lines is None else f"{counted(lines, 'line')} per circulation"
        for model, lines in table.select("model", "max_lines").iter_rows()
    ]
    labelled = table.with_columns(model=np.array(labels))
    return [_costs(labelled, "model"), _units(labelled, "model")]


def of_purchase_weights(table: pl.DataFrame) -> list[Plot]:
    """Figures 7a, 7b and 8."""
    purchase = numbers(table, "purchase")
    later = numbers(table, "running") + numbers(table, "shortage")
    dominated = numbers(table, "dominated") > 0
    series = [
        *trend(table, "on the front", purchase, np.where(dominated, np.nan, later)),
        points(table, "dominated", purchase, np.where(dominated, later, np.nan), 1),
    ]
    up = Axis(title="running and shortage", from_zero=False)
    front = View(x=Axis(title="purchase"), y=up, series=series)
    per_cent = 100 / np.maximum(purchase + later, 1e-12)
    parts = {"purchase": purchase * per_cent, "running and shortage": later * per_cent}
    shares = stacked(table, "purchase_weight", texts(table, "purchase_weight"), "%", parts)
    return [
        Plot("Purchase against later costs", [front]),
        Plot("Shares of the costs", [shares]),
        _units(table, "purchase_weight"),
    ]


def _costs(table: pl.DataFrame, x_name: str) -> Plot:
    costs = {name: numbers(table, name) for name in ("purchase", *_RUNNING_COSTS)}
    return Plot("Costs", [stacked(table, x_name, texts(table, x_name), "cost", costs)])


def _units(table: pl.DataFrame, x_name: str) -> Plot:
    columns = [name for name in table.columns if name.startswith("units_")]
    units = {name.removeprefix("units_"): numbers(table, name) for name in columns}
    return Plot("Units", [stacked(table, x_name, texts(table, x_name), "units", units)])
