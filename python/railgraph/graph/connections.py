"""The settings for getting from one run to the next, which every timetable planner has."""

from dataclasses import dataclass
from typing import TypedDict

from railgraph.base.durations import Duration
from railgraph.base.validate import as_numbers


@dataclass(frozen=True, kw_only=True)
class ConnectionSettings:
    """The fields that ``timetable/rules.py`` reads. Each planner's ``Settings`` describes them."""

    turnaround_s: float = 0
    max_deadhead_km: float = 0
    deadhead_speed_kmh: float = 40
    deadhead_allowance_s: float = 0

    def _check_connections(self, *, longest_s: float, slowest_kmh: float) -> None:
        as_numbers(self, "turnaround_s", "deadhead_allowance_s", most=longest_s)
        as_numbers(self, "max_deadhead_km", endless=True)
        as_numbers(
            self, "deadhead_speed_kmh", least=slowest_kmh, positive=not slowest_kmh, endless=True
        )


class ConnectionKeywords(TypedDict, total=False):
    """The fields of :class:`ConnectionSettings`, as keyword arguments."""

    turnaround_s: Duration
    max_deadhead_km: float
    deadhead_speed_kmh: float
    deadhead_allowance_s: Duration
