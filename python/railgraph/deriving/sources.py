"""What an instance is derived from: a feed, a timetable in tables, or a plan."""

import os
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from railgraph.base.validate import names
from railgraph.crossplanner.planners import is_saved_plan, load
from railgraph.deriving.mornings import planned_day
from railgraph.deriving.railway import Railway
from railgraph.errors import InputError
from railgraph.io.source import Source
from railgraph.results.result import Result, planner_of
from railgraph.timetable.continuations import within_one_day
from railgraph.timetable.services import Services
from railgraph.timetable.sources import as_feed, is_feed, open_timetable, read_timetable
from railgraph.timetable.sources.feed import FeedDays, from_feed
from railgraph.timetable.sources.selection import Selection
from railgraph.timetable.stations import Merges


def as_plan(plan: Any) -> Result:
    """A plan, or the one that is saved there. One that breaks a rule hands nothing on."""
    loaded: Result = plan if isinstance(plan, Result) else load(plan)
    if loaded.status == "invalid":
        raise InputError("the plan breaks a rule; railgraph check says which", str(plan))
    return loaded


def is_plan(source: Any) -> bool:
    """Whether it is a plan, saved or not."""
    is_path = isinstance(source, str | os.PathLike)
    return isinstance(source, Result) or (is_path and is_saved_plan(Path(source)))


@dataclass
class Origin:
    """``days`` is the length of a rotation period, and ``day`` one day of a rotation plan."""

    source: Any
    selection: Selection
    merge: Merges
    encoding: str | None
    days: int | None
    day: int | None

    @cached_property
    def _tables(self) -> Source | None:
        if isinstance(self.source, Result):
            return None
        return open_timetable(self.source, self.encoding, None)

    @property
    def is_feed(self) -> bool:
        """Whether it is GTFS."""
        return self._tables is not None and is_feed(self._tables)

    @cached_property
    def feed(self) -> FeedDays:
        """For the planners that read a timetable in tables themselves."""
        if self._tables is None or not self.is_feed:
            raise InputError("rakes and rotations are derived from a GTFS feed, and this is none")
        tables = as_feed(self._tables, self.selection, None)
        return from_feed(tables, self.selection, self.merge, self.encoding, self.days)

    @cached_property
    def timetable(self) -> Services:
        """One day's services."""
        if self.is_feed:
            return within_one_day(self.feed.timetable, self.feed.through)
        if not isinstance(self.source, Result):
            return read_timetable(self.source, self.selection, self.merge, self.encoding, None)
        if planner_of(self.source) not in ("rakes", "rotations"):
            fault = f"a {planner_of(self.source)} plan has no timetable to derive from"
            raise InputError(f"{fault}; give the feed, and the plan with --plan")
        if not replace(self.selection, routes=None).is_default or self.merge:
            raise InputError("of a feed's flags, a plan takes only --routes")
        routes = self.selection.routes
        return planned_day(self.source, self.day, None if routes is None else list(names(routes)))

    @cached_property
    def railway(self) -> Railway:
        """That day with all its calls."""
        if self.is_feed:
            return Railway.of_feed(self.feed, self.timetable, self.selection.merge_within_m)
        return Railway.of_timetable(self.timetable)

    def describe(self) -> str:
        """As in ``the feed bart.zip on 2018-05-29``."""
        if isinstance(self.source, Result):
            return f"a {planner_of(self.source)} plan"
        path = self._tables and self._tables.path
        name = f" {path.resolve().name}" if path else ""
        if not self.is_feed:
            return f"the timetable{name}"
        return f"the feed{name} {'from' if self.days else 'on'} {self.feed.timetable.date}"
