"""A matheuristic for rotations under rules that one flow for each pool cannot hold.

Lagrangian relaxation gives bounds, and starts that simulated annealing repairs. The engine for an
integer multi-commodity flow then chooses pools and formations, and tries to close the gap. Where
resources run out within days, column generation takes its place; where they last longer, the annealing
gets most of the time.
"""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count, cycle
from typing import TYPE_CHECKING

import numpy as np

from railgraph.errors import LimitError, NoPlanError
from railgraph.rotations.columns.paths import UnitGraph, short_lived, with_open_arcs
from railgraph.rotations.flow.lagrangian import LagrangianRelaxation
from railgraph.rotations.flow.money import cheapest_flows
from railgraph.rotations.flow.network import PoolFlow, PoolNetwork, networks, relaxed, solve_all
from railgraph.rotations.flow.objective import Costs, Incumbent, Level, flow_levels, levels_of
from railgraph.rotations.flow.successors import (
    Successors,
    as_cycles,
    as_successors,
    decode,
    successors_of,
)
from railgraph.rotations.network.whole import MAX_MOVES, Network, within_limit
from railgraph.rotations.problem.rules import coupling_times_s
from railgraph.rotations.search.annealing import Annealer, Chain, chains_in_a_round
from railgraph.rotations.search.cancelling import with_fewer_runs
from railgraph.rotations.search.construction import (
    around_connections,
    covered,
    depots_in_turn,
    orders,
    refilled,
    with_one_pool_each,
)
from railgraph.rotations.search.finishing import as_plan
from railgraph.solving.limits import Limits

if TYPE_CHECKING:
    from railgraph.rotations.milp.whole import WholeModel
    from railgraph.rotations.search.columns import ColumnSearch
    from railgraph.rotations.search.levels import LevelSearch

# The sizes up to which a model is tried, where annealing may do better with the time.
_MOVES_WITH_VISITS = 60_000
_MOST_CONNECTIONS = 20_000
# Column generation has a row for each.
_MOST_TRIPS_FOR_COLUMNS = 2500
# A network with no more arcs goes to the MILP solver whole.
_FEW_MOVES = 1000
# With no more than these, every level is solved exactly.
_FEW_CONNECTIONS = 600
_CONNECTIONS_BESIDE_COLUMNS = 2000
# Iterations for each unit on a trip: in the first round, which each round doubles, and at most.
_FIRST_ITERATIONS = 200
_FIRST_ITERATIONS_WITHOUT_VISITS = 10
_MOST_ITERATIONS = 5000
_FEWEST_ITERATIONS = 10_000
_FIRST_ROUNDS = 4
_ROUNDS_BEFORE_CANCELLING = 2
_CANCELLING_ROUNDS = 3
_TEMPERATURES = (0.02, 0.1, 0.005, 0.3)
# In each hundred, for further starts.
_SPARE_VISITS = (1, 3, 8, 20, 1000)
_MOST_STARTS = 12
# The annealing's time for each second of the engine's: if the engine's last solution was a plan, and if not.
_ANNEALING_SHARES = (0.05, 3.0)


