"""The settings of retiming, which two planners have."""

from dataclasses import dataclass
from typing import TypedDict

from railgraph.base.durations import Duration
from railgraph.base.validate import as_numbers
from railgraph.errors import InputError
from railgraph.timetable.runs import DAY_S
from railgraph.timetable.services import MOST_SHIFT_MIN, Services, own_shift_windows

MINUTE_S = 60


@dataclass(frozen=True, kw_only=True)
class RetimingSettings:
    """Each planner's ``Settings`` describes them."""

    shift_within_s: float = 0
    min_headway_s: float | None = None

    def _check_retiming(self) -> None:
        as_numbers(self, "shift_within_s", most=MOST_SHIFT_MIN * MINUTE_S)
        if 0 < self.shift_within_s < MINUTE_S:
            raise InputError(
                f"services move by whole minutes, so none can move within {self.shift_within_s:g} s"
            )
        if self.min_headway_s is not None:
            as_numbers(self, "min_headway_s", most=DAY_S / 24)


class RetimingKeywords(TypedDict, total=False):
    """The fields of :class:`RetimingSettings`, as keyword arguments."""

    shift_within_s: Duration
    min_headway_s: Duration | None


def may_retime(timetable: Services, settings: RetimingSettings) -> bool:
    """Whether the settings, or the column of some service, let anything move."""
    return bool(settings.shift_within_s) or any(own_shift_windows(timetable).values())
