"""``shape_dist_traveled``: its unit, which GTFS leaves open, and where it cannot be right."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from railgraph.base.arrays import (
    Bools,
    Floats,
    Ints,
    counted_off,
    ends_of_runs,
    ranges,
    starts_of_runs,
    sums,
)
from railgraph.base.wording import counted, examples
from railgraph.io.gtfs.calls import Calls
from railgraph.io.gtfs.distances import Measured
from railgraph.io.table import Table

METRES_PER_UNIT = {"m": 1.0, "km": 1000.0, "mi": 1609.344, "ft": 0.3048}
_COLUMN = "shape_dist_traveled"
_UNITS = np.array([*METRES_PER_UNIT.values()])
# A stop's point is only roughly where its trains stand, so less than this is not worth a note.
_SLACK_M = 200


def stated_hops(calls: Calls) -> tuple[Floats, Table]:
    """For each call, the stated distance from the trip's call before, or NaN; and the unreadable rows."""
    table = calls.table
    if not any(table[_COLUMN].values):
        return np.full(len(table), math.nan), table.take(np.arange(0))
    travelled = table.numbers_or_nan(_COLUMN, least=-1e9, most=1e9)
    stated = np.diff(travelled, prepend=0)
    stated[calls.first(np.flatnonzero(calls.counts))] = math.nan
    return stated, table.take(np.flatnonzero(np.isnan(travelled) & table.filled(_COLUMN)))


@dataclass(frozen=True, eq=False)
class Lengths:
    """The ``metres`` of each hop, and what had to be assumed."""

    metres: Floats
    notes: list[str]


def settle(
    stated: Floats,
    measured: Measured,
    stop: Ints,
    route: Ints,
    unit: str | None,
    label: Callable[[int], str],
) -> Lengths:
    """Each hop as stated where that can be, and else as measured. The arrays are by call.

    With a ``unit``, all is taken as stated. ``label`` names a stop.
    """
    if unit is not None:
        stated, notes = _bridged(stated * METRES_PER_UNIT[unit], stated < 0, measured, stop, label)
        return Lengths(np.where(stated >= 0, stated, measured.along), notes)
    if np.isnan(stated).all():
        return Lengths(measured.along, [])
    stated = stated * _units(stated, measured, route)[route]
    no_progress = (stated <= 0) & (measured.straight > _SLACK_M)
    stated, notes = _bridged(stated, no_progress, measured, stop, label)
    previous = np.roll(stop, 1)
    misplaced = _misplaced(stated, measured, previous, stop)
    unmeasured = misplaced[previous] | misplaced[stop]
    # A first call has no hop, and measures 0.
    unmeasured &= measured.straight > 0
    too_short = (stated < 0.9 * measured.straight) & ~unmeasured
    metres = np.where(
        (stated >= 0) & ~too_short, np.fmax(stated, measured.straight), measured.along
    )
    metres[unmeasured] = np.where(stated > 0, stated, math.nan)[unmeasured]

    if misplaced.any():
        stops = examples(map(label, np.flatnonzero(misplaced).tolist()))
        count = counted(misplaced.sum(), "stop seems", "stops seem")
        notes.append(
            f"{count} misplaced in stops.txt, so the stated distances "
            f"of the hops there are used: {stops}."
        )
    if (worst := too_short & (stated < measured.straight - _SLACK_M)).any():
        at = worst.argmax()
        count = counted(worst.sum(), "stated distance is", "stated distances are")
        notes.append(
            f"{count} under the straight line, and measured "
            f"instead; the first is from {label(previous[at])} to {label(stop[at])}."
        )
    return Lengths(metres, notes)


