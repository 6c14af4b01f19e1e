"""The picture of a plan's slack."""

import numpy as np

from railgraph.base.arrays import sums
from railgraph.results.charts import BLUE, VERMILION, Axis, Plot, Series, View
from railgraph.results.shapes import ends
from railgraph.rotations.plan.cycles import Cycles
from railgraph.rotations.plan.slack import Slack

_MINUTES = 30


def slack_chart(cycles: Cycles) -> Plot:
    """The connections by their slack in whole minutes, and the delay that those pass on."""
    slack = Slack(cycles)
    minute = np.arange(_MINUTES)
    own = np.minimum(slack.seconds // 60, _MINUTES)
    table = {
        "slack_min": minute,
        "connections": np.bincount(own, minlength=_MINUTES)[:_MINUTES],
        "knock_on_min": (sums(own, slack.passed_s, _MINUTES)[:_MINUTES] / 60).round(2),
    }

    def view(name: str, column: str, colour: str) -> View:
        x = ends(minute + 0.08, minute + 0.92)
        bars = Series(
            name="", form="boxes", x=x, y=ends(0, table[column]), colour=colour, table=table
        )
        return View(name=name, x=Axis(title="slack, minutes"), y=Axis(title=name), series=[bars])

    views = [
        view("connections", "connections", BLUE),
        view("knock-on delay, minutes", "knock_on_min", VERMILION),
    ]
    return Plot(
        "Slack",
        views,
        f"{np.count_nonzero(own == _MINUTES):,} more connections have {_MINUTES} minutes or more.",
    )
