"""The settings of rotations."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

from railgraph.base.durations import Duration
from railgraph.base.keywords import known_fields
from railgraph.base.validate import as_numbers, as_whole, choice
from railgraph.graph.connections import ConnectionKeywords, ConnectionSettings
from railgraph.retiming.problem import RetimingKeywords, RetimingSettings

# Of a limit between two visits.
MOST_KM = 1e8
MOST_DAYS = 1e5
_LONGEST_S = 10**8
_LONGEST_COUPLING_S = 86_400


@known_fields
@dataclass(frozen=True, kw_only=True)
class Settings(RetimingSettings, ConnectionSettings):
    """The rules between one run and the next.

    A duration may also be text such as ``"10min"``, or a ``timedelta``.

    Attributes
    ----------
    turnaround_s
        The least time from an arrival to the next departure, or to entering a depot. An empty run
        may be made within it.
    max_deadhead_km
        The longest empty run; by default any.
    deadhead_speed_kmh, deadhead_allowance_s
        An empty run takes its length at this speed, plus the allowance, rounded up to a second.
    max_wait_s
        The most time from an arrival to the next departure; a longer time is spent in a depot. By
        default an hour if there are depots, and else no limit.
    maintenance_km, maintenance_days
        How far a unit may run from one workshop visit to the next, and how long it may take. The
        table ``pools`` may give a pool other limits.
    units
        The fleet that there is. With it, runs may be cancelled.
    deadhead_turnarounds
        Whether an empty run has a turnaround before it and another after it.
    coupling_time_s, uncoupling_time_s
        What each coupling before a run takes, and each uncoupling after one, on top of the
        turnaround.
    coupling_cost
        The money that a coupling and its uncoupling cost.
    minimise
        ``"units"`` and then the empty running, or the ``"cost"`` of a period.
    spare_share
        The spare units to show with the costs, as a share of each pool's fleet. The plan does not
        depend on it.
    shift_within_s
        A service may leave so much earlier or later, by whole minutes and on all its days, if that
        saves a unit.
    min_headway_s
        Trains that share a hop then keep their order, and come no closer than this or than they were.
    extra_units
        The plan may have so many units more than the fewest, if they save empty running.
    max_rotation_days
        The longest that a rotation may take. It counts in whole periods.
    mean_delay_s
        How late an arrival is on average, from which a plan's knock-on delay follows.

    Examples
    --------
    >>> from railgraph import rotations
    >>> rotations.Settings(turnaround_s="5min", maintenance_days="10d").turnaround_s
    300.0
    """

    max_wait_s: float | None = None
    max_deadhead_km: float = math.inf
    maintenance_km: float = math.inf
    maintenance_days: float = math.inf
    units: int | None = None
    deadhead_turnarounds: bool = False
    coupling_time_s: float = 0
    uncoupling_time_s: float = 0
    coupling_cost: float = 0
    minimise: Literal["units", "cost"] = "units"
    spare_share: float = 0
    extra_units: int = 0
    mean_delay_s: float = 180
    max_rotation_days: float = math.inf

    def __post_init__(self) -> None:
        self._check_connections(longest_s=_LONGEST_S, slowest_kmh=1)
        as_numbers(self, "maintenance_km", most=MOST_KM, positive=True, endless=True)
        as_numbers(self, "maintenance_days", most=MOST_DAYS, positive=True, endless=True)
        as_numbers(self, "max_rotation_days", most=MOST_DAYS, positive=True, endless=True)
        as_numbers(self, "coupling_time_s", "uncoupling_time_s", most=_LONGEST_COUPLING_S)
        as_numbers(self, "coupling_cost", most=1e9)
        as_numbers(self, "spare_share", most=1)
        choice("minimise", self.minimise, ("units", "cost"))
        choice("deadhead_turnarounds", self.deadhead_turnarounds, (False, True))
        self._check_retiming()
        as_whole(self, "extra_units", most=1e6)
        as_numbers(self, "mean_delay_s", least=1, most=_LONGEST_COUPLING_S)
        if self.units is not None:
            as_whole(self, "units", least=1, most=1e9)
        if self.max_wait_s is not None:
            as_numbers(self, "max_wait_s", most=_LONGEST_S, endless=True)


class RuleKeywords(ConnectionKeywords, total=False):
    """The fields of :class:`Settings` that a study takes too."""

    max_wait_s: Duration | None
    maintenance_km: float
    maintenance_days: Duration
    deadhead_turnarounds: bool
    coupling_time_s: Duration
    uncoupling_time_s: Duration
    coupling_cost: float
    spare_share: float
    mean_delay_s: Duration


class ExtraUnitKeywords(RuleKeywords, total=False):
    """The same, for the study of extra units."""

    extra_units: int


class SettingKeywords(RetimingKeywords, ExtraUnitKeywords, total=False):
    """All fields of :class:`Settings`."""

    units: int | None
    minimise: Literal["units", "cost"]
    max_rotation_days: Duration
