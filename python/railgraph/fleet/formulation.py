"""Models M1 (flow) and M2 (circulation) of Li et al. (2026).

=================  ==========  ===========================================================
``bought``         n           by unit type, less the units owned
``changes``        v           1 for the change of composition made at a node
``shunts``         y           1 for the composition on a shunting arc
``circulations``   z           how many units of a type run each circulation, in M2
=================  ==========  ===========================================================

A line's arc leaves one node only, so its composition y is that which leaves there, and needs no
variable. Nor does the shortage ε: with y fixed, (1b) gives it, and it is priced into the change.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from railgraph.base.arrays import Bools, Floats, Ints, counted_off
from railgraph.fleet.network import Network
from railgraph.io.frames import named
from railgraph.solving.labels import Columns, crossed, rows_of
from railgraph.solving.linear import Linear
from railgraph.solving.matrices import entries, for_each, sum_by
from railgraph.solving.program import Program, Solution


@dataclass(frozen=True)
class Choices:
    """One scenario's variables."""

    changes: Linear
    shunts: Linear
    circulations: Linear

    def weighted(self, weights: Floats) -> Linear:
        """A matrix, or a vector, times all three kinds end to end."""
        ends = np.cumsum([self.changes.size, self.shunts.size])
        changes, shunts, circulations = np.split(weights, ends, axis=-1)
        return changes @ self.changes + shunts @ self.shunts + circulations @ self.circulations

    def made(self, solution: Solution) -> Ints:
        """The choices that a solution makes, each as often as it makes it."""
        kinds = (self.changes, self.shunts, self.circulations)
        return counted_off(np.concatenate([solution.counts(kind) for kind in kinds]))


class Formulation:
    """The whole model, of which only the ``allowed`` choices in each scenario are variables.

    It minimises λ × the price of the units bought + the expected shunting, operating and shortage
    costs. Equations (1a) and (2a).
    """

    def __init__(
        self,
        network: Network,
        allowed: Sequence[Bools],
        prices: Floats,
        owned: Floats,
        most_bought: ArrayLike = np.inf,
    ) -> None:
        problem = network.problem
        self.program = Program()
        self.bought = self.program.integers(
            "bought", len(problem.units), lambda: {"unit": problem.units}, most=most_bought
        )
        self.scenarios: list[Choices] = []
        total = prices @ self.bought
        for at, name in enumerate(problem.scenarios):
            with self.program.scope(scenario=name):
                choices = add_scenario(self.program, network, allowed[at])
                fleet_suffices(self.program, network, choices, self.bought + owned)
            self.scenarios.append(choices)
            total += choices.weighted(problem.probability[at] * network.costs(at))
        self.program.minimise(total)


def add_scenario(program: Program, network: Network, allowed: Bools) -> Choices:
    """Add a scenario's variables, and all its rules but that of the fleet."""
    changes, shunts, circulations = np.split(allowed, [len(network.changes), network.carriers])
    choices = Choices(
        program.some_integers("changes", changes, network.change_labels),
        program.some_integers("shunts", shunts, lambda: _shunt_labels(network)),
        program.some_integers("circulations", circulations, lambda: _circulation_labels(network)),
    )
    one_change_at_each_node(program, network, choices)
    trains_arrive_as_they_left(program, network, choices)
    shunted_units_change_trains(program, network, choices)
    if network.settings.model == "circulation":
        units_run_in_circulations(program, network, choices)
    return choices


def one_change_at_each_node(program: Program, network: Network, choices: Choices) -> None:
    """Σ_q v[q, i] = 1 for each node i. Equations (1d) and (2d), from which (1c) and (2c) follow."""
    made = sum_by(network.changes.node, network.nodes) @ choices.changes
    program.require("one change at each node", made == 1, network.node_labels)


