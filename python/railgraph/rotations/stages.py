"""The stages of a solve: the fewest units, and then each further aim that was asked for."""

from contextlib import suppress
from dataclasses import replace

from railgraph.errors import NoPlanError
from railgraph.results.report import noted
from railgraph.results.result import Status
from railgraph.rotations.flow.instance import Instance
from railgraph.rotations.flow.network import relaxed, solve_all
from railgraph.rotations.flow.objective import Incumbent, Progress, levels_of
from railgraph.rotations.flow.successors import decode
from railgraph.rotations.infeasibility import explain, impossible_connection
from railgraph.rotations.plan import Plan, cycles_of, priced, proofs_of
from railgraph.rotations.plan.cycles import Cycles, fits, without_short_stays
from railgraph.rotations.plan.regularity import regular_share
from railgraph.rotations.search import Search
from railgraph.rotations.search.finishing import with_nothing_needless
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

    def made_regular(self, plan: Plan, allowance_m: int) -> Plan:
        """With days that are more alike."""
        cycles = made_regular(self.instance, cycles_of(plan), allowance_m, self._seed, self._limits)
        cycles = with_nothing_needless(self.instance, cycles, self._seed, None)
        return replace(_rearranged(plan, cycles), _regularity_before=regular_share(cycles_of(plan)))

    def made_robust(self, plan: Plan, allowance_m: int) -> Plan:
        """With the least knock-on delay."""
        from railgraph.rotations.what_if.robustness import Robust

        flows = [flow for flow in self.flows if flow and flow.proof and self.instance.is_plain]
        cycles = cycles_of(plan)
        least = (sum(flow.units for flow in flows), sum(flow.empty_m for flow in flows))
        robust = Robust(self.instance, cycles, allowance_m, self._limits)
        robust.improve(flows if least == (plan.fleet, cycles.empty_m.sum()) else [], self._seed)
        more_km = (robust.best.ridden_m - cycles.ridden_m) / 1000
        advice = f"To gain slack, spare units ride along {more_km:,.1f} km further; max_units limits that."
        plan = noted(_rearranged(plan, robust.best), [advice] * (more_km > 0))
        return replace(
            plan,
            knock_on_bound_min=min(robust.bound_s / 60, plan.knock_on_min),
            status=plan.status if robust.is_settled else "feasible",
        )


def _rearranged(plan: Plan, cycles: Cycles) -> Plan:
    """The plan with other rotations, and with as much of its proof as holds for them."""
    other = priced(cycles)
    costs_the_same = (other.deadhead_km, other.riding_km) == (plan.deadhead_km, plan.riding_km)
    return replace(
        plan,
        objective=other.objective,
        status=plan.status if other.objective <= plan.objective else "feasible",
        _cycles=cycles,
        _proofs=proofs_of(plan) if costs_the_same else (),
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
