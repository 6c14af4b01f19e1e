"""The multi-depot vehicle scheduling problem on a bare graph, solved by the engine of rotations."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from railgraph.base.arrays import Floats, Ints
from railgraph.base.durations import Duration
from railgraph.base.validate import whole, within_limit
from railgraph.errors import InputError, NoPlanError, RailgraphError
from railgraph.graph import Flow, Paths, min_cost_flow, path_cover
from railgraph.graph.convert import column, pairs, reals
from railgraph.results.search import interruptible
from railgraph.solving.limits import GAP, TIME_LIMIT_S, Limits, out_of_time, relative_gap

if TYPE_CHECKING:
    from railgraph.rotations.milp.depots import DepotModel

# Of arcs, counted once for each depot.
_MOST_COLUMNS = 10_000_000


@dataclass(frozen=True, eq=False)
class DepotCover:
    """Vehicles' paths that cover all trips, with a proven bound on their cost.

    Attributes
    ----------
    paths
        For each vehicle its depot, and then its trips in order. It returns to that depot.
    cost
        That of all their arcs, those back to the depots included.
    bound
        No cover costs less.
    status
        ``optimal`` if the cost is within the asked gap of the bound, and else ``feasible``.

    Examples
    --------
    >>> from railgraph import rotations
    >>> cover = rotations.multi_depot_cover([(0, 1), (1, 0)], [3, 4], [1])
    >>> cover.paths.tolist(), cover.cost, cover.gap
    ([[0, 1]], 7.0, 0.0)
    """

    paths: Paths
    cost: float
    bound: float
    status: Literal["optimal", "feasible"]

    @property
    def gap(self) -> float:
        """The distance from the cost to the bound, as a share of the cost."""
        return relative_gap(self.cost, self.bound)


@interruptible
def multi_depot_cover(
    arcs: ArrayLike,
    costs: ArrayLike,
    vehicles: ArrayLike,
    *,
    time_limit_s: Duration | None = TIME_LIMIT_S,
    gap: float = GAP,
    seed: int = 0,
) -> DepotCover:
    """Cover each trip once by vehicles that return to the depot that they left, at the least cost.

    This is the multi-depot vehicle scheduling problem, as an integer multi-commodity flow (Ribeiro
    and Soumis, 1994). The method is that of :func:`solve` for mixed fleets.

    Parameters
    ----------
    arcs
        An ``(m, 2)`` array of nodes. The first ``len(vehicles)`` nodes are the depots, and all others
        up to the highest are trips. The arcs between trips must have no cycle. Those between depots
        are not used, and of parallel ones only the cheapest is.
    costs
        By arc; none may be negative. A vehicle's fixed cost belongs on the arcs from its depot.
    vehicles
        By depot, the most vehicles that may leave it.
    time_limit_s, gap
        The search ends after this time, or at this proven gap.
    seed
        The seed of the search's random choices.

    Returns
    -------
    DepotCover
        The paths, checked against the input, with their cost and its bound.

    Raises
    ------
    railgraph.NoPlanError
        If there is no cover, or none was found in time.
    railgraph.CycleError
        If the trips have a cycle.

    Examples
    --------
    Trips 2 and 3 can follow each other, but only depot 1 has an arc back from trip 3.

    >>> from railgraph import rotations
    >>> arcs = [(0, 2), (1, 2), (1, 3), (2, 3), (2, 0), (3, 1)]
    >>> cover = rotations.multi_depot_cover(arcs, [10, 12, 10, 1, 1, 1], [1, 1])
    >>> cover.paths.tolist(), cover.cost, cover.status
    ([[1, 2, 3]], 14.0, 'optimal')
    """
    limits = Limits.start(time_limit_s, gap, "HIGHS")
    seed = whole("seed", seed)
    most = column("vehicles", vehicles).astype(np.int64)
    ends: Ints = pairs("arcs", arcs).astype(np.int64)
    prices = reals("costs", costs, len(ends))
    if not len(most):
        raise InputError("vehicles must have an entry for each depot, and there must be one")
    trips = int(ends.max(initial=len(most) - 1)) + 1 - len(most)
    if not trips:
        return DepotCover(Paths.from_lists([]), 0.0, 0.0, "optimal")
    within_limit(
        len(most) * max(len(ends), trips),
        _MOST_COLUMNS,
        "the arcs or trips, times the depots, are {}",
    )
    ends, prices = _cheapest(ends, prices, len(most))
    # It refuses a cycle, which flow could run round without any vehicle.
    path_cover(ends[ends.min(axis=1) >= len(most)], num_nodes=len(most) + trips)
    return _Search(ends, prices, most, trips, limits).run(seed)


def _cheapest(ends: Ints, prices: Floats, depots: int) -> tuple[Ints, Floats]:
    """One arc for each pair of nodes that has a trip, in order of those pairs."""
    order = np.lexsort([prices, ends[:, 1], ends[:, 0]])
    is_first = np.append(True, np.diff(ends[order], axis=0).any(axis=1))
    kept = order[is_first & (ends[order].max(axis=1) >= depots)]
    return ends[kept], prices[kept]


class _Search:
    def __init__(
        self, ends: Ints, prices: Floats, vehicles: Ints, trips: int, limits: Limits
    ) -> None:
        self._ends = ends
        self._prices = prices
        self._vehicles = vehicles
        self._trips = trips
        self._limits = limits
        self._is_whole = bool((prices == prices.round()).all())
        self._paths: Paths | None = None
        self._cost = math.inf
        self._bound = 0.0

    def run(self, seed: int) -> DepotCover:
        from railgraph.rotations.engine import Engine, Listener
        from railgraph.rotations.milp.depots import DepotModel

        limits = self._limits
        with limits.enforced():
            flow, per_cost = self._one_flow()
        self._prove((flow.cost or 0) / per_cost)
        model = DepotModel(self._ends, self._prices, self._vehicles, self._trips)
        root = model.root(flow.potentials / per_cost, flow.flows[: len(self._ends)])
        listener = Listener(
            lambda point: self._offer(model, point),
            self._prove,
            lambda: self._cost,
            self._is_content,
        )
        engine = Engine(
            root, np.zeros(len(root.form.cost)), listener, seed, step=int(self._is_whole)
        )
        engine.relax(limits.part(0.35))
        while not engine.is_over(limits):
            engine.improve(limits)
        if self._paths is None and engine.is_infeasible:
            raise NoPlanError("the vehicles cannot all return to the depots that they left")
        if self._paths is None:
            raise out_of_time()
        bound = self._cost if self._bound >= self._cost * (1 - 1e-8) else self._bound
        return DepotCover(
            self._paths, self._cost, bound, "optimal" if self._is_content() else "feasible"
        )

    def _one_flow(self) -> tuple[Flow, float]:
        """The cheapest flow whose vehicles may return to any depot, with its costs for one of ours.

        Each node has one to leave from, and another to come to.
        """
        depots = len(self._vehicles)
        nodes = depots + self._trips
        tail, head = self._ends.T
        returning = np.column_stack([nodes + np.arange(depots), np.arange(depots)])
        arcs = np.concatenate([np.column_stack([tail, nodes + head]), returning])
        per_cost = 2.0 ** math.floor(math.log2(2**30 / max(self._prices.max(), 1e-200)))
        costs = np.append(np.floor(self._prices * per_cost), np.zeros(depots)).astype(np.int64)
        supplies = (np.arange(nodes) >= depots).astype(np.int64)
        upper = np.append(np.ones(len(tail), np.int64), self._vehicles)
        flow = min_cost_flow(arcs, np.append(supplies, -supplies), costs, upper=upper)
        if not flow.feasible:
            raise NoPlanError(self._reason())
        return flow, per_cost

    def _reason(self) -> str:
        depots = len(self._vehicles)
        for end, lacks in ((1, "to"), (0, "from")):
            missing = np.setdiff1d(depots + np.arange(self._trips), self._ends[:, end])
            if len(missing):
                return f"no arc leads {lacks} node {missing[0]}"
        return f"the depots' {self._vehicles.sum():,} vehicles cannot cover all trips and return"

    def _prove(self, bound: float) -> None:
        whole_bound = math.ceil(bound - 1e-4 - 1e-10 * abs(bound)) if self._is_whole else bound
        self._bound = max(self._bound, float(whole_bound))

    def _is_content(self) -> bool:
        return (
            self._paths is not None
            and relative_gap(self._cost, min(self._bound, self._cost)) <= self._limits.gap + 1e-8
        )

    def _offer(self, model: "DepotModel", point: Floats) -> None:
        paths = model.paths(point)
        cost = self._checked_cost(paths)
        if cost < self._cost:
            self._paths = paths
            self._cost = cost

    def _checked_cost(self, paths: Paths) -> float:
        """From the input alone."""
        depots = len(self._vehicles)
        nodes = depots + self._trips
        visited = paths.values.astype(np.int64)
        home = visited[paths.offsets[:-1]]
        following = np.roll(visited, -1)
        following[paths.offsets[1:] - 1] = home
        keys = self._ends @ np.array([nodes, 1])
        arc = np.searchsorted(keys, visited * nodes + following).clip(max=len(keys) - 1)
        times = np.bincount(visited, minlength=nodes)
        keeps_the_rules = (
            (keys[arc] == visited * nodes + following).all()
            and (home < depots).all()
            and times[:depots].sum() == len(home)
            and (times[:depots] <= self._vehicles).all()
            and (times[depots:] == 1).all()
        )
        if not keeps_the_rules:
            raise RailgraphError("the cover fails its check, which is a bug")
        return float(self._prices[arc].sum())
