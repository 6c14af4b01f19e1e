"""What the picture and the chart of a sweep's fronts share."""

from railgraph.base.validate import choice
from railgraph.rakes.tradeoffs import Sweep
from railgraph.results.charts import Axis, View
from railgraph.results.table_views import numbers, trend


def minima_view(sweep: Sweep, objective: str) -> View:
    """The paper's Figure 3, for one objective."""
    fronts = sweep.fronts()
    least = numbers(fronts, choice("objective", objective, sweep.objectives))
    series = trend(fronts, "", numbers(fronts, "front"), least)
    across = Axis(kind="names", title="front", names=[(at, str(at)) for at in fronts["front"]])
    return View(name=objective, x=across, y=Axis(title=objective), series=series)
