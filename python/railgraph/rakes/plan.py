"""Services chained into rakes."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from railgraph.base.arrays import Floats, Ints
from railgraph.graph import LinkBounds, Paths
from railgraph.io.cells import clock
from railgraph.io.frames import clocks, frame, named
from railgraph.rakes.check import check
from railgraph.rakes.plot import plot, plot_running
from railgraph.results.result import Pictures, Result
from railgraph.timetable.services import Problem, running

if TYPE_CHECKING:
    import polars as pl

# The paper's five objectives, its two other readings of f2 and f3, and the total empty running.
MEASURES = (
    "fleet",
    "longest_wait_s",
    "longest_deadhead_km",
    "services_std",
    "km_std",
    "rake_wait_s",
    "rake_deadhead_km",
    "deadhead_km",
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Plan(Result):
    """Which rake runs which services. The objective is the fleet; ``names`` label the rakes."""

    problem: Problem
    settings: LinkBounds
    names: tuple[str, ...]
    _paths: Paths
    _hall_set: Ints | None = None
    _blocks: bool = False
    _planner = "rakes"
    _title = "Rake plan"

    @property
    def fleet(self) -> int:
        """The number of rakes."""
        return len(self._paths)

    @property
    def peak(self) -> int:
        """The most services running at once."""
        return self.problem.peak

    @property
    def rakes(self) -> list[list[str]]:
        """Each rake's service ids, in order."""
        ids = named(self.problem.services, self._paths.values)
        return [ids[start:end] for start, end in pairwise(self._paths.offsets.tolist())]

    @property
    def hall_set(self) -> list[str]:
        """The proof: services whose possible successors are ``bound`` fewer than themselves."""
        return [] if self._hall_set is None else named(self.problem.services, self._hall_set)

    @property
    def out_at_once(self) -> int:
        """The most rakes between their first departure and their last arrival at one time."""
        return int(running(*self._spans)[1].max(initial=0))

    @property
    def deadhead_km(self) -> float:
        """All empty running; infinite if a link has no track."""
        return float(self._links[1].sum() / 1000)

    @property
    def wait_s(self) -> int:
        """All time between one service's arrival and the same rake's next departure."""
        return int(self._links[0].sum())

    @property
    def objectives(self) -> dict[str, float]:
        """The measures that a sweep gives for each of its rows."""
        (wait, empty) = self._links
        (waits, empties, metres) = self._by_rake
        values = [self.fleet, wait.max(), empty.max() / 1000, self._paths.lengths.std()]
        values += [metres.std() / 1000, waits.max(), empties.max() / 1000, self.deadhead_km]
        return dict(zip(MEASURES, map(float, values), strict=True))

    @cached_property
    def _spans(self) -> tuple[Ints, Ints]:
        order = self._paths.values
        firsts = self._paths.offsets[:-1]
        return self.problem.departure_s[order[firsts]], np.maximum.reduceat(
            self.problem.arrival_s[order], firsts
        )

    @cached_property
    def _links(self) -> tuple[Ints, Floats]:
        """The wait and the metres run empty before each service, in rake order."""
        problem = self.problem
        after = self._paths.values
        before = np.roll(after, 1)
        first = np.diff(self._paths.owners, prepend=-1) > 0
        start = np.where(first, problem.origin[after], problem.destination[before])
        wait = np.where(first, 0, problem.departure_s[after] - problem.arrival_s[before])
        return wait, problem._track_m(problem.pool[after], start, problem.origin[after])

    @cached_property
    def _by_rake(self) -> list[Floats]:
        columns = (*self._links, self.problem._metres[self._paths.values])
        return [
            np.add.reduceat(column.astype(float), self._paths.offsets[:-1]) for column in columns
        ]

    @cached_property
    def _operator(self) -> dict[str, Any] | None:
        if self._blocks or not any(self.problem.blocks):
            return None
        theirs = from_labels(
            self.problem, self.settings, np.arange(len(self.problem.blocks)), self.problem.blocks
        )
        broken = Counter(violation.rule for violation in check(self.problem, theirs))
        return {
            "blocks": theirs.fleet,
            "blocks_at_once": theirs.out_at_once,
            "violations": dict(broken),
        }

    def tables(self) -> dict[str, pl.DataFrame]:
        """``rakes``, ``assignments`` (by service), and the ``hall_set`` that proves the bound."""
        problem = self.problem
        order = self._paths.values
        offsets = self._paths.offsets
        (wait, empty) = self._links
        (waits, empties, _) = self._by_rake
        rakes = {
            "rake": self.names,
            "pool": named(problem.pools, problem.pool[order[offsets[:-1]]]),
            "services": self._paths.lengths,
            "from": named(problem.stations, problem.origin[order[offsets[:-1]]]),
            "start": clocks(self._spans[0]),
            "to": named(problem.stations, problem.destination[order[offsets[1:] - 1]]),
            "end": clocks(self._spans[1]),
            "km": np.add.reduceat(problem.km[order], offsets[:-1]).round(3),
            "deadhead_km": empties / 1000,
            "wait_s": waits.astype(np.int64),
        }
        services = problem.tables()["services"][order].drop("pool", "block").to_dict()
        by_service = {"rake": named(self.names, self._paths.owners), **services}
        by_service |= {"wait_before_s": wait, "deadhead_before_km": empty / 1000}
        proof = {"hall_set": frame({"service": self.hall_set})} if self.hall_set else {}
        return {"rakes": frame(rakes), "assignments": frame(by_service), **proof}

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        return super().to_dict() | {
            "services": len(self.problem.services),
            "peak": self.peak,
            "fleet": self.fleet,
            "deadhead_km": self.deadhead_km,
            "wait_s": self.wait_s,
            "date": self.problem.date and self.problem.date.isoformat(),
            "objectives": self.objectives,
            "operator": self._operator,
            "notes": self._notes(),
            "rakes": self.rakes,
            "hall_set": self.hall_set,
        }

    def _notes(self) -> list[str]:
        trackless = self.settings.max_deadhead_km > 0 and not len(self.problem.links)
        return [
            *self.problem.notes,
            *["Empty runs need links with distances; there are none."] * trackless,
        ]

    def _figures(self) -> dict[str, str]:
        problem = self.problem
        rules = self.settings
        measures = self.objectives
        day = f" on {problem.date}" if problem.date else ""
        spread = f"{measures['services_std']:,.2f} services, {measures['km_std']:,.1f} km"
        figures = {
            "Fleet": f"{self.fleet:,} rakes for {len(problem.services):,} services{day}",
            "Status": self._proof(),
            "Peak": f"{self.peak:,} services running at once",
            "Rules": describe(rules),
            "Empty running": (
                f"{self.deadhead_km:,.1f} km, longest {measures['longest_deadhead_km']:,.1f} km"
            ),
            "Waiting": f"{self.wait_s / 3600:,.1f} h, longest {clock(measures['longest_wait_s'])}",
            "Spread per rake": f"{spread} (standard deviation)",
        }
        if self._hall_set is not None:
            size = len(self._hall_set)
            figures["Proof"] = (
                f"{size:,} services have only {size - self.bound:,.0f} possible successors"
            )
        if len(problem.pools) > 1:
            fleets = Counter(
                named(problem.pools, problem.pool[self._paths.values[self._paths.offsets[:-1]]])
            )
            figures["Pools"] = ", ".join(
                f"{pool or 'unnamed'} {fleet}" for pool, fleet in sorted(fleets.items())
            )
        if theirs := self._operator:
            broken = ", ".join(f"{rule} {count:,}" for rule, count in theirs["violations"].items())
            figures["Operator"] = (
                f"{theirs['blocks']:,} blocks, at most {theirs['blocks_at_once']:,} out at once "
                f"(a block is not a train)\nrules they break: {broken or 'none'}"
            )
        return figures | ({"Note": "\n".join(self._notes())} if self._notes() else {})

    def _pictures(self) -> Pictures:
        return {
            "Rakes through the day": partial(plot, self),
            "Services running": partial(plot_running, self),
        }


def describe(rules: LinkBounds) -> str:
    """The bounds in words."""
    wait = f", wait up to {rules.max_wait_s:g} s" if np.isfinite(rules.max_wait_s) else ""
    empty = f"empty runs up to {rules.max_deadhead_km:g} km at {rules.deadhead_speed_kmh:g} km/h"
    return (
        f"turnaround {rules.turnaround_s:g} s{wait}, "
        f"{empty if rules.max_deadhead_km else 'no empty runs'}"
    )


def from_labels(
    problem: Problem, bounds: LinkBounds, services: Ints, labels: tuple[str, ...]
) -> Plan:
    """The plan that gives each service to the rake of its label, in order of time."""
    names = tuple(filter(None, dict.fromkeys(labels)))
    number = {name: at for at, name in enumerate(names)}
    rake = np.array([number.get(label, -1) for label in labels])
    services = services[rake >= 0]
    rake = rake[rake >= 0]
    order = np.lexsort([services, problem.arrival_s[services], problem.departure_s[services], rake])
    paths = Paths(np.searchsorted(rake[order], np.arange(len(names) + 1)), services[order])
    return Plan(problem=problem, settings=bounds, objective=len(names), names=names, _paths=paths)
