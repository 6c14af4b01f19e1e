"""Lower bounds by Lagrangian relaxation, with the multipliers from Dantzig–Wolfe column generation.

A flow cannot hold a side constraint: so many visits at least, so many units at most, or a slot that
pools share. Each gets a Lagrange multiplier instead, and at any multipliers the best flows give a
bound. The restricted master problem over the flows so far picks the next multipliers, which are
smoothed toward the best. Capacity inequalities that the best mix breaks are added as further side
constraints. The same flows are good starts for the search.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from railgraph.base.arrays import Floats, Ints
from railgraph.graph.private import WarmStart
from railgraph.rotations.flow.capacity_cuts import broken_needs
from railgraph.rotations.flow.master import TIES, RestrictedMaster, SideConstraint
from railgraph.rotations.flow.network import ArcCosts, PoolFlow
from railgraph.rotations.flow.objective import Costs, Incumbent, Level, flow_levels
from railgraph.rotations.flow.visits import counters_of, missing_visits, needs_of
from railgraph.rotations.problem.rules import unit_limits
from railgraph.solving.limits import Limits
from railgraph.solving.parallel import spread
from railgraph.timetable.pool_names import PoolNames

# What floating point may add to a bound.
_ROUNDING = 0.01
_MOST_ROUNDS = 200
_VARIANTS = 30
_NOISE = 0.05
# For one network.
_MOST_NEEDS = 150
# The share of the best multipliers so far in the next ones.
_STEADY = 0.7


class LagrangianRelaxation:
    """Networks, each with the depots to itself, and the ``first`` flow of each.

    Unless trips are optional, that is the best flow at the usual multipliers.
    """

    def __init__(self, first: Sequence[PoolFlow]) -> None:
        self.first = first
        self.networks = [flow.network for flow in first]
        self.instance = self.networks[0].instance
        self._random = np.random.default_rng(0)
        self._runs_all = not any(network.optional.any() for network in self.networks)
        self._needs = [needs_of(flow.network, flow.units * self._runs_all) for flow in first]
        # By network. Flows with connections for the earlier connections stand apart, as they may do better.
        self._flows: dict[bool, list[list[PoolFlow]]] = {
            False: [[flow] for flow in first],
            True: [[] for _ in first],
        }
        # By network. Only the latest flow keeps its warm start, which is as large as itself.
        self._latest: list[tuple[ArcCosts | None, PoolFlow, WarmStart | None]] = [
            (None, flow, flow.warm_start) for flow in first
        ]

    @property
    def is_plain(self) -> bool:
        """Whether no side constraint counts across the flows."""
        return not self._constraints({}, 0)

    def may_have_a_plan(self) -> bool:
        """Whether the pools have the units for the first flows, and the slots the visits."""
        for constraint in self._pool_limits():
            if sum(self.first[at].units for at in constraint.among) > constraint.side:
                return False
        return not missing_visits(self.first)

    def _first_costs(self) -> Costs:
        return {
            "units": sum(flow.units for flow in self.first),
            "empty": sum(flow.empty_m for flow in self.first),
            "ridden": sum(flow.ridden_m for flow in self.first),
        }

    def prove_first(self, incumbent: Incumbent) -> None:
        """Record what the first flows show of plans that cancel nothing."""
        if self.instance.settings.minimise == "cost":
            return
        caps: dict[Level, float] = {} if self.instance.settings.units is None else {"cancelled": 0}
        for level, cost in self._first_costs().items():
            incumbent.prove(caps, level, cost)
            caps[level] = cost

    def nearest(self, limits: Limits, spare_visits: int = 0) -> list[PoolFlow]:
        """Flows that are best level by level, with so many more visits in each hundred."""
        levels = [level for level in flow_levels(self.instance)[:-1] if level != "cancelled"]
        caps: dict[Level, int] = {}
        for level in levels[:2]:
            bound, flows = self.minimise(level, caps, limits.part(0.6), spare_visits)
            if bound == math.inf:
                break
            caps[level] = int(bound)
        return flows

    def minimise(
        self, level: Level, caps: Costs, limits: Limits, spare_visits: int = 0
    ) -> tuple[float, list[PoolFlow]]:
        """A whole bound on the level for plans within the caps, and the flows that come nearest.

        It is infinite if there is no such plan. With spare visits, it is for plans that have them.
        """
        costs = self._first_costs()
        if self._runs_all and self.is_plain and level in costs and caps.items() <= costs.items():
            return costs[level], list(self.first)
        bound = 0.0
        while True:
            master = RestrictedMaster(self.networks, level, self._constraints(caps, spare_visits))
            value, multipliers = self._converge(master, caps, limits)
            bound = max(bound, value)
            if bound > master.span or limits.left <= 0 or not self._cut(master.mix):
                break
        self._vary(master, multipliers, limits.part(0.5))
        whole = math.inf if bound > master.span else math.ceil(bound)
        return whole, master.pick(self._flows[master.keeps], multipliers, limits)

    def _vary(self, master: RestrictedMaster, multipliers: Floats, limits: Limits) -> None:
        """Where visits have a price, flows at prices near it. Alike days otherwise change all at once."""
        is_need = np.array([constraint.sign < 0 for constraint in master.constraints], bool)
        for _ in range(
            _VARIANTS if len(master.mix) > len(self.networks) and multipliers[is_need].any() else 0
        ):
            if limits.left > 0:
                near = multipliers * np.where(
                    is_need, self._random.lognormal(0, 0.03, len(is_need)), 1
                )
                self._at(master, near, self._flows[master.keeps], int(self._random.integers(2**32)))

    def _cut(self, mix: Mapping[PoolFlow, float]) -> bool:
        """Add the needs that a mix breaks. Returns whether there were new ones."""
        count = sum(map(len, self._needs))
        for network, needs in zip(self.networks, self._needs, strict=True):
            own = {flow: share for flow, share in mix.items() if flow.network is network}
            for counter in counters_of(network) if own and len(needs) < _MOST_NEEDS else ():
                needs += [
                    it for it in broken_needs(counter, own) if it.key not in {n.key for n in needs}
                ]
        return sum(map(len, self._needs)) > count

    def _converge(
        self, master: RestrictedMaster, caps: Costs, limits: Limits
    ) -> tuple[float, Floats]:
        """The best bound for these side constraints, and its multipliers."""
        constraints = master.constraints
        level = master.level
        known = self._flows[master.keeps]
        multipliers = master.penalties_per_unit * [
            constraint.level in caps for constraint in constraints
        ]
        if all(known):
            _, multipliers = master.multipliers(known, limits)
        bound = -math.inf
        best = math.inf
        centre = multipliers
        # A unit is mostly worth a few runs a day. Far higher multipliers cancel most, and take long.
        reach = 2.5 * self.instance.problem.days if level == "cancelled" else math.inf
        for _ in range(_MOST_ROUNDS):
            multipliers = np.minimum(multipliers, reach)
            reach *= 2
            value = (
                master.value(self._at(master, multipliers, known), multipliers) - TIES - _ROUNDING
            )
            if value > bound:
                bound = value
                centre = multipliers
            before = best
            best, multipliers = master.multipliers(known, limits)
            is_settled = best - math.ceil(bound) <= 2 * _ROUNDING + 1e-7 * abs(best)
            if is_settled or bound > master.span or limits.left <= 0:
                break
            # Multipliers swing widely. They stay near the best so far, unless that has taught nothing.
            if best < before and len(constraints) > 3:
                multipliers = _STEADY * centre + (1 - _STEADY) * multipliers
        return bound, centre

    def _at(
        self,
        master: RestrictedMaster,
        multipliers: Floats,
        known: list[list[PoolFlow]],
        seed: int | None = None,
    ) -> list[PoolFlow]:
        """Each network's best flow at these multipliers, which joins those that are known.

        With a seed, each slot's reward is a little different.
        """

        def solve(at: int) -> PoolFlow:
            asked = master.for_network(at, multipliers)
            if seed is not None:
                largest = max(
                    np.max(asked.visits), 0 if asked.crossings is None else asked.crossings.max()
                )
                noise = np.random.default_rng([seed, at]).normal(0, _NOISE, np.size(asked.visits))
                asked = replace(asked, visits=asked.visits + max(largest, 0) * noise)
            before, flow, start = self._latest[at]
            if before is None or not asked.equals(before):
                found = self.networks[at].solve(asked, start=start)
                assert found, "prices do not change whether there is a flow"
                flow = replace(
                    found, moves=found.moves.take(found.moves.units > 0), warm_start=None
                )
                self._latest[at] = (asked, flow, found.warm_start)
                known[at].append(flow)
            return flow

        return spread(solve, range(len(known)), None)

    def _constraints(self, caps: Costs, spare_visits: int) -> list[SideConstraint]:
        limits = dict(caps)
        if (fleet := self.instance.settings.units) is not None:
            limits["units"] = min(fleet, caps.get("units", fleet))
        constraints = [
            SideConstraint(cap, level, range(len(self.networks))) for level, cap in limits.items()
        ]
        return [
            *constraints,
            *self._pool_limits(),
            *self._visits(spare_visits),
            *self._shared_slots(),
        ]

    def _pool_limits(self) -> list[SideConstraint]:
        among: dict[tuple[int, ...], list[int]] = {}
        for at, network in enumerate(self.networks):
            among.setdefault(tuple(network.pools.tolist()), []).append(at)
        most = unit_limits(self.instance.problem)
        constraints = [
            SideConstraint(most[list(pools)].sum(), "units", own) for pools, own in among.items()
        ]
        names = PoolNames(self.instance.problem.pools)
        for name in range(len(names.type_of), len(names.names)):
            within = [
                at for at, it in enumerate(self.networks) if (names.type_of[it.pools] == name).all()
            ]
            constraints += [SideConstraint(most[name], "units", within)] if within else []
        return [constraint for constraint in constraints if constraint.side < math.inf]

    def _visits(self, spare_visits: int) -> list[SideConstraint]:
        constraints = []
        for at, needs in enumerate(self._needs):
            for need in needs:
                tracks = (
                    self.networks[at].trips.most[need.slots].sum()
                    if need.inside.all()
                    else math.inf
                )
                ample = min(math.ceil(need.stretches * (1 + spare_visits / 100)), tracks)
                side = -max(ample, need.stretches)
                constraints.append(
                    SideConstraint(side, slots=[(at, need.slots)], inside=need.inside, sign=-1)
                )
        return constraints

    def _shared_slots(self) -> list[SideConstraint]:
        users: dict[int, list[tuple[int, Ints]]] = {}
        for at, network in enumerate(self.networks):
            for slot in np.flatnonzero(network.trips.is_visit).tolist():
                users.setdefault(int(network.members[slot]), []).append((at, np.array([slot])))
        most = self.instance.trips.most
        return [
            SideConstraint(most[trip], slots=each) for trip, each in users.items() if len(each) > 1
        ]
