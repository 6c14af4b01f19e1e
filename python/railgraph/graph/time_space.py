"""Time-space graphs: a node per station and time, joined by waiting and by moving."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from railgraph import _native
from railgraph.base.arrays import Ints
from railgraph.base.columnar import kernel_table
from railgraph.base.validate import whole
from railgraph.errors import InputError
from railgraph.graph.convert import advice, as_arcs, column, integers, pairs, reals, to_digraph
from railgraph.graph.paths import Paths

if TYPE_CHECKING:
    import rustworkx as rx
    from scipy.sparse import csr_array

_ADVICE = "shorten the horizon, narrow the windows or raise max_arcs"


@dataclass(frozen=True, eq=False)
class TimeSpace:
    """A time-space graph, with a node for each station and time. :meth:`on_steps` and :meth:`on_events` make one.

    Attributes
    ----------
    station, time
        By node, sorted in that order.
    arcs, link
        By arc, its two nodes, and its link or trip; -1 is waiting, and those arcs come first.
    window_arcs
        With ``by_window``, the arcs that each window can use.

    Examples
    --------
    >>> from railgraph import graph
    >>> expanded = graph.TimeSpace.on_steps([(0, 1)], [2], horizon=3)
    >>> expanded.incidence().shape
    (8, 8)
    """

    station: Ints
    time: Ints
    arcs: Ints
    link: Ints
    window_arcs: Paths

    @classmethod
    def on_steps(
        cls,
        graph: Any,
        durations: ArrayLike | None = None,
        *,
        horizon: int,
        windows: ArrayLike | None = None,
        by_window: bool = False,
        num_nodes: int | None = None,
        max_arcs: int = 50_000_000,
    ) -> Self:
        """Expand a directed network over whole steps of time.

        Parameters
        ----------
        graph
            A rustworkx digraph, a sparse adjacency matrix or an ``(m, 2)`` array of arcs.
        durations
            The steps that each link takes; by default the graph's own weights.
        horizon
            The last step. The first is 0.
        windows
            Rows of (origin, destination or -1 for anywhere, earliest, latest). The graph then holds
            only what lies on a path that one of them allows.
        by_window
            Also list the arcs that each window can use.
        num_nodes
            Needed only to add isolated nodes past the highest that the graph names.
        max_arcs
            Raise :class:`~railgraph.LimitError` if there would be more arcs than this.

        Returns
        -------
        TimeSpace
            The expanded graph.

        Examples
        --------
        >>> from railgraph import graph
        >>> windows = [(0, 2, 10, 14)]
        >>> expanded = graph.TimeSpace.on_steps([(0, 1), (1, 2)], [2, 1], horizon=50, windows=windows)
        >>> expanded.time.tolist()
        [10, 11, 12, 13, 13, 14]
        """
        links = as_arcs(graph, num_nodes)
        steps = reals("durations", links.data if durations is None else durations, len(links.ends))
        fractions = steps[steps != steps.round()]
        if len(fractions):
            raise InputError(f"durations must be whole steps, not {fractions[0]}")
        size = links.shape[0], whole("horizon", horizon, most=2**31 - 2)
        if windows is None and links.present is not None:
            windows = [(node, -1, 0, horizon) for node in links.present]
            by_window = False
        with advice(_ADVICE):
            arrays = _native.time_space_steps(
                links.ends,
                column("durations", steps.astype(np.int64)),
                size,
                _windows(windows),
                bool(by_window),
                whole("max_arcs", max_arcs),
            )
        return cls._of(arrays, links.ids)

    @classmethod
    def on_events(
        cls,
        trips: ArrayLike,
        departure: ArrayLike,
        arrival: ArrayLike,
        *,
        period: int | None = None,
        windows: ArrayLike | None = None,
        by_window: bool = False,
        max_arcs: int = 50_000_000,
    ) -> Self:
        """Build the graph of a timetable, with nodes only where trips leave and arrive.

        Parameters
        ----------
        trips
            Rows of (from, to).
        departure, arrival
            The times of each trip.
        period
            Take times modulo this, and let each station's last node wait round to its first. This
            form takes no windows.
        windows, by_window
            As for :meth:`on_steps`.
        max_arcs
            Raise :class:`~railgraph.LimitError` if there would be more arcs than this.

        Returns
        -------
        TimeSpace
            The graph.

        Examples
        --------
        >>> from railgraph import graph
        >>> graph.TimeSpace.on_events([(0, 1), (1, 0)], [0, 30], [20, 50], period=60).time.tolist()
        [0, 50, 20, 30]
        """
        ends = pairs("trips", trips)
        limits = _windows(windows)
        leaves = column("departure", departure, -(2**31)).view(np.int32)
        arrives = column("arrival", arrival, -(2**31)).view(np.int32)
        if not len(ends) == len(leaves) == len(arrives):
            raise InputError("each trip needs one departure and one arrival")
        highest = int(ends.max(initial=0))
        if limits is not None:
            window_ends = np.append(limits["origin"], limits["destination"])
            highest = max(highest, int(window_ends.max(initial=0)))
        size = (
            whole("the highest station", highest + 1, most=2e7),
            None if period is None else whole("period", period, most=2**31 - 1),
        )
        with advice(_ADVICE):
            arrays = _native.time_space_events(
                ends,
                np.column_stack([leaves, arrives]),
                size,
                limits,
                bool(by_window),
                whole("max_arcs", max_arcs),
            )
        return cls._of(arrays)

    @classmethod
    def _of(cls, arrays: Any, ids: Ints | None = None) -> Self:
        station, time, arcs, link, window_arcs = arrays
        link = link.view(np.int32)
        return cls(
            station=station.view(np.int32),
            time=time,
            arcs=arcs.view(np.int32).reshape(-1, 2),
            link=link if ids is None else np.append(ids, -1)[link],
            window_arcs=Paths(*window_arcs),
        )

    def incidence(self) -> csr_array[np.float64]:
        """Nodes by arcs, with 1 where an arc enters and -1 where it leaves."""
        from scipy.sparse import csr_array

        count = len(self.arcs)
        signs = np.tile([-1.0, 1.0], count)
        places = (self.arcs.ravel(), np.repeat(np.arange(count), 2))
        return csr_array((signs, places), shape=(len(self.station), count))

    def to_rustworkx(self) -> rx.PyDiGraph[tuple[int, int], int]:
        """The graph with (station, time) on each node and the link on each edge."""
        nodes = zip(self.station.tolist(), self.time.tolist(), strict=True)
        return to_digraph(nodes, self.arcs, self.link.tolist())


def _windows(windows: ArrayLike | None) -> dict[str, Ints] | None:
    if windows is None:
        return None
    rows = integers("windows", windows, -(2**31))
    if rows.size and (rows.ndim != 2 or rows.shape[1] != 4):
        raise InputError(f"windows must have shape (n, 4), not {rows.shape}")
    origin, destination, earliest, latest = rows.reshape(-1, 4).T
    return kernel_table(origin=origin, destination=destination, earliest=earliest, latest=latest)
