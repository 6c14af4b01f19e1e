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

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.fleet.network import ChoiceNetwork
from railgraph.io.frames import named
from railgraph.solving.compiled import Solution
from railgraph.solving.labels import Columns, Labels, crossed, rows_of
from railgraph.solving.matrices import Matrix, entries, for_each, sum_by, used_rows
from railgraph.solving.program import Program


class Operations:
    """The second stage: how each scenario is run, with all its rules but that of the fleet.

    Only the choices that are ``allowed`` in a scenario are variables. They stand scenario by scenario.
    """

    def __init__(self, network: ChoiceNetwork, allowed: Sequence[Bools]) -> None:
        self.network = network
        self.scenarios = network.problem.scenarios[: len(allowed)]
        self.program = Program()
        self._allowed: dict[int, Bools] = {}
        changes, shunts, circulations = np.split(np.array(allowed), network.kind_starts, axis=1)
        self.changes = self._declare("changes", changes, network.change_labels)
        self.shunts = self._declare("shunts", shunts, lambda: _shunt_labels(network))
        self.circulations = self._declare(
            "circulations", circulations, lambda: _circulation_labels(network)
        )
        self.kinds = (self.changes, self.shunts, self.circulations)
        one_change_at_each_node(self)
        trains_arrive_as_they_left(self)
        shunted_units_change_trains(self)
        if network.settings.model == "circulation":
            units_run_in_circulations(self)

    def _declare(self, name: str, allowed: Bools, labels: Labels) -> cp.Variable:
        variable = cp.Variable(int(allowed.sum()), name=name, integer=True, bounds=[0, None])
        self._allowed[variable.id] = allowed
        return self.program.declare(variable, self.by_scenario(labels, allowed.ravel()))

    def by_scenario(self, labels: Labels, rows: Ints | Bools | slice = slice(None)) -> Labels:
        """These labels for each scenario, or some rows of that."""
        return lambda: rows_of(crossed({"scenario": self.scenarios}, labels()), rows)

    def each_scenario(self, matrix: Matrix, variable: cp.Variable) -> Matrix:
        """A matrix over one kind of choice, applied to the variables of each scenario apart."""
        by_column = sparse.csc_array(matrix)
        return sparse.block_diag([by_column[:, own] for own in self._allowed[variable.id]], "csr")

    def expected(self, costs: Floats) -> cp.Expression:
        """The cost of all choices made, given their ``costs`` by scenario."""
        by_kind = zip(np.split(costs, self.network.kind_starts, axis=1), self.kinds, strict=True)
        return cp.sum([own[self._allowed[variable.id]] @ variable for own, variable in by_kind])

    def made(self, solution: Solution) -> list[Ints]:
        """By scenario, the choices that a solution makes, each as often as it makes it."""
        by_kind = []
        for variable in self.kinds:
            counts = np.zeros(self._allowed[variable.id].shape, int)
            counts[self._allowed[variable.id]] = solution.counts(variable)
            by_kind.append(counts)
        return [np.repeat(np.arange(len(counts)), counts) for counts in np.hstack(by_kind)]


class Formulation(Operations):
    """The whole two-stage model, as its deterministic equivalent.

    It minimises λ × the price of the units bought + the expected shunting, operating and shortage
    costs. Equations (1a) and (2a).
    """

    def __init__(
        self,
        network: ChoiceNetwork,
        allowed: Sequence[Bools],
        prices: Floats,
        owned: Floats,
        most_bought: ArrayLike = np.inf,
    ) -> None:
        super().__init__(network, allowed)
        problem = network.problem
        self.bought = cp.Variable(len(prices), name="bought", integer=True, bounds=[0, most_bought])
        self.program.declare(self.bought, self.unit_labels)
        fleet_suffices(self, self.bought + owned)
        costs = np.array(
            [share * network.costs(at) for at, share in enumerate(problem.probability)]
        )
        self.program.objective = cp.Minimize(prices @ self.bought + self.expected(costs))

    def unit_labels(self) -> Columns:
        """The unit types."""
        return {"unit": self.network.problem.units}


def one_change_at_each_node(model: Operations) -> None:
    """Σ_q v[q, i] = 1 for each node i. Equations (1d) and (2d), from which (1c) and (2c) follow."""
    network = model.network
    at_node = model.each_scenario(sum_by(network.changes.node, network.nodes), model.changes)
    labels = model.by_scenario(network.node_labels)
    model.program.require("one change at each node", at_node @ model.changes == 1, labels)


