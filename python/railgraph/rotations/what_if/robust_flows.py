"""The least knock-on delay as a minimum-cost flow for each pool, with an allowance by Lagrangian relaxation."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from railgraph.base.arrays import Floats, Ints
from railgraph.errors import LimitError
from railgraph.rotations.flow.network import PoolFlow
from railgraph.rotations.flow.successors import Successors, as_cycles
from railgraph.rotations.plan.cycles import Cycles, without_short_stays
from railgraph.rotations.what_if.slack_network import Arcs, SlackNetwork
from railgraph.rotations.what_if.split_flow import SplitFlow
from railgraph.solving.limits import Limits
from railgraph.solving.matrices import sum_by
from railgraph.solving.program import Program
from railgraph.solving.stopping import StoppedError

# The kernel's whole costs are so many to a mean delay.
_RESOLUTION = 2**26
_MOST_PRICES = 25
# With no more arcs in doubt, a MILP closes the gap.
_FEW_ARCS = 100_000
# A depot that holds all but so many of its places counts as full.
_NEARLY_FULL = 1


@dataclass(frozen=True, eq=False)
class _PoolFlow:
    """The ``flows`` on a network's ``arcs``. Those that cost ``metres`` are counted from their ``usual`` flows.

    By arc, another flow would cost so many ``seconds`` more at least, at the price that this is for.
    """

    network: SlackNetwork
    arcs: Arcs
    flows: Ints
    seconds: Floats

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
        return without_short_stays(as_cycles(self.pools[0].network.pool.instance, Successors.joined(successors)))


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
            flows, reduced = self._flow.solve((scale * costs).round().astype(np.int64))
            found = _PoolFlow(self._network, arcs, flows, np.abs(reduced) / scale)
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
                    self._network.mark_full(depot, times_s[units >= max(places - _NEARLY_FULL, 1)])
                )
        return any(news)


def least_knock_on(flows: Sequence[PoolFlow], allowance_m: int, limits: Limits) -> tuple[float, list[Cycles]]:
    """A bound on the seconds, and rotations that come near it. They may overfill a depot that pools share."""

    def at(solvers: Sequence[_PoolSolver], price: float) -> _Found:
        return _Found([solver.solve(price) for solver in solvers])

    within = at([_PoolSolver(flow, 0) for flow in flows], 0)
    if not allowance_m or limits.left <= 0:
        return within.knock_on_s * (not allowance_m), [within.rotations()]
    try:
        solvers = [_PoolSolver(flow, allowance_m) for flow in flows]
        beyond = at(solvers, 0)
    except (LimitError, StoppedError):
        return 0, [within.rotations()]
    bound = beyond.knock_on_s
    if beyond.metres <= allowance_m:
        return bound, [beyond.rotations()]
    bounding = beyond
    for _ in range(_MOST_PRICES):
        price = (within.knock_on_s - beyond.knock_on_s) / (beyond.metres - within.metres)
        if limits.left <= 0 or price <= 0:
            break
        found = at(solvers, price)
        if (value := found.knock_on_s + price * (found.metres - allowance_m)) > bound:
            bound = value
            bounding = found
        if not within.metres < found.metres < beyond.metres:
            break
        if found.metres <= allowance_m:
            within = found
        else:
            beyond = found
    proven, closer = _by_milp(bounding, within.knock_on_s - bound, allowance_m, limits)
    return max(bound, min(proven, within.knock_on_s)), [it.rotations() for it in (within, *closer)]


def _by_milp(near: _Found, gap_s: float, allowance_m: int, limits: Limits) -> tuple[float, list[_Found]]:
    """A better flow differs from this only on arcs whose reduced cost is within the gap. Returns a bound on
    those, and the best of them, if any.
    """
    in_doubt = [np.flatnonzero((it.seconds <= gap_s) & (it.arcs.lower < it.arcs.upper)) for it in near.pools]
    if gap_s <= 0 or limits.left <= 0 or sum(map(len, in_doubt)) > _FEW_ARCS:
        return 0, []
    import cvxpy as cp

    program = Program()
    changes = []
    metres = []
    seconds = []
    for at, (pool, own) in enumerate(zip(near.pools, in_doubt, strict=True)):
        arcs = pool.arcs.take(own)
        bounds = [arcs.lower - pool.flows[own], arcs.upper - pool.flows[own]]
        change = program.declare(cp.Variable(len(own), name=f"change {at}", integer=True, bounds=bounds))
        gained = sum_by(arcs.head, pool.network.nodes) - sum_by(arcs.tail, pool.network.nodes)
        program.require(f"units move on {at}", gained[np.union1d(arcs.tail, arcs.head)] @ change == 0)
        changes.append(change)
        metres.append(pool.metres[own] @ change)
        seconds.append(arcs.knock_on_s @ change)
    program.require("the allowance is kept", cp.sum(cp.hstack(metres)) <= allowance_m - near.metres + 0.5)
    program.objective = cp.Minimize(cp.sum(cp.hstack(seconds)) + near.knock_on_s)
    solution = program.solve(limits)
    if not solution.found:
        return max(solution.bound, 0), []
    pools = [replace(it, flows=it.flows.copy()) for it in near.pools]
    for pool, own, change in zip(pools, in_doubt, changes, strict=True):
        pool.flows[own] += solution.counts(change)
    return solution.bound, [_Found(pools)]
