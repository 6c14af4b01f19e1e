"""What the picture and the chart of a sweep's fronts share."""

from railgraph.rakes.tradeoffs import Sweep
from railgraph.results.charts import Axis, View
from railgraph.results.table_views import numbers, trend


def minima_views(sweep: Sweep) -> dict[str, View]:
    """The paper's Figure 3, by objective."""
    fronts = sweep.fronts()
    across = Axis(kind="names", title="front", names=[(at, str(at)) for at in fronts["front"]])
    views = {}
    for objective in sweep.objectives:
        series = trend(fronts, "", numbers(fronts, "front"), numbers(fronts, objective))
        views[objective] = View(name=objective, x=across, y=Axis(title=objective), series=series)
    return views
