"""Where a timetable runs short of rakes, from the parts of its Hall set, and which edits made that worse."""

from dataclasses import dataclass

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.base.wording import counted, listing
from railgraph.graph.paths import Paths, from_owners
from railgraph.io.cells import clock
from railgraph.io.frames import named
from railgraph.io.names import Names, station_label
from railgraph.rakes.problem import Problem, Settings
from railgraph.timetable.services import following_of
from railgraph.timetable.through import kernels
from railgraph.timetable.track_map import connected_parts

_DEPARTS = 0
_ARRIVES = 1


@dataclass(frozen=True)
class Shortage:
    """A place and time with more departures than arrivals to feed them, so that rakes must start there.

    Attributes
    ----------
    stations
        The stations at which it occurs.
    start_s, end_s
        When it begins and ends, in seconds after midnight.
    departures, arrivals
        The services that leave, and all that could feed them.
    rakes
        The number of rakes that must start there.
    extra
        How many more that is than before the edits.
    edited
        The edited services that it involves.

    Examples
    --------
    >>> from railgraph import example, rakes
    >>> problem = rakes.read(example("suburban"))
    >>> result = rakes.audit(problem, rakes=1)
    >>> sum(shortage.rakes for shortage in result.shortages) == result.needed
    True
    """

    stations: tuple[str, ...]
    start_s: int
    end_s: int
    departures: tuple[str, ...]
    arrivals: tuple[str, ...]
    rakes: int
    extra: int
    edited: tuple[str, ...]

    def __str__(self) -> str:
        return shortage_text(self, Names())


def shortage_text(shortage: Shortage, names: Names) -> str:
    """The shortage in a sentence, with what is known of its services."""
    when = f"{clock(shortage.start_s)} to {clock(shortage.end_s)}"
    last = names.service(shortage.departures[-1])
    more = f", {shortage.extra} more than before" if shortage.extra > 0 else ""
    edited = listing(map(names.service, shortage.edited), 5, table="shortage_services")
    cause = f"; edited: {edited}" if edited else ""
    stations = listing(shortage.stations, 4, table="shortages")
    return (
        f"{stations}, {when}: {counted(len(shortage.departures), 'departure')}, "
        f"the last {last}, can be fed by {counted(len(shortage.arrivals), 'arrival')}, "
        f"so {counted(shortage.rakes, 'rake')} must start there{more}{cause}"
    )


def explain(before: Problem, after: Problem, bounds: Settings, touched: set[str]) -> list[Shortage]:
    """The shortages after the edits, each set against the earlier ones that share a service."""
    old, new = _grouped(before, after, _hall_parts(before, bounds), _hall_parts(after, bounds))
    edited_before = np.flatnonzero(np.isin(before.services, list(touched)))
    edited_after = np.flatnonzero(np.isin(after.services, list(touched)))
    ended_at = named(before.stations, before.destination[edited_before])
    count = max(old.max(), new.max()) + 1
    rakes_before = _sizes(old[_DEPARTS], count) - _sizes(old[_ARRIVES], count)
    departures = _members(new[_DEPARTS], after.departure_s, count)
    arrivals = _members(new[_ARRIVES], after.arrival_s, count)
    shortages = []
    for group in np.flatnonzero(departures.lengths).tolist():
        leaving = departures[group]
        end_s = int(after.departure_s[leaving[-1]])
        latest_first = np.array(list(dict.fromkeys(after.origin[leaving[::-1]].tolist())))
        # A service that used to bring a train here in time is involved too.
        ended_here = np.isin(ended_at, named(after.stations, latest_first))
        was_involved = ended_here & (before.arrival_s[edited_before] <= end_s)
        was_involved |= (old[:, edited_before] == group).any(axis=0)
        is_involved = (new[:, edited_after] == group).any(axis=0)
        edited = named(before.services, edited_before[was_involved])
        edited += named(after.services, edited_after[is_involved])
        rakes = len(leaving) - len(arrivals[group])
        shortage = Shortage(
            stations=tuple(station_label(after, station) for station in latest_first),
            start_s=int(after.departure_s[leaving[0]]),
            end_s=end_s,
            departures=tuple(named(after.services, leaving)),
            arrivals=tuple(named(after.services, arrivals[group])),
            rakes=rakes,
            extra=rakes - int(rakes_before[group]),
            edited=tuple(sorted(set(edited))),
        )
        shortages.append(shortage)
    return sorted(shortages, key=lambda each: (-each.extra, -each.rakes, each.end_s, each.stations))


def _hall_parts(problem: Problem, bounds: Settings) -> Ints:
    """The parts of the Hall set of the timetable with time reversed.

    By service, the part that its departure is in, and then the part that its arrival feeds; or -1.
    """
    following = following_of(problem)
    linked = np.flatnonzero(following >= 0)
    preceding = np.full(len(following), -1)
    preceding[following[linked]] = len(following) - 1 - linked
    backwards = kernels(
        preceding[::-1],
        departure_s=-problem.arrival_s[::-1],
        arrival_s=-problem.departure_s[::-1],
        origin=problem.destination[::-1],
        destination=problem.origin[::-1],
        pool=problem.pool[::-1],
        links=problem.links[:, ::-1],
        link_m=problem.link_m,
        link_pool=problem.link_pool,
    )
    return np.array(backwards.shortages(bounds), np.int64)[:, ::-1]


def _grouped(before: Problem, after: Problem, old: Ints, new: Ints) -> tuple[Ints, Ints]:
    """Both numbered anew, so that parts which share a departure or an arrival have one number."""
    _, in_old, in_new = np.intersect1d(before.services, after.services, return_indices=True)
    new = np.where(new < 0, -1, new + old.max() + 1)
    pairs = np.column_stack([old[:, in_old].ravel(), new[:, in_new].ravel()])
    shared = np.unique(pairs[pairs.min(axis=1, initial=0) >= 0], axis=0)
    group = np.append(connected_parts(max(old.max(), new.max()) + 1, shared), -1)
    return group[old], group[new]


def _sizes(group: Ints, count: int) -> Ints:
    return np.bincount(group[group >= 0], minlength=count)


def _members(group: Ints, time_s: Ints, count: int) -> Paths:
    """By group, its services in order of time."""
    services = np.flatnonzero(group >= 0)
    services = services[np.lexsort([time_s[services], group[services]])]
    return from_owners(group[services], services, count)
