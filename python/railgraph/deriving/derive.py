"""``railgraph.derive``."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Unpack

from railgraph.base.keywords import forwards_to
from railgraph.base.memory import within_memory
from railgraph.base.validate import choice, names, whole
from railgraph.base.wording import listing
from railgraph.deriving import mornings
from railgraph.deriving.demand import Demand
from railgraph.deriving.first_runs import for_deadhead
from railgraph.deriving.instance import Instance
from railgraph.deriving.legs import for_circulation
from railgraph.deriving.line_plan import for_fleet
from railgraph.deriving.networks import for_capacity, for_pods
from railgraph.deriving.sources import Origin, as_plan, is_plan
from railgraph.deriving.timetables import for_rakes, for_rotations
from railgraph.deriving.units import Units
from railgraph.errors import InputError
from railgraph.io.demand import MATRIX_ROWS
from railgraph.io.instance import check_free, write_instance
from railgraph.io.reading import is_placeholder_note
from railgraph.io.source import Columns, Source
from railgraph.io.write import check_destination
from railgraph.results.result import Result, planner_of
from railgraph.timetable.calendar import MAX_DAYS
from railgraph.timetable.continuations import within_one_day
from railgraph.timetable.sources.feed.running_times import with_running_times
from railgraph.timetable.sources.selection import Selection, SelectionKeywords
from railgraph.timetable.stations import Merges

PLANNERS = ("rakes", "rotations", "circulation", "fleet", "deadhead", "capacity", "pods")
_WITH_DEMAND = ("rotations", "circulation", "fleet", "capacity", "pods")
# By argument, the planners that it is for.
_ONLY_FOR = {
    "days": ("rotations",),
    "running_times": ("rotations",),
    "day": ("deadhead",),
    "via": ("deadhead",),
    "plan": ("deadhead", "circulation"),
    "couple_at": ("circulation", "fleet"),
    **dict.fromkeys(("demand", "counts", "matrix_rows", "columns"), _WITH_DEMAND),
}
# By planner, those whose plans it takes.
_TAKES_PLANS_OF = {"deadhead": ("rakes", "rotations"), "circulation": ("fleet",)}


@dataclass(frozen=True, kw_only=True)
class _Arguments(Selection):
    """All keyword arguments."""

    merge: Merges = ()
    encoding: str | None = None
    days: int | None = None
    running_times: bool | None = None
    day: int | None = None
    plan: Any = None
    via: str | None = None
    couple_at: Sequence[str] | None = None
    demand: Any = None
    counts: Any = None
    matrix_rows: str | None = None
    columns: Columns = None


class _Keywords(SelectionKeywords, total=False):
    merge: Merges
    encoding: str | None
    days: int | None
    running_times: bool | None
    day: int | None
    plan: Any
    via: str | None
    couple_at: Sequence[str] | None
    demand: Any
    counts: Any
    matrix_rows: str | None
    columns: Columns


@forwards_to(_Arguments)
def derive(planner: str, source: Any, folder: str | Path, **options: Unpack[_Keywords]) -> Path:
    """Write a planner's complete instance from a feed, ready to edit.

    What the source cannot know gets placeholder values. ``README.txt`` lists them, and every result
    has a note until they are replaced.

    Parameters
    ----------
    planner
        ``rakes``, ``rotations``, ``circulation``, ``fleet``, ``deadhead``, ``capacity`` or
        ``pods``.
    source
        A GTFS feed. For all but the first two, also a timetable in tables, or a rake or rotation
        plan.
    folder
        Where to write; a name that ends in ``.xlsx`` gives a workbook. Nothing is replaced.
    days
        The length of the period for ``rotations``; by default 7.
    running_times
        For ``rotations``, give the links the minutes that the feed's own trains take.
    plan, day
        A plan, saved or not, that hands on: a rake or rotation plan its first services and depots
        to ``deadhead``, on this day of a rotation (default 1); a fleet plan its units to
        ``circulation``.
    via
        For ``deadhead``, a station on the branch to take.
    couple_at
        The stations on the way at which units may join or leave a train.
    demand, matrix_rows
        The busiest hour's passengers by origin and destination, as :func:`railgraph.capacity.read`
        takes them.
    counts
        Instead, a table of ``passengers`` by ``service``, or of entries in that hour by
        ``station``.
    columns
        By heading, the column of ``demand`` or ``counts`` that it is.
    **options
        How to read the feed; see :func:`railgraph.rakes.read`.

    Returns
    -------
    pathlib.Path
        The folder or workbook that was written.

    Examples
    --------
    >>> from railgraph import derive, example
    >>> folder = derive("circulation", example("city-feed"), "legs")
    >>> (folder / "legs.csv").exists()
    True
    """
    write_derived(planner, source, Path(folder), options)
    return Path(folder)


@within_memory
def write_derived(planner: str, source: Any, path: Path, options: Mapping[str, Any]) -> str:
    """The same, returning the README."""
    choice("the planner", planner, PLANNERS)
    arguments = _Arguments(**options)
    _refuse_unused(planner, arguments)
    check_free(path)
    if isinstance(source, str | os.PathLike):
        check_destination(path, Path(source))
    source = as_plan(source) if is_plan(source) else source
    days = (
        whole("days", 7 if arguments.days is None else arguments.days, least=1, most=MAX_DAYS)
        if planner == "rotations"
        else None
    )
    selection = Selection(**{name: getattr(arguments, name) for name in Selection.__annotations__})
    origin = Origin(source, selection, arguments.merge, arguments.encoding, days, arguments.day)
    if planner == "rotations":
        instance = _rotations(origin, arguments)
        notes = [*origin.feed.timetable.notes]
    elif planner == "rakes":
        timetable = within_one_day(origin.feed.timetable, origin.feed.through)
        instance = for_rakes(timetable)
        notes = [*timetable.notes]
    else:
        instance = _from_railway(planner, origin, arguments)
        notes = [*origin.timetable.notes, *origin.railway.notes]
    instance.remarks[:0] = [note for note in notes if not is_placeholder_note(note)]
    readme = instance.readme(planner, origin.describe(), path.name)
    write_instance(path, instance.tables, readme)
    return readme


def _refuse_unused(planner: str, arguments: _Arguments) -> None:
    for name, planners in _ONLY_FOR.items():
        if getattr(arguments, name) is not None and planner not in planners:
            raise InputError(f"{name} is for {listing(planners)}, not for {planner}")
    if arguments.demand is not None and arguments.counts is not None:
        raise InputError("give either demand or counts")
    if arguments.matrix_rows is not None and arguments.demand is None:
        raise InputError("matrix_rows needs demand")


def _rotations(origin: Origin, arguments: _Arguments) -> Instance:
    feed = origin.feed
    if arguments.running_times:
        feed = replace(feed, timetable=with_running_times(feed.timetable, feed.stopping()))
    if arguments.demand is None and arguments.counts is None:
        return for_rotations(feed, None)
    # An hour's passengers share the trains of one day.
    origin.railway.in_peak = origin.railway.in_peak & feed.on[:, feed.on.sum(axis=0).argmax()]
    demand = _demand(origin, arguments)
    instance = for_rotations(feed, demand)
    instance.remarks += demand.remarks
    return instance


def _from_railway(planner: str, origin: Origin, arguments: _Arguments) -> Instance:
    plan = _handed_on(planner, origin, arguments)
    railway = origin.railway
    if planner == "deadhead":
        morning = (
            mornings.of_plan(plan, arguments.day)
            if plan
            else mornings.of_timetable(origin.timetable)
        )
        return for_deadhead(
            railway, morning, None if arguments.via is None else railway.find(arguments.via)
        )
    demand = _demand(origin, arguments)
    couple_at = (
        None if arguments.couple_at is None else set(map(railway.find, names(arguments.couple_at)))
    )
    if planner == "circulation":
        units = Units.of_fleet_plan(plan) if plan else None
        instance = for_circulation(railway, demand, couple_at or (), units)
    elif planner == "fleet":
        instance = for_fleet(railway, demand, couple_at)
    else:
        instance = (
            for_capacity(railway, demand) if planner == "capacity" else for_pods(railway, demand)
        )
    instance.remarks += demand.remarks
    return instance


def _handed_on(planner: str, origin: Origin, arguments: _Arguments) -> Result | None:
    plan = None if arguments.plan is None else as_plan(arguments.plan)
    if plan and planner_of(plan) not in _TAKES_PLANS_OF[planner]:
        takes = " or ".join(_TAKES_PLANS_OF[planner])
        raise InputError(f"{planner} takes a plan of {takes}, not of {planner_of(plan)}")
    if not plan and planner == "deadhead" and isinstance(origin.source, Result):
        plan = origin.source
    if arguments.day is not None and not (plan and planner_of(plan) == "rotations"):
        raise InputError("day is for a rotation plan; a feed takes a date")
    return plan


def _demand(origin: Origin, arguments: _Arguments) -> Demand:
    demand = Demand(origin.railway)
    if arguments.demand is not None:
        choice("matrix_rows", arguments.matrix_rows or "origins", MATRIX_ROWS)
        tables = Source(arguments.demand, arguments.encoding, "demand", arguments.columns)
        demand.read_matrix(tables, arguments.matrix_rows)
    elif arguments.counts is not None:
        demand.read_counts(
            Source(arguments.counts, arguments.encoding, "counts", arguments.columns)
        )
    return demand
