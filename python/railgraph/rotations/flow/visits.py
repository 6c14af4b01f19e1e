"""Counting bounds on the workshop visits that any plan needs, and a flow that assigns them to slots."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railgraph.base.arrays import Bools, Ints
from railgraph.graph import min_cost_flow
from railgraph.rotations.flow.network import PoolFlow, PoolNetwork
from railgraph.rotations.problem.rules import maintenance_limits

# With more, their prices would take too long to settle.
_MOST_REGIONS = 40


@dataclass(frozen=True, eq=False)
class Need:
    """Some trips of a network take so many ``stretches`` from one visit to the next.

    Each stretch that serves them begins in one of their ``slots``, or comes from elsewhere. Then
    some unit enters the ``region``: they are its trips, or all the others. It is -1 for all trips.
    """

    stretches: int
    slots: Ints
    region: int


def limits_of(network: PoolNetwork) -> tuple[float, float]:
    """The most metres and seconds between two visits. Several pools get the widest."""
    metres, seconds = maintenance_limits(network.problem, network.settings)
    return metres[network.pools].max(), seconds[network.pools].max()


def needs_of(network: PoolNetwork, units: int) -> list[Need]:
    """First that of the whole network, which is known to need so many units. None without a limit."""
    if not network.instance.needs_visits[network.pools].all():
        return []
    region = network.regions[network.empty_runs.origin]
    needs = [_need(network, region >= 0, -1, units)]
    served = np.unique(region[~network.trips.is_visit]).tolist()
    if 1 < len(served) <= _MOST_REGIONS:
        needs += [_need(network, region == each, each, 0) for each in served]
    if 2 < len(served) <= _MOST_REGIONS:
        needs += [_need(network, region != each, each, 0) for each in served]
    return needs


def missing_visits(flows: Sequence[PoolFlow]) -> int:
    """How many more than the slots hold the networks of these best flows need at least."""
    needs = [
        (flow.network, need) for flow in flows for need in needs_of(flow.network, flow.units)[:1]
    ]
    if not needs:
        return 0
    tracks = flows[0].network.instance.trips.most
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


def _need(network: PoolNetwork, members: Bools, region: int, units: int) -> Need:
    trips = network.trips
    most_m, most_s = limits_of(network)
    own = trips.take(members & ~network.optional)
    by_length = own.metres @ own.least / max(most_m, 1)
    # All the time of all units is spent in visits and between them.
    visit_s = trips.duration_s[trips.is_visit].max(initial=0)
    by_time = units * network.instance.period_s / max(most_s + visit_s, 1)
    stretches = math.ceil(np.max([own.least.any(), by_length, by_time]) - 1e-9)
    return Need(stretches, np.flatnonzero(members & trips.is_visit), region)
