"""The time-space network of a repair, for one pool.

Its nodes are the *starts*, which are the dated runs' arrivals and then the units' positions; the dated
runs' departures; one end; and the times at which units can leave each station and each depot.
"""

import math
from dataclasses import dataclass, fields
from enum import IntEnum
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from railgraph.base.arrays import Bools, Ints, counted_off, ranges
from railgraph.base.columnar import Columnar
from railgraph.base.validate import within_limit
from railgraph.rotations.problem import activities_of, run_metres, runs_of, side_tables_of
from railgraph.rotations.problem.rules import coupling_times_s, longest_wait_s
from railgraph.rotations.repairing.flow.ways import FOR_EVER_S, Starts, Ways, free_places
from railgraph.rotations.repairing.problem import Situation

_MOST_ARCS = 10_000_000
_AMPLE = 10**6


class Kind(IntEnum):
    """Of arcs."""

    NEEDED = 0
    SPARE = 1
    RETURN = 2
    DIRECT = 3
    ENTRY = 4
    EXIT = 5
    WAIT = 6


@dataclass(frozen=True, eq=False)
class Arcs(Columnar):
    """Each may have a ``start``, a dated ``run`` that it leads to or is, and a ``station`` and ``depot``.

    Its units set off at ``leaves_s``, and enter their place, leave it or wait in it at ``time_s``.
    It ``is_new`` if it is a move that the plan does not have, and ``is_long`` if it waits longer than the rules allow.
    """

    kind: Ints
    pool: Ints
    tail: Ints
    head: Ints
    upper: Ints
    start: Ints
    run: Ints
    station: Ints
    depot: Ints
    leaves_s: Ints
    time_s: Ints
    metres: Ints
    is_new: Ints
    is_long: Ints

    @classmethod
    def of(cls, kind: Kind, tail: Ints, head: ArrayLike, **columns: ArrayLike) -> Self:
        """A column may be one value for all."""
        given = {
            "kind": kind,
            "tail": tail,
            "head": head,
            "upper": _AMPLE,
            "start": -1,
            "run": -1,
            "depot": -1,
            **columns,
        }
        return cls(
            **{it.name: np.full(len(tail), given.get(it.name, 0), np.int64) for it in fields(cls)}
        )


