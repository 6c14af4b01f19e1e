"""The input of the rake planner: a day's timetable, and the bounds on a link between services."""

from dataclasses import dataclass

from railgraph.base.keywords import known_fields
from railgraph.base.wording import counted
from railgraph.graph.timetable import LinkBounds, LinkKeywords
from railgraph.retiming.problem import RetimingKeywords, RetimingSettings
from railgraph.timetable.services import Services


@known_fields
@dataclass(frozen=True, kw_only=True)
class Settings(RetimingSettings, LinkBounds):
    """The rules for when one train may run one service after another, and for moving services.

    A duration may also be text such as ``"10min"``, or a ``timedelta``.

    Attributes
    ----------
    turnaround_s, max_deadhead_km, deadhead_speed_kmh, deadhead_allowance_s, max_wait_s
        As for :class:`railgraph.graph.LinkBounds`.
    shift_within_s
        A service may leave so much earlier or later, by whole minutes, if that saves a rake.
    min_headway_s
        Trains that share a hop then keep their order, and come no closer than this or than they were.

    Examples
    --------
    >>> from railgraph import rakes
    >>> rakes.Settings(turnaround_s="3min", shift_within_s="2min").shift_within_s
    120.0
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_retiming()


class SettingKeywords(RetimingKeywords, LinkKeywords, total=False):
    """The fields of :class:`Settings`."""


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
