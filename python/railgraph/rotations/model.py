"""``solve`` and ``formulate``: a minimum-cost flow for each pool, and a search where that is no plan."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Unpack

from railgraph.base.durations import Duration
from railgraph.base.keywords import filled, forwards_to
from railgraph.base.memory import within_memory
from railgraph.base.validate import number, whole
from railgraph.errors import InputError, LimitError, NoPlanError
from railgraph.results.model import Model
from railgraph.results.report import noted, remarks_of
from railgraph.results.result import checked
from railgraph.results.search import interruptible
from railgraph.retiming.plan import shifted
from railgraph.retiming.problem import may_retime
from railgraph.rotations.check import check
from railgraph.rotations.flow.instance import Instance
from railgraph.rotations.flow.objective import Incumbent, Progress, levels_of
from railgraph.rotations.flow.successors import Successors, as_cycles
from railgraph.rotations.infeasibility.batteries import run_out_of_range
from railgraph.rotations.infeasibility.formations import impossible_formation
from railgraph.rotations.network.whole import MAX_MOVES, Network
from railgraph.rotations.plan import Baseline, Plan, cycles_of, diagrams_of
from railgraph.rotations.plan.earlier import Earlier
from railgraph.rotations.problem import Problem
from railgraph.rotations.problem.rules import checked_for
from railgraph.rotations.problem.settings import SettingKeywords, Settings
from railgraph.rotations.search.speed import speed_notes
from railgraph.rotations.stages import Stages, bounded
from railgraph.rotations.what_if.plans import rotation_plan
from railgraph.solving.compiled import Compiled, Solution
from railgraph.solving.limits import TIME_LIMIT_S, Limits

if TYPE_CHECKING:
    from railgraph.retiming.search import Retimed

# Of the time limit.
_RETIMING = 0.9
_AMPLE_KM = 1e7


@forwards_to(Settings)
@interruptible
def solve(
    problem: Problem,
    *,
    previous: Plan | None = None,
    regular: bool = False,
    regular_allowance_km: float = 0,
    robust: bool = False,
    robust_allowance_km: float = 0,
    join_rotations: bool = False,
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
    robust
        Go on to pass on the least delay, with no more units and no more empty running.
    robust_allowance_km
        The same, with up to so much more empty running.
    join_rotations
        Join each pool's rotations into as few as cost nothing, so that its units wear alike. By
        default they are cut wherever that costs nothing.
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
    rules = checked_for(problem, filled(Settings, settings))
    regular_m = _allowance_m("regular", regular, regular_allowance_km)
    robust_m = _allowance_m("robust", robust, robust_allowance_km)
    _refuse_clashes(
        problem, rules, previous, regular=regular_m is not None, robust=robust_m is not None
    )
    # The limit on a rotation's length is met last.
    unlimited = replace(rules, max_rotation_days=math.inf)
    instance = _instance(problem, unlimited, previous)
    if reason := impossible_formation(instance) or run_out_of_range(instance):
        raise NoPlanError(reason)
    retiming = None
    if may_retime(problem, rules):
        from railgraph.rotations.what_if.retiming import retimed

        retiming = retimed(instance, seed, limits.part(_RETIMING))
        instance = _instance(shifted(problem, retiming.shifts.seconds), unlimited, previous)

    with speed_notes(instance, limits, is_given="deadhead_speed_kmh" in settings) as notes_on:
        stages = Stages(instance, seed, limits, progress)
        plan = stages.all(rules, regular_m, robust_m, joins=join_rotations)
        on_speed = notes_on(stages.flows)
    if previous is not None:
        plan = replace(plan, _numbered=diagrams_of(previous))
    if retiming:
        plan = _with_shifts(plan, problem, retiming)
    plan = noted(plan, on_speed)
    if against is not None:
        read_with = [each for each in remarks_of(against) if each not in plan.notes]
        theirs = [f"In the other rotations: {each}" for each in read_with]
        plan = noted(replace(plan, _baseline=Baseline(against, check(problem, against))), theirs)
    return checked(plan, check)


def _allowance_m(name: str, is_asked: bool, allowance_km: float) -> int | None:
    """The empty metres that may be added for such a further aim, if there is that aim."""
    km = number(f"{name}_allowance_km", allowance_km, endless=True)
    return int(min(km, _AMPLE_KM) * 1000) if is_asked or km else None


def _refuse_clashes(
    problem: Problem, rules: Settings, previous: Plan | None, *, regular: bool, robust: bool
) -> None:
    other_aims = {
        "minimise cost": rules.minimise == "cost",
        "a number of units": rules.units is not None,
    }
    retimes = may_retime(problem, rules)
    clashes = {
        "shifts": other_aims if retimes else {},
        "extra units": other_aims | {"shifts": retimes, "a previous plan": previous is not None}
        if rules.extra_units
        else {},
        "regular days": {"a robust plan": regular and robust},
    }
    for one, others in clashes.items():
        for other in (name for name, is_asked in others.items() if is_asked):
            raise InputError(f"{one} and {other} are different aims; ask for one of them")


def _instance(problem: Problem, settings: Settings, previous: Plan | None = None) -> Instance:
    if previous is None:
        return Instance(problem, settings)
    cycles = cycles_of(rotation_plan(previous, "the previous plan"))
    return Instance(problem, settings, Earlier.of(cycles, problem))


def _with_shifts(plan: Plan, problem: Problem, retiming: "Retimed") -> Plan:
    """What the flows prove of the fleet holds only for these shifts."""
    is_proven = plan.status == "optimal" and retiming.is_proven(plan.fleet)
    return replace(
        plan,
        problem=problem,
        bound=int(min(retiming.least_units, plan.fleet)),
        shifts_bound=retiming.least_moved,
        status="optimal" if is_proven else "feasible",
        _shifts=retiming.shifts,
        _proofs=(),
    )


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

    instance = Instance(problem, checked_for(problem, filled(Settings, settings)))
    if may_retime(problem, instance.settings) or instance.settings.extra_units:
        raise InputError("the model has no shifts and no extra units; those are for solve")
    if instance.settings.max_rotation_days < math.inf:
        raise InputError("the model has no limit on the length of rotations; that is for solve")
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
        return checked(bounded(incumbent, limits), check), solution

    return Model(model.program, solved, 0)
