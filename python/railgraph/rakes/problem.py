"""The input of the rake planner: a day's timetable, and the bounds on a link between services."""

from dataclasses import dataclass

from railgraph.base.wording import counted
from railgraph.graph.timetable import LinkBounds, LinkKeywords
from railgraph.timetable.services import Services

Settings = LinkBounds
SettingKeywords = LinkKeywords


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Problem(Services):
    """Services by column, and the track for empty runs. :func:`read` makes one.

    ``origin``, ``destination`` and ``links`` index ``stations``. ``pool`` and ``link_pool`` index
    ``pools``; a link of pool -1 serves all. Links are directed. An unknown ``km`` is NaN, and a
    service outside the operator's blocks has the block ``""``.
    """

    def __repr__(self) -> str:
        return f"<rakes.Problem: {counted(len(self.services), 'service')} in {counted(len(self.pools), 'pool')}>"