def trains_arrive_as_they_left(model: Operations) -> None:
    """Σ_q μ⁺[q, p] v[q, i] = Σ_q μ⁻[q, p] v[q, j] for each arc (i, j) of a line and composition p.

    Equations (1e) and (1f), or (2e) and (2f), with y eliminated.
    """
    network = model.network
    changes = network.changes
    trains = len(network.trains)
    _, heads = network.graph.arcs[: network.nodes].T
    node_before = np.argsort(heads)
    leaves = sum_by(changes.node * trains + changes.leaving, network.nodes * trains)
    arrives = sum_by(node_before[changes.node] * trains + changes.arriving, network.nodes * trains)
    balance = model.each_scenario(leaves - arrives, model.changes)
    rows = used_rows(balance)
    labels = model.by_scenario(lambda: _by_train(network), rows)
    model.program.require("trains arrive as they left", balance[rows] @ model.changes == 0, labels)


def shunted_units_change_trains(model: Operations) -> None:
    """Σ_q μ[q, p] v[q, i] = Σ y[p, a] over the shunting arcs a at node i, for each composition p.

    Equations (1e) and (1f), or (2e) and (2f), on the shunting arcs.
    """
    network = model.network
    changes = network.changes
    trains = len(network.trains)
    size = network.nodes * trains
    tails, heads = network.graph.arcs[network.shunts.arc].T
    at_node = sum_by(changes.node * trains + changes.shunted, size, where=changes.shunted > 0)
    sent = sum_by(tails * trains + network.shunts.train, size)
    received = sum_by(heads * trains + network.shunts.train, size)
    shunted = model.each_scenario(at_node, model.changes)
    moved = model.each_scenario(sent + received, model.shunts)
    rows = used_rows(shunted, moved)
    model.program.require(
        "shunted units change trains",
        shunted[rows] @ model.changes == moved[rows] @ model.shunts,
        model.by_scenario(lambda: _by_train(network), rows),
    )


def units_run_in_circulations(model: Operations) -> None:
    """Σ_p n[p, t] y[p, a] = Σ z[t, c] over the circulations c through a, for each arc a and type t.

    Equation (2g).
    """
    network = model.network
    units = network.problem.units
    on_lines = _units_on(network, network.changes.node, network.changes.leaving)
    on_shunts = _units_on(network, network.shunts.arc, network.shunts.train)
    through = for_each(network.circulations.incidence(len(network.graph.arcs)).T, len(units))
    running = model.each_scenario(on_lines, model.changes)
    shunting = model.each_scenario(on_shunts, model.shunts)
    circulating = model.each_scenario(through, model.circulations)
    rows = used_rows(running, shunting, circulating)
    on_arcs = running[rows] @ model.changes + shunting[rows] @ model.shunts
    model.program.require(
        "units run in circulations",
        on_arcs == circulating[rows] @ model.circulations,
        model.by_scenario(lambda: crossed(_arc_labels(network), {"unit": units}), rows),
    )


def fleet_suffices(model: Formulation, fleet: cp.Expression) -> None:
    """The units in use are at most n[t], for each type t.

    In M1 they are Σ n[p, t] y[p, a] τ[a] / H, equation (1g); in M2, Σ k[c] z[t, c], equation (2h).
    """
    usage = np.split(model.network.usage.T, model.network.kind_starts, axis=1)
    in_use = sum(
        model.each_scenario(own, variable) @ variable
        for own, variable in zip(usage, model.kinds, strict=True)
    )
    unit = np.tile(np.arange(fleet.size), len(model.scenarios))
    labels = model.by_scenario(model.unit_labels)
    model.program.require("the fleet suffices", in_use <= fleet[unit], labels)


def _units_on(network: ChoiceNetwork, arc: Ints, train: Ints) -> Matrix:
    """By arc and unit type, the units of each choice that puts this composition on this arc."""
    types = len(network.problem.units)
    rows = arc[:, None] * types + np.arange(types)
    columns = np.arange(len(arc))[:, None]
    shape = (len(network.graph.arcs) * types, len(arc))
    return entries(rows, columns, shape, network.trains.counts[train])


def _by_train(network: ChoiceNetwork) -> Columns:
    return crossed(network.node_labels(), {"composition": network.train_labels()})


def _arc_labels(network: ChoiceNetwork) -> Columns:
    tails, heads = network.graph.arcs.T
    nodes = network.node_labels()
    return {
        **rows_of(nodes, tails),
        "kind": network.graph.kind.tolist(),
        "to_line": rows_of(nodes, heads)["line"],
    }


def _shunt_labels(network: ChoiceNetwork) -> Columns:
    arcs = rows_of(_arc_labels(network), network.shunts.arc)
    return {
        "station": arcs["station"],
        "from_line": arcs["line"],
        "to_line": arcs["to_line"],
        "composition": named(network.train_labels(), network.shunts.train),
    }


def _circulation_labels(network: ChoiceNetwork) -> Columns:
    line = _arc_labels(network)["line"]
    circulations = {
        "circulation": np.arange(len(network.circulations)) + 1,
        "lines": ["+".join(dict.fromkeys(line[arcs])) for arcs in network.circulations],
    }
    return crossed(circulations, {"unit": network.problem.units})
