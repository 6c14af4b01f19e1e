"""From a line plan to a fleet."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from typing import Any, Literal

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.base.validate import choice, whole
from railgraph.errors import LimitError, NoPlanError
from railgraph.fleet.check import check
from railgraph.fleet.decomposition import Decomposition
from railgraph.fleet.network import Network
from railgraph.fleet.plan import Circulation, Operation, Plan, Shunt, priced
from railgraph.fleet.problem import Problem, Settings
from railgraph.fleet.start import Start, prepare
from railgraph.results.result import checked, proven
from railgraph.solving.milp import GAP, TIME_LIMIT_S, Limits, Program, out_of_time
from railgraph.solving.parallel import workers

MAX_LINES = 128


def solve(
    problem: Problem,
    *,
    fleet: Mapping[str, int] | None = None,
    method: Literal["decomposition", "plain"] = "decomposition",
    time_limit_s: float | None = TIME_LIMIT_S,
    gap: float = GAP,
    solver: str = "HIGHS",
    executor: Executor | None = None,
    progress: Callable[[float, float], object] | None = None,
    **settings: Any,
) -> Plan:
    """Choose the units to buy, and how to run them in every scenario.

    Parameters
    ----------
    fleet
        Units by type. Judge this fleet instead of choosing one.
    method
        ``plain`` gives the whole model to the solver: the reference for small cases.
    time_limit_s, gap, solver
        Return the best checked plan by then, or as soon as it is proven within this gap.
    executor
        Where scenarios are studied; by default on the local cores.
    progress
        Called with the best cost and the bound as they close.
    settings
        The fields of :class:`Settings`.
    """
    limits = Limits.start(time_limit_s, gap, solver)
    rules = Settings(**settings)
    # Decoding and checking the plan come out of the caller's time too.
    limits = limits.part(0.97)
    if (
        choice("method", method, ("decomposition", "plain")) != "plain"
        and len(problem.lines) > MAX_LINES
    ):
        raise LimitError(
            f"the line plan has {len(problem.lines)} lines; the decomposition takes {MAX_LINES}"
        )
    fixed = None
    if fleet is not None:
        counts = {
            choice("a unit type", unit, problem.units): whole(f"the number of {unit}", n, most=1e6)
            for unit, n in fleet.items()
        }
        fixed = np.array([counts.get(unit, 0) for unit in problem.units], float)
    network = Network(problem, rules)
    start = prepare(network, fixed)
    if method == "plain":
        plans, bound = _plain(network, start, limits)
    else:
        with workers(executor) as pool:
            found, bound = Decomposition(network, start, limits, pool, progress).run()
        plans = list(found)
    if not plans and bound > 1e25:
        raise NoPlanError(
            "the fleet is too small to put a train on every section; add units, or allow empty sections"
        )
    if not plans and fixed is not None:
        raise out_of_time()
    plans = plans or [np.concatenate(lines) for lines in start.plans]
    used = np.ceil(
        np.max([start.owned, *(network.usage[plan].sum(axis=0) for plan in plans)], axis=0) - 1e-9
    )
    plan = priced(
        problem, rules, tuple(map(int, used)), tuple(_decode(network, plan) for plan in plans)
    )
    if fixed is not None:
        bound += rules.purchase_weight * plan.costs["purchase"]
    return checked(proven(plan, bound, limits.gap), check)


def _plain(network: Network, start: Start, limits: Limits) -> tuple[list[Ints], float]:
    program = Program()
    blocks = []
    bought = program.variables(start.prices, upper=start.most - start.owned, integer=True)
    for share, costs, allowed in zip(
        network.problem.probability, start.costs, start.allowed, strict=True
    ):
        blocks.append(network.add_scenario(program, share * costs, allowed)[0])
        program.require(
            {blocks[-1]: network.usage[allowed].T, bought: -np.eye(bought.size)}, "<=", start.owned
        )
    found = program.solve(limits)
    x = found.x
    pairs = zip(blocks, start.allowed, strict=True)
    plans = (
        []
        if x is None
        else [np.repeat(np.flatnonzero(allowed), block.counts(x)) for block, allowed in pairs]
    )
    return [*plans], max(found.bound, start.bound)


def _decode(network: Network, variables: Ints) -> Operation:
    graph = network.graph
    lines = list(network.problem.lines)
    variables = np.sort(variables)
    nodes = len(graph.line)
    carriers = variables[variables < len(network.arc)]
    trains = dict(
        zip(
            network.arc[carriers].tolist(),
            map(tuple, network.trains[network.train[carriers]].tolist()),
            strict=True,
        )
    )
    shunts = [
        Shunt(
            network.stations[graph.station[tail]],
            lines[graph.line[tail]],
            lines[graph.line[head]],
            train,
        )
        for arc, train in trains.items()
        for tail, head in graph.arcs[[arc]]
        if arc >= nodes
    ]
    section = {arc: at for at, arc in enumerate(network.running.tolist())}
    circulations = []
    for variable in variables[len(carriers) :].tolist():
        circuit, unit = divmod(variable - len(network.arc), len(network.problem.units))
        route = tuple(
            section[arc] for arc in network.circulations[circuit].tolist() if arc in section
        )
        circulations.append(Circulation(unit, route, round(network.usage[variable, unit])))
    return Operation(tuple(trains[arc] for arc in section), tuple(shunts), tuple(circulations))
