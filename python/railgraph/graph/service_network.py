"""The service network of a line plan, and the compositions that run on it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from railgraph import _native
from railgraph.base.arrays import Ints
from railgraph.base.validate import number, whole
from railgraph.errors import InputError
from railgraph.graph.circuits import simple_cycles
from railgraph.graph.convert import advice, column, reals, to_digraph
from railgraph.graph.paths import Paths, flat

if TYPE_CHECKING:
    import rustworkx as rx


class Compositions(Paths):
    """Every train that the unit types can form, as types from front to rear.

    Composition 0 is the empty one. Only units of one family couple.

    Parameters
    ----------
    carriages
        The length of each unit type.
    family
        The family of each unit type; by default all are of one.
    max_carriages, max_units
        The longest train.
    max_compositions
        Refuse to list more compositions than this.

    Attributes
    ----------
    counts
        Units of each type, by composition.
    reversed
        Each composition after it has turned round.
    splits
        Rows of (whole, front, rear): each way to cut a composition in two, perhaps empty, parts.

    Examples
    --------
    >>> from railgraph import graph
    >>> trains = graph.Compositions(carriages=[4, 6], max_units=2)
    >>> trains.tolist()
    [[], [0], [1], [0, 0], [0, 1], [1, 0], [1, 1]]
    """

    def __init__(
        self,
        carriages: ArrayLike,
        family: ArrayLike | None = None,
        *,
        max_carriages: int = 12,
        max_units: int = 3,
        max_compositions: int = 20_000,
    ) -> None:
        lengths = column("carriages", carriages, least=1).tolist()
        families = np.zeros(len(lengths)) if family is None else np.asarray(family)
        self._arguments = (
            lengths,
            np.unique_inverse(families).inverse_indices.tolist(),
            whole("max_carriages", max_carriages, most=2**31),
            whole("max_units", max_units, most=2**31),
            whole("max_compositions", max_compositions, most=2**31),
        )
        with advice("lower max_units or max_carriages"):
            units, turned, splits = _native_compositions(self).arrays()
        super().__init__(*units)
        self.reversed: Ints = turned.view(np.int32)
        self.splits: Ints = splits.view(np.int32).reshape(-1, 3)
        self.counts: Ints = np.zeros((len(self), len(lengths)), np.int64)
        np.add.at(self.counts, (self.owners, self.values), 1)


def _native_compositions(compositions: Compositions) -> _native.Compositions:
    """The kernel's object is made anew for each use, because it cannot be pickled."""
    return _native.Compositions(*compositions._arguments)  # noqa: SLF001


