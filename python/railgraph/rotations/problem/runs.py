"""Each service, and each workshop slot, on each of its days."""

from dataclasses import dataclass

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints, starts_of_runs, sums
from railgraph.timetable.runs import DAY_S

MOST_UNITS = 100


@dataclass(frozen=True, eq=False)
class Activities:
    """The services, and then the slots. A slot needs no unit, and takes one for each track.

    An activity's ``pool_set`` marks in ``pool_sets`` the pools that may take it. Its train must have
    so many ``seats`` and be no longer than ``max_length_m``. That takes at least the ``fewest`` units,
    and allows at most the ``most``.
    """

    names: tuple[str, ...]
    origin: Ints
    destination: Ints
    departure_s: Ints
    arrival_s: Ints
    km: Floats
    metres: Ints
    units: Ints
    max_units: Ints
    seats: Floats
    max_length_m: Floats
    fewest: Ints
    most: Ints
    runs_on: Bools
    pool_set: Ints
    pool_sets: Bools


@dataclass(frozen=True, eq=False)
class Runs:
    """In order of departure. Times count from the start of the period, and may lie past its end.

    ``number`` is by activity and day the run, or -1. A run that is ``following`` another stays on its
    units; ``first`` is where such a chain begins, and ``least`` and ``most`` hold for all of it.
    Where a chain goes past the end of the period, the rest of it runs ``later_s`` than its own times.
    ``linked_m`` is the way from a run to that which is following it.

    ``ties`` are the pairs of runs of trains that split or join. A run's ``needed`` units are those
    for its own seats, and for all parts of such a train.
    """

    activity: Ints
    day: Ints
    departure_s: Ints
    arrival_s: Ints
    number: Ints
    following: Ints
    linked_m: Ints
    first: Ints
    later_s: Ints
    least: Ints
    most: Ints
    needed: Ints
    ties: Ints

    def __len__(self) -> int:
        return len(self.activity)

    @property
    def is_visit(self) -> Bools:
        """Which are slots."""
        return self.least == 0

    def is_tied(self, run: Ints, following: Ints) -> Bools:
        """Which of these connections are among the ``ties``."""
        if not len(self.ties):
            return np.zeros(len(run), bool)
        return np.isin(run * len(self) + following, self.ties @ [len(self), 1])

    def chains(self) -> tuple[Ints, Ints]:
        """The first and the last run of each chain; most are a single run."""
        last = np.flatnonzero(self.following < 0)
        last = last[np.argsort(self.first[last])]
        return self.first[last], last


@dataclass(frozen=True, eq=False)
class Through:
    """``pairs`` of services that stay on the same units, with the ``metres`` between their stops.

    The second of an ``overnight`` pair is that of the next day. The pairs of one ``group`` are the parts
    of a train that splits.
    """

    pairs: Ints
    overnight: Bools
    metres: Ints
    group: Ints

    def runs(self, number: Ints) -> tuple[Ints, Ints]:
        """The pairs of runs that they make on the days when both run, and the pair that makes each."""
        days = number.shape[1]
        next_day = (np.arange(days) + self.overnight[:, None]) % days
        first = number[self.pairs[:, 0]]
        second = number[self.pairs[:, 1:], next_day]
        both_run = (first >= 0) & (second >= 0)
        return np.column_stack([first[both_run], second[both_run]]), np.nonzero(both_run)[0]


