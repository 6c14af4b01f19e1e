"""Resources in the MILP, as a flow of what each unit has used."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints, counted_off, ranges
from railgraph.base.columnar import Columnar
from railgraph.errors import LimitError
from railgraph.rotations.flow.instance import Instance
from railgraph.rotations.flow.successors import Successors
from railgraph.rotations.milp.formulation import Formulation
from railgraph.rotations.milp.labels import layer_labels
from railgraph.rotations.network.decoding import unit_keys
from railgraph.rotations.network.graph import Kind
from railgraph.rotations.network.usage import on_arcs
from railgraph.solving.compiled import Solution
from railgraph.solving.matrices import entries, sum_by, used_rows

_SCALE = 100


@dataclass(frozen=True, eq=False)
class _Resources(Columnar):
    """For each ``passing`` arc and ``resource`` that is limited on it: its extension, up to the end of the next trip.

    It is scaled so that the limit is near 100.
    """

    passing: Ints
    resource: Ints
    added: Floats
    floor: Floats
    most: Floats


class Positions:
    """Each unit on a trip has a position. A *pass* is a link from one position to another, for one unit.

    The units in a slot share one, if they all start afresh. The model must have links alone.
    """

    def __init__(self, model: Formulation, limit: int) -> None:
        self._network = network = model.network
        trips = model.instance.trips
        links = network.of_kind(Kind.LINK)
        units = network.options.layers[network.layer[links]]
        link, pool = np.nonzero(units)
        events = np.array([network.arcs.tail[links][link], network.arcs.head[links][link]])
        _, first, own = np.unique(
            unit_keys(network, events.ravel(), np.tile(pool, 2)),
            return_index=True,
            return_inverse=True,
        )
        trip = network.nodes.trip[events.ravel()[first]]
        tails, heads = own.reshape(2, -1)
        is_shared = _refreshes(model.instance)[trip]
        sizes = np.where(is_shared, 1, trips.most[trip])
        counts = sizes[tails] * sizes[heads]
        if counts.sum() > limit:
            raise LimitError(f"more than {limit:,} connections from one unit on a run to the next")
        member = counted_off(counts)
        tail, head = np.divmod(ranges(0 * counts, counts), sizes[heads[member]])
        starts = np.cumsum(sizes) - sizes
        self._arc = links.start + link[member]
        self._pool = pool[member]
        self._tail = starts[tails[member]] + tail
        self._head = starts[heads[member]] + head
        self._is_single = np.repeat(~is_shared, sizes)
        self._passing = cp.Variable(len(member), name="passing", integer=True, bounds=[0, None])
        model.program.declare(
            self._passing, lambda: layer_labels(network, network.layer[self._arc])
        )
        linked = entries(np.arange(len(link)), link, (len(link), len(units)), units[link, pool])
        by_member = sum_by(member, len(link)) @ self._passing
        model.program.require("links are passed", by_member == linked @ model.flows[Kind.LINK])
        self._units_keep_their_positions(model)
        pools = range(len(model.instance.problem.pools))
        resources = [each for pool in pools for each in self._resources(pool)]
        self._resources_last(model, _Resources.concatenated(resources))

    def _units_keep_their_positions(self, model: Formulation) -> None:
        """For each position: the passes from it = those to it, and at most 1 unless it is shared."""
        leaving = sum_by(self._tail, len(self._is_single))
        coming = sum_by(self._head, len(self._is_single))
        model.program.require("seats are left", (leaving - coming) @ self._passing == 0)
        model.program.require(
            "a seat takes one unit", leaving[self._is_single] @ self._passing <= 1
        )

    def _resources(self, pool: int) -> list[_Resources]:
        network = self._network
        instance = network.instance
        passes = np.flatnonzero(self._pool == pool)
        arc = self._arc[passes]
        trip = network.nodes.trip[network.arcs.head[arc]]
        resources = instance.resources_of(pool)
        found = []
        for resource, between in zip(
            resources, on_arcs(network, resources, pool, arc), strict=True
        ):
            usage = between.then(instance.usage(resource, pool).take(trip))
            # No rotation that gets back what it uses needs more.
            ample = usage.highest(0.0).max(initial=0) * (len(self._is_single) + 1)
            limit = min(resource.limit[pool], ample)
            scale = _SCALE / max(limit, 1)
            number = np.full(len(passes), instance.resources.index(resource))
            added = np.where(usage.add > -limit, usage.add, -limit)
            found.append(
                _Resources(
                    passes, number, added * scale, usage.floor * scale, usage.most(limit) * scale
                )
            )
        return found

    def _resources_last(self, model: Formulation, resources: _Resources) -> None:
        """For each pass: what is used before it ≤ its most, if it is made, and else 0.

        For each position: what is used on leaving ≥ that on coming + what is added, and ≥ the floor.
        """
        if not len(resources):
            return
        program = model.program
        before = program.declare(cp.Variable(len(resources), name="worn", bounds=[0, None]))
        made = self._passing[resources.passing]
        after = before + cp.multiply(resources.added, made)
        program.require("wear is within the limit", before <= cp.multiply(resources.most, made))

        positions = len(self._is_single)
        size = positions * (resources.resource.max(initial=0) + 1)
        tail = self._tail[resources.passing]
        head = self._head[resources.passing]
        leaving = sum_by(resources.resource * positions + tail, size, self._is_single[tail])
        coming = sum_by(resources.resource * positions + head, size, self._is_single[head])
        rows = used_rows(leaving, coming)
        carried = leaving[rows] @ before
        program.require("wear is carried on", carried >= coming[rows] @ after)
        program.require(
            "wear has its floor", carried >= coming[rows] @ cp.multiply(resources.floor, made)
        )

    def successors(self, solution: Solution) -> Successors:
        """The rotations of a solution."""
        made = counted_off(solution.counts(self._passing))
        arcs = self._network.arcs.take(self._arc[made])
        return Successors.matched(
            self._tail[made],
            self._head[made],
            trip=self._network.nodes.trip[arcs.tail].astype(np.int64),
            depot=arcs.depot.astype(np.int64),
            is_late=arcs.is_late.astype(np.int64),
            charger=arcs.charger.astype(np.int64),
            pool=self._pool[made],
        )


def _refreshes(instance: Instance) -> Bools:
    """The slots in which every unit that may come gets back all of each resource."""
    is_whole = instance.trips.is_visit
    for pool in np.flatnonzero(instance.needs_visits).tolist():
        for resource in instance.resources_of(pool):
            usage = instance.usage(resource, pool)
            gives_all = usage.after(resource.limit[pool]) <= 0
            is_whole &= gives_all | ~instance.open_to(np.array([pool]))
    return is_whole
