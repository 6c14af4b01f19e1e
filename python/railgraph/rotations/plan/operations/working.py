"""The diagrams, the empty trains and the movements of a plan together, and the table of empty trains."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from railgraph.base.arrays import Bools, Ints, ranks_of_rows
from railgraph.io.frames import clocks, frame, named
from railgraph.io.names import names_of
from railgraph.rotations.plan.formations import formation_text
from railgraph.rotations.plan.operations.diagrams import Diagrams, in_number_order
from railgraph.rotations.plan.operations.empty_trains import EmptyTrains
from railgraph.rotations.plan.operations.movements import Kind, Movements
from railgraph.rotations.problem import period_of
from railgraph.timetable.runs import DAY_S

if TYPE_CHECKING:
    import polars as pl


class Working:
    """By movement: its ``duty``, and ``day_s``, at which that duty's day begins on the movements' clock."""

    def __init__(self, diagrams: Diagrams) -> None:
        self.diagrams = diagrams
        self.cycles = cycles = diagrams.cycles
        self.empty_trains = EmptyTrains(cycles)
        self.movements = movements = Movements.of(cycles, self.empty_trains)
        self.duty = diagrams.duty[movements.owner]
        since_midnight_s = (cycles.start_s - DAY_S * diagrams.row)[movements.owner]
        self.day_s: Ints = movements.owner_start_s(cycles) - since_midnight_s

    @cached_property
    def following(self) -> Ints:
        """By movement, its unit's next."""
        firsts = np.searchsorted(self.movements.step, self.cycles.offsets)
        following = np.arange(firsts[-1]) + 1
        following[firsts[1:] - 1] = firsts[:-1]
        return following

    @property
    def standing_s(self) -> Ints:
        """By movement, the time until its unit's next."""
        movements = self.movements
        cycles = self.cycles
        comes_round = self.following <= np.arange(len(movements))
        round_s = period_of(cycles.problem) * cycles.units[cycles.rotation[movements.step]]
        return movements.start_s[self.following] + round_s * comes_round - movements.end_s

    @property
    def waits_next(self) -> Bools:
        """By movement, whether its unit is then in the place where it spends its time to spare."""
        movements = self.movements
        goes_on = ((movements.kind >= Kind.EMPTY) & ~movements.is_back)[self.following]
        return ~(goes_on | movements.is_back)

    @cached_property
    def in_order(self) -> Ints:
        """The movements, duty by duty in the order in which they are made."""
        movements = self.movements
        place = np.select([movements.is_back, movements.kind >= Kind.EMPTY], [0, 2], 1)
        owner_s = movements.owner_start_s(self.cycles) - self.day_s
        return np.lexsort([place, movements.owner, owner_s, self.duty])

    @cached_property
    def together(self) -> Ints:
        """By movement, a number that those share which are made as one train."""
        movements = self.movements
        is_shunting = movements.kind == Kind.SHUNTING
        train = np.where(is_shunting, self.cycles.run[movements.owner], movements.train)
        return ranks_of_rows(movements.kind, train, movements.from_depot, movements.to_depot)

    @cached_property
    def members(self) -> list[list[int]]:
        """By such a train, its movements in the order of their diagrams."""
        numbers = self.diagrams.numbers
        order = sorted(range(len(numbers)), key=lambda duty: in_number_order(numbers[duty]))
        members = defaultdict(list)
        by_number = np.argsort(np.argsort(order)[self.duty], kind="stable")
        for movement, train in zip(
            by_number.tolist(), self.together[by_number].tolist(), strict=True
        ):
            members[train].append(movement)
        return [members[train] for train in range(len(members))]

    @cached_property
    def leaders(self) -> Ints:
        """By such a train, its first movement."""
        return np.array([members[0] for members in self.members])

    @cached_property
    def formations(self) -> list[str]:
        """By such a train, as in ``2 short + 1 long``."""
        pools = self.cycles.problem.pools
        counts = np.zeros((len(self.members), len(pools)), np.int64)
        np.add.at(counts, (self.together, self.cycles.pool[self.movements.step]), 1)
        distinct, which = np.unique(counts, axis=0, return_inverse=True)
        return named([formation_text(pools, each) for each in distinct], which.ravel())

    @cached_property
    def numbers(self) -> list[str]:
        """By movement, that of its diagram."""
        return named(self.diagrams.numbers, self.duty)

    def diagrams_text(self, movements: Iterable[int]) -> str:
        """As in ``101+104``."""
        return "+".join(self.numbers[movement] for movement in movements)

    def of_units(self, trains: Ints) -> dict[str, Any]:
        """The columns that say which units make these trains."""
        members = [self.members[train] for train in trains.tolist()]
        return {
            "units": np.array([len(each) for each in members], np.int64),
            "formation": named(self.formations, trains),
            "diagrams": [self.diagrams_text(each) for each in members],
        }

    @cached_property
    def of_empty_trains(self) -> Ints:
        """By empty train, its number among all trains."""
        return np.flatnonzero(self.movements.kind[self.leaders] == Kind.EMPTY)

    def empty_trains_table(self) -> pl.DataFrame:
        """A row for each, in order of time."""
        problem = self.cycles.problem
        trains = self.empty_trains
        own = self.movements.take(self.leaders[self.of_empty_trains])
        day, leaves_s = np.divmod(trains.leaves_s, DAY_S)
        names = [names_of(problem).name(station) for station in problem.stations]
        columns = {
            "empty_train": trains.numbers,
            "day": day + 1,
            "from": named(problem.stations, own.start),
            "to": named(problem.stations, own.end),
            "departure": clocks(leaves_s),
            "arrival": clocks(leaves_s + own.end_s - own.start_s),
            "km": own.km,
            "via": ["|".join(names[at] for at in way.stations[1:-1]) for way in trains.ways],
            "from_depot": named(problem.depots, own.from_depot),
            "to_depot": named(problem.depots, own.to_depot),
        }
        return frame(columns | self.of_units(self.of_empty_trains))
