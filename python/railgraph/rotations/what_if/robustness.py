"""Makes a plan pass on less delay, at the same fleet and within an allowance of empty running.

Where flows give the plan, they give this too. If they leave a gap, a MILP on their network follows.
Otherwise annealing does the work, and a MILP on all connections settles a tiny case.
"""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from railgraph.errors import LimitError
from railgraph.rotations.flow.instance import Instance
from railgraph.rotations.flow.network import PoolFlow
from railgraph.rotations.flow.objective import costs_of, tolerance
from railgraph.rotations.flow.successors import Successors, as_successors
from railgraph.rotations.network.graph import Kind
from railgraph.rotations.plan.cycles import Cycles, fits
from railgraph.rotations.plan.slack import Slack, knock_on_s
from railgraph.rotations.problem.money import Prices
from railgraph.rotations.search.annealing import Allowance, Annealer, Chain, chains_in_a_round
from railgraph.rotations.search.finishing import as_plan
from railgraph.rotations.what_if.robust_flows import least_knock_on
from railgraph.rotations.what_if.slack_network import SlackNetwork
from railgraph.solving.limits import Limits
from railgraph.solving.stopping import StoppedError

_ITERATIONS_EACH = 300
_FEWEST_ITERATIONS = 50_000
_TEMPERATURE = 0.003
# The sizes up to which a MILP gets the flows' network, and up to which one gets every connection.
_FEW_STEPS = 10_000
_FEW_ARCS = 150_000
_MOST_CONNECTIONS = 3000
# In mean delays for each connection, what the flows leave out or round.
_NEGLIGIBLE = 1e-6


class Robust:
    """The ``best`` rotations so far, and a ``bound_s`` on their knock-on delay."""

    def __init__(
        self, instance: Instance, cycles: Cycles, allowance_m: int, limits: Limits
    ) -> None:
        self._instance = instance
        self._limits = limits
        self.best = cycles
        self.bound_s = 0.0
        self._allowance_m = allowance_m
        self._caps = {
            level: cost
            for level, cost in costs_of(instance, cycles).items()
            if level not in ("ridden", "visits")
        }
        dearest = Prices.of(instance.problem, instance.settings).metre.max()
        for level, worth in (("empty", 1), ("cost", dearest)):
            if level in self._caps:
                self._caps[level] += allowance_m * worth

    @property
    def is_settled(self) -> bool:
        """Whether the best is within the gap that was asked for."""
        margin_s = _NEGLIGIBLE * self._instance.settings.mean_delay_s * (len(self.best.run) + 10)
        return (1 - self._limits.gap) * Slack(self.best).knock_on_s <= self.bound_s + margin_s

    def _offer(self, cycles: Cycles | None, *, margin_s: float = 0) -> None:
        if cycles is None:
            return
        costs = costs_of(self._instance, cycles)
        is_within = all(
            costs[level] <= cap + tolerance(level, cap) for level, cap in self._caps.items()
        )
        if is_within and Slack(cycles).knock_on_s < Slack(self.best).knock_on_s + margin_s:
            self.best = cycles

    def improve(self, flows: Sequence[PoolFlow], seed: int) -> None:
        """The ``flows`` are the pools' best, if the plan has their units and their empty running."""
        if flows:
            with self._limits.enforced(), suppress(StoppedError, LimitError):
                self.bound_s, found = least_knock_on(
                    flows, self._allowance_m, self._limits.part(0.7)
                )
                self._offer(found if fits(found) else None)
                if not self.is_settled and len(self.best.run) <= _FEW_STEPS:
                    self._with_every_slack(flows)
        if not self.is_settled:
            self._anneal(max(_ITERATIONS_EACH * len(self.best.run), _FEWEST_ITERATIONS), seed)
        if (
            not self.is_settled
            and self._instance.trips.positions.sum() ** 2 <= 4 * _MOST_CONNECTIONS
        ):
            with suppress(LimitError):
                self._on_all_connections()
        if self.best.parts.couplings.any() or self.best.is_visit.any():
            self._anneal(0, seed)

    def _with_every_slack(self, flows: Sequence[PoolFlow]) -> None:
        networks = [SlackNetwork(flow, self._allowance_m) for flow in flows]
        listed = [(network, network.with_every_slack()) for network in networks]
        if sum(len(arcs) for _, arcs in listed) <= _FEW_ARCS:
            from railgraph.rotations.what_if.robust_milp import solve_whole

            bound_s, successors = solve_whole(listed, self._allowance_m, self._limits.part(0.7))
            self.bound_s = max(self.bound_s, bound_s)
            if successors:
                self._accept(successors)

    def _anneal(self, iterations: int, seed: int) -> None:
        """With no iterations, it only saves the visits and the couplings that serve nothing."""
        spare_m = (
            int(self._caps["empty"] - self.best.empty_m.sum())
            if "empty" in self._caps
            else self._allowance_m
        )
        annealer = Annealer(
            self._instance, seed, Allowance(spare_m * bool(iterations), for_delays=True)
        )
        chain = Chain(as_successors(self._instance, self.best), iterations, _TEMPERATURE)
        for outcome in annealer.run(
            [chain] * (chains_in_a_round() if iterations else 1), self._limits.part(0.7)
        ):
            self._accept(outcome.successors, margin_s=0 if iterations else 1e-9)

    def _accept(self, successors: Successors, margin_s: float = 0) -> None:
        self._offer(as_plan(self._instance, successors), margin_s=margin_s)

    def _on_all_connections(self) -> None:
        from railgraph.rotations.milp.whole import WholeModel

        model = WholeModel.by_links(self._instance, _MOST_CONNECTIONS)
        network = model.network
        links = network.of_kind(Kind.LINK)
        passed_s = np.zeros(len(network.arcs))
        for pool, own, counts in network.by_pool():
            stages = network.stages(pool, own)
            slack_s = np.maximum(stages.seconds - stages.way_in.needs_s - stages.way_out.needs_s, 0)
            passed_s[own] += counts * knock_on_s(slack_s, self._instance.settings.mean_delay_s)
        compiled = model.program.compile()
        weights = (passed_s * (network.arcs.is_tied == 0))[links]
        held = compiled.minimising(compiled.weighted_sum(model.flows[Kind.LINK], weights))
        for level, cap in self._caps.items():
            held = held.capped(compiled.criteria[level], cap + (tolerance(level, cap) / 2 or 0.5))
        solution = held.solve(self._limits.part(0.8))
        if solution.found:
            self._accept(model.successors(solution))
        if network.complete and math.isfinite(solution.bound):
            self.bound_s = max(self.bound_s, solution.bound)