class ServiceNetwork:
    """A line plan as a graph of running, turnaround and shunting arcs.

    Each line is a ring of nodes: its stops in order, then back. Arc ``v`` leaves node ``v`` along
    that ring. The shunting arcs follow, from uncoupling nodes to their station's coupling nodes.

    Parameters
    ----------
    lines
        Each line's station numbers: its terminals, and the shunting stations between them.
    minutes, couples_outward
        For each of those stops, all lines end to end: the minutes from the stop before, and whether
        trains couple there on the way out (and so uncouple on the way back).
    turnaround_min, shunting_min
        The minutes on a turnaround arc, and on a shunting arc.
    shunting
        Whether shunting arcs join ``"all"`` lines, only the two directions of one (``"in-line"``),
        or ``"none"``.
    max_arcs
        Raise :class:`~railgraph.LimitError` if there would be more arcs than this.

    Attributes
    ----------
    line, station, outward, role
        By node. A role is ``terminal``, ``turnaround``, ``coupling`` or ``uncoupling``.
    arcs, minutes, kind
        By arc. A kind is ``running``, ``turnaround`` or ``shunting``.

    Examples
    --------
    >>> from railgraph import graph
    >>> network = graph.ServiceNetwork([[0, 1, 2]], [0, 86, 32], couples_outward=[0, 0, 0])
    >>> len(network.arcs)
    7
    """

    def __init__(
        self,
        lines: Sequence[Sequence[int]],
        minutes: ArrayLike,
        couples_outward: ArrayLike,
        *,
        turnaround_min: float = 7,
        shunting_min: float = 15,
        shunting: Literal["all", "in-line", "none"] = "all",
        max_arcs: int = 5_000_000,
    ) -> None:
        stations = Paths.from_lists([column("lines", line).tolist() for line in lines])
        couples = reals("couples_outward", couples_outward, len(stations.values)) > 0
        running = reals("minutes", minutes, len(couples))
        stops = list(zip(running.tolist(), couples.tolist(), strict=True))
        times = number("turnaround_min", turnaround_min), number("shunting_min", shunting_min)
        self._arguments = flat(stations), stops, times, shunting, whole("max_arcs", max_arcs)
        with advice("raise max_arcs"):
            nodes, arcs, self.minutes = _native.ServiceNetwork(*self._arguments).arrays()
        self.line = nodes["line"].astype(np.int32)
        self.station = nodes["station"].astype(np.int32)
        self.outward = nodes["outward"] > 0
        self.role = np.array(["terminal", "turnaround", "coupling", "uncoupling"])[nodes["role"]]
        self.arcs: Ints = arcs.view(np.int32).reshape(-1, 2)
        ring = np.where(self.role == "terminal", "turnaround", "running")
        self.kind = np.append(ring, ["shunting"] * (len(self.arcs) - len(ring)))

    def changes(
        self,
        compositions: Compositions,
        *,
        mirrored: ArrayLike | None = None,
        allow_empty: bool = False,
        max_changes: int = 5_000_000,
    ) -> Ints:
        """List the ways in which a train's composition may change at each node.

        Parameters
        ----------
        compositions
            The trains that the unit types can form.
        mirrored
            Units join at the front and leave from the rear, or the other way round at the nodes
            marked here.
        allow_empty
            Whether an arc of a ring may carry no train.
        max_changes
            Refuse to list more changes than this.

        Returns
        -------
        numpy.ndarray
            Rows of (node, arriving composition, leaving one, shunting arc or -1, shunted one).

        Examples
        --------
        >>> from railgraph import graph
        >>> network = graph.ServiceNetwork([[0, 1, 2]], [0, 86, 32], couples_outward=[0, 0, 0])
        >>> network.changes(graph.Compositions([4], max_units=2)).shape
        (14, 5)
        """
        if not isinstance(compositions, Compositions):
            raise InputError("compositions must be a railgraph.graph.Compositions")
        nodes = len(self.line)
        flags = np.zeros(nodes) if mirrored is None else reals("mirrored", mirrored, nodes)
        network = _native.ServiceNetwork(*self._arguments)
        trains = _native_compositions(compositions)
        with advice("allow fewer compositions or less shunting"):
            rows = network.changes(
                trains, flags > 0, bool(allow_empty), whole("max_changes", max_changes)
            )
        return rows.view(np.int32).reshape(-1, 5)

    def circulations(self, max_lines: int, *, max_cycles: int = 2_000_000) -> Paths:
        """List the elementary circuits that a unit could run.

        Parameters
        ----------
        max_lines
            The most lines on a circuit.
        max_cycles
            Refuse to hold more circuits than this.

        Returns
        -------
        Paths
            The circuits, as arcs.

        Examples
        --------
        >>> from railgraph import graph
        >>> network = graph.ServiceNetwork([[0, 1, 2]], [0, 86, 32], couples_outward=[0, 0, 0])
        >>> len(network.circulations(max_lines=1))
        2
        """
        _, heads = self.arcs.T
        lines = self.line[heads]
        return simple_cycles(
            self.arcs, arcs=True, labels=lines, max_labels=max_lines, max_cycles=max_cycles
        )

    def to_rustworkx(self) -> rx.PyDiGraph[tuple[int, int, bool], float]:
        """The network with (line, station, outward) on each node and minutes on each edge."""
        nodes = zip(self.line.tolist(), self.station.tolist(), self.outward.tolist(), strict=True)
        return to_digraph(nodes, self.arcs, self.minutes.tolist())
