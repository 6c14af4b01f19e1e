"""The kernels' output for one line plan: the choices that a scenario has, and what each takes."""

from typing import Any

import numpy as np

from railgraph.base.arrays import Floats
from railgraph.base.columnar import kernel_table
from railgraph.errors import LimitError
from railgraph.fleet.problem import Problem, Settings
from railgraph.graph.paths import Paths, flat
from railgraph.lines.expansion import Expansion

MAX_CIRCULATIONS = 200_000


class ChoiceNetwork(Expansion):
    """A scenario's *choices* are its ``changes``, its ``shunts``, and circulations by unit type.

    The first two kinds put a composition, ``train``, on an ``arc``; there are ``carriers`` of them.
    ``usage`` is by choice and unit type: the units that it takes from the fleet.
    """

    def __init__(self, problem: Problem, settings: Settings) -> None:
        shunting = settings.shunting
        if shunting == "all" and settings.model == "circulation" and settings.max_lines == 1:
            shunting = "in-line"
        super().__init__(problem, settings, shunting, settings.allow_empty)
        self.settings = settings
        self.circulations = self._circulations()
        self.arc = np.append(self.changes.node, self.shunts.arc)
        self.train = np.append(self.changes.leaving, self.shunts.train)
        self.carriers = len(self.arc)
        self.kind_starts = [len(self.changes), self.carriers]

        unit_minutes = self.trains.counts[self.train] * self.minutes[self.arc, None]
        per_minute = 60 / settings.period_s
        by_time = unit_minutes * per_minute * (settings.model == "flow")
        minutes_round = self.circulations.incidence(len(self.graph.arcs)) @ self.minutes
        periods_round = np.ceil(np.asarray(minutes_round) * per_minute - 1e-9)
        by_circulation = np.kron(periods_round[:, None], np.eye(len(problem.units)))
        self.usage = np.concatenate([by_time, by_circulation])

        self._costs = np.zeros(len(self.usage))
        seat_minutes = (unit_minutes * self.weighted_seats[self.arc]).sum(axis=1)
        self._costs[: self.carriers] = settings.seat_minute_cost * seat_minutes
        shunts = np.flatnonzero(self.changes.shunted)
        self._costs[shunts] += settings.shunting_cost * self.frequency[self.changes.node[shunts]]

    def _circulations(self) -> Paths:
        if self.settings.model == "flow":
            return Paths.from_lists([])
        try:
            return self.graph.circulations(self.settings.max_lines, max_cycles=MAX_CIRCULATIONS)
        except LimitError:
            raise LimitError(
                f"there are more than {MAX_CIRCULATIONS:,} circulations; lower max_lines"
            ) from None

    def costs(self, scenario: int) -> Floats:
        """What each choice costs in this scenario."""
        costs = self._costs.copy()
        shortage = self.settings.shortage_cost * self.missing_seat_minutes(scenario)
        costs[: len(self.changes)] += shortage
        return costs

    def native(self) -> Any:
        """The choices as the Rust decomposition takes them."""
        graph = self.graph
        changes = self.changes
        line_minutes = np.bincount(graph.line, self.minutes[: self.nodes])
        longest_first = np.argsort(-line_minutes, kind="stable")
        per_seat = max(self.settings.seat_minute_cost * self.settings.period_s / 60, 1e-6)
        return {
            "line": graph.line.astype(np.uint32),
            "arcs": np.ascontiguousarray(graph.arcs, np.uint32),
            "changes": kernel_table(
                node=changes.node,
                arriving=changes.arriving,
                leaving=changes.leaving,
                shunted=changes.shunted,
            ),
            "shunts": kernel_table(arc=self.shunts.arc, train=self.shunts.train),
            "circulations": flat(self.circulations),
            "counts": self.trains.counts.astype(np.uint32).ravel(),
            "usage": self.usage.ravel(),
            "sizes": (self.problem.seats * per_seat).tolist(),
            "order": longest_first.astype(np.uint32),
        }
