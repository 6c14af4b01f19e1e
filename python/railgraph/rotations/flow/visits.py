"""Counting bounds on the workshop visits that any plan needs, and a flow that assigns them to slots."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.graph import min_cost_flow
from railgraph.rotations.flow.network import PoolFlow, PoolNetwork
from railgraph.rotations.problem import runs_of
from railgraph.rotations.problem.resources import Resource

# With more, their prices would take too long to settle.
_MOST_REGIONS = 40


@dataclass(frozen=True, eq=False)
class Need:
    """A rounded capacity inequality: the units in some ``slots`` of a network, and those that run
    empty to the stations ``inside`` from others, are at least so many ``stretches``.

    Each stretch from one visit to the next that serves those stations begins in one of their slots,
    or comes to them. Those that may come in service are taken off.
    """

    stretches: int
    slots: Ints
    inside: Bools

    @property
    def key(self) -> bytes:
        """The same for needs that count the same units."""
        return self.inside.tobytes() + self.slots.tobytes()


class Counter:
    """A resource that only visits give back, as a network feels it. Several pools get the widest limit.

    ``shares`` are by trip what its units must use, as a share of the limit.
    """

    def __init__(self, network: PoolNetwork, resource: Resource) -> None:
        self.network = network
        self.resource = resource
        trips = network.trips
        slot = runs_of(network.problem).activity[trips.first] - len(network.problem.services)
        self.resets = trips.is_visit & np.append(resource.is_reset, False)[np.maximum(slot, -1)]
        self._limit = max(resource.limit[network.pools].max(), 1)
        used = (
            resource.per_metre[network.pools].min() * trips.metres + resource.per_run * trips.runs
        )
        self.shares: Floats = used * trips.least * ~network.optional / self._limit

    def need_of(self, inside: Bools) -> Need:
        """That of these stations."""
        network = self.network
        begins, ends = inside[[network.empty_runs.origin, network.empty_runs.destination]]
        is_served = (begins | ends) & ~network.optional & ~network.trips.is_visit
        stretches = math.ceil(max(is_served.any(), self.shares[is_served].sum()) - 1e-9)
        in_service = int(network.trips.most[ends & ~begins].sum())
        return Need(stretches - in_service, np.flatnonzero(self.resets & begins), inside)

    def whole_need(self, units: int) -> Need:
        """That of all stations, for so many units, whose time is all spent in visits and between them."""
        network = self.network
        need = self.need_of(np.ones(len(network.empty_runs.stations), bool))
        visit_s = network.trips.duration_s[self.resets].max(initial=0)
        rate = self.resource.per_second
        by_time = units * network.instance.period_s * rate / (self._limit + visit_s * rate)
        return Need(max(need.stretches, math.ceil(by_time - 1e-9)), need.slots, need.inside)

    def needs_of_regions(self) -> list[Need]:
        """Of each group of stations that trips join, and of all but each."""
        network = self.network
        served = np.unique(network.regions[network.empty_runs.origin[~network.trips.is_visit]])
        if not 1 < len(served) <= _MOST_REGIONS:
            return []
        regions = [network.regions == each for each in served]
        others = [~inside for inside in regions] if len(served) > 2 else []
        return [self.need_of(inside) for inside in (*regions, *others)]


def counters_of(network: PoolNetwork) -> list[Counter]:
    """Those that all its pools have a limit for."""
    return [
        Counter(network, resource)
        for resource in network.instance.resources
        if resource.task is not None and np.isfinite(resource.limit[network.pools]).all()
    ]


def needs_of(network: PoolNetwork, units: int) -> list[Need]:
    """Those that are known from the start, where the network needs so many units."""
    strongest: dict[bytes, Need] = {}
    for counter in counters_of(network):
        for need in (counter.whole_need(units), *counter.needs_of_regions()):
            known = strongest.get(need.key, need)
            strongest[need.key] = max(known, need, key=lambda it: it.stretches)
    return list(strongest.values())


def task_needs(flow: PoolFlow) -> dict[int, Need]:
    """By task, that of the whole network of a best flow."""
    needs = [(it.resource.task or 0, it.whole_need(flow.units)) for it in counters_of(flow.network)]
    return dict(sorted(needs, key=lambda pair: pair[1].stretches))


def missing_visits(flows: Sequence[PoolFlow]) -> dict[int, int]:
    """By task, how many more than the slots hold the networks of these best flows need, if any."""
    by_task: dict[int, list[tuple[PoolNetwork, Need]]] = {}
    for flow in flows:
        for task, need in task_needs(flow).items():
            by_task.setdefault(task, []).append((flow.network, need))
    return {task: count for task, needs in sorted(by_task.items()) if (count := _missing(needs))}


def _missing(needs: Sequence[tuple[PoolNetwork, Need]]) -> int:
    tracks = needs[0][0].instance.trips.most
    # The nodes are the needs, all slots, and an end that a need may also reach at a cost.
    slots = np.unique(np.concatenate([network.members[need.slots] for network, need in needs]))
    end = len(needs) + len(slots)
    arcs = [(len(needs) + at, end, 0, tracks[slot]) for at, slot in enumerate(slots)]
    for at, (network, need) in enumerate(needs):
        own = len(needs) + np.searchsorted(slots, network.members[need.slots])
        arcs += [(at, slot, 0, need.stretches) for slot in own.tolist()]
        arcs.append((at, end, 1, need.stretches))
    stretches = [need.stretches for _, need in needs]
    supplies = [*stretches, *[0] * len(slots), -sum(stretches)]
    rows = np.array(arcs)
    return int(min_cost_flow(rows[:, :2], supplies, rows[:, 2], upper=rows[:, 3]).cost or 0)
