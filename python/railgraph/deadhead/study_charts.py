"""The pictures of the deadhead studies: the paper's Figures 7 and 8, and the front."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from railgraph.results.charts import GREY, Axis, Plot, View
from railgraph.results.shapes import curve
from railgraph.results.table_views import numbers, points, stacked, with_level

if TYPE_CHECKING:
    import polars as pl


def of_switches(table: pl.DataFrame) -> list[Plot]:
    """Figure 7."""
    return _mileage(table, "switches opened", [opened or "none" for opened in table["opened"]])


def of_periods(table: pl.DataFrame) -> list[Plot]:
    """Figure 8."""
    return _mileage(table, "period, minutes", [f"{each / 60:g}" for each in table["period_s"]])


def _mileage(table: pl.DataFrame, x_name: str, labels: Sequence[str]) -> list[Plot]:
    """The saving is there if the study was run against a plan."""
    km = numbers(table, "objective") / 1000
    view = stacked(table, x_name, labels, "km", {"best routes": km})
    caption = "Where there is no bar, there is no plan." if np.isnan(km).any() else ""
    saved = numbers(table, "saving_m") / 1000
    if np.isnan(saved).all():
        return [Plot("Empty running", [view], caption)]
    theirs = np.nanmax(km + saved)
    share = stacked(table, x_name, labels, "%", {"": 100 * saved / max(theirs, 1e-9)})
    return [
        Plot("Empty running", [with_level(view, "existing plan", theirs)], caption),
        Plot("Saving on the existing plan", [share], caption),
    ]


def of_front(table: pl.DataFrame) -> list[Plot]:
    """The least empty running that each operating cost buys."""
    cost = numbers(table, "operating_cost")
    km = numbers(table, "objective") / 1000
    supported = numbers(table, "supported") > 0
    order = np.argsort(cost)
    series = [
        curve("", np.repeat(cost[order], 2)[1:], np.repeat(km[order], 2)[:-1], colour=GREY, size=2),
        points(table, "a weighted sum finds it", cost, np.where(supported, km, np.nan)),
        points(table, "no weighted sum does", cost, np.where(supported, np.nan, km), 1),
    ]
    view = View(x=Axis(title="operating cost"), y=Axis(title="km", from_zero=False), series=series)
    return [Plot("Empty running against operating cost", [view])]
