"""The options of each trip: its formation, and the parts in which that comes and goes.

Each kind of part is a commodity, and has a *layer* of the network to itself. Where it does not
matter which units stay together, every unit is a part of its own, and the layers are the pools.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from railgraph.base.arrays import Ints, counted_off, ranges
from railgraph.base.columnar import Columnar
from railgraph.errors import LimitError
from railgraph.rotations.flow.instance import Instance
from railgraph.rotations.network.trains import Demand, Units, divisions, formations
from railgraph.rotations.problem import activities_of, side_tables_of
from railgraph.rotations.problem.rules import parts_matter

COMING = 0
GOING = 1
# A train with more ways to divide it is divided in two at most.
_MOST_DIVISIONS = 120


@dataclass(frozen=True, eq=False)
class OptionTable(Columnar):
    """Most options have a ``formation`` with the parts in which it both comes and goes.

    If it has several ways to do either, it gets an option for each way to come, and one that
    ``only_goes`` for each way to go. Those share a ``link``, which is otherwise -1.
    """

    trip: Ints
    formation: Ints
    only_goes: Ints
    link: Ints
    couplings: Ints


@dataclass(frozen=True, eq=False)
class PartTable(Columnar):
    """Each part of each ``option``, at one ``end`` of the trip, beside so many ``others``.

    A part that a station may not couple must use that ``depot``, which is otherwise -1.
    """

    option: Ints
    end: Ints
    layer: Ints
    others: Ints
    depot: Ints


@dataclass(frozen=True)
class _Division:
    parts: tuple[Units, ...]
    depot: int = -1


def demands_of(instance: Instance) -> tuple[list[Demand], Ints]:
    """The distinct demands, and that of each trip."""
    trips = instance.trips
    sets = activities_of(instance.problem).pool_sets
    columns = [trips.pool_set, trips.least, trips.most, trips.seats, trips.max_length_m]
    distinct, number = np.unique(np.column_stack(columns), axis=0, return_inverse=True)
    demands = [
        Demand(
            tuple(np.flatnonzero(sets[int(own)]).tolist()), int(least), int(most), seats, length_m
        )
        for own, least, most, seats, length_m in distinct.tolist()
    ]
    return demands, number.ravel()


class Options:
    """``layers`` and ``formations`` have the units of each pool in each. A slot has no options.

    They are not ``complete`` if some ways to divide a train are left out.
    """

    def __init__(self, instance: Instance, limit: int) -> None:
        self._instance = instance
        self._by_parts = parts_matter(instance.problem, instance.settings)
        self._layers: dict[Units, int] = {}
        self._formations: dict[Units, int] = {}
        self.complete = True
        trips = instance.trips
        served = np.flatnonzero(~trips.is_visit)
        demands, demand = demands_of(instance)
        bans = side_tables_of(instance.problem).stations.bans_coupling
        is_banned = np.array([bans[trips.origin], bans[trips.destination]]) & ~instance.is_tied
        kinds, kind = np.unique(
            np.vstack([demand, is_banned]).T[served], axis=0, return_inverse=True
        )
        patterns = [self._pattern(demands[own], banned) for own, *banned in kinds.tolist()]
        if np.array([len(options) for options, _ in patterns])[kind].sum() > limit:
            raise LimitError(f"more than {limit:,} ways to form the trains")
        self.table, self.parts = _repeated(patterns, served, kind.ravel())
        self.layers = self._counts(self._layers)
        self.formations = self._counts(self._formations)

    def _counts(self, trains: dict[Units, int]) -> Ints:
        pools = len(self._instance.problem.pools)
        return np.array([np.bincount(units, minlength=pools) for units in trains], int).reshape(
            -1, pools
        )

    def _pattern(self, demand: Demand, is_banned: list[int]) -> tuple[OptionTable, PartTable]:
        """The options of one trip."""
        options: list[tuple[int, ...]] = []
        parts: list[tuple[int, ...]] = []

        def add(formation: int, link: int, ends: dict[int, _Division]) -> None:
            for end, division in ends.items():
                others = (len(division.parts) - 1) * self._by_parts
                layers = (self._layers.setdefault(it, len(self._layers)) for it in division.parts)
                parts.extend((len(options), end, layer, others, division.depot) for layer in layers)
            couplings = len(ends[COMING].parts) - 1 if COMING in ends and self._by_parts else 0
            options.append((0, formation, COMING not in ends, link, couplings))

        for units in formations(demand, side_tables_of(self._instance.problem).unit_types):
            formation = self._formations.setdefault(units, len(self._formations))
            ways = [list(self._divisions(units, bool(banned))) for banned in is_banned]
            if len(ways[COMING]) == len(ways[GOING]) == 1:
                add(formation, -1, {end: ways[end][0] for end in (COMING, GOING)})
                continue
            for end in (COMING, GOING):
                for division in ways[end]:
                    add(formation, formation, {end: division})
        tables = (np.array(rows, np.int64).reshape(-1, 5).T for rows in (options, parts))
        return OptionTable(*next(tables)), PartTable(*next(tables))

    def _divisions(self, units: Units, is_banned: bool) -> Iterator[_Division]:
        if not self._by_parts:
            yield _Division(tuple((pool,) for pool in units))
            return
        depots = np.flatnonzero(
            side_tables_of(self._instance.problem).depots.takes[:, units].all(axis=1)
        )
        places = depots.tolist() if is_banned else [-1]
        every = list(islice(divisions(units, len(units) if places else 1), _MOST_DIVISIONS + 1))
        if len(every) > _MOST_DIVISIONS:
            self.complete = False
            every = list(divisions(units, 2))
        yield _Division(every[0])
        yield from (_Division(parts, depot) for parts in every[1:] for depot in places)


def _repeated(
    patterns: list[tuple[OptionTable, PartTable]], trips: Ints, kind: Ints
) -> tuple[OptionTable, PartTable]:
    """Each trip gets the pattern of its kind."""
    sizes = np.array([[len(options), len(parts)] for options, parts in patterns]).T
    firsts = np.cumsum(sizes, axis=1) - sizes
    counts = sizes[:, kind]
    options = OptionTable.concatenated([it for it, _ in patterns]).take(
        ranges(firsts[0, kind], counts[0])
    )
    parts = PartTable.concatenated([it for _, it in patterns]).take(
        ranges(firsts[1, kind], counts[1])
    )
    options.trip[:] = trips[counted_off(counts[0])]
    parts.option[:] += np.repeat(np.cumsum(counts[0]) - counts[0], counts[1])
    is_linked = options.link >= 0
    keys = options.trip * (options.formation.max(initial=0) + 1) + options.link
    options.link[is_linked] = np.unique(keys[is_linked], return_inverse=True)[1]
    return options, parts
