"""The late stages of the search, which easy cases never reach, and the independence of the check."""

from dataclasses import replace

import numpy as np
import pytest
from railgraph import RailgraphError, example, rotations
from railgraph.rotations import search
from railgraph.rotations.flow.instance import Instance
from railgraph.rotations.flow.network import ArcCosts, relaxed
from railgraph.rotations.flow.successors import as_cycles, decode, successors_of
from railgraph.rotations.plan import cycles_of, priced
from railgraph.rotations.plan.cycles import fits
from railgraph.rotations.plan.earlier import Earlier
from railgraph.rotations.problem import timing
from railgraph.rotations.search.annealing import Annealer, Chain
from railgraph.rotations.search.construction import around_connections
from railgraph.solving.limits import Limits

from tests.rotations.test_model import day, rivals
from tests.support import rules


@pytest.fixture
def no_milp(monkeypatch):
    monkeypatch.setattr(search.Search, "_descend", lambda *_, **__: None)
    monkeypatch.setattr(search.Search, "_on_moves", lambda *_: None)


def test_the_long_annealing_loop_improves_on_the_first_round(no_milp, monkeypatch):
    """The loop ends after so many rounds here, and not by the clock."""
    is_over = search.Search._is_over  # noqa: SLF001
    go_on = search.Search.go_on
    seen = []

    def watched(self, limits, **keywords):
        seen.append(list(self.incumbent.costs.values()) or [np.inf])
        go_on(self, limits, **keywords)
        seen.append(list(self.incumbent.costs.values()))

    monkeypatch.setattr(search, "_FIRST_ROUNDS", 0)
    monkeypatch.setattr(search, "_FIRST_ITERATIONS", 1)
    monkeypatch.setattr(search, "_FEWEST_ITERATIONS", 1)
    monkeypatch.setattr(search.Search, "go_on", watched)
    monkeypatch.setattr(search.Search, "_is_over", lambda self: self._round > 11 or is_over(self))
    problem = rotations.read(example("regional-week"))
    plan = rotations.solve(problem, turnaround_s=300, maintenance_km=3000)
    assert seen[-1] < seen[0]
    assert (plan.fleet, plan.bound, rotations.check(problem, plan)) == (12, 12, [])
    assert plan.deadhead_bound_km <= plan.deadhead_km == seen[-1][1] / 1000


def test_pools_that_take_the_depots_in_turn_find_the_best_plan(monkeypatch):
    best = rotations.solve(rivals(2), max_wait_s=0)
    orders = []
    in_turn = search.depots_in_turn
    monkeypatch.setattr(search, "depots_in_turn", lambda it: orders.append(it) or in_turn(it))
    monkeypatch.setattr(search.Search, "_descend", lambda *_, **__: None)
    monkeypatch.setattr(search.Search, "_on_moves", lambda *_: None)
    monkeypatch.setattr(search.Search, "_run", lambda *_: [])
    monkeypatch.setattr(search.Search, "go_on", lambda *_, **__: None)
    plan = rotations.solve(rivals(2), max_wait_s=0)
    assert orders
    assert (plan.fleet, plan.deadhead_km) == (best.fleet, best.deadhead_km)


def test_annealing_repairs_an_overfull_depot():
    problem = rivals(2)
    instance = Instance(problem, rotations.Settings(max_wait_s=0))
    start = successors_of([network.solve() for network in relaxed(instance)])
    assert rules(rotations.check(problem, priced(as_cycles(instance, start)))) == {"depot"}
    (outcome,) = Annealer(instance, 0).run([Chain(start, 2000, 0.1)], Limits.start(60, 0, "HIGHS"))
    assert outcome.is_valid
    assert rotations.check(problem, priced(as_cycles(instance, outcome.successors))) == []


def test_a_flow_is_solved_again_around_the_kept_connections_that_overfill_a_depot():
    first = [("1", "A", "A", "06:00", "07:00")]
    depots = [("near", "A", 1), ("far", "B", 1)]
    before = rotations.solve(day(*first, depots=depots))
    problem = day(*first, ("2", "A", "A", "06:30", "07:30"), depots=depots)
    instance = Instance(problem, before.settings, Earlier.of(cycles_of(before), problem))
    (network,) = relaxed(instance)
    flow = network.solve(ArcCosts(change=2.0**72))
    assert not fits(decode([flow]))
    repaired = around_connections(flow)
    assert (fits(decode([repaired])), repaired.keeps, repaired.empty_m) == (True, 1, 40_000)


def test_a_fault_in_the_solvers_empty_runs_does_not_pass_the_check(monkeypatch):
    """The solver takes them for instant, and so saves a unit that is needed."""
    problem = day(("1", "A", "B", "06:00", "07:00"), ("2", "A", "B", "07:10", "08:00"))
    assert rotations.solve(problem).fleet == 2
    monkeypatch.setattr(timing, "empty_run_s", lambda _, metres, __: np.zeros(metres.shape, int))
    with pytest.raises(RailgraphError, match="fails its check"):
        rotations.solve(problem)


def test_a_fraction_of_a_second_is_rounded_up_once():
    """20 km at 70 km/h take 1028.6 s, and with the allowance 1029."""
    problem = day(("1", "A", "B", "06:00", "07:00"), ("2", "A", "B", "07:17:09", "08:00"))
    plan = rotations.solve(problem, deadhead_speed_kmh=70, deadhead_allowance_s=0.4)
    slower = replace(plan.settings, deadhead_allowance_s=0.5)
    assert plan.fleet == 1
    assert rules(rotations.check(problem, replace(plan, settings=slower))) == {"objective"}
