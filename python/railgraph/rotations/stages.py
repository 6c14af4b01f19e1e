"""The stages of a solve: the fewest units, and then each further aim that was asked for."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Literal

from railgraph.errors import NoPlanError
from railgraph.results.report import noted
from railgraph.results.result import Status
from railgraph.rotations.flow.instance import Instance
from railgraph.rotations.flow.network import relaxed, solve_all
from railgraph.rotations.flow.objective import Incumbent, Progress, costs_of, levels_of
from railgraph.rotations.flow.successors import decode
from railgraph.rotations.infeasibility import explain, impossible_connection
from railgraph.rotations.plan import Plan, cycles_of, fewest_units_of, price_of, priced, proofs_of
from railgraph.rotations.plan.cycles import Cycles, fits, without_short_stays
from railgraph.rotations.plan.regularity import regular_share
from railgraph.rotations.problem.rules import most_rotation_units
from railgraph.rotations.problem.settings import Settings
from railgraph.rotations.search import Search
from railgraph.rotations.search.annealing import Allowance
from railgraph.rotations.search.finishing import with_nothing_needless
from railgraph.rotations.search.lengths import Lengths
from railgraph.rotations.search.regularity import made_regular
from railgraph.solving.limits import Limits, out_of_time
from railgraph.solving.stopping import StoppedError

# Of the time that is left: what is kept for later stages, and for saying what would do if there is no plan.
_RESERVE = 0.25
# The same in the last stage, once there is a plan, for saving couplings.
_FINISHING = 0.02


class Stages:
    """It begins with the best ``flows`` of the pools."""

    def __init__(
        self, instance: Instance, seed: int, limits: Limits, progress: Progress | None
    ) -> None:
        self.instance = instance
        self._seed = seed
        self._limits = limits
        self._progress = progress
        networks = relaxed(instance)
        if reason := impossible_connection(instance, networks):
            raise NoPlanError(reason)
        with limits.enforced():
            self.flows = solve_all(networks)

    def all(
        self, settings: Settings, regular_m: int | None, robust_m: int | None, *, joins: bool
    ) -> Plan:
        """One after the other. A further aim has its allowance of empty metres, if it is asked for."""
        aims = Allowance(for_regularity=regular_m is not None, for_delays=robust_m is not None)
        has_limit = settings.max_rotation_days < math.inf
        goes_on = aims.for_regularity or aims.for_delays or has_limit
        plan = self.fewest_units(is_last=not (goes_on or settings.extra_units))
        if settings.extra_units:
            plan = self.with_extra_units(plan, is_last=not goes_on)
        limits = self._limits.part(1 - _RESERVE * has_limit)
        if regular_m is not None:
            plan = self.made_regular(plan, regular_m, limits)
        if robust_m is not None:
            plan = self.made_robust(plan, robust_m, limits)
        return self.with_lengths(plan, settings, aims, joins=joins)

    def fewest_units(self, *, is_last: bool) -> Plan:
        """The best plan for the levels of the objective."""
        return self._by_flows() or self._searched(is_last)

    def _by_flows(self) -> Plan | None:
        """The plan, where the pools' best flows are one, with their proofs."""
        found = [flow for flow in self.flows if flow]
        proofs = tuple(flow.proof for flow in found if flow.proof)
        if len(proofs) < len(self.flows) or not self.instance.is_plain:
            return None
        cycles = without_short_stays(decode(found))
        if not fits(cycles):
            return None
        plan = priced(with_nothing_needless(self.instance, cycles, self._seed, self._limits))
        bounds = replace(
            plan, bound=plan.fleet, deadhead_bound_km=plan.deadhead_km, status="optimal"
        )
        return replace(bounds, _proofs=proofs)

    def _searched(self, is_last: bool) -> Plan:
        """Where extra units follow, only the fleet matters here."""
        instance = self.instance
        limits = self._limits
        incumbent = Incumbent(instance, self._progress)
        has_extra = instance.settings.extra_units > 0
        ample = limits.part(0.5 if has_extra else 1 - (_FINISHING if is_last else _RESERVE))
        search = Search(
            incumbent,
            limits.part(1 - _RESERVE),
            self._seed,
            ample=ample,
            is_enough=lambda: has_extra and incumbent.has_settled("units"),
        )
        try:
            with limits.enforced(), suppress(StoppedError):
                search.run(self.flows)
        except NoPlanError:
            raise explain(instance, limits, proven=True) from None
        if incumbent.best is None:
            raise explain(instance, limits, proven=False)
        with limits.enforced(), suppress(StoppedError):
            search.go_on(ample)
        return self.finished(incumbent)

    def finished(self, incumbent: Incumbent) -> Plan:
        """The incumbent as a plan, with nothing needless in it."""
        assert incumbent.best, "there is a plan"
        incumbent.offer(
            with_nothing_needless(incumbent.instance, incumbent.best, self._seed, self._limits)
        )
        return bounded(incumbent, self._limits)

    def with_extra_units(self, plan: Plan, *, is_last: bool) -> Plan:
        """The least empty running with up to so many more units."""
        from railgraph.rotations.what_if.extra_units import LargerFleets

        units = plan.fleet + plan.settings.extra_units
        fleets = LargerFleets(self.instance, self.flows, cycles_of(plan), self._seed)
        limits = self._limits.part(1 - (_FINISHING if is_last else _RESERVE))
        larger = self.finished(fleets.least_empty(units, limits, self._progress))
        is_proven = larger.status == "optimal" and plan.bound == plan.fleet
        status: Status = "optimal" if is_proven else "feasible"
        return replace(larger, bound=plan.bound, status=status, _fewest_units=plan.fleet)

    def made_regular(self, plan: Plan, allowance_m: int, limits: Limits) -> Plan:
        """With days that are more alike."""
        cycles = made_regular(self.instance, cycles_of(plan), allowance_m, self._seed, limits)
        cycles = with_nothing_needless(self.instance, cycles, self._seed, None)
        return replace(_rearranged(plan, cycles), _regularity_before=regular_share(cycles_of(plan)))

    def made_robust(self, plan: Plan, allowance_m: int, limits: Limits) -> Plan:
        """With the least knock-on delay."""
        from railgraph.rotations.what_if.robustness import Robust

        flows = [flow for flow in self.flows if flow and flow.proof and self.instance.is_plain]
        cycles = cycles_of(plan)
        least = (sum(flow.units for flow in flows), sum(flow.empty_m for flow in flows))
        robust = Robust(self.instance, cycles, allowance_m, limits)
        robust.improve(flows if least == (plan.fleet, cycles.empty_m.sum()) else [], self._seed)
        more_km = (robust.best.ridden_m - cycles.ridden_m) / 1000
        advice = f"To gain slack, spare units ride along {more_km:,.1f} km further; max_units limits that."
        plan = noted(_rearranged(plan, robust.best), [advice] * (more_km > 0))
        return replace(
            plan,
            knock_on_bound_min=min(robust.bound_s / 60, plan.knock_on_min),
            status=plan.status if robust.is_settled else "feasible",
        )

    def with_lengths(
        self, plan: Plan, settings: Settings, allowance: Allowance, *, joins: bool
    ) -> Plan:
        """With rotations that are as short as costs nothing, or as long; and within the settings' limit."""
        problem = self.instance.problem
        most = most_rotation_units(problem, settings)
        lengths = Lengths(self.instance, allowance, self._seed, self._limits.part(1 - _FINISHING))
        aim: Literal["cut", "join"] = "join" if joins else "cut"
        cycles = lengths.patched(cycles_of(plan), aim if most is None else "cut")
        unlimited = plan = _rearranged(plan, cycles)
        if most is None:
            return plan
        if cycles.units.max() > most:
            cycles = lengths.limited(cycles, most)
        cycles = lengths.patched(cycles, aim, most)
        plan = _rearranged(plan, Cycles(problem, settings, cycles.steps))
        is_as_good = _is_as_good(self.instance, plan, unlimited, allowance)
        # The limit's units are no extra ones.
        fewest = fewest_units_of(plan) and fewest_units_of(plan) + plan.fleet - unlimited.fleet
        return replace(
            plan,
            settings=settings,
            status=plan.status if is_as_good else "feasible",
            _fewest_units=fewest,
            _limit_price=price_of(plan, unlimited),
        )


