"""The kernels' output for one line plan, as the matrices that all scenarios share."""

from typing import Any

import numpy as np
from scipy import sparse

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.errors import LimitError
from railgraph.fleet.problem import Problem, Settings
from railgraph.graph.paths import Paths, flat
from railgraph.lines.expansion import Expansion
from railgraph.solving.milp import Block, Program, entries

MAX_CIRCULATIONS = 200_000


class Network(Expansion):
    """One scenario's variables are ``changes``, then ``links``, then circulations by unit type.

    The paper's variables for compositions on arcs follow from them. A plan ``x`` is whole, satisfies
    ``matrix @ x == side``, and takes ``x @ usage`` units.
    """

    def __init__(self, problem: Problem, settings: Settings) -> None:
        one_line = (
            settings.model == "circulation"
            and settings.max_lines == 1
            and settings.shunting == "all"
        )
        super().__init__(
            problem, settings, "in-line" if one_line else settings.shunting, settings.allow_empty
        )
        self.settings = settings
        self.circulations = self._circulations()
        # The arc and the composition of each change and link.
        self.arc, self.train = np.concatenate([self.changes[:, [0, 2]], self.links]).T
        unit_minutes = self.trains.counts[self.train] * self.graph.minutes[self.arc, None]
        covered = self.circulations.incidence(len(self.graph.arcs))
        per_minute = 60 / settings.period_s
        needed = np.ceil(np.asarray(covered @ self.graph.minutes) * per_minute - 1e-9)
        by_circulation = np.kron(needed[:, None], np.eye(len(problem.units)))
        self.usage = np.concatenate(
            [unit_minutes * per_minute * (settings.model == "flow"), by_circulation]
        )
        self._costs = np.append(
            settings.seat_minute_cost * unit_minutes @ problem.seats, np.zeros(len(by_circulation))
        )
        self._costs[np.flatnonzero(self.changes[:, 3])] += settings.shunting_cost
        self.matrix = self._matrix(covered)
        self.side = (np.arange(self.matrix.shape[0]) < len(self.graph.line)).astype(float)

    def _circulations(self) -> Paths:
        if self.settings.model == "flow":
            return Paths.from_lists([])
        try:
            return self.graph.circulations(self.settings.max_lines, max_cycles=MAX_CIRCULATIONS)
        except LimitError:
            raise LimitError(
                f"there are more than {MAX_CIRCULATIONS:,} circulations; lower max_lines"
            ) from None

    def _matrix(self, covered: Any) -> Any:
        """One change per node; compositions agree along the ring and at links; units circulate."""
        graph = self.graph
        size = len(self.trains)
        width = len(self.usage)
        nodes = len(graph.line)
        types = len(self.problem.units)
        (node, arriving, leaving, moved) = self.changes.T
        change = np.arange(len(self.changes))
        before = np.argsort(graph.arcs[:nodes, 1])
        shunts = moved > 0
        link = np.arange(len(change), len(self.arc))
        shape = nodes * size, width
        blocks = [
            entries(node, change, (nodes, width)),
            entries(node * size + leaving, change, shape)
            - entries(before[node] * size + arriving, change, shape),
            entries((node * size + moved)[shunts], change[shunts], shape)
            - entries(
                graph.arcs[self.links[:, 0]] * size + self.links[:, 1:], link[:, None], shape
            ),
        ]
        if self.settings.model == "circulation":
            rows = self.arc[:, None] * types + np.arange(types)
            columns = np.arange(len(self.arc))[:, None]
            carried = entries(
                rows,
                columns,
                (len(graph.arcs) * types, len(self.arc)),
                self.trains.counts[self.train],
            )
            blocks.append(
                sparse.hstack([carried, -sparse.kron(covered.T, sparse.eye_array(types))])
            )
        matrix = sparse.vstack(blocks, "csc")
        matrix.eliminate_zeros()
        return matrix

    def costs(self, scenario: int) -> Floats:
        """What each variable costs in this scenario."""
        costs = self._costs.copy()
        costs[: len(self.changes)] += self.settings.shortage_cost * self.missing_seat_minutes(
            scenario
        )
        return costs

    def viable(self, allowed: Bools) -> Bools:
        """Drop the variables that a row forces to zero, since nothing allowed can balance them."""
        balance = self.matrix.tocsr()[self.side == 0]
        gives = balance.maximum(0)
        takes = (-balance).maximum(0)
        while True:
            lonely = (gives @ allowed == 0) | (takes @ allowed == 0)
            kept = allowed & ((gives + takes).T @ lonely == 0)
            if (kept == allowed).all():
                return kept
            allowed = kept

    def add_scenario(
        self, program: Program, costs: Floats, allowed: Bools
    ) -> tuple[Block, Any, Floats]:
        """Add the allowed variables and their rows, which are also returned."""
        block = program.variables(costs[allowed], integer=True)
        matrix = self.matrix[:, allowed].tocsr()
        used = (np.diff(matrix.indptr) > 0) | (self.side > 0)
        program.require({block: matrix[used]}, "==", self.side[used])
        return block, matrix[used], self.side[used]

    def unshunted(self, costs: Floats, prices: Floats) -> list[Ints]:
        """For each line, the variables of its best unchanging composition with units at these prices."""
        graph = self.graph
        trains = self.trains
        types = len(self.problem.units)
        values = costs + self.usage @ prices
        steady = np.full((len(graph.line), len(trains)), -1)
        plain = np.flatnonzero(self.changes[:, 3] == 0)
        steady[self.changes[plain, 0], self.changes[plain, 2]] = plain
        shunts = np.bincount(
            self.circulations.owners,
            self.circulations.values >= len(graph.line),
            len(self.circulations),
        )
        rings = {graph.line[self.circulations[at][0]]: at for at in np.flatnonzero(shunts == 0)}
        plans = []
        for line in range(len(self.problem.lines)):
            nodes = np.flatnonzero(graph.line == line)
            options = steady[
                nodes[:, None],
                np.where(graph.outward[nodes, None], np.arange(len(trains)), trains.reversed),
            ]
            ring = (
                len(self.arc) + rings[line] * types + np.arange(types)
                if rings
                else np.zeros(0, int)
            )
            counts = trains.counts[:, : len(ring)]
            best = np.where(
                (options >= 0).all(axis=0),
                values[options].sum(axis=0) + counts @ values[ring],
                np.inf,
            ).argmin()
            plans.append(np.append(options[:, best], np.repeat(ring, counts[best])))
        return plans

    def native(self) -> Any:
        """The variables as the Rust decomposition takes them."""
        graph = self.graph
        settings = self.settings
        order = np.argsort(
            -np.bincount(graph.line, graph.minutes[: len(graph.line)]), kind="stable"
        )
        arrays = graph.line, graph.arcs, self.changes, self.links, self.trains.counts, order
        sizes = self.problem.seats * max(settings.seat_minute_cost * settings.period_s / 60, 1e-6)
        columns = [array.astype(np.uint32).ravel() for array in arrays]
        return columns, flat(self.circulations), sizes.tolist(), self.usage.ravel()
