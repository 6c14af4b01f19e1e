"""Explains why there is no plan, by a deletion filter: rules are dropped until there is one.

Bisection then finds a limit that would do.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from railgraph.base.arrays import Bools
from railgraph.base.wording import counted
from railgraph.errors import NoPlanError
from railgraph.io.cells import clock
from railgraph.rotations.flow.instance import Instance
from railgraph.rotations.flow.network import PoolNetwork
from railgraph.rotations.flow.objective import Incumbent
from railgraph.rotations.infeasibility import diagnosis
from railgraph.rotations.infeasibility.batteries import batteries_at_fault, without_batteries
from railgraph.rotations.infeasibility.formations import (
    place_at_fault,
    pools_at_fault,
    without_place_rules,
)
from railgraph.rotations.infeasibility.servicing import TaskDiagnosis, with_task_limits
from railgraph.rotations.plan.cycles import Cycles
from railgraph.rotations.problem import (
    AMPLE_PLACES,
    Problem,
    run_text,
    side_tables_of,
    with_side_tables,
)
from railgraph.rotations.problem.rules import coupling_times_s, task_limits, unit_limits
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
        metres, seconds = task_limits(instance.problem, instance.settings)
        self._km_and_days = (metres / 1000, seconds / DAY_S)
        self._plain_settings = replace(
            self.settings, maintenance_km=math.inf, maintenance_days=math.inf
        )

    def reason(self) -> str | None:
        given = with_task_limits(self._problem, *self._km_and_days)
        no_connections = _with_rules(
            given, np.zeros(len(side_tables_of(given).connections.labels), bool)
        )
        no_pool_sizes = _unlimited(no_connections)
        no_batteries = without_batteries(no_pool_sizes)
        bare = with_task_limits(no_batteries, math.inf, math.inf)

        def tasks(problem: Problem) -> TaskDiagnosis:
            return TaskDiagnosis(problem, self._plain_settings, self._plan, self.limits)

        return (
            diagnosis.without_a_flow(_with_any_room(bare), self._plain_settings, self.limits)
            or tasks(_unlimited(given)).too_few_visits()
            or self._connections(given, no_connections)
            or self._pool_sizes(no_connections, no_pool_sizes)
            or batteries_at_fault(no_pool_sizes, self._plan, self.limits)
            or tasks(no_batteries).out_of_reach()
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
