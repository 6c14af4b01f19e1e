"""Where a timetable runs short of rakes, and which edits made that worse."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from railgraph.base.wording import counted, listing
from railgraph.io.cells import clock
from railgraph.io.frames import named
from railgraph.io.names import Names, station_label
from railgraph.rakes.problem import Problem, Settings
from railgraph.timetable.services import following_of
from railgraph.timetable.through import kernels


@dataclass(frozen=True)
class Shortage:
    """Departures that only fewer arrivals can feed, so that ``rakes`` rakes must start there.

    ``extra`` is how many more that is than before the edits; ``edited`` are the edits it involves.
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


@dataclass(frozen=True)
class _Part:
    """A set of departures, with all the arrivals that can feed it."""

    departures: set[str] = field(default_factory=set)
    arrivals: set[str] = field(default_factory=set)

    @property
    def rakes(self) -> int:
        return len(self.departures) - len(self.arrivals)


def explain(before: Problem, after: Problem, bounds: Settings, touched: set[str]) -> list[Shortage]:
    """The shortages after the edits, each set against the earlier ones that share a service."""
    old = _parts(before, bounds)
    parts = old + _parts(after, bounds)
    index = {service: at for at, service in enumerate(after.services)}
    shortages = []
    for group in _overlapping(parts):
        earlier = _union([parts[at] for at in group if at < len(old)])
        now = [parts[at] for at in group if at >= len(old)]
        if now:
            shortages.append(_shortage(before, after, earlier, _union(now), index, touched))
    return sorted(shortages, key=lambda each: (-each.extra, -each.rakes, each.end_s, each.stations))


def _parts(problem: Problem, bounds: Settings) -> list[_Part]:
    """The parts of the Hall set of the timetable with time reversed."""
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
    member, feeder = backwards.shortages(bounds)
    parts: dict[int, _Part] = defaultdict(_Part)
    for service, part in zip(reversed(problem.services), member.tolist(), strict=True):
        if part >= 0:
            parts[part].departures.add(service)
    for service, part in zip(reversed(problem.services), feeder.tolist(), strict=True):
        if part >= 0:
            parts[part].arrivals.add(service)
    return list(parts.values())


def _overlapping(parts: Sequence[_Part]) -> list[set[int]]:
    """Groups of parts that share a departure or an arrival."""
    from scipy.cluster.hierarchy import DisjointSet

    groups = DisjointSet(range(len(parts)))
    departs_in: dict[str, int] = {}
    arrives_in: dict[str, int] = {}
    for at, part in enumerate(parts):
        for service in part.departures:
            groups.merge(at, departs_in.setdefault(service, at))
        for service in part.arrivals:
            groups.merge(at, arrives_in.setdefault(service, at))
    return groups.subsets()


def _union(parts: Sequence[_Part]) -> _Part:
    return _Part(
        departures={service for part in parts for service in part.departures},
        arrivals={service for part in parts for service in part.arrivals},
    )


def _shortage(
    before: Problem,
    after: Problem,
    earlier: _Part,
    now: _Part,
    index: dict[str, int],
    touched: set[str],
) -> Shortage:
    leaving = np.array([index[service] for service in now.departures], int)
    leaving = leaving[np.lexsort([leaving, after.departure_s[leaving]])]
    feeding = np.array([index[service] for service in now.arrivals], int)
    feeding = feeding[np.lexsort([feeding, after.arrival_s[feeding]])]
    end_s = int(after.departure_s[leaving[-1]])

    involved = earlier.departures | earlier.arrivals | now.departures | now.arrivals
    # A service that used to bring a train here in time is involved too.
    stations = named(after.stations, after.origin[leaving])
    ended_here = np.isin(named(before.stations, before.destination), stations)
    in_time = before.arrival_s <= end_s
    involved.update(named(before.services, np.flatnonzero(ended_here & in_time)))

    latest_first = dict.fromkeys(after.origin[leaving[::-1]].tolist())
    return Shortage(
        stations=tuple(station_label(after, station) for station in latest_first),
        start_s=int(after.departure_s[leaving[0]]),
        end_s=end_s,
        departures=tuple(named(after.services, leaving)),
        arrivals=tuple(named(after.services, feeding)),
        rakes=now.rakes,
        extra=now.rakes - earlier.rakes,
        edited=tuple(sorted(touched & involved)),
    )
