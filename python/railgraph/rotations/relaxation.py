"""Bounds from flows at other prices.

A flow cannot hold a rule that counts across it: so many visits at least, so many units at most, a
slot that pools share. Each such rule gets a price instead, and at any prices the best flows give a
bound (Lagrange). A small linear program over the flows so far picks the next prices (Dantzig and
Wolfe). The same flows are good starts for the search.
"""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from railgraph.base.arrays import Floats, Ints
from railgraph.rotations.goal import Costs, Level, Standing, levels_of
from railgraph.rotations.master import TIES, Master, Rule
from railgraph.rotations.network import Flow, Prices
from railgraph.rotations.problem import unit_limits
from railgraph.rotations.visits import missing_visits, needs_of
from railgraph.solving.limits import Limits
from railgraph.solving.parallel import cores
from railgraph.timetable.pool_names import PoolNames

# What floating point may add to a bound.
_ROUNDING = 0.01
_MOST_ROUNDS = 200
# The share of the best prices so far in the next ones.
_STEADY = 0.7


class Relaxation:
    """Networks, each with the depots to itself, and the ``first`` flow of each.

    Unless trips are optional, that is the best flow at the usual prices.
    """

    def __init__(self, first: Sequence[Flow]) -> None:
        self.first = first
        self.networks = [flow.network for flow in first]
        self.instance = self.networks[0].instance
        self._runs_all = not any(network.optional.any() for network in self.networks)
        self._needs = [needs_of(flow.network, flow.units * self._runs_all) for flow in first]
        # By network. Flows with links for the earlier connections stand apart, as they may do better.
        self._flows: dict[bool, list[list[Flow]]] = {
            False: [[flow] for flow in first],
            True: [[] for _ in first],
        }
        self._latest: dict[int, tuple[Prices, Flow]] = {}

    @property
    def is_plain(self) -> bool:
        """Whether no rule counts across the flows."""
        return not self._rules({}, 0)

    @property
    def has_own_pools(self) -> bool:
        """Whether each network is of one pool."""
        return all(len(network.pools) == 1 for network in self.networks)

    def seen(self) -> list[Flow]:
        """All flows so far."""
        return [flow for known in self._flows.values() for flows in known for flow in flows]

    def may_have_a_plan(self) -> bool:
        """Whether the pools have the units for the first flows, and the slots the visits."""
        for rule in self._pool_limits():
            if sum(self.first[at].units for at in rule.among) > rule.side:
                return False
        return not missing_visits(self.first)

    def _first_costs(self) -> Costs:
        return {
            "units": sum(flow.units for flow in self.first),
            "empty": sum(flow.empty_m for flow in self.first),
            "ridden": sum(flow.ridden_m for flow in self.first),
        }

    def prove_first(self, standing: Standing) -> None:
        """Record what the first flows show of plans that cancel nothing."""
        caps: dict[Level, int] = {} if self.instance.settings.units is None else {"cancelled": 0}
        for level, cost in self._first_costs().items():
            standing.prove(caps, level, cost)
            caps[level] = cost

    def nearest(self, limits: Limits, spare_visits: int = 0) -> list[Flow]:
        """Flows that are best level by level, with so many more visits in each hundred."""
        levels = [level for level in levels_of(self.instance)[:-1] if level != "cancelled"]
        caps: dict[Level, int] = {}
        for level in levels[:2]:
            bound, flows = self.minimise(level, caps, limits.part(0.6), spare_visits)
            if bound == math.inf:
                break
            caps[level] = int(bound)
        return flows

    def minimise(
        self, level: Level, caps: Costs, limits: Limits, spare_visits: int = 0
    ) -> tuple[float, list[Flow]]:
        """A whole bound on the level for plans within the caps, and the flows that come nearest.

        It is infinite if there is no such plan. With spare visits, it is for plans that have them.
        """
        costs = self._first_costs()
        if self._runs_all and self.is_plain and level in costs and caps.items() <= costs.items():
            return costs[level], list(self.first)
        rules = self._rules(caps, spare_visits)
        master = Master(self.networks, level, rules)
        known = self._flows[master.keeps]
        prices = master.steepest * [rule.level in caps for rule in rules]
        if all(known):
            _, prices = master.prices(known, limits)
        bound = -math.inf
        best = math.inf
        centre = prices
        # A unit is mostly worth a few runs a day. Far higher prices cancel most, and take long.
        reach = 2.5 * self.instance.problem.days if level == "cancelled" else math.inf
        for _ in range(_MOST_ROUNDS):
            prices = np.minimum(prices, reach)
            reach *= 2
            value = master.value(self._at(master, prices, known), prices) - TIES - _ROUNDING
            if value > bound:
                bound = value
                centre = prices
            before = best
            best, prices = master.prices(known, limits)
            is_settled = best - math.ceil(bound) <= 2 * _ROUNDING + 1e-7 * abs(best)
            if is_settled or bound > master.span or limits.left <= 0:
                break
            # Prices swing widely. They stay near the best so far, unless that has taught nothing.
            if best < before and len(rules) > 3:
                prices = _STEADY * centre + (1 - _STEADY) * prices
        whole = math.inf if bound > master.span else max(math.ceil(bound), 0)
        return whole, master.pick(known, centre, limits)

    def _at(self, master: Master, prices: Floats, known: list[list[Flow]]) -> list[Flow]:
        """Each network's best flow at these prices, which joins those that are known."""

        def solve(at: int) -> Flow:
            asked = master.for_network(at, prices)
            before, flow = self._latest.get(at, (None, self.first[at]))
            if before is None or not asked.equals(before):
                found = self.networks[at].solve(asked, start=flow)
                assert found, "prices do not change whether there is a flow"
                self._latest[at] = (asked, found)
                known[at].append(found)
            return self._latest[at][1]

        with ThreadPoolExecutor(cores()) as threads:
            return list(threads.map(solve, range(len(known))))

    def _rules(self, caps: Costs, spare_visits: int) -> list[Rule]:
        limits = dict(caps)
        if (fleet := self.instance.settings.units) is not None:
            limits["units"] = min(fleet, caps.get("units", fleet))
        rules = [Rule(cap, level, range(len(self.networks))) for level, cap in limits.items()]
        return [*rules, *self._pool_limits(), *self._visits(spare_visits), *self._shared_slots()]

    def _pool_limits(self) -> list[Rule]:
        among: dict[tuple[int, ...], list[int]] = {}
        for at, network in enumerate(self.networks):
            among.setdefault(tuple(network.pools.tolist()), []).append(at)
        most = unit_limits(self.instance.problem)
        rules = [Rule(most[list(pools)].sum(), "units", own) for pools, own in among.items()]
        names = PoolNames(self.instance.problem.pools)
        for name in range(len(names.type_of), len(names.names)):
            within = [
                at for at, it in enumerate(self.networks) if (names.type_of[it.pools] == name).all()
            ]
            rules += [Rule(most[name], "units", within)] if within else []
        return [rule for rule in rules if rule.side < math.inf]

    def _visits(self, spare_visits: int) -> list[Rule]:
        rules = []
        for at, needs in enumerate(self._needs):
            for need in needs:
                tracks = self.networks[at].trips.most[needs[0].slots].sum()
                ample = min(math.ceil(need.stretches * (1 + spare_visits / 100)), tracks)
                side = -max(ample, need.stretches)
                rules.append(Rule(side, slots=[(at, need.slots)], region=need.region, sign=-1))
        return rules

    def _shared_slots(self) -> list[Rule]:
        users: dict[int, list[tuple[int, Ints]]] = {}
        for at, network in enumerate(self.networks):
            for slot in np.flatnonzero(network.trips.is_visit).tolist():
                users.setdefault(int(network.members[slot]), []).append((at, np.array([slot])))
        most = self.instance.trips.most
        return [Rule(most[trip], slots=each) for trip, each in users.items() if len(each) > 1]
