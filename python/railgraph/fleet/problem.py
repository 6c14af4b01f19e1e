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
    """The rules and prices of a fleet plan; those of its base class, and these.

    Attributes
    ----------
    model, max_lines
        ``circulation`` counts whole units on circuits through at most this many lines; ``flow``
        counts the time that units are in use.
    shunting
        ``all``, only ``in-line``, or ``none``.
    allow_empty
        Whether a section may go without a train.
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
