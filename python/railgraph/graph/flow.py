"""Minimum-cost flows, by the primal network simplex."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from railgraph import _native
from railgraph.base.arrays import Ints
from railgraph.base.memory import within_memory
from railgraph.errors import InputError
from railgraph.graph.convert import as_arcs
from railgraph.graph.flow_start import Ends, Wide, carried_flows, carried_potentials

_UNLIMITED = 2**63 - 1


@dataclass(frozen=True, eq=False)
class Flow:
    """A cheapest flow with its proof or, unless ``feasible``, the proof that there is none.

    Attributes
    ----------
    flows
        By arc; for a rustworkx graph, in the order of ``edge_list()``.
    potentials
        By node. ``cost + potentials[tail] - potentials[head]`` is positive only on arcs at their
        lower bound, and negative only on those at their upper.
    cost
        Of all flow, or ``None``.
    cut
        Without a flow, nodes that supply more than can leave them: the upper bounds of the arcs out
        of them, less the lower bounds of the arcs into them.

    Examples
    --------
    >>> from railgraph import graph
    >>> flow = graph.min_cost_flow([(0, 1)], {0: 5, 1: -5}, costs=1, upper=2)
    >>> flow.feasible, flow.cut.tolist()
    (False, [0])
    """

    flows: Ints
    potentials: Ints
    cost: int | None
    cut: Ints
    # The arcs that the flows are on, by which a later call tells them.
    _ends: Ends | None = field(default=None, repr=False)

    @property
    def feasible(self) -> bool:
        """Whether there is a flow."""
        return self.cost is not None


@within_memory
def min_cost_flow(
    graph: Any,
    supplies: ArrayLike | Mapping[int, int] | None = None,
    costs: ArrayLike | None = None,
    *,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    num_nodes: int | None = None,
    start: Flow | None = None,
) -> Flow:
    """Find the cheapest flow that meets the supplies within the bounds, by the network simplex method.

    All numbers are whole. An answer past 64 bits is refused, and so is a cycle without upper bounds
    that has a negative cost.

    Parameters
    ----------
    graph
        A rustworkx digraph, a SciPy sparse matrix or an ``(m, 2)`` array of arcs.
    supplies
        By node, as an array or a dict; negative for demand. Without them, a circulation.
    costs
        By arc, or one for all; by default the graph's own weights.
    lower, upper
        By arc, or one for all; by default 0 and no limit. An upper bound may be ``math.inf``.
    num_nodes
        Needed only to add isolated nodes past the highest that the graph names.
    start
        The answer for a similar network, to go on from. Any costs, bounds and supplies may have
        changed, and arcs may have come, gone or moved; nodes are told by their numbers, and arcs by
        their ends. The cost is the same as without it.

    Returns
    -------
    Flow
        The flow with its potentials, or a cut that shows why there is none.

    Examples
    --------
    >>> from railgraph import graph
    >>> arcs = [(0, 1), (1, 2), (0, 2)]
    >>> flow = graph.min_cost_flow(arcs, {0: 3, 2: -3}, costs=[1, 1, 5], upper=2)
    >>> flow.flows.tolist(), flow.cost
    ([2, 2, 1], 9)
    >>> graph.min_cost_flow(arcs, {0: 3, 2: -3}, costs=[1, 1, 1], upper=2, start=flow).cost
    4
    """
    arcs = as_arcs(graph, num_nodes)
    count = len(arcs.ends)
    costs = arcs.data if costs is None else costs
    if costs is None and count:
        raise InputError("an array of arcs needs costs")
    amounts = _supplies(supplies, arcs.shape[0], num_nodes is not None)
    found, cut = _native.min_cost_flow(
        arcs.ends,
        _whole("costs", 0 if costs is None else costs, count),
        amounts,
        None if lower is None else _whole("lower", lower, count),
        None if upper is None else _whole("upper", upper, count, endless=True),
        _earlier(start, arcs.ends, len(amounts)),
    )
    none = np.zeros(0, np.int64)
    flows, potentials, cost = found or (none, none, None)
    return Flow(flows, potentials, cost, cut.view(np.int32), arcs.ends)


def _earlier(start: Any, ends: Ends, nodes: int) -> tuple[Wide, Wide] | None:
    """Its flows and potentials, for these arcs and nodes. A cut is nothing to start from."""
    if start is not None and not isinstance(start, Flow):
        raise InputError(f"start must be a Flow, not {type(start).__name__}")
    if start is None or not start.feasible:
        return None
    own = start._ends  # noqa: SLF001
    before = ends if own is None else own
    flows = _whole("the start's flows", start.flows, len(before))
    potentials = _whole("the start's potentials", start.potentials, np.size(start.potentials))
    return carried_flows(flows, before, ends), carried_potentials(potentials, nodes)


def _supplies(supplies: Any, nodes: int, is_fixed: bool) -> NDArray[np.int64]:
    """They may name nodes that no arc touches, unless the number of nodes ``is_fixed``."""
    if supplies is None:
        return np.zeros(nodes, np.int64)
    if not isinstance(supplies, Mapping):
        size = nodes if is_fixed else max(nodes, np.size(supplies))
        return _whole("supplies", supplies, size)
    named = _whole("the supplies' nodes", list(supplies), len(supplies))
    if outside := [node for node in named.tolist() if not 0 <= node < nodes]:
        raise InputError(f"a supply is for node {outside[0]}, which the graph lacks")
    amounts = np.zeros(nodes, np.int64)
    amounts[named] = _whole("supplies", list(supplies.values()), len(supplies))
    return amounts


def _whole(name: str, values: Any, count: int, *, endless: bool = False) -> NDArray[np.int64]:
    """So many whole numbers of 64 bits."""
    array = np.asarray(values) if isinstance(values, np.ndarray) else np.array(values, object)
    if array.shape not in ((), (count,)):
        raise InputError(f"{name} must have {count} entries, not shape {array.shape}")
    if array.dtype.kind == "i":
        return np.require(np.broadcast_to(array, count), np.int64, ["C", "A"])
    array = np.broadcast_to(array, count)
    unlimited = (array == np.inf) & endless
    limited = np.where(unlimited, 0, array)
    try:
        with np.errstate(invalid="ignore"):
            result = limited.astype(np.int64)
    except (OverflowError, TypeError, ValueError):
        raise InputError(f"{name} must hold whole numbers of 64 bits") from None
    if (wrong := result != limited).any():
        raise InputError(f"{name} must hold whole numbers of 64 bits, not {limited[wrong][0]!r}")
    result[unlimited] = _UNLIMITED
    return result
