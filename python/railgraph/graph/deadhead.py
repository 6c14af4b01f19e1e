"""Routes from depots to the origins of services, on one double-track line."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from railgraph import _native
from railgraph.base.arrays import Floats, Ints
from railgraph.base.columnar import kernel_table
from railgraph.base.validate import whole
from railgraph.errors import InputError
from railgraph.graph.convert import advice


@dataclass(frozen=True, eq=False)
class DeadheadRoutes:
    """The routes from depots to first services, in the order of service and then depot.

    Attributes
    ----------
    service, depot, switch
        Each route's rows in the input. A direct route has the switch -1.
    metres
        Each route's length.

    Examples
    --------
    >>> from railgraph import graph
    >>> routes = graph.deadhead_routes([(300, 0, 6)], [(0, 50, 50, 6)], [])
    >>> routes.switch.tolist(), routes.metres.tolist()
    ([-1], [350.0])
    """

    service: Ints
    depot: Ints
    switch: Ints
    metres: Floats

    def __len__(self) -> int:
        return len(self.service)


def deadhead_routes(
    services: ArrayLike,
    depots: ArrayLike,
    switches: ArrayLike = (),
    *,
    max_routes: int = 50_000_000,
) -> DeadheadRoutes:
    """List every direct route, and every route that turns once, with its length.

    Positions are metres in the up direction. A switch may be at the depot's or the origin's
    station.

    Parameters
    ----------
    services
        Rows of (position of the origin, 1 if it runs down else 0, carriages).
    depots
        Rows of (position, metres of the exit up, of the exit down, the longest train it holds).
    switches
        Rows of (position, metres to turn, 1 if it can send trains up, 1 if it can send them down).
    max_routes
        Refuse to hold more routes than this.

    Returns
    -------
    DeadheadRoutes
        The routes and their lengths.

    Examples
    --------
    >>> from railgraph import graph
    >>> graph.deadhead_routes([(300, 0, 6)], [(1000, 50, 50, 6)], [(0, 20, 1, 0)]).metres.tolist()
    [1370.0]
    """
    tables = (
        _rows("services", services, "position down carriages"),
        _rows("depots", depots, "position exit_up exit_down carriages"),
        _rows("switches", switches, "position turn up down"),
    )
    with advice("raise max_routes"):
        (service, depot, switch), metres = _native.deadhead_routes(
            *tables, whole("max_routes", max_routes)
        )
    return DeadheadRoutes(
        service.view(np.int32), depot.view(np.int32), switch.view(np.int32), metres
    )


def _rows(name: str, values: ArrayLike, columns: str) -> dict[str, Floats]:
    width = len(columns.split())
    try:
        array = np.require(values, np.float64, ["C", "A"])
    except (TypeError, ValueError):
        raise InputError(f"{name} must be rows of {width} numbers") from None
    if array.size and (array.ndim != 2 or array.shape[1] != width):
        raise InputError(f"{name} must have shape (n, {width}), not {array.shape}")
    array = array.reshape(-1, width)
    # Only the first column, a position, may be negative.
    if not np.isfinite(array).all() or any(each.min(initial=0) < 0 for each in array.T[1:]):
        bad = ~np.isfinite(array).all(axis=1) | (array[:, 1:] < 0).any(axis=1)
        raise InputError(
            f"row {bad.argmax()} of {name} is {array[bad][0].tolist()}: not finite, or negative"
        )
    return kernel_table(**dict(zip(columns.split(), array.T, strict=True)))
