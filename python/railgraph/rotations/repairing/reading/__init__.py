"""Works out the situation: the plan up to now, with what has happened."""

from typing import Any

import numpy as np

from railgraph.base.arrays import Bools, Ints
from railgraph.base.wording import counted
from railgraph.errors import LimitError
from railgraph.rotations.plan.cycles import Cycles
from railgraph.rotations.plan.tables import NIGHT_S
from railgraph.rotations.problem import moment_text
from railgraph.rotations.repairing.dated import dated
from railgraph.rotations.repairing.problem import CLOSED, GIVEN, MISSED, Situation
from railgraph.rotations.repairing.reading import events as kinds
from railgraph.rotations.repairing.reading.events import Events, moment_s, read_events
from railgraph.rotations.repairing.reading.positions import as_planned, as_reported
from railgraph.timetable.runs import DAY_S
from railgraph.timetable.services import track_of

# By default, the units have at least so long after the last event to get back.
_RECOVERY_S = 4 * 3600
_MOST_DAYS = 7


def read_situation(
    cycles: Cycles, now: object, back_by: object, source: Any
) -> tuple[Situation, list[str]]:
    """With notes."""
    now_s = moment_s(cycles.problem, "now", now)
    events = read_events(cycles, source, now_s)
    back_by_s = _back_by_s(cycles, events, now_s, back_by)
    course = _Course(cycles, events, now_s, back_by_s)
    course.follow()
    situation = Situation(
        cycles=cycles,
        now_s=now_s,
        back_by_s=back_by_s,
        runs=course.runs,
        steps=course.steps,
        departure_s=course.departure_s,
        arrival_s=course.arrival_s,
        has_left=course.has_left,
        cause=course.cause,
        positions=as_planned(
            cycles, course.runs, course.steps, course.last, course.arrival_s, now_s
        ),
        closures=events.closures,
    )
    notes = list(events.notes)
    if len(missed := np.flatnonzero(course.cause == MISSED)):
        count = counted(len(missed), "run was", "runs were")
        notes.append(
            f"{count} to leave before now with a unit that could not be there; the first is "
            f"{situation.run_text(missed[0])}. If it is still to leave, give it as late."
        )
    return as_reported(situation, events, course.named), notes


def _back_by_s(cycles: Cycles, events: Events, now_s: int, back_by: object) -> int:
    problem = cycles.problem
    last_s = np.maximum(events.end_s, events.departure_s + 1)
    if back_by is None:
        earliest_s = int(last_s.max(initial=now_s)) + _RECOVERY_S
        back_by_s = earliest_s + (NIGHT_S - earliest_s) % DAY_S
    else:
        back_by_s = moment_s(problem, "back_by", back_by, now_s)
        fault = (
            f"is after {moment_text(problem, back_by_s)}, when the units are to be back on the plan"
        )
        events.table.refuse((last_s > back_by_s) & (events.unit < 0), "event", fault)
    if back_by_s - now_s > (_MOST_DAYS + 2) * DAY_S:
        raise LimitError(f"a repair looks at most {_MOST_DAYS} days ahead; for more, plan again")
    return back_by_s


