"""The one line without a branch that ``deadhead`` needs."""

from collections import Counter

import numpy as np

from railgraph.base.wording import listing
from railgraph.deriving.railway import Railway
from railgraph.errors import InputError
from railgraph.io.frames import named
from railgraph.timetable.platforms import metres_apart
from railgraph.timetable.track_map import Ends, Line, busiest_line

# A stop this near to the line counts as on it, as where the two directions take different streets.
_BESIDE_M = 500
# A single route may have this share of trips that leave its line, such as to a depot.
_STRAYS = 0.1


def single_line(railway: Railway, via: int | None) -> tuple[Line, list[str]]:
    """The line, and a remark on the trips that leave it. With ``via``, any number may."""
    services: Counter[Ends] = Counter(
        zip(railway.origin.tolist(), railway.destination.tolist(), strict=True)
    )
    if len(pools := named(railway.timetable.pools, np.unique(railway.timetable.pool))) > 1:
        raise InputError(
            f"deadhead needs one line with no branch, and these trains are of the pools {listing(pools)}. "
            f"Choose one line's routes with --routes (there are {listing(railway.route_labels(), 30)})"
        )
    line = busiest_line(railway.track, services, _beside(railway), via)
    if line is None:
        fault = "no trip runs from one station to another" + " through there" * (via is not None)
        raise InputError(
            f"deadhead needs one line with no branch or ring, and {fault}; choose with --routes"
        )
    off_the_line = {ends: count for ends, count in services.items() if not line.holds(ends)}
    if not off_the_line:
        return line, []
    ends = " to ".join(railway.label(line.stations[end]) for end in (0, -1))
    example = " to ".join(map(railway.label, max(off_the_line, key=off_the_line.__getitem__)))
    count = sum(off_the_line.values())
    found = f"{count:,} of {services.total():,} trips leave the line from {ends}, such as from {example}"
    routes = railway.route_labels()
    if via is None and (len(routes) > 1 or count > _STRAYS * services.total()):
        choices = f" (there are {listing(routes, 30)})" if len(routes) > 1 else ""
        raise InputError(
            f"deadhead needs one line with no branch, and {found}. Choose one line's routes with "
            f"--routes{choices}, or one branch with --via STATION"
        )
    return line, [f"{found}. Trains that start off the line are left out."]


def _beside(railway: Railway) -> dict[int, list[int]]:
    """For each station at which trains turn, those near it, nearest first."""
    served = np.array(railway.served)
    unknown = (np.nan, np.nan)
    points = np.array([railway.names.points.get(railway.ids[each], unknown) for each in served])
    beside = {}
    for station in railway.turning:
        metres = metres_apart(points, points[np.searchsorted(served, station)])
        near = np.flatnonzero(metres <= _BESIDE_M)
        beside[station] = served[near[np.argsort(metres[near])]].tolist()
    return beside
