"""Where and when units can set off, how long their empty runs then take, and the room in the depots."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.base.columnar import Columnar
from railgraph.rotations.problem import runs_of, side_tables_of
from railgraph.rotations.problem.rules import coupling_times_s, turnarounds_s
from railgraph.rotations.problem.timing import legs_of
from railgraph.rotations.problem.unit_types import units_within
from railgraph.rotations.repairing.closures import earliest_s, latest_s
from railgraph.rotations.repairing.problem import Situation
from railgraph.timetable.rules import is_within_reach
from railgraph.timetable.runs import running
from railgraph.timetable.services import track_of

FOR_EVER_S = 2**40


@dataclass(frozen=True, eq=False)
class Starts(Columnar):
    """The dated runs' arrivals, and then the units' positions, whose columns they share.

    Only one that ``is_used`` can have a unit of the pool. Its train has at ``most`` so many, and may have to
    run through as the ``following`` dated run, which then takes no other units.
    """

    station: Ints
    depot: Ints
    since_s: Ints
    free_s: Ints
    ready_s: Ints
    run: Ints
    is_used: Bools
    most: Ints
    following: Ints
    is_yet_to_arrive: Bools
    has_left_its_depot: Bools
    uncoupling_s: Ints

    @classmethod
    def of(cls, situation: Situation, may_run: Bools, pool: int) -> Self:
        """``may_run`` is by dated run."""
        cycles = situation.cycles
        runs = situation.runs
        steps = situation.steps
        positions = situation.positions
        turning_s = turnarounds_s(cycles.problem, cycles.settings, pool, runs.destination)
        planned = np.bincount(steps.run, minlength=len(runs))
        most = np.where(runs.is_visit, planned, runs_of(cycles.problem).most[runs.run])
        run = np.append(np.arange(len(runs)), positions.run)
        following = np.append(through_runs(situation), -1)
        since_s = np.append(situation.arrival_s, positions.since_s)
        is_yet_to_arrive = (run >= 0) & (since_s >= situation.now_s)
        was_for_a_depot = cycles.depot[steps.step[positions.step]] >= 0
        has_left = was_for_a_depot & (positions.run < 0) & (positions.depot < 0)
        return cls(
            station=np.append(runs.destination, positions.station),
            depot=np.append(np.full(len(runs), -1), positions.depot),
            since_s=since_s,
            free_s=np.append(situation.arrival_s, positions.free_s),
            ready_s=np.append(situation.arrival_s + turning_s, positions.ready_s),
            run=run,
            is_used=np.append(
                situation.is_open & may_run, (positions.pool == pool) & ~positions.has_failed
            ),
            most=most[run],
            following=following[run],
            is_yet_to_arrive=is_yet_to_arrive,
            has_left_its_depot=np.append(np.zeros(len(runs), bool), has_left),
            uncoupling_s=coupling_times_s(cycles.settings)[0] * (most[run] - 1) * is_yet_to_arrive,
        )

    @property
    def may_turn(self) -> Bools:
        """Those that are at a station, and free to choose."""
        return (self.following < 0) & (self.depot < 0)


def through_runs(situation: Situation) -> Ints:
    """By dated run, the one that its units must go on as, or -1. That ends where either cannot be made."""
    steps = situation.steps
    positions = situation.positions
    goes_on = situation.is_open.copy()
    goes_on[
        positions.run[
            (positions.run >= 0)
            & ~positions.has_failed
            & (positions.free_s == np.maximum(positions.since_s, situation.now_s))
        ]
    ] = True
    is_ahead = situation.is_open | situation.is_later
    own = steps.take(
        situation.cycles.through[steps.step] & goes_on[steps.run] & is_ahead[steps.next]
    )
    following = np.full(len(situation.runs), -1)
    following[own.run] = own.next
    return following


class Ways:
    """The empty runs of one pool. They take the shortest way, and wait for as long as that is closed."""

    def __init__(self, situation: Situation, pool: int) -> None:
        problem = situation.cycles.problem
        settings = situation.cycles.settings
        runs = situation.runs
        ends = [runs.origin, runs.destination, situation.positions.station, problem.depot_station]
        self._stations = stations = np.unique(np.concatenate(ends))
        start = np.repeat(stations, len(stations))
        end = np.tile(stations, len(stations))
        pools = np.full(len(start), pool)
        legs = legs_of(problem, settings, pools, start, end)
        is_allowed = is_within_reach(settings, legs.metres)
        self._metres = np.where(is_allowed, legs.metres, 0).astype(np.int64)
        self._seconds = np.where(is_allowed, legs.seconds, FOR_EVER_S)
        shares = (it.shares(track_of(problem), pools, start, end) for it in situation.closures)
        self._barred_s = [
            np.where(start != end, closure.barred_s(own, legs.seconds), np.nan)
            for closure, own in zip(situation.closures, shares, strict=True)
        ]

    def _number(self, start: Ints | int, end: Ints | int) -> Ints:
        return np.searchsorted(self._stations, start) * len(self._stations) + np.searchsorted(
            self._stations, end
        )

    def _barred(self, way: Ints) -> list[Floats]:
        return [each[:, way] for each in self._barred_s]

    def metres(self, start: Ints | int, end: Ints | int) -> Ints:
        """Between these stations."""
        return self._metres[self._number(start, end)]

    def to(
        self, starts: Starts, chosen: Ints, end: Ints | int, uncoupling_s: Ints
    ) -> tuple[Ints, Ints]:
        """When the units of some starts set off for a station at the earliest, and when they are ready there."""
        way = self._number(starts.station[chosen], end)
        leaves_s = earliest_s(starts.free_s[chosen] + uncoupling_s, self._barred(way))
        return leaves_s, np.maximum(
            starts.ready_s[chosen] + uncoupling_s, leaves_s + self._seconds[way]
        )

    def latest_s(self, start: int, end: Ints, due_s: Ints) -> Ints:
        """When units set off from a station at the latest, so as to be at others by then."""
        way = self._number(start, end)
        return latest_s(due_s - self._seconds[way], self._barred(way))


def free_places(situation: Situation, depot: int) -> tuple[Ints, Ints]:
    """From now and from each further time on, the places that are left to the repair.

    The others go to the plan's stays once all is as planned, and to units that cannot move. A depot with a
    length counts each unit as long as the longest that it takes, unless the plan itself puts more there.
    """
    cycles = situation.cycles
    problem = cycles.problem
    side_tables = side_tables_of(problem)
    steps = situation.steps.take(
        situation.is_later[situation.steps.run] & (cycles.depot[situation.steps.step] == depot)
    )
    held = situation.positions.take(situation.positions.depot == depot)
    enters_s = [
        situation.runs.arrival_s[steps.run] + cycles.ready_s[steps.step],
        np.full(len(held), situation.now_s),
    ]
    exits_s = [
        situation.runs.departure_s[steps.next] - cycles.way_out.needs_s[steps.step],
        np.where(
            held.has_failed, FOR_EVER_S, np.where(held.run < 0, held.ready_s, situation.now_s)
        ),
    ]
    times_s, taken = running(
        np.concatenate([*enters_s, [situation.now_s]]),
        np.concatenate([*exits_s, [situation.now_s]]),
    )
    longest_m = np.fmax.reduce(side_tables.unit_types.length_m[side_tables.depots.takes[depot]])
    by_length = max(
        units_within(side_tables.depots.length_m[depot], longest_m),
        cycles.depot_use(depot)[1].max(),
    )
    places = int(min(problem.places[depot], by_length))
    return times_s[times_s < FOR_EVER_S], np.maximum(places - taken, 0)[times_s < FOR_EVER_S]
