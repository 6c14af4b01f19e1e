"""The input of the rake planner: a day's timetable, and the bounds on a link between services."""

from dataclasses import dataclass

from railgraph.base.wording import counted
from railgraph.graph.timetable import LinkBounds, LinkKeywords
from railgraph.timetable.services import Services

Settings = LinkBounds
SettingKeywords = LinkKeywords


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Problem(Services):
    """One day's services, and the track for empty runs. :func:`read` makes one.

    Attributes
    ----------
    stations
        The stations' ids. Other fields refer to a station by its position here.
    origin, destination
        Where each service starts and ends.
    departure_s, arrival_s
        When each service starts and ends, in seconds after midnight.
    source
        The file or folder that was read, if any.
    notes
        What had to be assumed, repaired or left out while reading.
    services, pools
        The ids of the services, and the names of the pools. Only services of one pool share trains.
    km, pool, blocks
        Each service's length (NaN if unknown), its position in ``pools``, and the operator's block
        (``""`` if none).
    links, link_m, link_pool
        The track for empty runs: directed pairs of stations, their lengths in metres, and the one
        pool that may use each, or -1 for all.
    date
        The day of the feed that was read, if any.

    Examples
    --------
    >>> from railgraph import example, rakes
    >>> problem = rakes.read(example("suburban"))
    >>> len(problem.services), problem.peak
    (897, 70)
    """

    def __repr__(self) -> str:
        return f"<rakes.Problem: {counted(len(self.services), 'service')} in {counted(len(self.pools), 'pool')}>"
