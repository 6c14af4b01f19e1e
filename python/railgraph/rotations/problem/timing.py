"""The times between two runs. This is their one statement in Python for the models and the plans.

A unit spends the time that it has to spare in one *place*: at its next origin, after an empty run
at once; at the station of its arrival, before an empty run as late as can be; in a depot; or at a
charger, to which it makes a detour at once. A connection is a way into that place and a way out of it.
"""

from dataclasses import dataclass

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.rotations.problem import Problem
from railgraph.rotations.problem.rules import turnarounds_s
from railgraph.rotations.problem.settings import Settings
from railgraph.timetable.rules import empty_run_s, ready_after_s, timed_empty_run_s
from railgraph.timetable.services import track_of


@dataclass(frozen=True, eq=False)
class Legs:
    """Empty runs, which take no time between a station and itself.

    The ``seconds`` include the turnarounds at the two ends, ``before_s`` and ``after_s``, if the
    settings ask for those. ``turning_s`` is the turnaround at the ``start`` in any case.
    """

    start: Ints
    end: Ints
    metres: Floats
    seconds: Ints
    turning_s: Ints
    before_s: Ints
    after_s: Ints

    @property
    def running_s(self) -> Ints:
        """The time in which the unit moves."""
        return self.seconds - self.before_s - self.after_s

    def take(self, chosen: Ints | slice) -> "Legs":
        """Some of them."""
        return Legs(**{name: column[chosen] for name, column in vars(self).items()})


def legs_of(
    problem: Problem,
    settings: Settings,
    pool: Ints,
    start: Ints,
    end: Ints,
    metres: Floats | None = None,
) -> Legs:
    """By the shortest way, whose ``metres`` the caller may know."""
    track = track_of(problem)
    metres = track.metres_between(pool, start, end) if metres is None else metres
    moves = (start != end) & np.isfinite(metres)
    if track.seconds is None:
        seconds = empty_run_s(settings, metres, moves)
    else:
        running_s = track.seconds_between(pool, start, end, settings.deadhead_speed_kmh)
        seconds = timed_empty_run_s(settings, running_s, moves)
    turning_s = turnarounds_s(problem, settings, pool, start)
    before_s = after_s = np.zeros(len(start), np.int64)
    if settings.deadhead_turnarounds:
        before_s = turning_s * moves
        after_s = turnarounds_s(problem, settings, pool, end) * moves
    return Legs(start, end, metres, seconds + before_s + after_s, turning_s, before_s, after_s)


@dataclass(frozen=True, eq=False)
class Way:
    """Seconds after the arrival for a way in, and before the departure for a way out.

    The way ``needs_s`` so long, and the unit is in its place from or until ``in_place_s``. If that is
    elsewhere, it stands for ``standing_s`` at the station of the run.
    """

    needs_s: Ints
    in_place_s: Ints
    standing_s: Ints


def way_in(leg: Legs, uncoupling_s: Ints, in_depot: Bools | bool, is_late: Bools | bool) -> Way:
    """A unit that leaves late has its turnaround on the way out, where its empty run may hold it."""
    needs_s = uncoupling_s + np.where(is_late, 0, ready_after_s(leg.turning_s, leg.seconds))
    moves = leg.start != leg.end
    sets_off_s = np.where(in_depot, needs_s - leg.seconds, uncoupling_s * moves) + leg.before_s
    return Way(needs_s, np.where(in_depot, needs_s, sets_off_s + leg.running_s), sets_off_s)


def way_out(leg: Legs, coupling_s: Ints, in_depot: Bools | bool, is_late: Bools | bool) -> Way:
    """An empty run is made just in time."""
    leaves_s = coupling_s + leg.seconds
    needs_s = np.where(is_late, coupling_s + ready_after_s(leg.turning_s, leg.seconds), leaves_s)
    moves = leg.start != leg.end
    in_place_s = np.where(in_depot, leaves_s, (leaves_s - leg.before_s) * moves)
    return Way(needs_s, in_place_s, (coupling_s + leg.after_s) * (in_depot | moves))


@dataclass(frozen=True, eq=False)
class Stages:
    """Connections of so many ``seconds``. In each a unit stands where it arrived, runs ``out`` to its
    place, stands there for ``in_place_s``, runs ``back``, and stands where it departs.

    It may make a detour to a ``charger``, or take one of its places; otherwise that is -1. If it comes
    from a slot, that lasted ``slot_s``.
    """

    seconds: Ints
    out: Legs
    back: Legs
    way_in: Way
    way_out: Way
    in_place_s: Ints
    charger: Ints
    slot_s: Ints

    @property
    def plugged_s(self) -> tuple[Ints, Ints]:
        """After the arrival, from when and until when a unit would hold a place at a charger in its place."""
        begins_s = np.where(self.out.start == self.out.end, -self.slot_s, self.way_in.in_place_s)
        return begins_s, self.seconds - self.way_out.in_place_s
