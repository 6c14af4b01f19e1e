"""Says which of the planner's own rules leaves no plan, and what would do."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from railgraph.base.arrays import Bools, Floats
from railgraph.base.wording import counted
from railgraph.errors import NoPlanError
from railgraph.io.cells import clock
from railgraph.io.names import station_label
from railgraph.rotations import diagnosis
from railgraph.rotations.cycles import Cycles
from railgraph.rotations.extras import RULES
from railgraph.rotations.goal import Standing
from railgraph.rotations.instance import Instance
from railgraph.rotations.network import Flow, relaxed
from railgraph.rotations.problem import (
    AMPLE_PLACES,
    MOST_DAYS,
    MOST_KM,
    Problem,
    extras_of,
    run_text,
    unit_limits,
    wear_limits,
    with_extras,
)
from railgraph.rotations.search import Search
from railgraph.rotations.summary import wear_text
from railgraph.rotations.visits import missing_visits, needs_of
from railgraph.rotations.wear import Wear
from railgraph.solving.limits import Limits, out_of_time
from railgraph.timetable.pool_names import PoolNames
from railgraph.timetable.rules import (
    ready_after_s,
)
from railgraph.timetable.runs import DAY_S
from railgraph.timetable.services import service_label

# Looking for what would do ends after this, however much time there is.
_MOST_S = 60


def explain(instance: Instance, limits: Limits, *, proven: bool) -> NoPlanError:
    """Drop the rules one by one, until a plan shows which is at fault."""
    if reason := _Inquiry(instance, limits.part(most_s=_MOST_S)).reason():
        opening = "" if proven else "none was found in time, but that is not proven. It seems that "
        return NoPlanError(opening + reason, proven=proven)
    if proven:
        return NoPlanError("it is proven that the rules cannot all be kept")
    return out_of_time()


def impossible_connection(instance: Instance) -> str | None:
    """The first required connection that no unit can make in time, and why."""
    problem = instance.problem
    for network in relaxed(instance) if instance.wishes.required.any() else ():
        trips = network.trips
        wishes = network.wishes
        links, wish = network.wished
        arrival_s = trips.departure_s[wishes.start] + trips.duration_s[wishes.start]
        between_s = (trips.departure_s[wishes.end] - arrival_s) % instance.period_s
        is_made = np.isin(np.arange(len(wishes)), wish[links.wait_s == between_s[wish]])
        for at in np.flatnonzero((wishes.required > 0) & ~is_made).tolist():
            first = run_text(problem, trips.last[wishes.start[at]])
            second = run_text(problem, trips.first[wishes.end[at]])
            here = network.ways.destination[wishes.start[at]]
            there = network.ways.origin[wishes.end[at]]
            needed_s = int(
                ready_after_s(network.ways.turnarounds_s[here], network.ways.seconds[here, there])
            )
            fault = f"leaves {clock(between_s[at])}, which is too long to wait outside a depot"
            if not network.ways.allowed[here, there]:
                fault = "needs an empty run that is not allowed, or has no track"
            elif between_s[at] < needed_s:
                fault = f"leaves {clock(between_s[at])}, and takes {clock(needed_s)}"
            label = extras_of(problem).connections.labels[wishes.rule[at]]
            return f"the connection from {first} to {second} is required ({label}), but {fault}"
    return None


class _Inquiry:
    """Each step leaves out the rules that the steps before it have cleared."""

    def __init__(self, instance: Instance, limits: Limits) -> None:
        self.problem = instance.problem
        self.fleet = instance.settings.units
        self.settings = replace(instance.settings, units=None)
        self.limits = limits

    def reason(self) -> str | None:
        everything = np.ones(len(extras_of(self.problem).connections.labels), bool)
        bare = _with_wear(_unlimited(_with_rules(self.problem, ~everything)), math.nan, math.nan)
        settings = replace(self.settings, maintenance_km=math.inf, maintenance_days=math.inf)
        if reason := diagnosis.without_a_flow(bare, settings, self.limits):
            return reason
        if reason := self._too_few_visits():
            return reason
        for step in (self._connections, self._pool_sizes, self._maintenance):
            if reason := step():
                return reason
        if self.fleet is not None and self._plan(self.problem):
            return f"{counted(self.fleet, 'unit')} cannot run any service under these rules"
        if self.problem.depots:
            roomy = replace(self.problem, places=np.full(len(self.problem.depots), AMPLE_PLACES))
            if cycles := self._plan(roomy):
                return diagnosis.small_depots(self.problem, cycles, self._plan, self.limits)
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
        standing = Standing(Instance(problem, self.settings))
        Search(standing, self.limits.part(0.4), any_plan=True).run()
        return standing.best

    def _connections(self) -> str | None:
        """Leaves out as many rules as it can while there is still no plan."""
        rules = extras_of(self.problem).connections
        kept = np.ones(len(rules.labels), bool)
        problem = self.problem
        if not len(kept):
            return None
        self.problem = _with_rules(problem, ~kept)
        if not self._plan(self.problem):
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

    def _pool_sizes(self) -> str | None:
        most = unit_limits(self.problem)
        if np.isinf(most).all():
            return None
        self.problem = _unlimited(self.problem)
        if (cycles := self._plan(self.problem)) is None:
            return None
        pools = PoolNames(self.problem.pools)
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

    def _too_few_visits(self) -> str | None:
        flows = [network.solve() for network in relaxed(Instance(self.problem, self.settings))]
        found = [flow for flow in flows if flow]
        if not (missing := missing_visits(found)):
            return None
        short = [text for flow in found if (text := _shortage(flow))]
        where = "; ".join(short[:3]) or "the pools need more than the slots that they share"
        limit = wear_text(self.problem, self.settings)
        reason = (
            f"at least {counted(missing, 'visit is', 'visits are')} missing at {limit}: {where}"
        )
        self.problem = _unlimited(self.problem)
        remedy = self._wider_limit()
        return f"{reason}. {remedy}" if remedy else reason

    def _maintenance(self) -> str | None:
        if np.isinf(wear_limits(self.problem, self.settings)).all():
            return None
        limit = wear_text(self.problem, self.settings)
        if remedy := self._wider_limit():
            return f"the units cannot all get to a slot within {limit}. {remedy}"
        problem = self.problem
        settings = self.settings
        self.problem = _with_wear(problem, math.nan, math.nan)
        self.settings = replace(settings, maintenance_km=math.inf, maintenance_days=math.inf)
        if self._plan(self.problem):
            return "some units cannot get to a slot and back, whatever the limit"
        return None

    def _wider_limit(self) -> str | None:
        """The least limit in km that is found to do, or else in days, or else one of each."""
        metres, seconds = wear_limits(self.problem, self.settings)
        km = metres / 1000
        days = seconds / DAY_S

        def plan(least_km: float, least_days: float) -> Cycles | None:
            wider = (np.maximum(km, least_km), np.maximum(days, least_days))
            return self._plan(_with_wear(self.problem, *wider))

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
    return math.ceil(np.nanmax(Wear.of(cycles).metres) / 1000)


def _longest_tenths(cycles: Cycles) -> int:
    """Of a day."""
    return math.ceil(np.nanmax(Wear.of(cycles).seconds) * 10 / DAY_S)


def _shortage(flow: Flow) -> str | None:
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


def _with_rules(problem: Problem, kept: Bools) -> Problem:
    return with_extras(problem, connections=extras_of(problem).connections.take(kept))


def _unlimited(problem: Problem) -> Problem:
    limits = extras_of(problem).limits
    return with_extras(problem, limits=replace(limits, units=limits.units * math.nan))


def _with_wear(problem: Problem, km: Floats | float, days: Floats | float) -> Problem:
    ones = np.ones(len(problem.pools))
    limits = replace(
        extras_of(problem).limits, maintenance_km=km * ones, maintenance_days=days * ones
    )
    return with_extras(problem, limits=limits)
