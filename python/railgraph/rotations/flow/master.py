"""The restricted master problem of the Dantzig–Wolfe decomposition. Its duals are the multipliers.

Its columns are whole flows. They are few and are added one by one, so it goes to HiGHS as a matrix.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints, counted_off
from railgraph.rotations.flow.network import ArcCosts, PoolFlow, PoolNetwork
from railgraph.rotations.flow.objective import Level, flow_levels
from railgraph.solving.form import StandardForm
from railgraph.solving.limits import Limits
from railgraph.solving.solver import minimise

_PRICED: tuple[Level, ...] = ("cancelled", "changes", "units", "empty")
# Later levels break ties. Together they may add this much to a flow's cost.
TIES = 0.01


@dataclass(frozen=True, eq=False)
class SideConstraint:
    """``sign`` times a count is at most the ``side``.

    It counts a ``level`` in the networks ``among``, or else, by network, the units in ``slots`` and
    those that come to the stations ``inside``.
    """

    side: float
    level: Level | None = None
    among: Sequence[int] = ()
    slots: Sequence[tuple[int, Ints]] = ()
    inside: Bools | None = None
    sign: int = 1


class RestrictedMaster:
    """The level to minimise, the side constraints, and the program that mixes flows."""

    def __init__(
        self, networks: Sequence[PoolNetwork], level: Level, constraints: Sequence[SideConstraint]
    ) -> None:
        self.networks = networks
        self.level = level
        self.constraints = constraints
        instance = networks[0].instance
        levels = [each for each in flow_levels(instance) if each in _PRICED]
        worth = _worth(levels)
        span = _spans(networks)
        # No plan costs more on the level.
        self.span = span[level]
        later = levels[levels.index(level) + 1 :]
        size = sum(worth[each] * span[each] for each in later)
        self.weights = {level: 1.0} | {each: TIES * worth[each] / size for each in later}
        # By side constraint, the multiplier beyond which it is rather broken.
        self.penalties_per_unit = np.array(
            [
                max(100 * worth[constraint.level or "units"] / worth[level], 2 * span[level])
                for constraint in constraints
            ]
        )
        # Whether earlier connections have their connections. Those take no place in a depot.
        self.keeps = instance.earlier is not None and level != levels[0]
        self.sides = np.array([constraint.side for constraint in constraints], float)
        self._connections = instance.earlier.connections if instance.earlier else 0
        # By flow, its share in the last mix.
        self.mix: dict[PoolFlow, float] = {}
        self._columns: dict[PoolFlow, Floats] = {}

    def _column(self, flow: PoolFlow) -> Floats:
        """Its cost on the level, its cost in ties, and what it adds to each side constraint."""
        if flow not in self._columns:
            at = self.networks.index(flow.network)
            costs: dict[Level, float] = {
                "cancelled": flow.cancelled,
                "changes": self._connections * (at == 0) - flow.keeps,
                "units": flow.units,
                "empty": flow.empty_m,
            }
            ties = sum(costs[each] * weight for each, weight in list(self.weights.items())[1:])
            column = [costs[self.level], ties]
            for constraint in self.constraints:
                count = (
                    costs[constraint.level] if constraint.level and at in constraint.among else 0
                )
                for slots in (slots for own, slots in constraint.slots if own == at):
                    count += flow.carried[slots].sum()
                    if constraint.inside is not None:
                        start, end, units = flow.crossings
                        count += units @ (constraint.inside[end] & ~constraint.inside[start])
                column.append(constraint.sign * count)
            self._columns[flow] = np.array(column, float)
        return self._columns[flow]

    def for_network(self, at: int, multipliers: Floats) -> ArcCosts:
        """The side constraints' multipliers, as one network feels them."""
        weights = dict.fromkeys(_PRICED, 0.0) | self.weights
        visits = np.zeros(len(self.networks[at]))
        crossings: Floats | None = None
        for constraint, price in zip(self.constraints, multipliers.tolist(), strict=True):
            if constraint.level and at in constraint.among:
                weights[constraint.level] += price
            for own, slots in constraint.slots:
                if own == at:
                    visits[slots] -= constraint.sign * price
                    if price and constraint.inside is not None and not constraint.inside.all():
                        earned = price * np.outer(~constraint.inside, constraint.inside)
                        crossings = earned if crossings is None else crossings + earned
        largest = max(
            *weights.values(), np.abs(visits).max(), 0 if crossings is None else crossings.max()
        )
        scale = min(2.0**64, 2.0**86 / largest)
        return ArcCosts(
            cancelled=weights["cancelled"] * scale,
            change=max(weights["changes"] * scale, 1) if self.keeps else 0,
            # The kernel counts the units that wait only if they have a multiplier.
            unit=max(weights["units"] * scale, 1),
            metre=weights["empty"] * scale,
            visits=visits * scale,
            crossings=None if crossings is None else crossings * scale,
        )

    def value(self, flows: Sequence[PoolFlow], multipliers: Floats) -> float:
        """What the best flows at these multipliers cost. No plan that keeps the side constraints costs less."""
        total = np.sum([self._column(flow) for flow in flows], axis=0)
        return float(total[:2].sum() + multipliers @ (total[2:] - self.sides))

    def _restricted(
        self, known: Sequence[Sequence[PoolFlow]], penalties: Floats, *, whole: bool
    ) -> StandardForm:
        """A column for the share of each known flow, and then a slack column for each side constraint.

        The first rows give each network one flow in all, and the others are the side constraints.
        """
        columns = np.array([self._column(flow) for flows in known for flow in flows])
        network = counted_off(np.array([len(flows) for flows in known]))
        costs = columns[:, 0]
        if whole:
            ties = columns[:, 1] - columns[:, 1].min()
            costs = costs + ties / (2 * len(known) * max(ties.max(), 1e-300))
        convexity = network == np.arange(len(known))[:, None]
        slack = np.eye(len(known) + len(penalties), len(penalties), k=-len(known))
        return StandardForm.of(
            np.append(costs, penalties) / self._size,
            np.hstack([np.vstack([convexity, columns[:, 2:].T]), -slack]),
            np.append(np.ones(len(known)), self.sides),
            equations=len(known),
            whole=np.repeat([whole, False], [len(costs), len(penalties)]),
        )

    @property
    def _size(self) -> int:
        """Solvers do better with kilometres."""
        return 1000 if self.level == "empty" else 1

    def multipliers(
        self, known: Sequence[Sequence[PoolFlow]], limits: Limits
    ) -> tuple[float, Floats]:
        """The cost of the best mix of these flows, which no bound can pass, and its multipliers."""
        solution = minimise(
            self._restricted(known, self.penalties_per_unit, whole=False), limits.part(gap=0)
        )
        if solution.status != "optimal" or solution.duals is None or solution.point is None:
            return -math.inf, np.zeros(len(self.constraints))
        shares = zip((flow for own in known for flow in own), solution.point.tolist(), strict=False)
        self.mix = {flow: share for flow, share in shares if share > 1e-9}
        multipliers = np.clip(
            -solution.duals[len(known) :] * self._size, 0, self.penalties_per_unit
        )
        return solution.objective * self._size, multipliers

    def pick(
        self, known: Sequence[Sequence[PoolFlow]], multipliers: Floats, limits: Limits
    ) -> list[PoolFlow]:
        """One flow of each network, so that they are best together.

        The search can repair a lack of visits, so that costs only a few times its multiplier.
        """
        is_need = np.array([constraint.sign < 0 for constraint in self.constraints], bool)
        penalties = np.where(
            is_need, 3 * multipliers + multipliers[is_need].max(initial=0), self.penalties_per_unit
        )
        master = self._restricted(known, penalties, whole=True)
        solution = minimise(master, limits.part(most_s=5, gap=0))
        if solution.point is None:
            return [flows[-1] for flows in known]
        flows = [flow for own in known for flow in own]
        return [flows[at] for at in np.flatnonzero(solution.point[: len(flows)].round())]


def _worth(levels: Sequence[Level]) -> dict[Level, float]:
    """In empty metres, enough for each level to outweigh the next in practice."""
    worth: dict[Level, float] = {"empty": 1.0}
    for level, following in zip(levels[-2::-1], levels[::-1], strict=False):
        worth[level] = worth[following] * (1e7 if following == "empty" else 1e3)
    return worth


def _spans(networks: Sequence[PoolNetwork]) -> dict[Level, float]:
    """By level, more than any plan can cost."""
    instance = networks[0].instance
    trips = instance.trips
    positions = float(trips.most.sum())
    farthest_m = max(network.empty_runs.metres.max() for network in networks)
    slowest_s = max(
        2 * each.empty_runs.seconds.max() + each.empty_runs.turnarounds_s.max() for each in networks
    )
    laps = (trips.duration_s.max() + slowest_s) // instance.period_s + 2
    return {
        "cancelled": trips.runs.sum(),
        "changes": instance.earlier.connections + 1 if instance.earlier else 1,
        "units": instance.settings.units or positions * laps,
        "empty": 2 * positions * farthest_m + 1,
    }
