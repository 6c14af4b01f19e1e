"""Finds the best flow of a repair: by a minimum-cost flow for all pools, or else by the MILP."""

import math
import time
from collections.abc import Iterator

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.graph import min_cost_flow
from railgraph.rotations.problem import has_choice, runs_of
from railgraph.rotations.repairing.flow.decoding import decisions_of
from railgraph.rotations.repairing.flow.network import Arcs, Kind, PoolNetwork
from railgraph.rotations.repairing.plan import Decisions
from railgraph.rotations.repairing.problem import Situation
from railgraph.solving.limits import Limits

# The MILP gets as long for the last two levels as it took for the others, and this much more.
_LEAST_S = 2


class Search:
    """In turn it minimises the cancellations, the units off the plan, the changes, the long waits and the metres."""

    def __init__(self, situation: Situation) -> None:
        self._situation = situation
        networks: list[PoolNetwork] = []
        for pool in np.unique(situation.positions.pool).tolist():
            networks.append(PoolNetwork(situation, pool, networks[-1].nodes if networks else 0))
        self._arcs = arcs = Arcs.concatenated([network.arcs for network in networks])
        self._supplies = np.zeros(networks[-1].nodes, np.int64)
        for network in networks:
            self._supplies[network.sources] = 1
            self._supplies[network.end] = -len(network.sources)
        # Each weight is more than all that the later levels can gain.
        self._of_a_return = (
            2
            * int(
                runs_of(situation.cycles.problem).most[situation.runs.run].sum()
                + len(situation.positions)
            )
            + 1
        )
        self._of_a_run = self._of_a_return * (len(situation.positions) + 1)
        self._rewards = self._of_a_return * (arcs.kind == Kind.RETURN) - arcs.is_new
        self._ties = (
            arcs.is_long * (int(arcs.metres.max()) + 1) * 2 * self._of_a_return + arcs.metres
        )

    def candidates(self, limits: Limits) -> Iterator[tuple[Decisions, int, bool]]:
        """Each with a bound on the open runs that are cancelled, and whether it is best if it keeps the rules."""
        situation = self._situation
        count = int((situation.is_open & ~situation.runs.is_visit).sum())
        if not has_choice(situation.cycles.problem):
            decisions = decisions_of(situation, self._arcs, self._by_flows())
            yield decisions, int(situation.is_open[decisions.cancelled].sum()), True
        flows, most_runs, is_best = self._by_milp(limits)
        yield decisions_of(situation, self._arcs, flows), max(count - most_runs, 0), is_best

    def _by_flows(self) -> Ints:
        """Each unit that a run needs earns its share, so a run may get only some of them."""
        arcs = self._arcs
        least = runs_of(self._situation.cycles.problem).least[self._situation.runs.run[arcs.run]]
        needed = np.where(arcs.kind == Kind.NEEDED, least, 0)
        whole = math.lcm(*np.unique(needed[needed > 0]).tolist())
        shares = whole // np.maximum(needed, 1) * (needed > 0)
        ends = np.column_stack([arcs.tail, arcs.head])
        costs = -self._of_a_run * shares - self._rewards
        first = min_cost_flow(ends, self._supplies, costs, upper=arcs.upper)
        reduced = costs + first.potentials[ends] @ [1, -1]
        kept = np.flatnonzero(reduced <= 0)
        lower = np.where(reduced < 0, arcs.upper, 0)[kept]
        flows = np.zeros(len(arcs), np.int64)
        flows[kept] = min_cost_flow(
            ends[kept], self._supplies, self._ties[kept], lower=lower, upper=arcs.upper[kept]
        ).flows
        return flows

    def _by_milp(self, limits: Limits) -> tuple[Ints, int, bool]:
        """The flows, a bound on the runs that are made, and whether the first three levels are proven."""
        import cvxpy as cp

        from railgraph.rotations.repairing.flow.formulation import Formulation

        model = Formulation(self._situation, self._arcs, self._supplies)
        model.program.objective = cp.Minimize(
            -self._of_a_run * model.made - self._rewards @ model.flow
        )
        compiled = model.program.compile()
        began = time.monotonic()
        first = compiled.solve(limits.part(0.7, gap=0))
        held = compiled.no_worse_than(first).minimising(
            compiled.weighted_sum(model.flow, self._ties / 1000)
        )
        second = held.solve(limits.part(most_s=_LEAST_S + time.monotonic() - began, gap=0))
        most_runs = int(self._of_a_return - 0.5 - max(first.bound, -1e18)) // self._of_a_run
        return (
            (second if second.found else first).counts(model.flow),
            most_runs,
            first.status == "optimal",
        )
