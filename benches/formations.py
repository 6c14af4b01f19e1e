"""Mixed fleets, home depots and the multi-depot benchmark, beside the whole MILP in HiGHS."""

import gzip
import math
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from functools import partial

import numpy as np
from railgraph import rotations
from railgraph.rotations.flow.instance import Instance
from railgraph.rotations.milp.depots import DepotModel
from railgraph.rotations.milp.whole import WholeModel
from railgraph.rotations.network.whole import Network
from railgraph.solving.limits import Limits

from benches.flow_peers import stopped_after
from benches.harness import Case
from tests.support import real

# HiGHS overruns its time limit on the largest of these, and is then ended after so much more.
GRACE_S = 10
# With home depots, a unit outweighs so many empty km.
UNIT_KM = 100_000
HOME_RULES = {"deadhead_speed_kmh": 60, "maintenance_days": 1}


@dataclass
class Proven:
    objective: float
    bound: float
    has_units: bool = False


def remark(proven):
    if proven is None or proven.objective == math.inf:
        return " (no plan)"
    if proven.has_units:
        units, km = divmod(round(proven.objective), UNIT_KM)
        least_km = max(proven.bound - units * UNIT_KM, 0)
        return f" ({units} units; {km:,} of at least {least_km:,.0f} km)"
    return f" ({proven.objective:,.2f}, gap {1 - max(proven.bound, 0) / proven.objective:.3%})"


def bounds_hold(ours, theirs):
    return (
        theirs is None
        or max(ours.bound, theirs.bound) <= min(ours.objective, theirs.objective) + 0.01
    )


def by_highs(compiled, limits, *, has_units=False):
    solution = compiled.solve(limits)
    return Proven(solution.objective, solution.bound, has_units)


def whole_milp(problem, rules, time_limit_s, gap):
    """The engine's own formulation. Its time includes building it, as the engine's does."""
    limits = Limits.start(time_limit_s, gap, "HIGHS")
    compiled = WholeModel(Network(Instance(problem, rotations.Settings(**rules)))).program.compile()
    if "cost" in compiled.criteria:
        return by_highs(compiled, limits)
    weighted = UNIT_KM * compiled.criteria["units"] + compiled.criteria["empty"] / 1000
    # The gap is meant for the empty km, which are about a thousandth of that sum.
    return by_highs(compiled.minimising(weighted), limits.part(gap=gap / 1000), has_units=True)


def case(name, make, ours, peer, time_limit_s):
    return Case(
        name,
        make,
        ours,
        {"whole MILP in HiGHS": partial(stopped_after, time_limit_s + GRACE_S, peer)},
        agree=bounds_hold,
        slow=True,
        remark=remark,
    )


def mixed_fleet(name, days, coupling_cost, time_limit_s, gap):
    rules = {"turnaround_s": 180, "minimise": "cost", "coupling_cost": coupling_cost}

    def ours(problem):
        plan = rotations.solve(problem, time_limit_s=time_limit_s, gap=gap, **rules)
        return Proven(plan.objective, plan.bound)

    period = "day" if days == 1 else "week"
    return case(
        f"formations, {name}'s {period}{', couplings at 100' * bool(coupling_cost)}, to {gap:.1%}",
        lambda: rotations.read(real(f"formations/{name.lower()}"), days=days),
        ours,
        lambda problem: whole_milp(problem, rules, time_limit_s, gap),
        time_limit_s,
    )


def as_tables(name):
    source = real(f"benchmarks/{name}")
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(
            [sys.executable, real("benchmarks/as_tables.py"), source, folder], check=True
        )
        return rotations.read(folder, days=1)


def home_depots(trips, time_limit_s, gap):
    def ours(problem):
        plan = rotations.solve(problem, time_limit_s=time_limit_s, gap=gap, **HOME_RULES)
        least_km = plan.deadhead_bound_km * (plan.bound == plan.fleet)
        return Proven(
            UNIT_KM * plan.fleet + plan.deadhead_km, UNIT_KM * plan.bound + least_km, True
        )

    return case(
        f"home depots, {trips:,} trips, to {gap:.1%}",
        partial(as_tables, f"home-depots/GD-4-{trips}-0.txt"),
        ours,
        lambda problem: whole_milp(problem, HOME_RULES, time_limit_s, gap),
        time_limit_s,
    )


def as_graph(name):
    text = gzip.decompress(real(f"benchmarks/mdvsp/{name}.inp.gz").read_bytes())
    numbers = np.array(text.split(), np.int64)
    depots, trips = numbers[:2]
    matrix = numbers[2 + depots :].reshape(depots + trips, -1)
    return np.argwhere(matrix >= 0), matrix[matrix >= 0].astype(float), numbers[2 : 2 + depots]


def several_depots(name, time_limit_s, gap):
    def ours(graph):
        cover = rotations.multi_depot_cover(*graph, time_limit_s=time_limit_s, gap=gap)
        return Proven(cover.cost, cover.bound)

    def peer(graph):
        limits = Limits.start(time_limit_s, gap, "HIGHS")
        arcs, _, vehicles = graph
        return by_highs(DepotModel(*graph, arcs.max() + 1 - len(vehicles)).compiled, limits)

    return case(
        f"multi-depot cover, {name}, to {gap:.2%}",
        partial(as_graph, name),
        ours,
        peer,
        time_limit_s,
    )


CASES = [
    mixed_fleet("Caltrain", 1, 0, 10, 0),
    mixed_fleet("Caltrain", 7, 0, 10, 0),
    mixed_fleet("Caltrain", 1, 100, 30, 0.001),
    mixed_fleet("SEPTA", 1, 0, 30, 0.003),
    mixed_fleet("BART", 1, 0, 30, 0.003),
    *(mixed_fleet(name, 7, 100, 120, 0.01) for name in ("Caltrain", "SEPTA", "BART")),
    *(home_depots(trips, 30, 0.003) for trips in (100, 250, 500)),
    home_depots(1000, 120, 0.005),
    *(several_depots(name, 30, 0.0002) for name in ("m4n500s0", "m4n500s1", "m8n500s1")),
    several_depots("m4n1000s4", 120, 0.0002),
]
