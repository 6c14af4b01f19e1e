"""``solve`` and ``formulate``: Benders decomposition, or the deterministic equivalent as one MILP."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from typing import Literal, Unpack

import numpy as np

from railgraph.base.arrays import Floats, Ints
from railgraph.base.durations import Duration
from railgraph.base.keywords import filled, forwards_to
from railgraph.base.memory import within_memory
from railgraph.base.validate import choice, whole
from railgraph.errors import LimitError, NoPlanError
from railgraph.fleet.benders import NO_PLAN, Decomposition
from railgraph.fleet.benders.start import Start, fleet_for, prepare
from railgraph.fleet.benders.subproblem import Recourse
from railgraph.fleet.check import check
from railgraph.fleet.formulation import Formulation
from railgraph.fleet.network import ChoiceNetwork
from railgraph.fleet.plan import Circulation, Operation, Plan, Shunt, priced
from railgraph.fleet.problem import Problem, SettingKeywords, Settings
from railgraph.results.model import Model
from railgraph.results.result import checked, proven
from railgraph.results.search import interruptible
from railgraph.solving.compiled import Compiled, Solution
from railgraph.solving.limits import GAP, TIME_LIMIT_S, Limits, SolverKeywords, out_of_time
from railgraph.solving.parallel import workers

MAX_LINES = 128
_WIDE_GAP = 0.005


class SearchKeywords(SettingKeywords, SolverKeywords, total=False):
    """The keyword arguments of :func:`solve`, but for the fleet."""

    method: Literal["decomposition", "plain"]
    executor: Executor | None
    progress: Callable[[float, float], object] | None


class SolveKeywords(SearchKeywords, total=False):
    """All keyword arguments of :func:`solve`."""

    fleet: Mapping[str, int] | None


@forwards_to(Settings)
@interruptible
def solve(
    problem: Problem,
    *,
    fleet: Mapping[str, int] | None = None,
    method: Literal["decomposition", "plain"] = "decomposition",
    time_limit_s: Duration | None = TIME_LIMIT_S,
    gap: float = GAP,
    solver: str = "HIGHS",
    executor: Executor | None = None,
    progress: Callable[[float, float], object] | None = None,
    **settings: Unpack[SettingKeywords],
) -> Plan:
    """Choose the units to buy, and how to run them in every scenario, by Benders decomposition.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    fleet
        Units by type. Evaluate this fleet instead of choosing one.
    method
        ``"decomposition"``, or ``"plain"`` to give the whole model to the solver, which suits only
        small cases.
    time_limit_s
        Return the best checked plan after this time: seconds, text such as ``"2min"``, or a
        ``timedelta``.
    gap
        Stop as soon as the plan is proven to be within this share of the best.
    solver
        The name of a MILP solver that cvxpy has.
    executor
        Where the scenarios' subproblems are solved; by default on the local cores.
    progress
        It is called with the best cost and the bound as they close.
    **settings
        The rules and prices: any fields of :class:`Settings`.

    Returns
    -------
    Plan
        A checked plan, with its proven bound.

    Raises
    ------
    railgraph.NoPlanError
        If there is no plan, or none was found in time.

    Examples
    --------
    >>> from railgraph import example, fleet
    >>> problem = fleet.read(example("line-3500"), scenarios=1)
    >>> plan = fleet.solve(problem)
    >>> plan.units, plan.status
    ({'VIRM4': 0, 'VIRM6': 16, 'ICM3': 0, 'ICM4': 0}, 'optimal')
    """
    limits = Limits.start(time_limit_s, gap, solver)
    rules = filled(Settings, settings)
    # Decoding and checking the plan come out of the caller's time too.
    limits = limits.part(0.97)
    plain = choice("method", method, ("decomposition", "plain")) == "plain"
    if not plain and len(problem.lines) > MAX_LINES:
        raise LimitError(
            f"the line plan has {len(problem.lines)} lines; the decomposition takes {MAX_LINES}"
        )
    fixed = None if fleet is None else _by_type(problem, fleet)
    recourse = Recourse(ChoiceNetwork(problem, rules))
    start = prepare(recourse, fixed)
    # With one scenario and a fleet to choose, the solver is quicker to close a gap to the end.
    undivided = len(problem.scenarios) == 1 and fixed is None and limits.gap < _WIDE_GAP
    if plain or undivided:
        plans, bound = _solve_plain(recourse.network, start, limits)
    else:
        with workers(executor) as pool:
            found, bound = Decomposition(recourse, start, limits, pool, progress).run()
        plans = list(found)
    plans = plans or _first_plans(start, bound, usable=fixed is None)
    plan = _decode(recourse.network, fleet_for(recourse.network, plans, start.owned), plans)
    if fixed is not None:
        bound += rules.purchase_weight * plan.costs["purchase"]
    if progress and undivided:
        progress(plan.objective, min(bound, plan.objective))
    return checked(proven(plan, bound, limits.gap), check)


@forwards_to(Settings)
@within_memory
def formulate(problem: Problem, **settings: Unpack[SettingKeywords]) -> Model[Plan]:
    """Build the MILP of all scenarios together in cvxpy, to read, change, solve or write.

    Its variables are ``bought``, and by scenario ``changes``, ``shunts`` and ``circulations``. It
    is far slower than :func:`solve` on more than a few scenarios.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    **settings
        The rules and prices: any fields of :class:`Settings`.

    Returns
    -------
    Model
        The model. Its ``solve`` returns a checked plan.

    Examples
    --------
    >>> from railgraph import example, fleet
    >>> problem = fleet.read(example("line-3500"), scenarios=1)
    >>> fleet.formulate(problem).labels("bought")["unit"].to_list()
    ['VIRM4', 'VIRM6', 'ICM3', 'ICM4']
    """
    rules = filled(Settings, settings)
    network = ChoiceNetwork(problem, rules)
    # Choices that are merely dear stay in: with an added constraint they may be the best.
    possible = Recourse(network).viable(np.ones(len(network.usage), bool))
    allowed = [possible] * len(problem.scenarios)
    owned = problem.owned.astype(float)
    model = Formulation(network, allowed, rules.purchase_weight * problem.price, owned)

    def solved(compiled: Compiled, limits: Limits) -> tuple[Plan, Solution]:
        solution = compiled.solve(limits.part(0.97))
        plans = model.made(solution)
        plan = _decode(network, owned + solution.counts(model.bought), plans)
        return checked(proven(plan, solution.bound, limits.gap), check), solution

    return Model(model.program, solved, GAP)


def _by_type(problem: Problem, fleet: Mapping[str, int]) -> Floats:
    counts = np.zeros(len(problem.units))
    for unit, count in fleet.items():
        at = problem.units.index(choice("a unit type", unit, problem.units))
        counts[at] = whole(f"the number of {unit}", count, most=1e6)
    return counts


def _solve_plain(network: ChoiceNetwork, start: Start, limits: Limits) -> tuple[list[Ints], float]:
    model = Formulation(network, start.allowed, start.prices, start.owned, start.most - start.owned)
    solution = model.program.solve(limits)
    plans = model.made(solution) if solution.found else []
    return plans, max(solution.bound, start.bound)


def _first_plans(start: Start, bound: float, usable: bool) -> list[Ints]:
    """What is left when the search has found nothing. They may not fit a fixed fleet."""
    if bound > NO_PLAN:
        raise NoPlanError(
            "the fleet is too small to put a train on every section; add units, or allow empty sections"
        )
    if not usable:
        raise out_of_time()
    return [np.concatenate(lines) for lines in start.plans]


def _decode(network: ChoiceNetwork, fleet: Floats, plans: list[Ints]) -> Plan:
    operations = tuple(_operation(network, np.sort(choices)) for choices in plans)
    return priced(network.problem, network.settings, tuple(map(int, fleet)), operations)


def _operation(network: ChoiceNetwork, choices: Ints) -> Operation:
    graph = network.graph
    lines = list(network.problem.lines)
    carriers = choices[choices < network.carriers]
    compositions = map(tuple, network.trains[network.train[carriers]].tolist())
    train_on = dict(zip(network.arc[carriers].tolist(), compositions, strict=True))
    shunts = []
    for arc, train in train_on.items():
        if arc >= network.nodes:
            tail, head = graph.arcs[arc]
            station = network.stations[graph.station[tail]]
            shunts.append(Shunt(station, lines[graph.line[tail]], lines[graph.line[head]], train))
    section_of = {arc: at for at, arc in enumerate(network.running.tolist())}
    circulations = []
    for chosen in choices[len(carriers) :].tolist():
        circuit, unit = divmod(chosen - network.carriers, len(network.problem.units))
        arcs = network.circulations[circuit].tolist()
        sections = tuple(section_of[arc] for arc in arcs if arc in section_of)
        circulations.append(Circulation(unit, sections, round(network.usage[chosen, unit])))
    trains = tuple(train_on[arc] for arc in section_of)
    return Operation(trains, tuple(shunts), tuple(circulations))