def expand(activities: Activities, through: Through) -> Runs:
    """The runs, with the chains that trains which run through make of them."""
    runs_on = activities.runs_on
    period_s = DAY_S * runs_on.shape[1]
    activity, day = np.nonzero(runs_on)
    order = np.argsort(activities.departure_s[activity] + DAY_S * day, kind="stable")
    activity = activity[order]
    day = day[order]
    departure_s = activities.departure_s[activity] + DAY_S * day
    arrival_s = activities.arrival_s[activity] + DAY_S * day
    number = np.full(runs_on.shape, -1)
    number[activity, day] = np.arange(len(activity))

    pairs, made_by = through.runs(number)
    gap_s = departure_s[pairs[:, 1]] - arrival_s[pairs[:, 0]]
    wraps = gap_s < 0
    chained, tied = _kept(pairs, wraps, through.group[made_by], through.metres[made_by] > 0)
    kept = chained[
        _chained(pairs[chained], wraps[chained], (gap_s + period_s * wraps)[chained], len(activity))
    ]
    before, after = pairs[kept].T
    following = np.full(len(activity), -1)
    following[before] = after
    linked_m = np.zeros(len(activity), np.int64)
    linked_m[before] = through.metres[made_by[kept]]
    first, laps = _firsts(pairs[kept], wraps[kept], len(activity))
    least = activities.fewest[activity]
    most = activities.most[activity]
    np.maximum.at(least, first, least.copy())
    np.minimum.at(most, first, most.copy())
    for_parts = _for_parts(least, first[pairs[tied]])
    return Runs(
        activity=activity,
        day=day,
        departure_s=departure_s,
        arrival_s=arrival_s,
        number=number,
        following=following,
        linked_m=linked_m,
        first=first,
        later_s=laps * period_s,
        least=np.maximum(least, for_parts)[first],
        most=most[first],
        needed=np.maximum(activities.fewest[activity], for_parts[first]),
        ties=pairs[tied],
    )


def _kept(pairs: Ints, wraps: Bools, group: Ints, is_distant: Bools) -> tuple[Ints, Ints]:
    """The pairs of runs that may make chains, and those of trains that split or join.

    Where a train could go on in several ways, it takes that with the nearest run. A train splits and
    joins only within a station; otherwise one part runs through.
    """
    order = np.lexsort([pairs[:, 1], wraps, pairs[:, 0]])
    is_nearest = starts_of_runs(pairs[order, 0])
    nearest_group = group[order[is_nearest]][np.cumsum(is_nearest) - 1]
    kept = np.sort(order[group[order] == nearest_group])
    near = kept[~is_distant[kept]]
    shares_an_end = [np.bincount(ends)[ends] > 1 for ends in pairs[near].T]
    tied = near[shares_an_end[0] | shares_an_end[1]]
    is_taken = [np.isin(pairs[kept, end], pairs[tied, end]) for end in (0, 1)]
    return kept[~(is_taken[0] | is_taken[1])], tied


def _for_parts(least: Ints, ties: Ints) -> Ints:
    """By first run of a chain, the units for all parts into which it splits, or of which it is joined."""
    units = np.zeros(len(least), np.int64)
    while len(ties) and units.max() <= MOST_UNITS:
        before = units
        for whole, part in (ties.T, ties.T[::-1]):
            # A part that has other units too needs only one of these.
            share = np.where(np.bincount(part)[part] == 1, np.maximum(least, units)[part], 1)
            is_parted = np.bincount(whole)[whole] > 1
            units = np.maximum(units, sums(whole, share * is_parted, len(least)).astype(np.int64))
        if np.array_equal(before, units):
            break
    return units


def _chained(pairs: Ints, wraps: Bools, wait_s: Ints, runs: int) -> Ints:
    """Which pairs of runs are kept, so that they form chains that begin and end.

    Of pairs that share a run, the nearest in time is kept. A train that would run through for ever is
    parted at its longest wait.
    """
    kept = np.lexsort([-pairs[:, 0], pairs[:, 1], wraps])
    for end in (0, 1):
        _, nearest = np.unique(pairs[kept, end], return_index=True)
        kept = kept[np.sort(nearest)]
    first, _ = _firsts(pairs[kept], np.zeros(len(kept), bool), runs)
    in_ring = np.isin(first[pairs[kept, 0]], pairs[kept, 1])
    ringed = kept[in_ring]
    onward = dict(pairs[ringed].tolist())
    parted = []
    for pair in ringed[np.argsort(-wait_s[ringed], kind="stable")].tolist():
        run = pairs[pair, 0]
        if run in onward:
            parted.append(pair)
        while run in onward:
            run = onward.pop(run)
    return np.setdiff1d(kept, np.array(parted, int))


def _firsts(pairs: Ints, wraps: Bools, runs: int) -> tuple[Ints, Ints]:
    """By pointer jumping: each run's first of its chain, and the ends of the period between the two."""
    first = np.arange(runs)
    first[pairs[:, 1]] = pairs[:, 0]
    laps = np.zeros(runs, np.int64)
    laps[pairs[:, 1]] = wraps
    for _ in range(len(pairs).bit_length()):
        laps = laps + laps[first]
        first = first[first]
    return first, laps