class PoolNetwork:
    """Its nodes are numbered from ``first_node`` to before ``nodes``."""

    def __init__(self, situation: Situation, pool: int, first_node: int) -> None:
        self._situation = situation
        self._pool = pool
        cycles = situation.cycles
        problem = cycles.problem
        runs = situation.runs
        activities = activities_of(problem)
        self._may_run = activities.pool_sets[
            activities.pool_set[runs_of(problem).activity[runs.run]], pool
        ]
        self._starts = starts = Starts.of(situation, self._may_run, pool)
        self._ways = Ways(situation, pool)
        self.first_node = first_node
        self._departures = first_node + len(starts)
        self.end = self._departures + len(runs)
        self.nodes = self.end + 1
        self._wait_s = longest_wait_s(problem, cycles.settings)
        returns = situation.returns
        self._wanted = np.bincount(
            returns.next[cycles.pool[returns.step] == pool], minlength=len(runs)
        )
        is_taken = (situation.is_open & self._may_run) | (self._wanted > 0)
        self._takes_any = is_taken & ~np.isin(np.arange(len(runs)), starts.following)
        # A train's further units may each take the time of a coupling.
        self._due_s = situation.departure_s - coupling_times_s(cycles.settings)[1] * (
            starts.most[: len(runs)] - 1
        )
        self._planned = self._planned_moves()
        self._parts = [*self._runs(), self._kept_connections(), self._stopping()]
        self._add_stations()
        for depot in np.flatnonzero(side_tables_of(problem).depots.takes[:, pool]).tolist():
            self._add_depot(depot)
        self.arcs = Arcs.concatenated(self._parts)
        self.arcs.pool[:] = pool
        self.sources = first_node + len(runs) + np.flatnonzero(starts.is_used[len(runs) :])

    def _planned_moves(self) -> tuple[Ints, Ints, Ints]:
        """Those of this pool that lie ahead: each one's start or -1, its step of the plan, and its next dated run."""
        situation = self._situation
        steps = situation.steps
        positions = situation.positions
        own = np.append(
            np.flatnonzero(~situation.has_left[steps.run] & ~situation.is_later[steps.run]),
            positions.step,
        )
        start = np.append(
            steps.run[own[: -len(positions)]], len(situation.runs) + np.arange(len(positions))
        )
        is_own = situation.cycles.pool[steps.step[own]] == self._pool
        start = np.where(self._starts.is_used[start], start, -1)
        return start[is_own], steps.step[own[is_own]], steps.next[own[is_own]]

    def _runs(self) -> list[Arcs]:
        situation = self._situation
        problem = situation.cycles.problem
        run = np.flatnonzero(situation.is_open & self._may_run)
        least = runs_of(problem).least[situation.runs.run[run]]
        spare = self._starts.most[run] - least
        ends = (self._departures + run, self.first_node + run)
        later = np.flatnonzero(self._wanted)
        metres = run_metres(problem)[situation.runs.run[run]]
        return [
            Arcs.of(Kind.NEEDED, *ends, run=run, upper=least).take(least > 0),
            Arcs.of(Kind.SPARE, *ends, run=run, upper=spare, metres=metres).take(spare > 0),
            Arcs.of(
                Kind.RETURN,
                self._departures + later,
                self.end,
                run=later,
                upper=self._wanted[later],
            ),
        ]

    def _stopping(self) -> Arcs:
        """Any unit may stay where it is, off the plan."""
        starts = self._starts
        start = np.flatnonzero(starts.is_used)
        return Arcs.of(
            Kind.DIRECT,
            self.first_node + start,
            self.end,
            start=start,
            station=starts.station[start],
            leaves_s=starts.free_s[start],
            is_new=1,
            is_long=self._wait_s < math.inf,
        )

    def _direct(self, start: Ints, run: Ints, leaves_s: Ints, **more: Any) -> Arcs:
        station = self._situation.runs.origin[run]
        metres = self._ways.metres(self._starts.station[start], station)
        ends = (self.first_node + start, self._departures + run)
        return Arcs.of(
            Kind.DIRECT,
            *ends,
            start=start,
            run=run,
            station=station,
            leaves_s=leaves_s,
            **{"metres": metres, **more},
        )

    def _kept_connections(self) -> Arcs:
        """The plan's straight connections with their own times for couplings, and trains that run on."""
        situation = self._situation
        cycles = situation.cycles
        starts = self._starts
        start, step, run = self._planned
        is_through = cycles.through[step]
        own = (start >= 0) & ~is_through & self._takes_any[run] & starts.may_turn[start]
        own &= (cycles.depot[step] < 0) | starts.has_left_its_depot[start]
        start, step, run = np.array([start, step, run])[:, own]
        goes_on = cycles.runs_on[step] & (starts.run[start] >= 0)
        uncoupling_s = cycles.uncoupling_s[step] * starts.is_yet_to_arrive[start]
        leaves_s, ready_s = self._ways.to(starts, start, situation.runs.origin[run], uncoupling_s)
        ready_s = np.where(goes_on, starts.free_s[start], ready_s + cycles.coupling_s[step])
        wait_s = situation.departure_s[run] - starts.since_s[start]
        is_long = wait_s > np.maximum(self._wait_s, cycles.wait_s[step])
        kept = self._direct(start, run, leaves_s, upper=1, is_long=is_long)
        bound = np.flatnonzero(starts.is_used & (starts.following >= 0))
        through = self._direct(bound, starts.following[bound], starts.free_s[bound], metres=0)
        in_time = starts.free_s[bound] <= situation.departure_s[through.run]
        return Arcs.concatenated(
            [kept.take(ready_s <= situation.departure_s[run]), through.take(in_time)]
        )

    def _add_stations(self) -> None:
        situation = self._situation
        starts = self._starts
        takes_any = self._takes_any
        every = np.flatnonzero(starts.is_used & starts.may_turn)
        for station in np.unique(situation.runs.origin[takes_any]).tolist():
            run = np.flatnonzero(takes_any & (situation.runs.origin == station))
            run = run[np.argsort(self._due_s[run], kind="stable")]
            leaves_s, ready_s = self._ways.to(starts, every, station, starts.uncoupling_s[every])
            first = np.searchsorted(self._due_s[run], ready_s)
            if self._wait_s < math.inf:
                end = np.searchsorted(
                    self._due_s[run], starts.since_s[every] + self._wait_s, "right"
                )
                counts = np.maximum(end - first, 0)
                within_limit(
                    sum(map(len, self._parts)) + counts.sum(),
                    _MOST_ARCS,
                    "the repair has {} moves to choose from",
                )
                row = counted_off(counts)
                direct = self._direct(
                    every[row], run[ranges(first, counts)], leaves_s[row], is_new=1
                )
                direct.is_long[:] = (
                    situation.departure_s[direct.run] - starts.since_s[direct.start] > self._wait_s
                )
                self._parts.append(direct)
            line = self.nodes + np.arange(len(run))
            self.nodes += len(run)
            own = first < len(run)
            place: dict[str, Any] = {
                "station": station,
                "is_new": 1,
                "is_long": self._wait_s < math.inf,
            }
            self._parts += [
                self._entries(every[own], line[first[own]], leaves_s[own], ready_s[own], **place),
                Arcs.of(Kind.WAIT, line[:-1], line[1:]),
                Arcs.of(
                    Kind.EXIT,
                    line,
                    self._departures + run,
                    run=run,
                    station=station,
                    time_s=self._due_s[run],
                ),
            ]

    def _entries(
        self, start: Ints, node: Ints, leaves_s: Ints, time_s: Ints, station: int, **more: ArrayLike
    ) -> Arcs:
        metres = self._ways.metres(self._starts.station[start], station)
        times = {"leaves_s": leaves_s, "time_s": time_s}
        return Arcs.of(
            Kind.ENTRY,
            self.first_node + start,
            node,
            start=start,
            station=station,
            metres=metres,
            **times,
            **more,
        )

    def _add_depot(self, depot: int) -> None:
        """First come the plan's own ways into it and out of it, one for each unit, and then all others."""
        situation = self._situation
        cycles = situation.cycles
        starts = self._starts
        station = int(cycles.problem.depot_station[depot])
        start, step, run = (
            column[cycles.depot[self._planned[1]] == depot] for column in self._planned
        )
        is_coming = (start >= 0) & starts.may_turn[start] & ~starts.has_left_its_depot[start]
        others = np.flatnonzero(starts.is_used & (starts.may_turn | (starts.depot == depot)))
        coming = np.append(start[is_coming], others)
        uncoupling_s = np.append(
            (cycles.uncoupling_s[step] * starts.is_yet_to_arrive[start])[is_coming],
            starts.uncoupling_s[others],
        )
        leaves_s, enters_s = self._ways.to(starts, coming, station, uncoupling_s)
        enters_s = np.where(starts.depot[coming] == depot, starts.ready_s[coming], enters_s)

        takes_any = self._takes_any
        is_going = takes_any[run] & ~((start >= 0) & starts.has_left_its_depot[start])
        going = np.append(run[is_going], np.flatnonzero(takes_any))
        due_s = np.append(
            (situation.departure_s[run] - cycles.coupling_s[step])[is_going], self._due_s[takes_any]
        )
        exits_s = self._ways.latest_s(station, situation.runs.origin[going], due_s)

        changes_s, free = free_places(situation, depot)
        can_come = enters_s < FOR_EVER_S
        can_go = exits_s >= situation.now_s
        times_s = np.unique(np.concatenate([changes_s, enters_s[can_come], exits_s[can_go]]))
        line = self.nodes + np.arange(len(times_s))
        self.nodes += len(times_s)
        entries = self._entries(
            coming, self._node(line, times_s, enters_s), leaves_s, enters_s, station, depot=depot
        )
        metres = self._ways.metres(station, situation.runs.origin[going])
        place = {"station": station, "depot": depot}
        exits = Arcs.of(
            Kind.EXIT,
            self._node(line, times_s, exits_s),
            self._departures + going,
            run=going,
            time_s=exits_s,
            metres=metres,
            **place,
        )
        for arcs, planned in ((entries, is_coming.sum()), (exits, is_going.sum())):
            arcs.upper[:planned] = 1
            arcs.is_new[planned:] = 1
        entries.is_new[starts.depot[coming] == depot] = 0
        room = free[np.searchsorted(changes_s, times_s, "right") - 1]
        waits = Arcs.of(
            Kind.WAIT, line, np.append(line[1:], self.end), time_s=times_s, upper=room, **place
        )
        self._parts += [entries.take(can_come), exits.take(can_go), waits]

    def _node(self, line: Ints, times_s: Ints, wanted_s: Ints) -> Ints:
        return line[np.searchsorted(times_s, wanted_s).clip(max=len(line) - 1)]


def is_kind(arcs: Arcs, *kinds: Kind) -> Bools:
    """Which arcs are of any of these."""
    return np.isin(arcs.kind, kinds)
