"""``solve`` and ``formulate``: a minimum-cost flow for each pool, and a search where that is no plan."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Unpack

from railgraph.base.durations import Duration
from railgraph.base.keywords import filled, forwards_to
from railgraph.base.memory import within_memory
from railgraph.base.validate import number, whole
from railgraph.errors import InputError, LimitError, NoPlanError
from railgraph.results.model import Model
from railgraph.results.report import noted, remarks_of
from railgraph.results.result import checked
from railgraph.results.search import interruptible
from railgraph.rotations.check import check
from railgraph.rotations.flow.instance import Instance
from railgraph.rotations.flow.network import PoolFlow, relaxed, solve_all
from railgraph.rotations.flow.objective import Incumbent, Progress, levels_of
from railgraph.rotations.flow.successors import Successors, as_cycles, decode
from railgraph.rotations.infeasibility import explain, impossible_connection
from railgraph.rotations.infeasibility.batteries import run_out_of_range
from railgraph.rotations.infeasibility.formations import impossible_formation
from railgraph.rotations.network.whole import MAX_MOVES, Network
from railgraph.rotations.plan import Baseline, Plan, cycles_of, priced, proofs_of
from railgraph.rotations.plan.cycles import fits, without_short_stays
from railgraph.rotations.plan.earlier import Earlier
from railgraph.rotations.plan.regularity import regular_share
from railgraph.rotations.problem import Problem
from railgraph.rotations.problem.rules import checked_for
from railgraph.rotations.problem.settings import SettingKeywords, Settings
from railgraph.rotations.search import Search
from railgraph.rotations.search.finishing import with_nothing_needless
from railgraph.rotations.search.regularity import made_regular
from railgraph.rotations.search.speed import speed_notes
from railgraph.solving.compiled import Compiled, Solution
from railgraph.solving.limits import TIME_LIMIT_S, Limits, out_of_time
from railgraph.solving.stopping import StoppedError

# Of the time limit: what is left for regular days, and for saying what would do if there is no plan.
_RESERVE = 0.25
# Of the time limit, once there is a plan: what is kept for saving couplings.
_FINISHING = 0.02


@forwards_to(Settings)
@interruptible
def solve(
    problem: Problem,
    *,
    previous: Plan | None = None,
    regular: bool = False,
    regular_allowance_km: float = 0,
    against: Plan | None = None,
    time_limit_s: Duration | None = TIME_LIMIT_S,
    gap: float = 0,
    solver: str = "HIGHS",
    seed: int = 0,
    progress: Progress | None = None,
    **settings: Unpack[SettingKeywords],
) -> Plan:
    """Find the fewest units that run the timetable period after period.

    Among the plans with that many units it takes the least empty running, and then the least riding
    along in other trains; or, with ``minimise="cost"``, it takes the least money. One minimum-cost flow
    for each pool usually gives the proven optimum. Mixed fleets, couplings and limits at stations make
    it an integer multi-commodity flow, which is solved by cuts and diving.
    With servicing, Lagrangian relaxation gives the bound and simulated annealing the plan. Batteries,
    and tasks that fall due within days, get column generation too.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    previous
        A plan for the timetable as it was. The fewest of its connections then change, given the
        fewest units.
    regular
        Go on to make the days alike, with no more units and no more empty running.
    regular_allowance_km
        The same, with up to so much more empty running.
    against
        Other rotations, from :func:`read_plan`, to check and to set beside these.
    time_limit_s, gap, solver
        The solve ends after this time. The search, if one is needed, also ends at this proven gap,
        and uses this MILP solver.
    seed
        The seed of the search's random choices.
    progress
        The search calls it with the best value so far and its bound, for each thing that is
        minimised.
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
    >>> from railgraph import example, rotations
    >>> problem = rotations.read(example("regional-week"))
    >>> plan = rotations.solve(problem, turnaround_s="5min")
    >>> plan.fleet, plan.bound, plan.status
    (12, 12, 'optimal')
    """
    limits = Limits.start(time_limit_s, gap, solver)
    seed = whole("seed", seed)
    allowance_km = number("regular_allowance_km", regular_allowance_km, endless=True)
    regular = bool(regular or allowance_km)
    instance = _instance(problem, filled(Settings, settings), previous)
    if reason := impossible_formation(instance) or run_out_of_range(instance):
        raise NoPlanError(reason)
    networks = relaxed(instance)
    if reason := impossible_connection(instance, networks):
        raise NoPlanError(reason)
    with limits.enforced():
        flows = solve_all(networks)
    plan = _by_flows(instance, flows, seed, limits)
    if plan is None or regular:
        allowance_m = int(min(allowance_km * 1000, 1e15)) if regular else None
        plan = _searched(Incumbent(instance, progress), flows, plan, allowance_m, seed, limits)
    if "deadhead_speed_kmh" not in settings:
        plan = noted(plan, speed_notes(instance, flows, limits))
    if against is not None:
        read_with = [each for each in remarks_of(against) if each not in plan.notes]
        theirs = [f"In the other rotations: {each}" for each in read_with]
        plan = noted(replace(plan, _baseline=Baseline(against, check(problem, against))), theirs)
    return checked(plan, check)


def _instance(problem: Problem, settings: Settings, previous: Plan | None = None) -> Instance:
    if previous is not None and not isinstance(previous, Plan):
        advice = "; railgraph.load reads a saved one" if isinstance(previous, str | Path) else ""
        raise InputError(f"the previous plan must be one of rotations{advice}")
    earlier = Earlier.of(cycles_of(previous), problem) if previous else None
    return Instance(problem, checked_for(problem, settings), earlier)


def _by_flows(
    instance: Instance, flows: list[PoolFlow | None], seed: int, limits: Limits
) -> Plan | None:
    """The plan, where the pools' best flows are one, with their proofs."""
    found = [flow for flow in flows if flow]
    proofs = tuple(flow.proof for flow in found if flow.proof)
    if len(proofs) < len(flows) or not instance.is_plain:
        return None
    cycles = without_short_stays(decode(found))
    if not fits(cycles):
        return None
    plan = priced(with_nothing_needless(instance, cycles, seed, limits))
    bounds = replace(plan, bound=plan.fleet, deadhead_bound_km=plan.deadhead_km, status="optimal")
    return replace(bounds, _proofs=proofs)


