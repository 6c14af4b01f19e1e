"""The least empty running for a fleet that is larger than it need be.

With a price on each unit, the cheapest flows are corners of the convex curve of empty running against
units. The line through two corners gives the price that finds the next between them (Eisner and
Severance, 1976), and bounds all fleets that it spans.
"""

from bisect import bisect_left
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from railgraph.rotations.flow.instance import Instance
from railgraph.rotations.flow.network import ArcCosts, PoolFlow
from railgraph.rotations.flow.objective import Incumbent, Progress
from railgraph.rotations.flow.successors import decode
from railgraph.rotations.plan.cycles import Cycles, fits, without_short_stays
from railgraph.rotations.search import Search
from railgraph.rotations.what_if.flow_decomposition import between
from railgraph.solving.limits import Limits
from railgraph.solving.parallel import spread
from railgraph.solving.stopping import StoppedError

# In metres ridden along, the least price that outweighs them all.
_METRE = ArcCosts().metre
# At the far end of the curve, a metre is worth so many units.
_FREE = 2**20


@dataclass(frozen=True, eq=False)
class _Corner:
    flows: Sequence[PoolFlow]

    @cached_property
    def units(self) -> int:
        return sum(flow.units for flow in self.flows)

    @cached_property
    def metres(self) -> int:
        return sum(flow.empty_m for flow in self.flows)

    @cached_property
    def cycles(self) -> Cycles:
        return without_short_stays(decode(self.flows))


class Curve:
    """That of the best flows of an instance, each with the depots to itself. It is found as far as it is asked for."""

    def __init__(self, first: Sequence[PoolFlow]) -> None:
        fewest = _Corner(first)
        last = self._cheapest(fewest, 1, _FREE)
        self._corners = [fewest, last] if last.metres < fewest.metres else [fewest]
        # The units of corners from which the curve is straight up to the next.
        self._straight: set[int] = set()

    @property
    def most_units(self) -> int:
        """More save nothing."""
        return self._corners[-1].units

    @property
    def least_metres(self) -> int:
        """With any number of units."""
        return self._corners[-1].metres

    def _cheapest(self, start: _Corner, unit: int, metre: int) -> _Corner:
        costs = ArcCosts(unit=unit * _METRE, metre=metre * _METRE)
        found = spread(
            lambda it: it.network.solve(costs, start=it.warm_start) or it, start.flows, None
        )
        return _Corner([replace(it, moves=it.moves.take(it.moves.units > 0)) for it in found])

    def _around(self, units: int) -> tuple[_Corner, _Corner]:
        """The two corners between which the curve is straight at so many units; or twice the corner there."""
        while True:
            at = bisect_left(self._corners, min(units, self.most_units), key=lambda it: it.units)
            more = self._corners[at]
            if more.units <= units or not at:
                return more, more
            fewer = self._corners[at - 1]
            if fewer.units in self._straight:
                return fewer, more
            inner = self._cheapest(fewer, fewer.metres - more.metres, more.units - fewer.units)
            if fewer.units < inner.units < more.units:
                self._corners.insert(at, inner)
            else:
                self._straight.add(fewer.units)

    def at(self, units: int) -> tuple[int, Cycles]:
        """A bound on the empty metres with at most so many units, and rotations that come near it."""
        fewer, more = self._around(units)
        if fewer is more:
            return fewer.metres, fewer.cycles
        saved = (fewer.metres - more.metres) * (units - fewer.units) // (more.units - fewer.units)
        flows = between(fewer.flows, more.flows, units - fewer.units)
        return fewer.metres - saved, _Corner(flows).cycles


class LargerFleets:
    """Goes on from the ``best`` rotations with the fewest units. Each fleet starts from the one before."""

    def __init__(
        self, instance: Instance, flows: Sequence[PoolFlow | None], best: Cycles, seed: int
    ) -> None:
        self._instance = instance
        self._flows = flows
        self._best = best
        self._seed = seed
        self.curve = Curve([flow for flow in flows if flow])

    def least_empty(
        self, units: int, limits: Limits, progress: Progress | None = None
    ) -> Incumbent:
        """The best rotations with at most so many units, and their bounds."""
        instance = self._instance.with_fleet(units)
        incumbent = Incumbent(instance, progress)
        incumbent.prove({}, "units", units)
        incumbent.offer(self._best)
        with limits.enforced(), suppress(StoppedError):
            bound, cycles = self.curve.at(units)
            incumbent.prove({"units": units}, "empty", bound)
            if instance.is_plain and fits(cycles):
                incumbent.offer(cycles)
            if not incumbent.is_closed(limits.gap):
                search = Search(incumbent, limits, self._seed)
                search.run(self._flows)
                search.go_on(limits)
        self._best = incumbent.best or self._best
        return incumbent

    def are_at_their_end(self, cycles: Cycles, units: int) -> bool:
        """Whether so many units are of no use after these rotations, which had one fewer to choose from.

        That is proven if the rotations run as little empty as any flow. Otherwise it is taken to be so
        once the flows have no use for more, and the rotations had none for their last two.
        """
        is_past_the_flows = units > self.curve.most_units and cycles.units.sum() + 2 < units
        return bool(cycles.empty_m.sum() <= self.curve.least_metres or is_past_the_flows)
