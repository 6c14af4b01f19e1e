"""The least knock-on delay as a minimum-cost flow for each pool, with an allowance by Lagrangian relaxation."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.errors import LimitError
from railgraph.rotations.flow.network import PoolFlow
from railgraph.rotations.flow.successors import Successors, as_cycles
from railgraph.rotations.plan.cycles import Cycles, without_short_stays
from railgraph.rotations.what_if.slack_network import Arcs, SlackNetwork
from railgraph.rotations.what_if.split_flow import SplitFlow
from railgraph.solving.limits import Limits
from railgraph.solving.stopping import StoppedError

# The kernel's whole costs are so many to a mean delay.
_RESOLUTION = 2**26
_MOST_PRICES = 25
# A depot that has this share of its places taken counts as full.
_NEARLY_FULL = 0.95


@dataclass(frozen=True, eq=False)
class _PoolFlow:
    """The ``flows`` on a network's ``arcs``. Those that cost ``metres`` are counted from their ``usual`` flows."""

    network: SlackNetwork
    arcs: Arcs
    flows: Ints

    @property
    def metres(self) -> Ints:
        return np.where(self.arcs.lower < self.arcs.upper, self.arcs.reduced, 0)

    @property
    def usual(self) -> Ints:
        return np.where(self.metres < 0, self.arcs.upper, self.arcs.lower)


@dataclass(frozen=True, eq=False)
class _Found:
    pools: Sequence[_PoolFlow]

    @cached_property
    def knock_on_s(self) -> float:
        """As the networks see it."""
        return sum(float(it.arcs.knock_on_s @ it.flows) for it in self.pools)

    @cached_property
    def metres(self) -> int:
        """What it runs empty beyond the least."""
        return sum(int(it.metres @ (it.flows - it.usual)) for it in self.pools)

    def rotations(self) -> Cycles:
        successors = [it.network.successors(it.arcs, it.flows) for it in self.pools]
        return without_short_stays(
            as_cycles(self.pools[0].network.pool.instance, Successors.joined(successors))
        )


class _PoolSolver:
    def __init__(self, flow: PoolFlow, allowance_m: int) -> None:
        self._network = SlackNetwork(flow, allowance_m)
        self._instance = flow.network.instance
        self._list()

    def _list(self) -> None:
        self._arcs = arcs = self._network.arcs()
        ends = np.column_stack([arcs.tail, arcs.head])
        self._flow = SplitFlow(ends, arcs.lower, arcs.upper, self._network.nodes)

    def solve(self, price: float) -> _PoolFlow:
        """The best flow that fits the depots, at so many seconds of knock-on delay for an empty metre."""
        scale = _RESOLUTION / self._instance.settings.mean_delay_s
        while True:
            arcs = self._arcs
            costs = arcs.knock_on_s + price * np.where(arcs.lower < arcs.upper, arcs.reduced, 0)
            flows = self._flow.solve((scale * costs).round().astype(np.int64))
            found = _PoolFlow(self._network, arcs, flows)
            if not self._overfills(found):
                return found
            self._list()

    def _overfills(self, found: _PoolFlow) -> bool:
        """Whether some depot holds too many units at a time that the network has now learnt of."""
        if (found.arcs.depot < 0).all():
            return False
        cycles = _Found([found]).rotations()
        news = []
        for depot, places in enumerate(self._instance.problem.places.tolist()):
            times_s, units = cycles.depot_use(depot)
            if units.max() > places:
                news.append(
                    self._network.mark_full(depot, times_s[units >= max(_NEARLY_FULL * places, 1)])
                )
        return any(news)


def least_knock_on(
    flows: Sequence[PoolFlow], allowance_m: int, limits: Limits
) -> tuple[float, Cycles]:
    """A bound on the seconds, and rotations that come near it. They may overfill a depot that pools share."""

    def at(solvers: Sequence[_PoolSolver], price: float) -> _Found:
        return _Found([solver.solve(price) for solver in solvers])

    within = at([_PoolSolver(flow, 0) for flow in flows], 0)
    if not allowance_m or limits.left <= 0:
        return within.knock_on_s * (not allowance_m), within.rotations()
    try:
        solvers = [_PoolSolver(flow, allowance_m) for flow in flows]
        beyond = at(solvers, 0)
    except (LimitError, StoppedError):
        return 0, within.rotations()
    bound = beyond.knock_on_s
    if beyond.metres <= allowance_m:
        return bound, beyond.rotations()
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
    return bound, within.rotations()