def _searched(
    incumbent: Incumbent,
    flows: list[PoolFlow | None],
    plan: Plan | None,
    allowance_m: int | None,
    seed: int,
    limits: Limits,
) -> Plan:
    """Search unless there is a plan; then, with an allowance, make its days alike."""
    instance = incumbent.instance
    if plan is None:
        ample = limits.part(1 - (_FINISHING if allowance_m is None else _RESERVE))
        search = Search(incumbent, limits.part(1 - _RESERVE), seed, ample=ample)
        try:
            with limits.enforced(), suppress(StoppedError):
                search.run(flows)
        except NoPlanError:
            raise explain(instance, limits, proven=True) from None
        if incumbent.best is None:
            raise explain(instance, limits, proven=False)
        with limits.enforced(), suppress(StoppedError):
            search.go_on(ample)
        incumbent.offer(with_nothing_needless(instance, incumbent.best, seed, limits))
        plan = _bounded(incumbent, limits)
    if allowance_m is None:
        return plan
    cycles = made_regular(instance, cycles_of(plan), allowance_m, seed, limits)
    cycles = with_nothing_needless(instance, cycles, seed, None)
    regular = priced(cycles)
    costs_the_same = (regular.deadhead_km, regular.riding_km) == (plan.deadhead_km, plan.riding_km)
    return replace(
        plan,
        objective=regular.objective,
        status=plan.status if regular.objective <= plan.objective else "feasible",
        _cycles=cycles,
        _regularity_before=regular_share(cycles_of(plan)),
        _proofs=proofs_of(plan) if costs_the_same else (),
        # What was proven of the empty running is for a fleet that it no longer has.
        deadhead_bound_km=plan.deadhead_bound_km if regular.fleet <= plan.fleet else 0.0,
    )


def _bounded(incumbent: Incumbent, limits: Limits) -> Plan:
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


@forwards_to(Settings)
@within_memory
def formulate(
    problem: Problem, *, max_moves: int = MAX_MOVES, **settings: Unpack[SettingKeywords]
) -> Model[Plan]:
    """Build the MILP in cvxpy, to read, change, solve or write.

    Its variable ``moving`` is the units on each move, and ``coupled`` those on each run. With
    servicing, batteries or forbidden connections it has ``linking`` instead, for each pair of runs.
    ``forming`` chooses each run's formation. The objective is the cost, or else the fleet, and solving
    then goes on to the least empty running and riding along.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    max_moves
        Refuse a model with more moves than this.
    **settings
        The rules and prices: any fields of :class:`Settings`.

    Returns
    -------
    Model
        The model. Its ``solve`` returns a checked plan.

    Examples
    --------
    >>> from railgraph import example, rotations
    >>> model = rotations.formulate(rotations.read(example("regional-week"), days=1))
    >>> model.solve().fleet
    11
    """
    from railgraph.rotations.milp.accounts import add_accounts
    from railgraph.rotations.milp.lexicographic import descend
    from railgraph.rotations.milp.whole import WholeModel

    instance = _instance(problem, filled(Settings, settings))
    by_pairs = instance.resources or instance.connection_rules.forbidden.any()
    limit = whole("max_moves", max_moves)
    if reason := impossible_formation(instance) or run_out_of_range(instance):
        raise NoPlanError(reason)
    try:
        model = (
            WholeModel.by_links(instance, limit)
            if by_pairs
            else WholeModel(Network(instance, limit))
        )
    except LimitError as error:
        raise LimitError(f"{error.message}; plan fewer days, or raise max_moves") from None
    add_accounts(model)

    def solved(compiled: Compiled, limits: Limits) -> tuple[Plan, Solution]:
        incumbent = Incumbent(instance)

        def accept(successors: Successors) -> None:
            if len(successors.trip):
                incumbent.offer(as_cycles(instance, successors))

        levels = levels_of(instance)
        part = limits.part(0.95)
        solution = descend(
            model, compiled, levels, incumbent, accept, part, proves=model.network.complete
        )
        if (
            solution is None
            or solution.status == "infeasible"
            or (solution.found and not incumbent.best)
        ):
            raise NoPlanError("the model has no solution")
        return checked(_bounded(incumbent, limits), check), solution

    return Model(model.program, solved, 0)