def trains_arrive_as_they_left(program: Program, network: Network, choices: Choices) -> None:
    """Σ_q μ⁺[q, p] v[q, i] = Σ_q μ⁻[q, p] v[q, j] for each arc (i, j) of a line and composition p.

    Equations (1e) and (1f), or (2e) and (2f), with y eliminated.
    """
    changes = network.changes
    trains = len(network.trains)
    _, heads = network.graph.arcs[: network.nodes].T
    node_before = np.argsort(heads)
    rows = network.nodes * trains
    leaves = sum_by(changes.node * trains + changes.leaving, rows) @ choices.changes
    arrives = sum_by(node_before[changes.node] * trains + changes.arriving, rows) @ choices.changes
    program.require(
        "trains arrive as they left", leaves == arrives, lambda: _by_train(network), thin=True
    )


def shunted_units_change_trains(program: Program, network: Network, choices: Choices) -> None:
    """Σ_q μ[q, p] v[q, i] = Σ y[p, a] over the shunting arcs a at node i, for each composition p.

    Equations (1e) and (1f), or (2e) and (2f), on the shunting arcs.
    """
    changes = network.changes
    shunts = network.shunts
    trains = len(network.trains)
    rows = network.nodes * trains
    shunted = sum_by(changes.node * trains + changes.shunted, rows, where=changes.shunted > 0)
    tails, heads = network.graph.arcs[shunts.arc].T
    moved = sum_by(tails * trains + shunts.train, rows) + sum_by(
        heads * trains + shunts.train, rows
    )
    program.require(
        "shunted units change trains",
        shunted @ choices.changes == moved @ choices.shunts,
        lambda: _by_train(network),
        thin=True,
    )


def units_run_in_circulations(program: Program, network: Network, choices: Choices) -> None:
    """Σ_p n[p, t] y[p, a] = Σ z[t, c] over the circulations c through a, for each arc a and type t.

    Equation (2g).
    """
    types = len(network.problem.units)
    arcs = len(network.graph.arcs)

    def units_on(arc: Ints, train: Ints, chosen: Linear) -> Linear:
        rows = arc[:, None] * types + np.arange(types)
        columns = np.arange(len(arc))[:, None]
        shape = (arcs * types, len(arc))
        return entries(rows, columns, shape, network.trains.counts[train]) @ chosen

    running = units_on(network.changes.node, network.changes.leaving, choices.changes)
    shunting = units_on(network.shunts.arc, network.shunts.train, choices.shunts)
    circulating = for_each(network.circulations.incidence(arcs).T, types) @ choices.circulations
    program.require(
        "units run in circulations",
        running + shunting == circulating,
        lambda: crossed(_arc_labels(network), {"unit": network.problem.units}),
        thin=True,
    )


def fleet_suffices(program: Program, network: Network, choices: Choices, fleet: Linear) -> None:
    """The units in use are at most n[t], for each type t.

    In M1 they are Σ n[p, t] y[p, a] τ[a] / H, equation (1g); in M2, Σ k[c] z[t, c], equation (2h).
    """
    in_use = choices.weighted(network.usage.T)
    program.require("the fleet suffices", in_use <= fleet, lambda: {"unit": network.problem.units})


def _by_train(network: Network) -> Columns:
    return crossed(network.node_labels(), {"composition": network.train_labels()})


def _arc_labels(network: Network) -> Columns:
    tails, heads = network.graph.arcs.T
    nodes = network.node_labels()
    return {
        **rows_of(nodes, tails),
        "kind": network.graph.kind.tolist(),
        "to_line": rows_of(nodes, heads)["line"],
    }


def _shunt_labels(network: Network) -> Columns:
    arcs = rows_of(_arc_labels(network), network.shunts.arc)
    return {
        "station": arcs["station"],
        "from_line": arcs["line"],
        "to_line": arcs["to_line"],
        "composition": named(network.train_labels(), network.shunts.train),
    }


def _circulation_labels(network: Network) -> Columns:
    line = _arc_labels(network)["line"]
    circulations = {
        "circulation": np.arange(len(network.circulations)) + 1,
        "lines": ["+".join(dict.fromkeys(line[arcs])) for arcs in network.circulations],
    }
    return crossed(circulations, {"unit": network.problem.units})