class Search:
    """It fills the ``incumbent``. With ``any_plan`` it ends at the first plan, or soon gives up.

    It also ends once what is found or proven ``is_enough``. Once it has a plan, it may take the ``ample`` limits.
    """

    def __init__(
        self,
        incumbent: Incumbent,
        limits: Limits,
        seed: int = 0,
        *,
        any_plan: bool = False,
        is_enough: Callable[[], bool] = lambda: False,
        ample: Limits | None = None,
    ) -> None:
        self.incumbent = incumbent
        self.instance = incumbent.instance
        self.limits = limits
        self._any_plan = any_plan
        self._is_enough = is_enough
        self._ample = ample or limits
        self._annealer = Annealer(self.instance, seed)
        self._whole: LagrangianRelaxation | None = None
        self._partial: LagrangianRelaxation | None = None
        self._tightened: list[tuple[Level, Costs]] = []
        self._seed = seed
        self._needs_repair = False
        self._has_constructed = False
        self._has_columns = False
        is_short = (
            short_lived(self.instance, it) for it in range(len(self.instance.problem.pools))
        )
        self._is_for_columns = len(self.instance.trips) <= _MOST_TRIPS_FOR_COLUMNS and any(is_short)
        self._level_search: LevelSearch | ColumnSearch | None = None
        self._too_large: LimitError | None = None
        # Where pools count as one in the flows, those are no rotations.
        self._has_own_pools = all(len(family) == 1 for family in self.instance.families)
        # The newest come first.
        self._starts: list[Successors] = []
        self._nearest: Successors | None = None
        self._more_starts = self._further_starts()
        self._round = 0
        self._temperatures = cycle(_TEMPERATURES)
        self._iterations_a_second = 3e5

    def run(self, first: Sequence[PoolFlow | None] = ()) -> None:
        """Search until there is a plan, and each method has had a turn.

        ``first`` are the relaxed networks' flows, if known. A :class:`NoPlanError` is proven.
        """
        self._relax(first or solve_all(relaxed(self.instance)))
        by_flows = (self._price, self._construct, self._open, self._forbid, self._share_depots)
        later = [self._first_rounds, self._on_moves]
        for stage in (*by_flows, *(reversed(later) if self._is_for_columns else later)):
            if self.incumbent.best:
                self.limits = self._ample
            if not self._is_over():
                stage()
        self._on_all_connections()
        if self._too_large and not self.incumbent.best and not self._starts:
            raise self._too_large
        if not self._any_plan and not self.incumbent.best:
            self.go_on(self.limits, until_a_plan=True)

    def go_on(self, limits: Limits, *, until_a_plan: bool = False) -> None:
        """Search until these limits end it. The engine and the annealing take turns."""
        self.limits = limits
        owed_s = limits.left / 3 if self._level_search and self._level_search.is_slow else 0.0
        while not (self._is_over() or (until_a_plan and self.incumbent.best)):
            began = time.monotonic()
            if self._level_search and (owed_s <= 0 or not (self._starts or self.incumbent.best)):
                needs_help = self._needs_repair or self._level_search.is_slow
                if not self._level_search.go_on(self.limits):
                    self._level_search = None
                owed_s += _ANNEALING_SHARES[needs_help or self._needs_repair] * (
                    time.monotonic() - began
                )
            elif self._starts or self.incumbent.best or self._partial:
                self._anneal(
                    self.limits.part(most_s=max(owed_s, 0.2)) if self._level_search else self.limits
                )
                owed_s -= time.monotonic() - began
            else:
                return

    def _is_over(self) -> bool:
        if (self._any_plan and self.incumbent.best) or self._is_enough():
            return True
        if self.incumbent.is_closed(self.limits.gap):
            return True
        # However short the time, the flows get their chance.
        return self.limits.left <= 0 and (self._round > 0 or self._has_constructed)

    def _relax(self, first: Sequence[PoolFlow | None], *, strict: bool = False) -> None:
        flows = [flow for flow in first if flow]
        if len(flows) == len(first):
            self._whole = LagrangianRelaxation(flows)
            self._tightened.clear()
            self._whole.prove_first(self.incumbent)
        else:
            self._whole = None
        if self.instance.settings.units is not None:
            optional = relaxed(self.instance, cancels=True, strict=strict)
            if self._whole:
                pairs = zip(flows, optional, strict=True)
                self._partial = LagrangianRelaxation(
                    [replace(flow, network=own) for flow, own in pairs]
                )
            else:
                self._partial = _relaxation(optional)
        if not (self._partial or (self._whole and self._whole.may_have_a_plan())):
            raise NoPlanError("no flow keeps the rules")

    def _price(self) -> None:
        """The flows that are cheapest in money."""
        if self._whole and self.instance.settings.minimise == "cost":
            bound, flows = cheapest_flows(self._whole.first)
            self.incumbent.prove({} if self._partial is None else {"cancelled": 0}, "cost", bound)
            self._start_from(flows)

    def _construct(self) -> None:
        """Where the flows so far are no plan, a first one, for the case that the engine gets no time."""
        takes_time = not self.instance.is_simple and any(coupling_times_s(self.instance.settings))
        for flows in (
            with_one_pool_each(self.instance) if takes_time or not self._has_own_pools else ()
        ):
            self._starts.append(successors_of(flows))
            self._try(self._starts[-1:], 0)
        self._has_constructed = not self._has_own_pools

    def _open(self) -> None:
        self._tighten()
        if self._has_own_pools:
            self._anneal()

    def _forbid(self) -> None:
        """Flows that heed forbidden connections are slower, so they come only if they are needed."""
        if self.instance.connection_rules.forbidden.any():
            self._relax(solve_all(relaxed(self.instance, strict=True)), strict=True)
            self._open()

    def _share_depots(self) -> None:
        instance = self.instance
        is_plain = self._whole and self._whole.is_plain and not instance.earlier
        if not (self._whole and is_plain and instance.problem.depots and self._has_own_pools):
            return
        for order in orders(self._whole.first)[: len(self._whole.first) ** 2 - 1]:
            if self._is_over():
                return
            flows = depots_in_turn(order)
            if len(flows) == len(order):
                self._try([successors_of(flows)], 0)

    def _first_rounds(self) -> None:
        while self._round < _FIRST_ROUNDS and self._has_own_pools and not self._is_over():
            self._anneal()

    def _tighten(self) -> None:
        """Bound each level for the best plan's earlier ones, and start from the flows that do so."""
        incumbent = self.incumbent
        for level in flow_levels(self.instance)[:-1]:
            if level not in incumbent.decisive:
                return
            caps = incumbent.caps(level)
            cancels = level == "cancelled" or caps.get("cancelled")
            relaxation = self._partial if cancels else self._whole
            if relaxation is None or "cost" in caps:
                return
            if (level, caps) in self._tightened or incumbent.has_settled(level):
                continue
            self._tightened.append((level, caps))
            is_ideal = all(cap <= incumbent.bound(earlier) for earlier, cap in caps.items())
            limits = self.limits.part(0.25 if level == "empty" else 0.6)
            bound, flows = relaxation.minimise(level, caps, limits)
            if bound == math.inf and not caps:
                raise NoPlanError("no flow keeps the rules")
            if bound < math.inf:
                incumbent.prove(caps, level, int(bound))
            self._start_from(flows)
            if is_ideal and self._starts:
                self._nearest = self._starts[0]

    def _start_from(self, flows: Sequence[PoolFlow]) -> None:
        """Flows that leave services out first lead to flows for those that they cover."""
        if not self._has_own_pools:
            return
        if not any(flow.network.optional.any() for flow in flows):
            flows = [around_connections(flow) for flow in flows]
            self._starts = [successors_of(flows), *self._starts][:_MOST_STARTS]
            self._try(self._starts[:1], 0)
            return
        pool = np.where(covered(refilled(flows)), self.instance.first_pool, -1)
        if relaxation := _relaxation(networks(self.instance, pool)):
            self._start_from(relaxation.nearest(self.limits.part(0.5)))
            self._repair(self._starts[0])

    def _further_starts(self) -> Iterator[None]:
        """More visits than the bound asks for; with a fleet to keep and no plan yet, fewer runs."""
        has_visits = self.instance.needs_visits.any()
        for spare in _SPARE_VISITS if has_visits and self._has_own_pools else ():
            if self._whole and not self.incumbent.costs.get("cancelled"):
                self._start_from(self._whole.nearest(self.limits.part(0.1), spare))
            yield
            self._with_fewer_units(1)
        for fewer in count(1):
            yield
            self._with_fewer_units(fewer * fewer)

    def _with_fewer_units(self, fewer: int) -> None:
        fleet = (self.instance.settings.units or 0) - fewer
        if self._partial and self.incumbent.best is None and fleet > 0:
            _, flows = self._partial.minimise("cancelled", {"units": fleet}, self.limits.part(0.1))
            self._start_from(flows)

    def _anneal(self, limits: Limits | None = None) -> None:
        """A round of chains: some from the starts in turn, and some from the best."""
        if self._round:
            next(self._more_starts)
        best = self.incumbent.best
        chains = chains_in_a_round()
        starts = [as_successors(self.instance, best)] * (chains // 2) if best else []
        waiting = self._starts
        # The flows nearest to the bound are the best start, if only they can be repaired.
        if self._nearest and self._round % 2 == 0:
            waiting = [self._nearest, *waiting]
        else:
            self._starts = waiting[1:] + waiting[:1]
        starts += [waiting[at % len(waiting)] for at in range(chains - len(starts)) if waiting]
        unrepaired = self._run(starts, self._iterations_each(self._round), limits)
        if self._partial and self._round >= _ROUNDS_BEFORE_CANCELLING:
            self._cancel_more(unrepaired)
        self._round += 1
        self.incumbent.report()
        if not self._is_over():
            self._tighten()

    def _cancel_more(self, unrepaired: Sequence[Successors]) -> None:
        """The bound may promise more runs than the visits allow, and annealing cancels none."""
        for _ in range(_CANCELLING_ROUNDS):
            fewer = filter(
                None, (with_fewer_runs(self.instance, successors) for successors in unrepaired)
            )
            to_beat = self.incumbent.costs.get("cancelled", math.inf)
            starts = [it for it in fewer if len(as_cycles(self.instance, it).cancelled) < to_beat]
            self._try(starts, 0)
            unrepaired = self._run(starts, self._iterations_each(0))

    def _repair(self, start: Successors) -> None:
        self._run([start], self._iterations_each(min(self._round, 2)))

    def _iterations_each(self, doublings: int) -> int:
        first = _FIRST_ITERATIONS if self.instance.resources else _FIRST_ITERATIONS_WITHOUT_VISITS
        return int(min(first * 2 ** min(doublings, 20), _MOST_ITERATIONS))

    def _run(
        self, starts: Sequence[Successors], iterations_each: int, limits: Limits | None = None
    ) -> list[Successors]:
        if not starts or self._is_over():
            return []
        iterations = max(iterations_each * len(starts[0].trip), _FEWEST_ITERATIONS)
        # A chain that is cut short has not cooled, so it must fit into the time.
        seconds = (limits or self.limits).seconds
        return self._try(starts, int(min(iterations, 0.9 * self._iterations_a_second * seconds)))

    def _try(self, starts: Sequence[Successors], iterations: int) -> list[Successors]:
        """Returns the rotations that still break a rule. With no iterations, it only finds those that do not."""
        began = time.monotonic()
        chains = [
            Chain(it, iterations, next(self._temperatures) if iterations else 0)
            for it in starts
            if len(it.trip)
        ]
        outcomes = self._annealer.run(chains, self.limits)
        for outcome in outcomes:
            if outcome.is_valid and (cycles := as_plan(self.instance, outcome.successors)):
                self.incumbent.offer(cycles)
        if iterations >= _FEWEST_ITERATIONS:
            self._iterations_a_second = iterations / max(time.monotonic() - began, 1e-3)
        return [outcome.successors for outcome in outcomes if not outcome.is_valid]

    def _on_moves(self) -> None:
        """Annealing does better where the trouble lies only in the visits, unless the network is small."""
        instance = self.instance
        is_plain = instance.has_simple_places and self._has_own_pools and not self._is_for_columns
        is_for_annealing = bool(instance.resources) and is_plain
        try:
            if is_for_annealing and not self._partial:
                network = Network(instance, _MOVES_WITH_VISITS, may_queue=True)
            else:
                examples = [decode(self._whole.first) if self._whole else None, self.incumbent.best]
                network = within_limit(instance, MAX_MOVES, [each for each in examples if each])
            graphs = []
            if self._is_for_columns and (network.options.layers.sum(axis=1) == 1).all():
                graphs = [UnitGraph(network, layer) for layer in range(len(network.options.layers))]
                network = with_open_arcs(network, graphs)
            self._on_network(network, graphs, self.limits.part(0.3 if is_for_annealing else 0.85))
        except LimitError as error:
            self._too_large = error

    def _on_network(self, network: Network, graphs: list[UnitGraph], limits: Limits) -> None:
        # Most searches end before they come here, and so are spared the import of cvxpy.
        from railgraph.rotations.milp.whole import WholeModel
        from railgraph.rotations.search.columns import ColumnSearch
        from railgraph.rotations.search.levels import LevelSearch

        model = WholeModel(network)
        if any(graph.resources for graph in graphs):
            self._has_columns = True
            self._level_search = ColumnSearch(
                model, graphs, self.incumbent, self._accept, self._seed
            )
        elif len(network.arcs) <= _FEW_MOVES:
            self._descend(model, self.incumbent.decisive, limits)
            return
        else:
            self._level_search = LevelSearch(model, self.incumbent, self._accept, self._seed)
        self._level_search.begin(limits, self._is_over)
        if not (self.incumbent.best or self._is_over() or graphs):
            self._level_search.go_on(limits)

    def _on_all_connections(self) -> None:
        incumbent = self.incumbent
        levels = levels_of(self.instance)
        is_exact = all(map(incumbent.has_settled, levels)) or (self._any_plan and incumbent.best)
        if (
            is_exact
            or self._is_enough()
            or self.limits.left <= 0
            or (self.limits.gap and self._is_over())
        ):
            return
        limit = _FEW_CONNECTIONS if self._is_over() else _MOST_CONNECTIONS
        if self._has_columns:
            limit = min(limit, _CONNECTIONS_BESIDE_COLUMNS)
        if self.instance.trips.positions.sum() ** 2 > 4 * limit or (
            self._level_search and not self.instance.resources
        ):
            return
        from railgraph.rotations.milp.whole import WholeModel

        with suppress(LimitError):
            self._descend(WholeModel.by_links(self.instance, limit), levels, self.limits.part(0.4))

    def _descend(self, model: "WholeModel", levels: Sequence[Level], limits: Limits) -> None:
        from railgraph.rotations.milp.lexicographic import descend

        compiled = model.program.compile()
        levels = levels[:1] if self._any_plan else levels
        proves = model.network.complete
        last = descend(model, compiled, levels, self.incumbent, self._accept, limits, proves=proves)
        if proves and last and last.status == "infeasible" and self.incumbent.best is None:
            raise NoPlanError("the model has no solution")
        runs = self.instance.problem.runs_on.sum()
        if self._partial and self.incumbent.bound("cancelled") >= runs:
            raise NoPlanError("nothing can be run")

    def _accept(self, successors: Successors) -> None:
        """A model's solution, which may be a plan or else a start."""
        if not len(successors.trip):
            return
        cycles = as_plan(self.instance, successors)
        self._needs_repair = cycles is None
        if cycles:
            self.incumbent.offer(cycles)
        else:
            self._starts = [successors, *self._starts][:_MOST_STARTS]
            self._repair(successors)


def _relaxation(chosen: Sequence[PoolNetwork]) -> LagrangianRelaxation | None:
    flows = [flow for flow in solve_all(chosen) if flow]
    return LagrangianRelaxation(flows) if flows and len(flows) == len(chosen) else None
