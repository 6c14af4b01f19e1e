"""The input of the fleet planner: a line plan, and the rules to run it by."""

from dataclasses import dataclass
from typing import Literal

from railgraph.base.keywords import known_fields
from railgraph.base.validate import as_whole, choice, store
from railgraph.lines.plan import LineKeywords, LinePlan, LineRules

Problem = LinePlan


@known_fields
@dataclass(frozen=True, kw_only=True)
class Settings(LineRules):
    """The rules and prices of a fleet plan.

    A duration may also be text such as ``"10min"``, or a ``timedelta``.

    Attributes
    ----------
    period_s
        The time between the trains of a line that has no headway of its own.
    turnaround_s, shunting_time_s
        The time to turn a train round, and to shunt a unit from one train to another.
    max_carriages, max_units
        The longest train, in carriages and in coupled units.
    shunting_cost
        The cost of each coupling and each uncoupling.
    seat_minute_cost, shortage_cost
        The cost per seat and minute in use, and per seat and minute missing. The input's weights
        multiply both.
    purchase_weight
        The weight of the purchase price against the expected costs. It is lambda in Li et al.
        (2026).
    model, max_lines
        ``circulation`` counts whole units on circuits through at most this many lines; ``flow``
        counts the time that units are in use.
    shunting
        ``all``, only ``in-line``, or ``none``.
    allow_empty
        Whether a section may go without a train.

    Examples
    --------
    >>> from railgraph import fleet
    >>> fleet.Settings(period_s="15min", shunting="in-line").period_s
    900.0
    """

    model: Literal["circulation", "flow"] = "circulation"
    max_lines: int = 2
    shunting: Literal["all", "in-line", "none"] = "all"
    allow_empty: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        choice("model", self.model, ("circulation", "flow"))
        choice("shunting", self.shunting, ("all", "in-line", "none"))
        as_whole(self, "max_lines", least=1, most=1e6)
        store(self, allow_empty=bool(self.allow_empty))


class SettingKeywords(LineKeywords, total=False):
    """The fields of :class:`Settings`, as keyword arguments."""

    model: Literal["circulation", "flow"]
    max_lines: int
    shunting: Literal["all", "in-line", "none"]
    allow_empty: bool
