"""The small program that mixes flows, and so finds prices for the rules that a flow cannot hold."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railgraph.base.arrays import Floats, Ints, counted_off
from railgraph.rotations.goal import Level, levels_of
from railgraph.rotations.network import Flow, Network, Prices
from railgraph.solving.form import StandardForm
from railgraph.solving.limits import Limits
from railgraph.solving.solver import minimise

_PRICED: tuple[Level, ...] = ("cancelled", "changes", "units", "empty")
# Later levels break ties. Together they may add this much to a flow's cost.
TIES = 0.01


@dataclass(frozen=True, eq=False)
class Rule:
    """``sign`` times a count is at most the ``side``.

    It counts a ``level`` in the networks ``among``, or else, by network, the units in ``slots`` and
    those that enter a ``region``.
    """

    side: float
    level: Level | None = None
    among: Sequence[int] = ()
    slots: Sequence[tuple[int, Ints]] = ()
    region: int = -1
    sign: int = 1


class Master:
    """The level to minimise, the rules, and the program that mixes flows."""

    def __init__(self, networks: Sequence[Network], level: Level, rules: Sequence[Rule]) -> None:
        self.networks = networks
        self.level = level
        self.rules = rules
        instance = networks[0].instance
        levels = [each for each in levels_of(instance) if each in _PRICED]
        worth = _worth(levels)
        span = _spans(networks)
        # No plan costs more on the level.
        self.span = span[level]
        later = levels[levels.index(level) + 1 :]
        size = sum(worth[each] * span[each] for each in later)
        self.weights = {level: 1.0} | {each: TIES * worth[each] / size for each in later}
        # By rule, the price beyond which it is rather broken.
        self.steepest = np.array(
            [
                max(100 * worth[rule.level or "units"] / worth[level], 2 * span[level])
                for rule in rules
            ]
        )
        # Whether earlier connections have their links. Those take no place in a depot.
        self.keeps = instance.earlier is not None and level != levels[0]
        self.sides = np.array([rule.side for rule in rules], float)
        self._connections = instance.earlier.connections if instance.earlier else 0
        self._columns: dict[Flow, Floats] = {}

    def _column(self, flow: Flow) -> Floats:
        """Its cost on the level, its cost in ties, and what it adds to each rule."""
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
            for rule in self.rules:
                count = costs[rule.level] if rule.level and at in rule.among else 0
                for slots in (slots for own, slots in rule.slots if own == at):
                    count += flow.carried[slots].sum()
                    count += flow.entries[rule.region] if rule.region >= 0 else 0
                column.append(rule.sign * count)
            self._columns[flow] = np.array(column, float)
        return self._columns[flow]

    def for_network(self, at: int, prices: Floats) -> Prices:
        """The rules' prices, as one network feels them."""
        weights = dict.fromkeys(_PRICED, 0.0) | self.weights
        visits = np.zeros(len(self.networks[at]))
        # The last is for the rules that have no region.
        entries = np.zeros(len(self.networks[at].ways.stations) + 1)
        for rule, price in zip(self.rules, prices.tolist(), strict=True):
            if rule.level and at in rule.among:
                weights[rule.level] += price
            for own, slots in rule.slots:
                if own == at:
                    visits[slots] -= rule.sign * price
                    entries[rule.region] += price
        scale = min(2.0**64, 2.0**86 / max(*weights.values(), np.abs(visits).max(), entries.max()))
        return Prices(
            cancelled=weights["cancelled"] * scale,
            change=max(weights["changes"] * scale, 1) if self.keeps else 0,
            # The kernel counts the units that wait only if they have a price.
            unit=max(weights["units"] * scale, 1),
            metre=weights["empty"] * scale,
            visits=visits * scale,
            entries=entries[:-1] * scale if entries[:-1].any() else None,
        )

    def value(self, flows: Sequence[Flow], prices: Floats) -> float:
        """What the best flows at these prices cost. No plan that keeps the rules costs less."""
        total = np.sum([self._column(flow) for flow in flows], axis=0)
        return float(total[:2].sum() + prices @ (total[2:] - self.sides))

    def _restricted(
        self, known: Sequence[Sequence[Flow]], penalties: Floats, *, whole: bool
    ) -> StandardForm:
        """A column for the share of each known flow, and then a slack column for each rule.

        The first rows give each network one flow in all, and the others are the rules.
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

    def prices(self, known: Sequence[Sequence[Flow]], limits: Limits) -> tuple[float, Floats]:
        """The cost of the best mix of these flows, which no bound can pass, and its prices."""
        solution = minimise(self._restricted(known, self.steepest, whole=False), limits.part(gap=0))
        if solution.status != "optimal" or solution.duals is None:
            return -math.inf, np.zeros(len(self.rules))
        prices = np.clip(-solution.duals[len(known) :] * self._size, 0, self.steepest)
        return solution.objective * self._size, prices

    def pick(self, known: Sequence[Sequence[Flow]], prices: Floats, limits: Limits) -> list[Flow]:
        """One flow of each network, so that they are best together.

        The search can mend a lack of visits, so that costs only a few times its price.
        """
        penalties = np.where([rule.sign < 0 for rule in self.rules], 3 * prices, self.steepest)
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


def _spans(networks: Sequence[Network]) -> dict[Level, float]:
    """By level, more than any plan can cost."""
    instance = networks[0].instance
    trips = instance.trips
    seats = float(trips.most.sum())
    farthest_m = max(network.ways.metres.max() for network in networks)
    slowest_s = max(
        2 * each.ways.seconds.max() + each.ways.turnarounds_s.max() for each in networks
    )
    laps = (trips.duration_s.max() + slowest_s) // instance.period_s + 2
    return {
        "cancelled": trips.runs.sum(),
        "changes": instance.earlier.connections + 1 if instance.earlier else 1,
        "units": instance.settings.units or seats * laps,
        "empty": 2 * seats * farthest_m + 1,
    }
