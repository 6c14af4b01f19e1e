"""Reads the shifts of a plan that was saved or edited."""

import math
from collections.abc import Mapping

import numpy as np

from railgraph.io.source import Source
from railgraph.retiming.plan import Shifts
from railgraph.timetable.runs import DAY_S
from railgraph.timetable.services import Services

_MOST_STEPS = 100_000


def read_shifts(timetable: Services, tables: Source, given: Mapping[str, float] | None) -> Shifts:
    """Those that are ``given`` by id, or else those of the table ``shifts``, if there is one."""
    if given is not None:
        tables = Source({"shifts": {"service": list(given), "shift_s": list(given.values())}})
    table = tables.optional(
        "shifts", ["service", "shift_s"], ["step", "fleet_before", "fleet_after"]
    )
    table.distinct("service")
    service = table.lookup("service", timetable.services, "in the timetable")
    seconds, step = np.zeros((2, len(timetable.services)), np.int64)
    seconds[service] = table.integers("shift_s", least=-DAY_S, most=DAY_S)
    is_early = (timetable.departure_s + seconds)[service] < 0
    table.refuse(is_early, "shift_s", "moves the service to before 00:00")
    step[service] = table.integers("step", default=1, least=1, most=_MOST_STEPS)
    fleets = np.full(step.max(initial=1) + 1, math.nan)
    fleets[step[service] - 1] = table.numbers("fleet_before", default=math.nan)
    fleets[step[service]] = table.numbers("fleet_after", default=math.nan)
    return Shifts(timetable, seconds, step * (seconds != 0), fleets)
