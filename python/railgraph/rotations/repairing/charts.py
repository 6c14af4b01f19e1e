"""The picture of a repair."""

from typing import Any

import numpy as np

from railgraph.results.charts import GREY, ORANGE, SKY, VERMILION, Axis, Charts, Plot, View, charts
from railgraph.results.shapes import bars, row_axis
from railgraph.rotations.plan.tables import unit_names
from railgraph.rotations.problem import short_day_name
from railgraph.rotations.repairing.instructions import assignments
from railgraph.rotations.repairing.result import Repair, decisions_of
from railgraph.timetable.runs import DAY_S


@charts.register(Repair)
def _of_repair(repair: Repair) -> Charts:
    decisions = decisions_of(repair)
    situation = decisions.situation
    units = unit_names(situation.cycles)
    first_day = situation.now_s // DAY_S
    days = range(first_day, situation.back_by_s // DAY_S + 1)
    time = Axis(
        kind="clock",
        days=[short_day_name(repair.problem, day % repair.problem.days) for day in days],
    )
    departure_s, arrival_s = (
        np.array([situation.departure_s, situation.arrival_s]) - first_day * DAY_S
    )

    moves = decisions.moves.take(decisions.moves.next >= 0)
    is_planned = assignments(decisions)["as_planned"].to_numpy().astype(bool)
    is_shown = ~situation.is_later[moves.next]
    series = []
    for name, colour, is_own in (
        ("as planned", SKY, is_planned),
        ("by another unit", ORANGE, ~is_planned),
    ):
        rows = np.flatnonzero(is_own & is_shown)
        run = moves.next[rows]
        tips: dict[str, Any] = {"table": "assignments", "rows": rows, "trains": moves.unit[rows]}
        series.append(
            bars(name, moves.unit[rows], departure_s[run], arrival_s[run], colour=colour, **tips)
        )
    stays = decisions.moves.take(decisions.moves.depot >= 0)
    from_s, until_s = (
        np.minimum([stays.enters_s, stays.exits_s], situation.back_by_s) - first_day * DAY_S
    )
    lost = situation.steps.take(np.isin(situation.steps.run, decisions.cancelled))
    tips = {"table": "cancelled", "rows": np.searchsorted(decisions.cancelled, lost.run)}
    series = [
        bars("in a depot", stays.unit, from_s, until_s, 0.4, colour=GREY),
        *series,
        bars(
            "cancelled",
            lost.unit + 0.42,
            departure_s[lost.run],
            arrival_s[lost.run],
            0.14,
            colour=VERMILION,
            **tips,
        ),
    ]
    caption = "A cancelled run stands under the unit that was to make it."
    return Charts(
        [
            Plot(
                "The units from now on",
                [View(x=time, y=row_axis("unit", units), series=series)],
                caption,
            )
        ],
        "unit",
        units,
    )