class _Course:
    """Follows the runs in order of time. By unit, ``last`` is the dated step that it has begun last."""

    def __init__(self, cycles: Cycles, events: Events, now_s: int, back_by_s: int) -> None:
        self._cycles = cycles
        self._now_s = now_s
        self._closures = events.closures
        is_run = events.run >= 0
        from_s = int(events.departure_s[is_run].min(initial=now_s))
        until_s = back_by_s + int((cycles.duration_s + cycles.wait_s).max())
        self.runs, self.steps = runs, steps = dated(cycles, from_s, until_s)
        # By event, its dated run.
        self.named = np.full(len(events.kind), -1)
        for at in np.flatnonzero(is_run).tolist():
            found = np.flatnonzero(
                (runs.run == events.run[at]) & (runs.departure_s == events.departure_s[at])
            )
            if not len(found):
                raise events.table.error(at, "is cancelled in the plan itself", "service")
            self.named[at] = found[0]
        self._late_s = np.zeros(len(runs), np.int64)
        np.maximum.at(self._late_s, self.named[is_run], events.late_s[is_run])
        self.cause = np.full(len(runs), -1)
        self.cause[self.named[events.kind == kinds.CANCELLED]] = GIVEN
        self.departure_s = runs.departure_s + self._late_s
        self.arrival_s = runs.arrival_s + self._late_s
        self.has_left: Bools = runs.departure_s < from_s
        self.last = np.full(int(cycles.units.sum()), -1)
        self.last[steps.unit[self.has_left[steps.run]]] = np.flatnonzero(self.has_left[steps.run])
        self._until_s = back_by_s
        track = track_of(cycles.problem)
        self._shares = [
            it.shares(track, runs.pool, runs.origin, runs.destination) for it in events.closures
        ]

    def follow(self) -> None:
        runs = self.runs
        steps = self.steps
        offsets = np.searchsorted(steps.run, np.arange(len(runs) + 1))
        for run in np.flatnonzero(~self.has_left & (runs.departure_s < self._now_s)).tolist():
            self._leave_if_it_can(run, np.arange(offsets[run], offsets[run + 1]))
        for run in np.flatnonzero(
            self.has_left & (self.arrival_s >= self._now_s) & ~runs.is_visit
        ).tolist():
            self._hold(run)
        is_ahead = ~self.has_left[steps.next] & (runs.departure_s[steps.next] < self._until_s)
        through = steps.take(self._cycles.through[steps.step] & is_ahead)
        for run, following in zip(through.run.tolist(), through.next.tolist(), strict=True):
            if self.cause[run] < 0 and not self._is_closed(run):
                self._delay(following, self.arrival_s[run])
        ahead = np.flatnonzero(
            ~self.has_left & (self.cause < 0) & (runs.departure_s < self._until_s)
        )
        self.cause[ahead[self._is_closed(ahead)]] = CLOSED

    def _delay(self, run: int, until_s: int) -> None:
        more_s = max(until_s - self.departure_s[run], 0)
        self.departure_s[run] += more_s
        self.arrival_s[run] += more_s

    def _leave_if_it_can(self, run: int, own: Ints) -> None:
        """A run that was to leave before now has, as soon as its units were ready; if they were by now."""
        if self.cause[run] >= 0:
            return
        before = self.steps.take(self.last[self.steps.unit[own]])
        ready_s = int((self.arrival_s[before.run] + self._cycles.needed_s[before.step]).max())
        if (before.next == run).all() and ready_s < self._now_s:
            self.has_left[run] = True
            self.last[self.steps.unit[own]] = own
            self._delay(run, ready_s)
        elif (
            self.departure_s[run] < self._now_s
            and not self._cycles.through[before.step[before.next == run]].any()
        ):
            self.cause[run] = MISSED

    def _hold(self, run: int) -> None:
        """A train under way waits in front of a closure until that ends."""
        seconds = self.runs.arrival_s[run] - self.runs.departure_s[run]
        met = [
            (shares[:, run], it)
            for shares, it in zip(self._shares, self._closures, strict=True)
            if shares[0, run] >= 0
        ]
        for shares, closure in sorted(met, key=lambda pair: (pair[0][0], pair[1].start_s)):
            after_s, until_s = closure.barred_s(shares, seconds)
            leaves_s = self.arrival_s[run] - seconds
            if after_s < leaves_s < until_s and leaves_s + shares[0] * seconds >= self._now_s:
                self.arrival_s[run] = until_s + seconds

    def _is_closed(self, run: Any) -> Any:
        """For one dated run or several."""
        seconds = self.arrival_s[run] - self.departure_s[run]
        is_closed = np.zeros(np.shape(run), bool)
        for shares, closure in zip(self._shares, self._closures, strict=True):
            after_s, until_s = closure.barred_s(shares[:, run], seconds)
            is_closed |= (after_s < self.departure_s[run]) & (self.departure_s[run] < until_s)
        return is_closed & ~self.runs.is_visit[run] & ~self.has_left[run]
