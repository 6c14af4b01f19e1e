"""The units on each leg, and the stock and duties that follow from them."""

from __future__ import annotations

from collections import defaultdict, deque
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.circulation.cycle import Day
from railgraph.circulation.plot import plot, plot_stock
from railgraph.circulation.problem import Problem, Settings
from railgraph.io.cells import clock
from railgraph.io.frames import frame, records
from railgraph.lines.units import fleet_text, train_text
from railgraph.results.result import Pictures, Result

if TYPE_CHECKING:
    import polars as pl


def composed(problem: Problem, settings: Settings, counts: Ints, fleet: Ints | None = None) -> Plan:
    """The plan with these units by leg and type, and by default the least fleet that runs it."""
    plan = Plan(problem=problem, settings=settings, objective=0, _counts=counts, _fleet=())
    fleet = plan._morning.sum(axis=0) + plan._moves[2] if fleet is None else fleet
    return replace(plan, objective=float(problem.price @ fleet), _fleet=tuple(fleet.tolist()))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Plan(Result):
    """The objective is the fleet's purchase price."""

    problem: Problem
    settings: Settings
    _counts: Ints
    _fleet: tuple[int, ...]
    _planner = "circulation"
    _title = "Circulation plan"

    @property
    def units(self) -> dict[str, int]:
        """The fleet by type."""
        return dict(zip(self.problem.units, self._fleet, strict=True))

    @cached_property
    def _day(self) -> Day:
        return Day(self.problem, self.settings)

    @cached_property
    def _moves(self) -> tuple[Ints, Ints, Ints]:
        """By leg, the units taken from the stock and those put back; and those under way at the day's start."""
        day = self._day
        taken = self._counts.copy()
        returned = self._counts.copy()
        stays = self._counts[day.through].min(axis=1)
        returned[day.through[:, 0]] -= stays
        taken[day.through[:, 1]] -= stays
        return taken, returned, day.nights @ returned + day.through_nights @ stays

    @cached_property
    def _events(self) -> list[tuple[int, bool, int]]:
        """(Time, whether a departure, leg), in order."""
        return sorted(
            (int(t), leaving, leg)
            for leaving, times in [(False, self._day.ready), (True, self._day.leaves)]
            for leg, t in enumerate(times)
        )

    @cached_property
    def _changes(self) -> tuple[Ints, Ints]:
        """For each event, its station and that station's gain by type since the day began."""
        problem = self.problem
        (taken, returned, _) = self._moves
        gain = np.zeros((len(problem.stations), len(problem.units)), np.int64)
        rows = []
        for _, leaving, leg in self._events:
            station = problem.origin[leg] if leaving else problem.destination[leg]
            gain[station] += -taken[leg] if leaving else returned[leg]
            rows.append([station, *gain[station]])
        return np.array(rows)[:, 0], np.array(rows)[:, 1:]

    @cached_property
    def _morning(self) -> Ints:
        """By station and type, the least stock that lasts the day."""
        lowest = np.zeros((len(self.problem.stations), len(self.problem.units)), np.int64)
        np.minimum.at(lowest, *self._changes)
        return -lowest

    @cached_property
    def _duties(self) -> list[tuple[int, list[int]]]:
        """Each unit's type and legs, first in and first out at every station."""
        problem = self.problem
        day = self._day
        (taken, returned, _) = self._moves
        duties: list[tuple[int, list[int]]] = []
        following = dict(
            zip(
                day.through[:, 0].tolist(),
                zip(day.through[:, 1].tolist(), day.through_nights.tolist(), strict=True),
                strict=True,
            )
        )
        for unit in range(len(problem.units)):
            # Where no unit is waiting, one that began the day there, or on its way there, joins in.
            stock: dict[int, deque[list[int]]] = defaultdict(deque)
            aboard: dict[int, list[list[int]]] = defaultdict(list)
            for _, leaving, leg in self._events:
                if not leaving:
                    stock[problem.destination[leg]].extend(
                        [[] for _ in range(returned[leg, unit])] if day.nights[leg] else aboard[leg]
                    )
                    continue
                waiting = stock[problem.origin[leg]]
                aboard[leg] += [
                    waiting.popleft() if waiting else [] for _ in range(taken[leg, unit])
                ]
                aboard[leg] += [[] for _ in range(self._counts[leg, unit] - len(aboard[leg]))]
                for legs in aboard[leg]:
                    duties += [(unit, legs)] * (not legs)
                    legs.append(leg)
                then, nights = following.get(leg, (leg, 1))
                staying = aboard[leg][returned[leg, unit] :]
                aboard[leg] = aboard[leg][: returned[leg, unit]]
                aboard[then] += [] if nights else staying
        return duties

    def tables(self) -> dict[str, pl.DataFrame]:
        """``fleet``, the ``compositions`` of the legs, each station's ``stock`` over the day, and ``duties``."""
        import polars as pl

        problem = self.problem
        start = self._day.start_s
        legs = problem.tables()["legs"]
        trains = [
            train_text(problem.units, np.repeat(np.arange(len(row)), row).tolist())
            for row in self._counts
        ]
        offered = {
            f"{name}_offered": seats
            for name, seats in zip(problem.classes, (self._counts @ problem.seats).T, strict=True)
        }
        levels = [(at, "start", row) for at, row in enumerate(self._morning)]
        levels += [
            (at, clock(start + event[0]), self._morning[at] + gain)
            for event, at, gain in zip(self._events, *self._changes, strict=True)
        ]
        stock = [
            (problem.stations[at], time, unit, int(n))
            for at, time, row in sorted(levels, key=lambda row: row[0])
            for unit, n in zip(problem.units, row, strict=True)
        ]
        rows = legs.drop(problem.classes).rows()
        duties = [
            (number, problem.units[unit], *rows[leg])
            for number, (unit, own) in enumerate(self._duties, 1)
            for leg in own
        ]
        return {
            "fleet": frame({"unit": problem.units, "units": self._fleet}),
            "compositions": pl.concat(
                [
                    legs,
                    frame(
                        {
                            "composition": trains,
                            "carriages": self._counts @ problem.carriages,
                            **offered,
                        }
                    ),
                ],
                how="horizontal",
            ),
            "stock": records(stock, "station time unit units"),
            "duties": records(duties, "duty unit train from departure to arrival"),
        }

    def _overnight(self) -> dict[str, dict[str, int]]:
        problem = self.problem
        return {
            name: dict(zip(problem.units, row, strict=True))
            for name, row in zip(problem.stations, self._morning.tolist(), strict=True)
        }

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        return super().to_dict() | {
            "units": self.units,
            "overnight": self._overnight(),
            "legs": len(self.problem.trains),
        }

    def _figures(self) -> dict[str, str]:
        stabled = [
            f"{station}: {fleet_text(units)}"
            for station, units in self._overnight().items()
            if any(units.values())
        ]
        return {
            "Fleet": f"{fleet_text(self.units)} for {len(self.problem.trains):,} legs",
            "Price": f"{self.objective:,g}",
            "Status": self._proof(2),
            "Longest train": (
                f"{(self._counts @ self.problem.carriages).max()} carriages, "
                f"of {self.settings.max_carriages} allowed"
            ),
            "Overnight": "\n".join(
                stabled[:12] + [f"and {len(stabled) - 12} more stations"] * (len(stabled) > 12)
            )
            or "all under way",
        }

    def _pictures(self) -> Pictures:
        return {"Duties": partial(plot, self), "Stock at the stations": partial(plot_stock, self)}
