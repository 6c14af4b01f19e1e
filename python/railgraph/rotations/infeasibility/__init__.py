"""Explains why there is no plan, by a deletion filter: rules are dropped until there is one.

Bisection then finds a limit that would do.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from railgraph.base.arrays import Bools, Floats
from railgraph.base.wording import counted
from railgraph.errors import NoPlanError
from railgraph.io.cells import clock
from railgraph.io.names import station_label
from railgraph.rotations.flow.instance import Instance
from railgraph.rotations.flow.network import PoolFlow, PoolNetwork, relaxed, solve_all
from railgraph.rotations.flow.objective import Incumbent
from railgraph.rotations.flow.visits import missing_visits, needs_of
from railgraph.rotations.infeasibility import diagnosis
from railgraph.rotations.infeasibility.formations import (
    place_at_fault,
    pools_at_fault,
    without_place_rules,
)
from railgraph.rotations.plan.cycles import Cycles
from railgraph.rotations.plan.since_visit import SinceVisit
from railgraph.rotations.plan.summary import maintenance_text
from railgraph.rotations.problem import (
    AMPLE_PLACES,
    Problem,
    run_text,
    side_tables_of,
    with_side_tables,
)
from railgraph.rotations.problem.rules import coupling_times_s, maintenance_limits, unit_limits
from railgraph.rotations.problem.settings import MOST_DAYS, MOST_KM
from railgraph.rotations.problem.side_tables import RULES
from railgraph.rotations.search import Search
from railgraph.solving.limits import Limits, out_of_time
from railgraph.solving.stopping import StoppedError
from railgraph.timetable.pool_names import PoolNames
from railgraph.timetable.rules import ready_after_s
from railgraph.timetable.runs import DAY_S
from railgraph.timetable.services import service_label

# Looking for what would do ends after this, however much time there is.
_MOST_S = 60


def explain(instance: Instance, limits: Limits, *, proven: bool) -> NoPlanError:
    """Drop the rules one by one, until a plan shows which is at fault."""
    limits = limits.part(most_s=_MOST_S)
    reason = None
    with limits.enforced(), suppress(StoppedError):
        reason = _DeletionFilter(instance, limits).reason()
    if reason:
        opening = "" if proven else "none was found in time, but that is not proven. It seems that "
        return NoPlanError(opening + reason, proven=proven)
    if proven:
        return NoPlanError("it is proven that the rules cannot all be kept")
    return out_of_time()


def impossible_connection(instance: Instance, networks: Sequence[PoolNetwork]) -> str | None:
    """The first required connection that no unit can make in time, and why."""
    problem = instance.problem
    for network in networks if instance.connection_rules.required.any() else ():
        trips = network.trips
        connection_rules = network.connection_rules
        connections, rule = network.ruled
        arrival_s = (
            trips.departure_s[connection_rules.start] + trips.duration_s[connection_rules.start]
        )
        between_s = (trips.departure_s[connection_rules.end] - arrival_s) % instance.period_s
        is_made = np.isin(
            np.arange(len(connection_rules)), rule[connections.wait_s == between_s[rule]]
        )
        for at in np.flatnonzero((connection_rules.required > 0) & ~is_made).tolist():
            first = run_text(problem, trips.last[connection_rules.start[at]])
            second = run_text(problem, trips.first[connection_rules.end[at]])
            here = network.empty_runs.destination[connection_rules.start[at]]
            there = network.empty_runs.origin[connection_rules.end[at]]
            needed_s = int(
                ready_after_s(
                    network.empty_runs.turnarounds_s[here], network.empty_runs.seconds[here, there]
                )
            )
            fault = f"leaves {clock(between_s[at])}, which is too long to wait outside a depot"
            if not network.empty_runs.allowed[here, there]:
                fault = "needs an empty run that is not allowed, or has no track"
            elif between_s[at] < needed_s:
                fault = f"leaves {clock(between_s[at])}, and takes {clock(needed_s)}"
            label = side_tables_of(problem).connections.labels[connection_rules.rule[at]]
            return f"the connection from {first} to {second} is required ({label}), but {fault}"
    return None


class _DeletionFilter:
    """A deletion filter on kinds of rule. Each step gets a problem without the kinds before it."""

    def __init__(self, instance: Instance, limits: Limits) -> None:
        self._problem = instance.problem
        self._fleet = instance.settings.units
        self.settings = replace(instance.settings, units=None, minimise="units")
        self.limits = limits
        # The limits go into the table of pools, so that a problem alone says whether it has any.
        metres, seconds = maintenance_limits(instance.problem, instance.settings)
        self._km_and_days = (metres / 1000, seconds / DAY_S)
        self._plain_settings = replace(
            self.settings, maintenance_km=math.inf, maintenance_days=math.inf
        )

    def reason(self) -> str | None:
        given = _with_maintenance(self._problem, *self._km_and_days)
        no_connections = _with_rules(
            given, np.zeros(len(side_tables_of(given).connections.labels), bool)
        )
        no_pool_sizes = _unlimited(no_connections)
        bare = _with_maintenance(no_pool_sizes, math.nan, math.nan)
        return (
            diagnosis.without_a_flow(_with_any_room(bare), self._plain_settings, self.limits)
            or self._too_few_visits(_unlimited(given))
            or self._connections(given, no_connections)
            or self._pool_sizes(no_connections, no_pool_sizes)
            or self._maintenance(no_pool_sizes, bare)
            or place_at_fault(bare, self._plan)
            or self._fleet_or_depots(bare)
            or self._trains(bare)
        )

    def _trains(self, bare: Problem) -> str | None:
        """The time for couplings, or else the seats and the lengths."""
        settings = self._plain_settings
        if any(coupling_times_s(settings)):
            self._plain_settings = replace(settings, coupling_time_s=0, uncoupling_time_s=0)
            cycles = self._plan(bare)
            self._plain_settings = settings
            if cycles and cycles.parts.couplings.any():
                first = run_text(bare, int(cycles.parts.couplings.argmax()))
                return f"couplings take too long, such as that before {first}. Without their times there is a plan"
        return pools_at_fault(Instance(bare, settings))

    def _fleet_or_depots(self, bare: Problem) -> str | None:
        if self._fleet is not None and self._plan(bare):
            return f"{counted(self._fleet, 'unit')} cannot run any service under these rules"
        roomy = replace(bare, places=np.full(len(bare.depots), AMPLE_PLACES))
        if bare.depots and (cycles := self._plan(roomy)):
            return diagnosis.small_depots(bare, cycles, self._plan, self.limits)
        return None

    def _plan(self, problem: Problem) -> Cycles | None:
        """Any plan, if one is soon found."""
        try:
            return self._search(problem)
        except NoPlanError:
            return None

    def _has_none(self, problem: Problem) -> bool:
        """Whether that is proven."""
        try:
            self._search(problem)
        except NoPlanError:
            return True
        return False

    def _search(self, problem: Problem) -> Cycles | None:
        if self.limits.left <= 0:
            return None
        incumbent = Incumbent(Instance(problem, self._plain_settings))
        Search(incumbent, self.limits.part(0.4), any_plan=True).run()
        return incumbent.best

    def _connections(self, problem: Problem, without: Problem) -> str | None:
        """Leaves out as many rules as it can while there is still no plan."""
        rules = side_tables_of(problem).connections
        kept = np.ones(len(rules.labels), bool)
        if not len(kept) or not self._plan(without):
            return None
        size = len(kept)
        while size > 1 and self.limits.left > 0:
            size = -(-size // 2)
            for part in np.array_split(np.flatnonzero(kept), -(-kept.sum() // size)):
                fewer = kept & ~np.isin(np.arange(len(kept)), part)
                if fewer.any() and self._has_none(_with_rules(problem, fewer)):
                    kept = fewer
        texts = [
            f"{service_label(problem, rules.service[at])} to {service_label(problem, rules.next[at])} is "
            f"{RULES[int(rules.is_required[at])]} ({rules.labels[at]})"
            for at in np.flatnonzero(kept).tolist()
        ]
        return (
            f"there is a plan without the rules for connections, and none with: {', '.join(texts)}"
        )

    def _pool_sizes(self, problem: Problem, without: Problem) -> str | None:
        most = unit_limits(problem)
        if np.isinf(most).all() or (cycles := self._plan(without)) is None:
            return None
        pools = PoolNames(problem.pools)
        used = pools.members @ cycles.pool_units
        texts = [
            f'{used[at]:,} of "{pools.names[at]}", which has {most[at]:,.0f}'
            for at in np.flatnonzero(used > most).tolist()
        ]
        advice = "--units says which services cannot be run with those that there are"
        return (
            f"the pools have too few units. This would do: {', '.join(texts)}. {advice}"
            if texts
            else None
        )

    def _too_few_visits(self, problem: Problem) -> str | None:
        flows = solve_all(relaxed(Instance(problem, self._plain_settings)))
        found = [flow for flow in flows if flow]
        if not (missing := missing_visits(found)):
            return None
        short = [text for flow in found if (text := _shortage(flow))]
        where = "; ".join(short[:3]) or "the pools need more than the slots that they share"
        limit = maintenance_text(self._problem, self.settings)
        reason = (
            f"at least {counted(missing, 'visit is', 'visits are')} missing at {limit}: {where}"
        )
        remedy = self._wider_limit(problem)
        return f"{reason}. {remedy}" if remedy else reason

    def _maintenance(self, problem: Problem, without: Problem) -> str | None:
        if np.isinf(self._km_and_days).all():
            return None
        limit = maintenance_text(self._problem, self.settings)
        if remedy := self._wider_limit(problem):
            return f"the units cannot all get to a slot within {limit}. {remedy}"
        if self._plan(without):
            return "some units cannot get to a slot and back, whatever the limit"
        return None

    def _wider_limit(self, problem: Problem) -> str | None:
        """The least limit in km that is found to do, or else in days, or else one of each."""
        km, days = self._km_and_days

        def plan(least_km: float, least_days: float) -> Cycles | None:
            wider = (np.maximum(km, least_km), np.maximum(days, least_days))
            return self._plan(_with_maintenance(problem, *wider))

        if km.min() < math.inf and (cycles := plan(MOST_KM, 0)):
            least = self._least(km.min(), cycles, lambda value: plan(value, 0), _longest_km)
            return f"A limit of {least:,} km would do"
        if days.min() < math.inf and (cycles := plan(0, MOST_DAYS)):
            least = self._least(
                10 * days.min(), cycles, lambda it: plan(0, it / 10), _longest_tenths
            )
            return f"A limit of {counted(least / 10, 'day')} would do"
        if max(km.min(), days.min()) < math.inf and (cycles := plan(MOST_KM, MOST_DAYS)):
            both = f"{_longest_km(cycles):,} km and {counted(_longest_tenths(cycles) / 10, 'day')}"
            return f"Limits of {both} would do"
        return None

    def _least(
        self,
        given: float,
        cycles: Cycles,
        plan: Callable[[int], Cycles | None],
        longest: Callable[[Cycles], int],
    ) -> int:
        """Halves the range between a limit that has no plan and the longest stretch of one."""
        low = math.floor(given)
        high = longest(cycles)
        while high - low > max(1, high // 500) and self.limits.left > 0:
            middle = (low + high) // 2
            if found := plan(middle):
                high = min(middle, longest(found))
            else:
                low = middle
        return high


def _longest_km(cycles: Cycles) -> int:
    return math.ceil(np.nanmax(SinceVisit.of(cycles).metres) / 1000)


def _longest_tenths(cycles: Cycles) -> int:
    """Of a day."""
    return math.ceil(np.nanmax(SinceVisit.of(cycles).seconds) * 10 / DAY_S)


def _shortage(flow: PoolFlow) -> str | None:
    """If a network alone needs more visits than it can reach."""
    network = flow.network
    trips = network.trips
    problem = network.problem
    for need in needs_of(network, flow.units)[:1]:
        tracks = trips.most[need.slots].sum()
        if need.stretches > tracks:
            stations = np.unique(trips.origin[~trips.is_visit]).tolist()
            where = ", ".join(station_label(problem, at) for at in stations[:4])
            where += " and the other stations of that network" if len(stations) > 4 else ""
            pool = f' of "{network.name}"' if len(problem.pools) > 1 else ""
            work = f"{trips.metres @ trips.least / 1000:,.0f} km with {counted(flow.units, 'unit')}"
            reach = f"the slots in reach hold {tracks:,}"
            return f"the services{pool} from {where} run {work}, which takes {need.stretches:,}, and {reach}"
    return None


def _with_any_room(problem: Problem) -> Problem:
    """A station's own longest wait stays, as it may be longer than the general one."""
    free = without_place_rules(problem)
    own_s = side_tables_of(problem).stations.max_wait_s
    return with_side_tables(
        free, stations=replace(side_tables_of(free).stations, max_wait_s=own_s + 1e7)
    )


def _with_rules(problem: Problem, kept: Bools) -> Problem:
    return with_side_tables(problem, connections=side_tables_of(problem).connections.take(kept))


def _unlimited(problem: Problem) -> Problem:
    limits = side_tables_of(problem).limits
    return with_side_tables(problem, limits=replace(limits, units=limits.units * math.nan))


def _with_maintenance(problem: Problem, km: Floats | float, days: Floats | float) -> Problem:
    ones = np.ones(len(problem.pools))
    limits = replace(
        side_tables_of(problem).limits, maintenance_km=km * ones, maintenance_days=days * ones
    )
    return with_side_tables(problem, limits=limits)