def _is_as_good(instance: Instance, plan: Plan, other: Plan, allowance: Allowance) -> bool:
    """In all that the status speaks of."""
    own, theirs = (list(costs_of(instance, cycles_of(it)).values()) for it in (plan, other))
    passes_on_more = allowance.for_delays and plan.knock_on_min > other.knock_on_min
    return own <= theirs and not passes_on_more


def _rearranged(plan: Plan, cycles: Cycles) -> Plan:
    """The plan with other rotations, and with as much of its proof as holds for them."""
    if cycles is cycles_of(plan):
        return plan
    other = priced(cycles)
    own, theirs = ((it.fleet, it.deadhead_km, it.riding_km) for it in (plan, other))
    return replace(
        plan,
        objective=other.objective,
        status=plan.status if other.objective <= plan.objective else "feasible",
        _cycles=cycles,
        _proofs=proofs_of(plan) if own == theirs else (),
        # What was proven of the empty running is for a fleet that it no longer has.
        deadhead_bound_km=plan.deadhead_bound_km if other.fleet <= plan.fleet else 0.0,
    )


def bounded(incumbent: Incumbent, limits: Limits) -> Plan:
    """The best rotations as a plan, with what is proven of them."""
    if incumbent.best is None:
        raise out_of_time()
    instance = incumbent.instance
    # Unless runs are cancelled, every plan makes the same ways within through runs.
    linked_m = 0 if len(incumbent.best.cancelled) else int(incumbent.best.linked_m.sum())
    levels = levels_of(instance)
    plan = priced(incumbent.best)
    plan = replace(
        plan,
        bound=plan.objective if incumbent.has_settled(levels[0]) else incumbent.bound(levels[0]),
        deadhead_bound_km=(incumbent.bound("empty") + linked_m) / 1000
        if "empty" in levels
        else 0.0,
        changes_bound=int(incumbent.bound("changes")) if instance.earlier else 0,
        status="optimal" if incumbent.is_closed(limits.gap) else "feasible",
        _earlier=instance.earlier,
    )
    return noted(plan, instance.earlier.notes(instance.settings) if instance.earlier else [])