def _bridged(
    stated: Floats, wrong: Bools, measured: Measured, stop: Ints, label: Callable[[int], str]
) -> tuple[Floats, list[str]]:
    """The hops, with those around a wrong value sharing the distance that is stated across it.

    One wrong running total spoils two hops: one is ``wrong`` on its face, and the other too long.
    """
    if not wrong.any():
        return stated, []
    first = np.flatnonzero(wrong & starts_of_runs(wrong))
    last = np.flatnonzero(wrong & ends_of_runs(wrong))
    # A trip's first call has no stated hop, so no stretch reaches into another trip.
    excess = np.nan_to_num(np.append(stated - measured.along, math.nan), nan=-math.inf)
    looks_back = excess[first - 1] > excess[last + 1]
    has_partner = np.maximum(excess[first - 1], excess[last + 1]) > _SLACK_M
    counts = (last - first + 2)[has_partner]
    hop = ranges((first - looks_back)[has_partner], counts)
    stretch = counted_off(counts)
    total, straight, along = (
        sums(stretch, each[hop], len(counts))[stretch]
        for each in (stated, measured.straight, measured.along)
    )
    fits = (total >= 0.9 * straight) & (along > 0)
    if not fits.any():
        return stated, []
    hop = hop[fits]
    bridged = stated.copy()
    bridged[hop] = measured.along[hop] * total[fits] / along[fits]
    count = counted(len(np.unique(stretch[fits])), "place")
    note = (
        f"shape_dist_traveled does not grow in {count}, so the distance across is shared out; "
        f"the first is at {label(stop[hop[0]])}."
    )
    return bridged, [note]


def _units(stated: Floats, measured: Measured, route: Ints) -> Floats:
    """Metres per unit on each route, or NaN if its distances are far too long to be any."""
    units = np.full(int(route.max(initial=0)) + 1, math.nan)
    both = np.flatnonzero((stated > 0) & (measured.straight > 0))
    if not len(both):
        return units
    both = both[np.argsort(route[both], kind="stable")]
    routes, starts = np.unique(route[both], return_index=True)
    groups = np.split(both, starts[1:])

    def typical(lengths: Floats) -> Floats:
        """By route and unit, the logarithm of stated over measured. No one stop moves a median."""
        ratios = [np.median(stated[hops] / lengths[hops]) for hops in groups]
        return np.log(np.outer(ratios, _UNITS))

    # Track may wind, but it is never shorter than the straight line.
    excess = typical(measured.along)
    misfit = np.abs(excess) + 7 * np.maximum(-typical(measured.straight), 0)
    # A feed nearly always keeps to one unit. A route has its own only if that fits closely.
    usual = np.minimum(misfit, math.log(3)).sum(axis=0).argmin()
    if misfit[:, usual].min() >= math.log(3):
        return units
    differs = (misfit[:, usual] > math.log(1.7)) & (misfit.min(axis=1) < math.log(1.4))
    best = np.where(differs, misfit.argmin(axis=1), usual)
    plausible = excess[np.arange(len(routes)), best] < math.log(3)
    units[:] = _UNITS[usual]
    units[routes] = np.where(plausible, _UNITS[best], math.nan)
    return units


def _misplaced(stated: Floats, measured: Measured, previous: Ints, stop: Ints) -> Bools:
    """The stops that are too far from their neighbours for every distance stated to them.

    One hop alone could as well have a wrong distance, unless it is unlike all the others.
    """
    size = int(stop.max()) + 1

    def touching(hops: Bools) -> Bools:
        return sums(previous, hops, size) + sums(stop, hops, size) > 0

    too_far = (stated > 0) & (measured.straight > 1.5 * stated + _SLACK_M)
    sound = (stated > 0) & (measured.straight > 0) & ~too_far
    anchored = touching(sound)
    ends = np.column_stack([previous, stop])[too_far]
    pairs = np.unique(np.concatenate([ends, ends[:, ::-1]]), axis=0)
    anchored_neighbours = sums(pairs[:, 0], anchored[pairs[:, 1]], size)
    far_out = too_far & (measured.straight > 5 * measured.straight[sound].max(initial=0))
    suspect = (anchored_neighbours > 1) | ((anchored_neighbours > 0) & touching(far_out))
    return suspect & ~anchored
