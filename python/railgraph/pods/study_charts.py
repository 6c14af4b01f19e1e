"""The picture of the study of starts: the paper's Figure 3."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from railgraph.base.wording import counted
from railgraph.results.charts import Axis, Plot, View, shade
from railgraph.results.shapes import curve
from railgraph.results.table_views import numbers, points

if TYPE_CHECKING:
    import polars as pl

# Sets the dots of each fleet size a little aside, so that none hides another's.
_ASIDE = 0.06


def of_starts(table: pl.DataFrame) -> list[Plot]:
    """For each fleet size, its plans and the straight line that fits them best."""
    handled = numbers(table, "handled")
    empty = numbers(table, "empty_time")
    carriers = numbers(table, "carriers")
    sizes = np.unique(carriers)
    series = []
    for number, size in enumerate(sizes):
        own = carriers == size
        x = np.where(own, handled + _ASIDE * (number - (len(sizes) - 1) / 2), np.nan)
        series.append(points(table, counted(size, "carrier"), x, empty, number))
        if np.ptp(handled[own]) > 0:
            ends = [x[own].min(), x[own].max()]
            fitted = np.polyval(np.polyfit(x[own], empty[own], 1), ends)
            series.append(curve("", ends, fitted, colour=shade(number), dash="dash"))
    counts = [(count, str(count)) for count in range(int(handled.min()), int(handled.max()) + 1)]
    horizontal = Axis(kind="names", title="requests handled", names=counts)
    view = View(x=horizontal, y=Axis(title="steps of empty running"), series=series)
    return [Plot("Empty running against requests handled", [view], "Lines are least-squares fits.")]
