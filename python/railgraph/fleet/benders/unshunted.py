"""Plans without shunting, in which each line keeps one composition. They give the search its start."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from railgraph.base.arrays import Floats, Ints, counted_off
from railgraph.fleet.network import ChoiceNetwork
from railgraph.solving.form import StandardForm
from railgraph.solving.limits import Limits
from railgraph.solving.matrices import sum_by
from railgraph.solving.solver import minimise


class Unshunted:
    """An *option* is a ``line`` with one composition, and makes the ``choices`` of that row."""

    def __init__(self, network: ChoiceNetwork) -> None:
        by_line = _options(network)
        self.line = counted_off(np.array([len(options) for options in by_line]))
        self.options = [option for options in by_line for option in options]
        rows = counted_off(np.array([len(option) for option in self.options]))
        made = (np.ones(len(rows)), (rows, np.concatenate(self.options)))
        self.choices = sparse.csr_array(made, (len(self.options), len(network.usage)))
        self.usage: Floats = self.choices @ network.usage

    def plan(self, costs: Floats, prices: Floats) -> list[Ints]:
        """For each line, the choices of its best option with units at these prices."""
        order = np.lexsort([self.choices @ costs + self.usage @ prices, self.line])
        firsts = np.searchsorted(self.line, np.arange(self.line[-1] + 1))
        return [self.options[at] for at in order[firsts].tolist()]

    def fleet(
        self, costs: Sequence[Floats], shares: Floats, prices: Floats, owned: Floats, limits: Limits
    ) -> Floats | None:
        """The best fleet if lines could take fractions of their options; ``None`` if time runs out."""
        each = sparse.eye_array(len(shares))
        one_option = sparse.kron(each, sum_by(self.line, self.line[-1] + 1))
        in_use = sparse.kron(each, self.usage.T)
        in_fleet = sparse.kron(np.ones((len(shares), 1)), sparse.eye_array(len(prices)))
        expected = [share * (self.choices @ own) for share, own in zip(shares, costs, strict=True)]
        # The columns are the units by type, and then each scenario's options.
        form = StandardForm.of(
            np.concatenate([prices, *expected]),
            sparse.block_array([[None, one_option], [-in_fleet, in_use]], format="csr"),
            np.repeat([1.0, 0.0], [one_option.shape[0], in_use.shape[0]]),
            equations=one_option.shape[0],
            lower=np.append(owned, np.zeros(in_use.shape[1])),
        )
        solution = minimise(form, limits)
        return None if solution.point is None else solution.point[: len(prices)]


def _options(network: ChoiceNetwork) -> list[list[Ints]]:
    """By line, the choices of each composition that can run it as it is."""
    graph = network.graph
    trains = network.trains
    changes = network.changes
    # By node and composition, the change that lets it run on as it is, or -1.
    steady = np.full((network.nodes, len(trains)), -1)
    plain = np.flatnonzero(changes.shunted == 0)
    steady[changes.node[plain], changes.leaving[plain]] = plain
    rings = _rings(network)
    by_line = []
    for line in range(len(network.problem.lines)):
        nodes = np.flatnonzero(graph.line == line)
        as_seen = np.where(graph.outward[nodes, None], np.arange(len(trains)), trains.reversed)
        passing = steady[nodes[:, None], as_seen]
        ring = rings.get(line, np.zeros(0, int))
        counts = trains.counts[:, : len(ring)]
        possible = np.flatnonzero((passing >= 0).all(axis=0))
        by_line.append([np.append(passing[:, at], np.repeat(ring, counts[at])) for at in possible])
    return by_line


def _rings(network: ChoiceNetwork) -> dict[int, Ints]:
    """For each line, the choices by unit type of the circulation that keeps to it; none in M1."""
    circulations = network.circulations
    types = len(network.problem.units)
    is_shunt = circulations.values >= network.nodes
    shunts = np.bincount(circulations.owners, is_shunt, len(circulations))
    rings: dict[int, Ints] = {}
    for at in np.flatnonzero(shunts == 0):
        line = network.graph.line[circulations[at][0]]
        rings[line] = network.carriers + at * types + np.arange(types)
    return rings
