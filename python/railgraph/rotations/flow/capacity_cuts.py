"""Finds the rounded capacity inequalities that a mix of flows breaks, by a shrinking heuristic.

Stations that many units pass between are merged until few groups are left. Every set of those is
tried, and then single stations are moved in or out of the most promising sets.
"""

from collections.abc import Mapping

import numpy as np

from railgraph.base.arrays import Bools, Floats, sums
from railgraph.rotations.flow.network import PoolFlow
from railgraph.rotations.flow.visits import Counter, Need

_MOST_STATIONS = 300
_FEW_GROUPS = 11
_PROMISING = 24
_MOST_MOVES = 10
_MOST_CUTS = 6
_LEAST_VIOLATION = 0.05


def broken_needs(counter: Counter, mix: Mapping[PoolFlow, float]) -> list[Need]:
    """The most broken first. The ``mix`` has the share of each flow of the counter's network."""
    if len(counter.network.empty_runs.stations) > _MOST_STATIONS or not counter.shares.any():
        return []
    traffic = _Traffic(counter, mix)
    sets = _shrunk(traffic.units)
    sets = sets[np.argsort(-traffic.shortfall(sets, rounded=False))[:_PROMISING]]
    tried = [sets]
    flips = np.eye(sets.shape[1], dtype=bool)
    for _ in range(_MOST_MOVES):
        neighbours = [np.vstack([own, own ^ flips]) for own in tried[-1]]
        tried.append(
            np.array([it[traffic.shortfall(it, rounded=False).argmax()] for it in neighbours])
        )
    sets = np.unique(np.concatenate(tried), axis=0)
    violation = traffic.shortfall(sets, rounded=True)
    worst = np.argsort(-violation, kind="stable")[:_MOST_CUTS]
    return [counter.need_of(sets[at]) for at in worst if violation[at] > _LEAST_VIOLATION]


class _Traffic:
    """From each station to each, the ``units`` that go or may go in service."""

    def __init__(self, counter: Counter, mix: Mapping[PoolFlow, float]) -> None:
        network = counter.network
        count = len(network.empty_runs.stations)
        origin = network.empty_runs.origin
        pair = origin * count + network.empty_runs.destination
        units = sums(pair, network.trips.most, count**2)
        self._visits = np.zeros(count)
        for flow, share in mix.items():
            start, end, going = flow.crossings
            units += share * sums(start * count + end, going, count**2)
            self._visits += share * sums(origin, flow.carried * counter.resets, count)
        self.units = units.reshape(count, count) * ~np.eye(count, dtype=bool)
        self._shares = sums(pair, counter.shares, count**2).reshape(count, count)

    def shortfall(self, sets: Bools, *, rounded: bool) -> Floats:
        """For each set of stations, the stretches that it needs beyond those that begin or come."""
        inside = sets.astype(float)
        outside = 1 - inside
        needed = self._shares.sum() - ((outside @ self._shares) * outside).sum(axis=1)
        coming = ((outside @ self.units) * inside).sum(axis=1)
        shortfall = (np.ceil(needed - 1e-6) if rounded else needed) - coming - inside @ self._visits
        return np.where(needed > 1e-6, shortfall, -np.inf)


def _shrunk(units: Floats) -> Bools:
    """Each group on the way and all but each, and then every set of the last groups."""
    groups = np.eye(len(units), dtype=bool)
    between = units + units.T
    passed = [groups]
    while len(groups) > _FEW_GROUPS:
        # A group that is tied mostly to one other joins that first.
        share = between / (between.sum(axis=1, keepdims=True) + 1)
        np.fill_diagonal(share, -1)
        gone, kept = np.unravel_index(share.argmax(), share.shape)
        merging = np.eye(len(groups))
        merging[kept, gone] = 1
        passed.append(groups[[kept]] | groups[[gone]])
        merging = np.delete(merging, gone, axis=0)
        groups = merging @ groups > 0
        between = merging @ between @ merging.T
        np.fill_diagonal(between, 0)
    chosen = np.arange(2 ** len(groups))[:, None] >> np.arange(len(groups)) & 1
    return np.concatenate([*passed, *(~each for each in passed), chosen @ groups > 0])
