"""What the user can say about how a timetable is read."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypedDict

from railgraph.base.validate import as_numbers, choice
from railgraph.io.gtfs.routes import PoolBy
from railgraph.io.gtfs.stated import METRES_PER_UNIT
from railgraph.timetable.platforms import MERGE_WITHIN_M

THROUGH = ("auto", "transfers", "blocks", "none")


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Which part of a feed to read, and what to mend. ``rakes.read`` describes the fields."""

    date: str | dt.date | None = None
    routes: Sequence[str] | None = None
    route_types: Sequence[int] | None = None
    agencies: Sequence[str] | None = None
    pool_by: PoolBy = "track"
    merge_within_m: float = MERGE_WITHIN_M
    through: str = "auto"
    distance_unit: str | None = None
    drop_repeats: bool = False
    skip_broken_trips: bool = False
    day_starts_s: float | None = None

    def __post_init__(self) -> None:
        as_numbers(self, "merge_within_m")
        if self.day_starts_s is not None:
            as_numbers(self, "day_starts_s", most=86_400)
        choice("through", self.through, THROUGH)
        if self.distance_unit is not None:
            choice("distance_unit", self.distance_unit, METRES_PER_UNIT)

    @property
    def picks_routes(self) -> bool:
        """Whether it says anything about routes."""
        filters = (self.routes, self.route_types, self.agencies)
        return any(each is not None for each in filters) or self.pool_by not in ("track", "type")

    @property
    def is_default(self) -> bool:
        """Whether it asks nothing that tables could not give. They have pools and links of their own."""
        pool_by = "track" if self.pool_by == "type" else self.pool_by
        through = "auto" if self.through == "transfers" else self.through
        return replace(self, pool_by=pool_by, through=through) == Selection()


class SelectionKeywords(TypedDict, total=False):
    """The fields of :class:`Selection`, as keyword arguments."""

    date: str | dt.date | None
    routes: Sequence[str] | None
    route_types: Sequence[int] | None
    agencies: Sequence[str] | None
    pool_by: PoolBy
    merge_within_m: float
    through: str
    distance_unit: str | None
    drop_repeats: bool
    skip_broken_trips: bool
    day_starts_s: float | None
