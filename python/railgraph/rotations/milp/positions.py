"""Maintenance in the MILP, as a resource flow that follows each unit from one visit to the next."""

import math
from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from railgraph.base.arrays import Floats, Ints, counted_off, ranges
from railgraph.base.columnar import Columnar
from railgraph.errors import LimitError
from railgraph.rotations.flow.successors import Successors
from railgraph.rotations.milp.formulation import Formulation
from railgraph.rotations.milp.labels import layer_labels
from railgraph.rotations.network.decoding import unit_keys
from railgraph.rotations.network.graph import Kind
from railgraph.rotations.problem.rules import maintenance_limits
from railgraph.solving.compiled import Solution
from railgraph.solving.matrices import entries, sum_by, used_rows


@dataclass(frozen=True, eq=False)
class _Resources(Columnar):
    """For each ``passing`` arc and ``resource`` that is limited on it: what is ``added``, and the limit."""

    passing: Ints
    resource: Ints
    added: Floats
    most: Floats


class Positions:
    """Each unit on a trip has a position. A *pass* is a link from one position to another, for one unit.

    The units in a slot share one, since they all start afresh. The model must have links alone.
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
        sizes = trips.positions[trip]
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
        self._in_service = np.repeat(~trips.is_visit[trip], sizes)
        self._passing = cp.Variable(len(member), name="passing", integer=True, bounds=[0, None])
        model.program.declare(
            self._passing, lambda: layer_labels(network, network.layer[self._arc])
        )
        linked = entries(np.arange(len(link)), link, (len(link), len(units)), units[link, pool])
        by_member = sum_by(member, len(link)) @ self._passing
        model.program.require("links are passed", by_member == linked @ model.flows[Kind.LINK])
        self._units_keep_their_positions(model)
        resources = [
            self._resources(at) for at in np.flatnonzero(model.instance.needs_visits).tolist()
        ]
        self._stretches_are_short(model, _Resources.concatenated(resources))

    def _units_keep_their_positions(self, model: Formulation) -> None:
        """For each position: the passes from it = those to it, and in service at most 1."""
        leaving = sum_by(self._tail, len(self._in_service))
        coming = sum_by(self._head, len(self._in_service))
        model.program.require("seats are left", (leaving - coming) @ self._passing == 0)
        model.program.require(
            "a seat takes one unit", leaving[self._in_service] @ self._passing <= 1
        )

    def _resources(self, pool: int) -> _Resources:
        """Kilometres, hours and trips, as far as each is limited for this pool."""
        network = self._network
        instance = network.instance
        trips = instance.trips
        passes = np.flatnonzero(self._pool == pool)
        arc = self._arc[passes]
        before = trips.take(network.nodes.trip[network.arcs.tail[arc]])
        most_m, most_s = (
            limit[pool] for limit in maintenance_limits(instance.problem, instance.settings)
        )
        # A rotation of next to no length needs a visit too.
        counts_trips = most_s == math.inf and (trips.metres[~trips.is_visit] < 10).any()
        longest = trips.positions[~trips.is_visit].sum() + 1
        limits = [
            ((before.metres + network.metres(pool, arc)) / 1000, most_m / 1000),
            (
                (before.duration_s * ~before.is_visit + network.arcs.seconds[arc]) / 3600,
                most_s / 3600,
            ),
            (np.ones(len(passes)), longest if counts_trips else math.inf),
        ]
        parts = []
        for resource, (added, most) in enumerate(limits):
            if most < math.inf:
                most = min(most, added.max(initial=0) * longest)
                each = np.ones(len(passes), int)
                parts.append(_Resources(passes, resource * each, added, most * each))
        return _Resources.concatenated(parts)

    def _stretches_are_short(self, model: Formulation, resources: _Resources) -> None:
        """For each pass: added ≤ its resource after ≤ most, if it is made, and else 0.

        For each position in service: the resource that leaves = the resource that comes + what is added.
        """
        if not len(resources):
            return
        program = model.program
        before = program.declare(cp.Variable(len(resources), name="worn", bounds=[0, None]))
        made = self._passing[resources.passing]
        after = before + cp.multiply(resources.added, made)
        program.require("wear is within the limit", after <= cp.multiply(resources.most, made))
        positions = len(self._in_service)
        size = positions * (resources.resource.max(initial=0) + 1)
        tail = self._tail[resources.passing]
        head = self._head[resources.passing]
        leaving = sum_by(resources.resource * positions + tail, size, self._in_service[tail])
        coming = sum_by(resources.resource * positions + head, size, self._in_service[head])
        rows = used_rows(leaving, coming)
        program.require("wear is carried on", leaving[rows] @ before == coming[rows] @ after)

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
            pool=self._pool[made],
        )
