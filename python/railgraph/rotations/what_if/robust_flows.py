"""The least knock-on delay as a minimum-cost flow for each pool, with an allowance by Lagrangian relaxation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railgraph.graph import Flow, min_cost_flow
from railgraph.rotations.flow.network import PoolFlow
from railgraph.rotations.flow.successors import Successors, as_cycles
from railgraph.rotations.plan.cycles import Cycles, without_short_stays
from railgraph.rotations.what_if.slack_network import SlackNetwork
from railgraph.solving.limits import Limits
from railgraph.solving.parallel import spread

# The kernel's whole costs are so many to a mean delay.
_RESOLUTION = 2**26
_MOST_PRICES = 25
# A depot that holds all but so many of its places counts as full.
_NEARLY_FULL = 1


@dataclass(frozen=True, eq=False)
class _Found:
    """What the networks make of its ``knock_on_s``, and the ``metres`` that it runs empty beyond the least."""

    successors: Sequence[Successors]
    knock_on_s: float
    metres: int


class _PoolSolver:
    def __init__(self, flow: PoolFlow, allowance_m: int) -> None:
        self._network = SlackNetwork(flow, allowance_m)
        self._instance = flow.network.instance
        self._arcs = self._network.arcs()
        self._last: Flow | None = None

    def solve(self, price: float) -> _Found:
        """The best flow that fits the depots, at so many seconds of knock-on delay for an empty metre."""
        while True:
            arcs = self._arcs
            reduced = np.where(arcs.lower < arcs.upper, arcs.reduced, 0)
            scale = _RESOLUTION / self._instance.settings.mean_delay_s
            self._last = flow = min_cost_flow(
                np.column_stack([arcs.tail, arcs.head]),
                costs=(scale * (arcs.knock_on_s + price * reduced)).round().astype(np.int64),
                lower=arcs.lower,
                upper=arcs.upper,
                num_nodes=self._network.nodes,
                start=self._last,
            )
            assert flow.feasible, "the best flow for units and metres is among these"
            successors = self._network.successors(arcs, flow.flows)
            if not self._overfills(successors):
                metres = reduced @ (flow.flows - np.where(reduced < 0, arcs.upper, arcs.lower))
                return _Found([successors], float(arcs.knock_on_s @ flow.flows), int(metres))
            self._arcs = self._network.arcs()

    def _overfills(self, successors: Successors) -> bool:
        """Whether some depot holds too many units at a time that the network has now learnt of."""
        if (successors.depot < 0).all():
            return False
        cycles = without_short_stays(as_cycles(self._instance, successors))
        news = []
        for depot, places in enumerate(self._instance.problem.places.tolist()):
            times_s, units = cycles.depot_use(depot)
            if units.max() > places:
                news.append(
                    self._network.mark_full(depot, times_s[units >= max(places - _NEARLY_FULL, 1)])
                )
        return any(news)


def least_knock_on(
    flows: Sequence[PoolFlow], allowance_m: int, limits: Limits
) -> tuple[float, Cycles]:
    """A bound on the seconds, and rotations that come near it. Each pool has the depots to itself."""
    instance = flows[0].network.instance

    def at(solvers: Sequence[_PoolSolver], price: float) -> _Found:
        each = spread(lambda solver: solver.solve(price), solvers, None)
        successors = [own for it in each for own in it.successors]
        return _Found(successors, sum(it.knock_on_s for it in each), sum(it.metres for it in each))

    def rotations(found: _Found) -> Cycles:
        return without_short_stays(as_cycles(instance, Successors.joined(found.successors)))

    within = at([_PoolSolver(flow, 0) for flow in flows], 0)
    if not allowance_m:
        return within.knock_on_s, rotations(within)
    solvers = [_PoolSolver(flow, allowance_m) for flow in flows]
    beyond = at(solvers, 0)
    bound = beyond.knock_on_s
    if beyond.metres <= allowance_m:
        return bound, rotations(beyond)
    for _ in range(_MOST_PRICES):
        price = (within.knock_on_s - beyond.knock_on_s) / (beyond.metres - within.metres)
        if limits.left <= 0 or price <= 0:
            break
        found = at(solvers, price)
        bound = max(bound, found.knock_on_s + price * (found.metres - allowance_m))
        if not within.metres < found.metres < beyond.metres:
            break
        if found.metres <= allowance_m:
            within = found
        else:
            beyond = found
    return bound, rotations(within)
